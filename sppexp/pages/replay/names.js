// Where the names of nodes stand, so that none covers another.

const WAYS = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

export const overlap = (a, b) =>
  [0, 1].every((axis) => Math.abs(a.at[axis] - b.at[axis]) < a.half[axis] + b.half[axis]);

/** By node: the middle of its name and half its size, and whether it found room. */
export function placeNames(nodes, halves, radius, box) {
  const taken = nodes.map((at) => ({ at, half: [radius, radius] }));
  const isInside = ({ at, half }) =>
    [0, 1].every((axis) => half[axis] <= at[axis] && at[axis] <= box[axis] - half[axis]);
  return nodes.map((node, number) => {
    const half = halves[number];
    const choices = WAYS.map((way) => ({
      at: node.map((at, axis) => at + way[axis] * (half[axis] + radius + 0.5)),
      half,
    })).filter(isInside);
    const free = choices.find((own) => !taken.some((other) => overlap(own, other)));
    if (free) taken.push(free);
    return { ...free ?? choices[0] ?? { at: node, half }, hasRoom: Boolean(free) };
  });
}

// Which part of the map is shown. All maps of the page share one zoom and one centre.

const MOST_ZOOM = 12;
const MOST_STRETCH = 1.5;
const MARGIN = 26;

export const camera = { zoom: 1, centre: [0.5, 0.5] };

export function extentOf(layout) {
  const points = [...layout.nodes, ...layout.lines.flat()];
  const ranges = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const least = Math.max(...ranges.map(([low, high]) => high - low)) / 100;
  return {
    middle: ranges.map(([low, high]) => (low + high) / 2),
    size: ranges.map(([low, high]) => Math.max(high - low, least)),
  };
}

/** Between the layout and pixels. Only a map that is not true may be stretched to fill its box. */
export function projection(layout, box, isTrue) {
  const { middle, size } = extentOf(layout);
  const fitting = box.map((pixels, axis) => Math.max(pixels - 2 * MARGIN, 1) / size[axis]);
  const most = Math.min(...fitting) * (isTrue ? 1 : MOST_STRETCH);
  const scale = fitting.map((own, axis) => Math.min(own, most) * camera.zoom * (axis ? -1 : 1));
  const seen = middle.map((at, axis) => at + (camera.centre[axis] - 0.5) * size[axis]);
  return {
    toPixels: (point) => point.map((at, axis) => box[axis] / 2 + (at - seen[axis]) * scale[axis]),
    toLayout: (point) => point.map((at, axis) => seen[axis] + (at - box[axis] / 2) / scale[axis]),
    /** Moves the map by so many pixels. */
    shift(pixels) {
      camera.centre = camera.centre.map((share, axis) =>
        camera.zoom === 1
          ? 0.5
          : Math.max(0, Math.min(1, share - pixels[axis] / scale[axis] / size[axis]))
      );
    },
  };
}

export function zoomBy(factor) {
  camera.zoom = Math.max(1, Math.min(MOST_ZOOM, camera.zoom * factor));
  if (camera.zoom === 1) camera.centre = [0.5, 0.5];
}

/** Dragging, pinching and Ctrl with the wheel. `move` gets a factor, a place and a shift. */
export function followGestures(element, move, click) {
  const pointers = new Map();
  let travelled = 0;
  const placeOf = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const grip = () => {
    const [first, second = first] = pointers.values();
    const width = Math.hypot(first[0] - second[0], first[1] - second[1]);
    return { at: first.map((at, axis) => (at + second[axis]) / 2), width };
  };
  element.addEventListener("pointerdown", (event) => {
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, placeOf(event));
  });
  addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, placeOf(event));
    const { at, width } = grip();
    const shift = at.map((pixels, axis) => pixels - before.at[axis]);
    travelled += Math.hypot(...shift) + Math.abs(width - before.width);
    if (travelled > 5) move(before.width ? width / before.width : 1, at, shift);
  });
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  element.addEventListener("click", (event) => travelled <= 5 && click(placeOf(event), event));
  element.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    move(event.deltaY < 0 ? 1.2 : 1 / 1.2, placeOf(event), [0, 0]);
  }, { passive: false });
}

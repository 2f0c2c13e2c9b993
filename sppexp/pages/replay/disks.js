// Disks on the true map, and the spans that they cut. network/surfaces.py has the same geometry.

import { data } from "./data.js";

const { positions, earth_radius: earth, longitude_scale: narrowing } = data.geography ?? {};
const DEGREE = Math.PI / 180;

const dot = (a, b) => a.reduce((total, value, axis) => total + value * b[axis], 0);
const minus = (a, b) => a.map((value, axis) => value - b[axis]);
const cross = (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
const apart = (a, b) => Math.hypot(...minus(a, b));

function onSphere([lon, lat]) {
  const across = Math.cos(lat * DEGREE);
  return [across * Math.cos(lon * DEGREE), across * Math.sin(lon * DEGREE), Math.sin(lat * DEGREE)];
}

function distanceOnGlobe(...three) {
  const [point, start, end] = three.map(onSphere);
  const normal = cross(start, end);
  const isBeside = dot(point, cross(normal, start)) > 0 && dot(point, cross(end, normal)) > 0;
  if (isBeside) return earth * Math.asin(Math.abs(dot(point, normal)) / Math.hypot(...normal));
  return earth * 2 * Math.asin(Math.min(apart(point, start), apart(point, end)) / 2);
}

function distanceOnPlane(point, start, end) {
  const step = minus(end, start);
  const share = Math.max(0, Math.min(1, dot(minus(point, start), step) / dot(step, step) || 0));
  return apart(point, start.map((value, axis) => value + share * step[axis]));
}

/** A disk's centre is a place on the true map. */
export function spansUnder({ centre: [x, y], radius }) {
  const distance = earth ? distanceOnGlobe : distanceOnPlane;
  const ends = (span) => data.spans[span].ends.map((node) => positions[node]);
  return [...data.spans.keys()].filter((span) =>
    distance([x / narrowing, y], ...ends(span)) <= radius
  );
}

export function outlineOf({ centre: [x, y], radius }) {
  return Array.from({ length: 60 }, (_, step) => {
    const [east, north] = [Math.sin, Math.cos].map((part) => part(6 * step * DEGREE));
    if (!earth) return [x + radius * east, y + radius * north];
    const [lat, angle] = [y * DEGREE, radius / earth];
    const height = Math.sin(lat) * Math.cos(angle) + Math.cos(lat) * Math.sin(angle) * north;
    const sideways = east * Math.sin(angle) * Math.cos(lat);
    const turn = Math.atan2(sideways, Math.cos(angle) - Math.sin(lat) * height);
    return [x + narrowing * turn / DEGREE, Math.asin(height) / DEGREE];
  });
}

"""Distances from points to spans, on the plane and on the globe.

The border of what lies within a radius of a span is made of two circles and two sides. Both
surfaces give these as circles on the unit sphere, so that one formula finds where they cross.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

EARTH_RADIUS_KM = 6371.0088
# On a true map, the length of a usual span over the straight line. Some sources give too little.
LEAST_DETOUR, MOST_DETOUR = 0.7, 3
Array = NDArray[np.float64]


class Circles(NamedTuple):
    """By span and circle: the points x of the unit sphere with normal · x = offset."""

    normal: Array
    offset: Array


def _unit(vectors: Array) -> Array:
    """A vector of no length gives NaN, for which every comparison is false."""
    with np.errstate(all="ignore"):
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class Globe:
    """Points are unit vectors, distances are angles, and spans are great circles."""

    def __init__(self, positions: Array, ends: NDArray[Any], radius_km: float | None) -> None:
        self.unit = radius_km or EARTH_RADIUS_KM
        lon, lat = np.radians(positions.T)
        self.nodes = np.stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], 1
        )
        self.start, self.end = self.nodes[ends.T]
        self.middle = _unit(self.start + self.end)
        self.half_length = self._angle(self.start, self.middle)
        self._normal = _unit(np.cross(self.start, self.end - self.start))
        self._onward = np.cross(self._normal, self.start)
        self._back = np.cross(self.end, self._normal)

    @staticmethod
    def _angle(first: Array, second: Array) -> Array:
        return 2 * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=-1) / 2, 1))

    def distances(self, points: Array, spans: Any) -> Array:
        """Points and spans are broadcast against each other."""
        to_ends = np.minimum(*(self._angle(points, x[spans]) for x in (self.start, self.end)))
        is_beside = np.vecdot(points, self._onward[spans]) >= 0
        is_beside &= np.vecdot(points, self._back[spans]) >= 0
        across = np.minimum(np.abs(np.vecdot(points, self._normal[spans])), 1)
        return np.where(is_beside, np.arcsin(across), to_ends)

    def borders(self, radius: float) -> Circles:
        normal = np.stack([self.start, self.end, self._normal, -self._normal], 1)
        offsets = np.repeat([np.cos(radius), np.sin(radius)], 2)
        return Circles(normal, np.broadcast_to(offsets, normal.shape[:2]))

    def from_sphere(self, points: Array) -> Array:
        return points

    def as_positions(self, points: Array) -> Array:
        x, y, z = points.T
        return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], 1))


class Plane:
    """It is scaled down to the unit disk, and reaches the sphere by stereographic projection."""

    def __init__(self, positions: Array, ends: NDArray[Any], radius: float) -> None:
        self._centre = positions.mean(axis=0)
        self.unit = float(np.linalg.norm(positions - self._centre, axis=1).max()) + radius
        self.nodes = (positions - self._centre) / self.unit
        self.start, self.end = self.nodes[ends.T]
        self.middle = (self.start + self.end) / 2
        self.half_length = np.linalg.norm(self.end - self.start, axis=1) / 2
        self._along = np.nan_to_num(_unit(self.end - self.start))

    def distances(self, points: Array, spans: Any) -> Array:
        offset, half = points - self.middle[spans], self.half_length[spans]
        nearest = np.clip(np.vecdot(offset, self._along[spans]), -half, half)
        return np.linalg.norm(offset - nearest[..., None] * self._along[spans], axis=-1)

    def borders(self, radius: float) -> Circles:
        # Each is the set of points p with a |p|² + b · p + c = 0.
        across = self._along[:, ::-1] * (1, -1)
        a = np.array([1, 1, 0, 0])
        b = np.stack([-2 * self.start, -2 * self.end, across, -across], 1)
        squares = (np.vecdot(end, end) - radius**2 for end in (self.start, self.end))
        level = np.vecdot(across, self.start)
        c = np.stack([*squares, -level - radius, level - radius], 1)
        normal = np.concatenate([b, (a - c)[..., None]], axis=2)
        length = np.linalg.norm(normal, axis=2)
        return Circles(normal / length[..., None], -(a + c) / length)

    def from_sphere(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return points[..., :2] / np.maximum(1 - points[..., 2:], 1e-9)

    def as_positions(self, points: Array) -> Array:
        return points * self.unit + self._centre


def crossings(first: Circles, second: Circles) -> Array:
    """Return the two points where two circles cross. If they do not, any two, or NaN."""
    cosine, across = np.vecdot(first.normal, second.normal), np.cross(first.normal, second.normal)
    sine, radius = np.linalg.norm(across, axis=-1), np.sqrt(np.maximum(1 - first.offset**2, 0))
    across = _unit(across)
    with np.errstate(all="ignore"):
        towards = np.clip((second.offset - first.offset * cosine) / sine, -radius, radius)
    middle = first.offset[..., None] * first.normal
    middle = middle + towards[..., None] * np.cross(across, first.normal)
    aside = np.sqrt(radius**2 - towards**2)[..., None] * across
    return np.stack([middle + aside, middle - aside])

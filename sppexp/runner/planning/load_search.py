"""load=auto: the rounds that find where each router on a network reaches the target blocking."""

import itertools
from collections.abc import Iterator, Sequence

from sppexp.errors import InputError
from sppexp.points.digests import digest_of
from sppexp.points.point import Point
from sppexp.points.warnings import of_floor
from sppexp.runner.planning.curve import Curve
from sppexp.runner.planning.jobs import ReplicaRequest, Results
from sppexp.runner.planning.rare import is_rare, pilot_for, tuned_by
from sppexp.simulation.floor.measure import Floor
from sppexp.stats.intervals import FEWEST_REPLICAS
from sppexp.stats.steps import target_intervals

_PILOT_EVENTS, _PILOT_HOLDING_TIMES = 100, 20
_FAILED = "a replica failed"
_ONE_GRID_WITHIN = 1.5  # the ratio of two routers' loads
_SHARED_WITHIN = 4  # steps: a router also runs those of the others' loads that are so near


class LoadSearch:
    """For points under load=auto that differ only in their router."""

    def __init__(self, points: Sequence[Point], target: float) -> None:
        self._target = target
        self._tuned: set[str] = set()  # the points whose importance sampling has had its pilot
        self.curves = {
            x: Curve(x.settings, target, sum(x.equipped.capacities), _roomy_load(x, target))
            for x in points
        }
        goals = (
            (x.key, x.settings.replicas, x.settings.precision, x.settings.max_replicas)
            for x in points
        )
        rare = ["rare"] if points[0].settings.rare else []
        self.key = digest_of((sorted(goals), target, *rare))

    @property
    def points(self) -> list[Point]:
        return [*self.curves]

    @property
    def shortfalls(self) -> dict[Point, str]:
        return {point: curve.shortfall for point, curve in self.curves.items() if curve.shortfall}

    def rounds(self, results: Results) -> Iterator[list[ReplicaRequest]]:
        while pilots := list(self._pilots()):
            yield from self._run(pilots, results)
        yield from self._run(list(self._evidence()), results)
        self._share_steps()
        while wanted := list(self._next_round()):
            yield from self._run(wanted, results)

    def _run(
        self, wanted: list[tuple[Curve, ReplicaRequest]], results: Results
    ) -> Iterator[list[ReplicaRequest]]:
        yield [request for _, request in wanted]
        rare = [(curve, x) for curve, x in wanted if self._note(curve, x, results)]
        yield [pilot_for(x.point) for _, x in rare if x.point.key not in self._tuned]
        rounds = []
        for curve, request in rare:
            point = request.point
            first = request.replicas.start if point.key in self._tuned else 0
            self._tuned.add(point.key)
            if not (pilot := results.pilot_of(pilot_for(point))):
                curve.shortfall = _FAILED
            elif request.is_pilot:
                curve.piloted[point.settings.load] = pilot["total"] / pilot["episodes"]
            else:
                numbers = range(first, request.replicas.stop)
                rounds.append((curve, ReplicaRequest(tuned_by(pilot, point), numbers)))
        yield [request for _, request in rounds]
        for curve, request in rounds:
            self._note(curve, request, results)

    def _note(self, curve: Curve, request: ReplicaRequest, results: Results) -> bool:
        """Tells the curve what was found. Returns whether too few requests were blocked."""
        if not (sample := results.sample_of(request)):
            curve.shortfall = _FAILED
            return False
        blocking, load = target_intervals(sample)[0], request.point.settings.load
        share, cause, sampled = sample.records.select(
            "blocking_floor", "floor_cause", "floor_sample"
        ).row(0)
        if share and not curve.shortfall:
            floor = Floor(share, [], cause, sampled or 0)
            curve.shortfall = below_the_floor(request.point, floor, self._target, "load")
        if request.is_pilot:
            curve.piloted[load] = blocking.value or 0
        else:
            curve.blocking[load] = blocking
        return is_rare(request.point, sample)

    def _evidence(self) -> Iterator[tuple[Curve, ReplicaRequest]]:
        """A curve that never reaches the target gets its first and last load as results."""
        for point, curve in self.curves.items():
            if curve.shortfall not in ("", _FAILED):
                loads = [*curve.piloted]
                for load in dict.fromkeys(loads[:1] + loads[-1:]):
                    yield from self._at(
                        point, load, range(min(FEWEST_REPLICAS, point.settings.replicas))
                    )

    @property
    def _open(self) -> dict[Point, Curve]:
        return {point: curve for point, curve in self.curves.items() if not curve.shortfall}

    def _pilots(self) -> Iterator[tuple[Curve, ReplicaRequest]]:
        for point, curve in self._open.items():
            if load := curve.next_pilot():
                enough = max(
                    point.steps * _PILOT_EVENTS / self._target, _PILOT_HOLDING_TIMES * load
                )
                yield from self._at(
                    point, load, range(1), min(round(enough), 3 * point.settings.requests)
                )

    def _at(
        self, point: Point, load: float, replicas: range, piloted: int = 0
    ) -> Iterator[tuple[Curve, ReplicaRequest]]:
        curve = self.curves[point]
        assert point.at
        try:
            own = point.at(load, piloted or point.settings.requests)
        except InputError as error:
            curve.shortfall = f"at {load:g} Erlangs, {error}"
        else:
            yield curve, ReplicaRequest(own, replicas, bool(piloted))

    def _share_steps(self) -> None:
        groups: list[list[Curve]] = []
        for curve in sorted(self._open.values(), key=lambda curve: curve.guess):
            if not groups or curve.guess > _ONE_GRID_WITHIN * groups[-1][-1].guess:
                groups.append([])
            groups[-1].append(curve)
        for group in groups:
            step = min(curve.step for curve in group)
            for curve in group:
                curve.step = step

    def _next_round(self) -> Iterator[tuple[Curve, ReplicaRequest]]:
        before = {point: dict(curve.replicas) for point, curve in self._open.items()}
        for curve in self._open.values():
            curve.plan()
        for curve, other in itertools.permutations(self._open.values(), 2):
            for load, count in other.replicas.items() if curve.step == other.step else ():
                # With controls, loads outside its own four would add little to a gain.
                is_near = abs(load - curve.guess) <= _SHARED_WITHIN * curve.step
                if load in curve.replicas if curve.has_controls else is_near:
                    curve.want(load, count if load == curve.nearest else 0)
        for point, curve in self._open.items():
            for load, count in curve.replicas.items():
                if more := range(before[point].get(load, 0), count):
                    yield from self._at(point, load, more)


def below_the_floor(point: Point, floor: Floor, target: float, sought: str) -> str:
    cause = of_floor(point.parameters | floor.columns)
    return (
        f"no {sought} meets target_blocking={target:g}, as {cause}"
        if floor.at_least >= target
        else ""
    )


def _roomy_load(point: Point, target: float) -> float:
    """Below it, the whole network almost never holds enough lightpaths to fill one link."""
    from scipy.special import gammaincinv

    largest, grid = int(point.sizes[-1]), point.equipped.grid
    # Windows leave gaps, each of which may be just too narrow.
    each = 2 * grid.widths(largest)[-1] if grid else largest
    lightpaths = max(1, min(point.equipped.capacities) // each)
    peak = point.profile.factors.max() if point.profile else 1
    return float(f"{gammaincinv(lightpaths, target / 100) / peak:.2g}")

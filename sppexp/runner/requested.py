"""The replicas that a sweep has asked for, and what is stored of them."""

from collections.abc import Sequence

import polars as pl

from sppexp.points.point import Point
from sppexp.runner.planning.jobs import Kind, ReplicaRequest
from sppexp.simulation.record import Round
from sppexp.stats.controls import for_estimator
from sppexp.stats.samples import NO_ROUNDS, Samples
from sppexp.stats.stored import Stored, read_rounds, read_stored
from sppexp.store.folder import Store
from sppexp.store.writer import RecordWriter

RESULT, ROUND = Kind(), Kind(is_weighted=True)


class Requested:
    def __init__(self, store: Store) -> None:
        self.writers = {
            Kind(is_weighted, is_pilot): RecordWriter(own.pilots if is_pilot else own)
            for is_weighted, own in ((False, store), (True, store.rare))
            for is_pilot in (False, True)
        }
        self.failures: dict[Point, dict[int, str]] = {}  # the cause, by replica
        self.kinds: dict[Point, Kind] = {}
        # Each round of a search brings its own objects for the same points.
        self._points: dict[tuple[str, Kind], Point] = {}
        self._replicas: dict[Point, list[range]] = {}

    def writer_of(self, point: Point) -> RecordWriter:
        return self.writers[self.kinds[point]]

    def add(self, requests: Sequence[ReplicaRequest]) -> list[tuple[Point, list[int]]]:
        """Returns the point of each, and those of its replicas that must run."""
        for kind, writer in self.writers.items():
            writer.refresh({request.point.key for request in requests if request.kind == kind})
        missing = []
        for request in requests:
            point = self._points.setdefault((request.point.key, request.kind), request.point)
            self.kinds[point] = request.kind
            self._replicas.setdefault(point, []).append(request.replicas)
            writer = self.writer_of(point)
            stored = writer.stored(point.key, request.replicas, point.settings.verify)
            if point.keeps_decisions:
                stored = {x for x in stored if writer.store.has_decisions(point.key, x)}
            missing.append((point, [x for x in request.replicas if x not in stored]))
        return missing

    def counts(self, kind: Kind = RESULT) -> dict[Point, int]:
        own = (point for point, other in self.kinds.items() if other == kind)
        return {point: sum(map(len, self._replicas[point])) for point in own}

    def read(self, points: Sequence[Point], kind: Kind = RESULT) -> Stored:
        """Those of their replicas that were asked for, and did not fail."""
        firsts, records = read_stored(self.writers[kind].store, [point.key for point in points])
        records = for_estimator(records, points[0].settings.estimator if points else None)
        ranges = [(x.key, own.start, own.stop) for x in points for own in self._replicas[x]]
        wanted = pl.DataFrame(ranges, {"point": str, "start": int, "stop": int}, orient="row")
        wanted = wanted.select("point", replica=pl.int_ranges("start", "stop")).explode("replica")
        failed = [
            (point.key, replica) for point in points for replica in self.failures.get(point, ())
        ]
        on = wanted.columns
        wanted = wanted.join(pl.DataFrame(failed, wanted.schema, orient="row"), on, "anti")
        kept = records.select(on).with_row_index().join(wanted, on, "semi")["index"]
        return Stored(firsts, records if len(kept) == len(records) else records[kept])

    def rounds_of(self, points: Sequence[Point]) -> pl.DataFrame:
        own = (self._points.get((point.key, ROUND)) for point in points)
        counts = {point.key: sum(map(len, self._replicas[point])) for point in own if point}
        return read_rounds(self.writers[ROUND].store, counts) if counts else NO_ROUNDS

    def sample_of(self, request: ReplicaRequest) -> Samples | None:
        if self._has_failed(request):
            return None
        kind = Kind(is_pilot=request.is_pilot)
        counted = [self._points[request.point.key, kind]]
        return Samples.joined(*self.read(counted, kind), self.rounds_of(counted))

    def pilot_of(self, request: ReplicaRequest) -> Round | None:
        if self._has_failed(request):
            return None
        pilot: Round = read_rounds(self.writers[request.kind].store, {request.point.key: 1})[
            "round"
        ][0]
        return pilot

    def _has_failed(self, request: ReplicaRequest) -> bool:
        return self._points[request.point.key, request.kind] in self.failures

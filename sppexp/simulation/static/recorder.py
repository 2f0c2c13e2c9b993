"""The decisions of a static plan, with each lightpath's transponders, unguarded risks and year."""

from typing import Any

import numpy as np

from sppexp.errors import some
from sppexp.jit.compiler import prepared
from sppexp.routing.protection.exposure import exposure_of
from sppexp.routing.protection.maximal import LeastExposure
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.lightpaths import recall_answer
from sppexp.simulation.metrics.decisions import Recorder, decisions_of
from sppexp.simulation.record import Measurements


class PlanRecorder(Recorder):
    def add(self, block: Block, first: int) -> None:
        self.keep(self.table_of(block))

    def table_of(self, block: Block) -> Any:
        import pyarrow as pa

        live, table, self._summary = self.engine.live, decisions_of(self.point, block, 0), ""
        indices = np.flatnonzero(live.size).tolist()
        of_row = dict(zip(live.number[indices].tolist(), indices, strict=True))
        columns: dict[str, dict[int, list[str]]] = {}
        if self.point.settings.fibre_channels and self.point.equipped.grid:
            columns["transponders"] = self._transponders(of_row)
        if self.point.settings.is_maximal:
            columns["unguarded"] = self._unguarded(of_row, block)
        for name, cells in columns.items():
            rows = [cells.get(row, []) for row in range(len(table))]
            table = table.append_column(name, pa.array(rows, pa.list_(pa.string())))
        if self.point.settings.traffic_years is not None:
            years = block.arrival.astype(np.int64)
            table = table.append_column("year", pa.array(years, mask=years < 0))
        return table

    def metrics(self) -> Measurements:
        return {"unguarded": self._summary} if self._summary else {}

    def _transponders(self, of_row: dict[int, int]) -> dict[int, list[str]]:
        from sppexp.simulation.static import bill, transponders  # no other run needs HiGHS

        point, found = self.point, transponders.new_transponders(self.point)
        return {
            row: [mode for mode, _ in bill.transponders_of(point, found, self.engine, index)]
            for row, index in of_row.items()
        }

    def _unguarded(self, of_row: dict[int, int], block: Block) -> dict[int, list[str]]:
        """Return by row the failures that take down a lightpath whose class is protected."""
        engine, served, found = self.engine, self.point.served, dict[int, list[str]]()
        assert isinstance(engine.tolerance, LeastExposure)
        risks = engine.tolerance.alone.proposals.risks
        recall = prepared(recall_answer, engine.live, 0, engine.answer)
        for row, index in sorted(of_row.items()):
            recall(engine.live, index, engine.answer)
            exposure_of(risks, engine.answer)
            if served[block.service[row]].protection != "none" and risks.is_unguarded.any():
                found[row] = [*map(self._risk_name, np.flatnonzero(risks.is_unguarded).tolist())]
        labels = self.point.equipped.network.labels
        pairs = [
            *dict.fromkeys(f"{labels[block.source[x]]} to {labels[block.target[x]]}" for x in found)
        ]
        if pairs:
            failures = some(
                [*dict.fromkeys(name for names in found.values() for name in names)], 3, " or of "
            )
            self._summary = (
                f"{len(pairs):,} demand(s) cannot be fully protected: {some(pairs, 3)}, "
                f"which a failure of {failures} takes down"
            )
        return found

    def _risk_name(self, number: int) -> str:
        network, risks, groups = (
            self.point.equipped.network,
            self.point.equipped.risks,
            self.point.groups,
        )
        if (node := risks[number].node) is not None:
            return network.labels[node]
        if self.point.settings.failure == "srlg" and number >= len(network.spans):
            return groups[number - len(network.spans)].name
        return network.span_name(risks[number].links[0] // 2)

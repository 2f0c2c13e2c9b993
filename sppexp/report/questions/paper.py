"""Do the claims of Ou et al. hold? Finds their study among stored results, and draws it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from sppexp.errors import listed
from sppexp.report.claims import NO_TRAP, TRAP, Run, Study, claims_table
from sppexp.report.figures.curves import draw_curves
from sppexp.report.figures.maps import draw_map
from sppexp.report.figures.style import Drawing
from sppexp.report.options import PlotOptions
from sppexp.report.questions.question import Question
from sppexp.report.tables import Table
from sppexp.report.views import REDUCTION_CAPTION, reduction_rows
from sppexp.stats.samples import Samples

CAVEAT = (
    "These are not the paper's own data. Its network is not available, so nobel_eu, which has "
    "two-step traps, stands in for it, and usnet for its network without traps. FIR is a "
    "reconstruction from published descriptions."
)


def draw_study(
    samples: Samples, summary: pl.DataFrame, study: Study, plot: PlotOptions
) -> Iterator[Drawing]:
    def numbers(runs: Iterable[Run]) -> list[int]:
        return [number for run in runs for number in study.get(run, {}).values()]

    def curves(name: str, metrics: Sequence[str], caption: str, *runs: Run) -> list[Drawing]:
        rows = summary[numbers(runs)].to_dicts()
        return draw_curves(rows, metrics, name, caption, plot)

    def on_both(*runs: Run) -> list[Run]:
        return [run._replace(topology=topology) for topology in (TRAP, NO_TRAP) for run in runs]

    fir, cafes, opt = Run(TRAP, "fir"), Run(TRAP, "cafes", 1), Run(TRAP, "cafes_opt", 1)
    for run, name, role in zip(
        on_both(fir), ("fig3_network", "fig3_network_no_trap"), ("with", "without"), strict=True
    ):
        network = samples.network(numbers([run])[0])
        yield draw_map(
            network, name, f"Figure 3. {run.topology}, the stand-in network {role} traps."
        )
    caption = "Figure 4. The share of blocking that the router takes to be unavoidable."
    yield from curves("fig4_pub", ["pub"], caption, *on_both(fir, cafes))
    yield from curves(
        "fig5_blocking", ["blocking"], "Figure 5. Blocking probability.", *on_both(fir, opt)
    )
    caption = "Figure 6. Mean hops of accepted requests."
    yield from curves("fig6_hops", ["working_hops", "backup_hops"], caption, *on_both(fir, opt))
    by_k = on_both(*(cafes._replace(k=k) for k in range(4)))
    yield from curves(
        "backtracking", ["blocking", "pub"], "CAFES with k = 0 to 3 rounds of backtracking.", *by_k
    )
    compared = on_both(fir, Run(TRAP, "fir_opt"), cafes, opt)
    if rows := reduction_rows(samples.only(numbers(compared))):
        caption = f"OPT on top of FIR, and of CAFES. {REDUCTION_CAPTION}"
        yield from draw_curves(rows, ["reduction"], "opt_on_fir", caption, plot)
    caption = "Each request is also solved exactly, in the same state."
    audited = on_both(fir._replace(audit=True), opt._replace(audit=True))
    yield from curves("near_optimal", ["optimal_share", "cost_gap", "exact_pub"], caption, *audited)


class Paper(Question):
    title, heading = "Do the claims of Ou et al. hold on {}?", "The study of Ou et al."
    explanation = CAVEAT

    def is_asked(self) -> bool:
        return bool(self.found.study)

    def sentences(self) -> Iterator[str]:
        claims = self.found.claims
        counts = [f"{n} “{verdict}”" for verdict, n in Counter(claims["verdict"]).most_common()]
        yield (
            f"The paper's {claims['claim'].n_unique()} claims were tested on stand-in networks, "
            f"load by load. The {len(claims)} verdicts are {listed(counts)}."
        )

    def drawings(self) -> list[Drawing]:
        if not (study := self.found.study):
            return []
        drawings = draw_study(self.found.samples, self.found.shown, study, self.found.options.plot)
        return sorted(drawings, key=lambda drawing: drawing.name != "fig5_blocking")

    def tables(self) -> list[Table]:
        return [claims_table(self.found.claims)] if self.found.study else []

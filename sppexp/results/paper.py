"""The study of Ou et al.: finding its points among stored results, and drawing its figures."""

from collections.abc import Iterator, Sequence

from sppexp.results.choices import Look
from sppexp.results.claims import CLAIMS, NO_TRAP, TRAP, Run, Study
from sppexp.results.comparison import REDUCTION_CAPTION, reductions
from sppexp.results.figures.curves import draw_curves
from sppexp.results.figures.maps import draw_map
from sppexp.results.figures.style import Drawing
from sppexp.results.hotspots import stored_network
from sppexp.results.samples import Sample, alike_except
from sppexp.results.summary import summary_row

CAVEAT = (
    "These are not the paper's own data. Its network is not available, so nobel_eu, which has "
    "two-step traps, stands in for it, and usnet for its network without traps. FIR is a "
    "reconstruction from published descriptions."
)


def find_study(samples: Sequence[Sample]) -> Study | None:
    """Of the sets of points that can test every claim, the one with most requests."""
    built_in = [
        sample
        for sample in samples
        if sample.parameters["topology"] in (TRAP, NO_TRAP)
        and not sample.parameters["topology_source"]
        and sample.parameters["load"]
    ]
    free = ("topology_digest", "algo", "algo_k", "load", "audit", "audit_budget")
    best, most = None, 0
    for group in alike_except(built_in, *free):
        study: dict[Run, dict[float, Sample]] = {}
        for sample in group:
            run = Run(
                *(sample.parameters[name] for name in ("topology", "algo", "algo_k", "audit"))
            )
            study.setdefault(run, {})[sample.parameters["load"]] = sample
        requests = sum(sample.total("requests") for sample in group)
        if requests > most and all(run in study for claim in CLAIMS for run in claim.runs):
            best, most = study, requests
    return best


def draw_study(study: Study, look: Look) -> Iterator[Drawing]:
    """The audit's figure comes last."""

    def curves(name: str, metrics: Sequence[str], caption: str, *runs: Run) -> list[Drawing]:
        rows = [summary_row(sample) for run in runs for sample in study.get(run, {}).values()]
        return draw_curves(rows, metrics, name, caption, look)

    def on_both(*runs: Run) -> list[Run]:
        return [run._replace(topology=topology) for topology in (TRAP, NO_TRAP) for run in runs]

    fir, cafes, opt = Run(TRAP, "fir"), Run(TRAP, "cafes", 1), Run(TRAP, "cafes_opt", 1)
    for run, name, role in zip(
        on_both(fir), ("fig3_network", "fig3_network_no_trap"), ("with", "without"), strict=True
    ):
        network = stored_network(next(iter(study[run].values())))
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
    if rows := reductions([sample for run in compared for sample in study.get(run, {}).values()]):
        caption = f"OPT on top of FIR, and of CAFES. {REDUCTION_CAPTION}"
        yield from draw_curves(rows, ["reduction"], "opt_on_fir", caption, look)
    caption = "Each request is also solved exactly, in the same state."
    audited = on_both(fir._replace(audit=True), opt._replace(audit=True))
    yield from curves("near_optimal", ["optimal_share", "cost_gap", "exact_pub"], caption, *audited)

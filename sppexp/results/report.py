"""Everything that is derived from records: tables, figures and the page."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sppexp.results import paper
from sppexp.results.capacity import capacity
from sppexp.results.claims import claims_table, judge
from sppexp.results.comparison import compare
from sppexp.results.figures.curves import draw_curves
from sppexp.results.figures.style import Drawing
from sppexp.results.hotspots import hotspots
from sppexp.results.labels import Labels
from sppexp.results.page import Section, render_page
from sppexp.results.plans import best_plans
from sppexp.results.samples import Sample
from sppexp.results.store import Store
from sppexp.results.summary import blocking_by_size
from sppexp.results.tables import Table, labelled_table, metric_table, shown, to_csv, to_latex

_FIGURES = {
    "blocking": (["blocking"], "Blocking probability."),
    "pub": (["pub"], "The share of blocking that the router takes to be unavoidable (PUB)."),
    "hops": (["working_hops", "backup_hops"], "Mean hops of accepted requests."),
    "bandwidth_blocking": (
        ["bandwidth_blocking"],
        "The share of the offered bandwidth that is blocked.",
    ),
    "audit": (
        ["optimal_share", "cost_gap", "exact_pub"],
        "Each decision against the exact optimum.",
    ),
    "restoration": (["double_restoration"], "Hit lightpaths that are restored after two failures."),
    "channels": (["channels", "overbuild"], "Channels that the static plan uses."),
}
_MORE_TABLES = {
    "Against the exact optimum": ["exact_pub", "optimal_share", "cost_gap"],
    "Bandwidth": ["bandwidth_blocking"],
    "Failure study": ["single_restoration", "double_restoration"],
    "Static plan beside dedicated protection": [
        "channels",
        "dedicated_channels",
        "dedicated_overbuild",
        "dedicated_blocking",
    ],
}
_OPTIONAL_FILES = (
    "comparison.csv",
    "capacity.csv",
    "blocking_by_size.csv",
    "claims.csv",
    "claims.md",
)
_WRITTEN_LIST = ".written"


class Report(NamedTuple):
    tables: list[Table]  # the ones worth printing
    warnings: list[str]
    paths: list[Path]


def write_report(
    store: Store,
    samples: Sequence[Sample],
    summary: pl.DataFrame,
    target: float,
    warnings: Sequence[str] = (),
) -> Report:
    labels = Labels(sample.parameters for sample in samples)
    warnings = [*warnings, *_warnings(summary, labels)]
    core = ["blocking", "pub", "working_hops", "backup_hops"]
    main = metric_table("Results", summary, labels, core)
    more = [
        metric_table(title, summary, labels, metrics)
        for title, metrics in _MORE_TABLES.items()
        if metrics[0] in summary.columns
    ]
    frames = {
        "summary.csv": summary,
        "comparison.csv": compare(samples, labels),
        "capacity.csv": capacity(samples, target),
        "blocking_by_size.csv": blocking_by_size(samples),
        **dict(best_plans(store, samples)),
    }
    planning = list(_capacity_tables(frames["capacity.csv"], labels, target))
    printed, sections = [main, *more, *planning], []
    files: dict[str, str | bytes] = {"summary.tex": to_latex(main)}

    rows = summary.to_dicts()
    if study := paper.find_study(samples):
        frames["claims.csv"] = judge(study)
        printed = [claims_table(frames["claims.csv"])]
        files["claims.md"] = _as_markdown(printed[0], paper.CAVEAT)
        sections.append(
            Section("The study of Ou et al.", list(paper.draw_study(study)), printed, paper.CAVEAT)
        )
        in_study = {sample.parameters["point"] for run in study.values() for sample in run.values()}
        rows = [row for row in rows if row["point"] not in in_study]
    spots = list(hotspots(samples, labels, target))
    usage = metric_table(
        "Use of channels",
        summary,
        labels,
        ["utilisation", "overbuild"],
        "Overbuild is reserved channels over working channels.",
    )
    sections += [
        Section("Figures", list(_draw_figures(rows)), []),
        Section(
            "Comparison", [], [*planning, *_comparison_tables(frames["comparison.csv"], labels)]
        ),
        Section(
            "All points",
            [],
            [main, usage, *more, *_size_tables(frames["blocking_by_size.csv"], labels)],
        ),
        Section("Where the load falls", [spot[0] for spot in spots], [spot[1] for spot in spots]),
    ]
    files = {name: to_csv(frame) for name, frame in frames.items() if len(frame)} | files
    for drawing in (drawing for section in sections for drawing in section.drawings):
        files |= {
            f"figures/{drawing.name}.png": drawing.png,
            f"figures/{drawing.name}.pdf": drawing.pdf,
        }
    files["report.html"] = render_page(samples, sections, warnings)
    return Report(printed, warnings, _replace_files(store, files))


def _replace_files(store: Store, files: dict[str, str | bytes]) -> list[Path]:
    """Write the files, and remove the last report's others, which would pass for this one's."""
    with store.exclusively():
        listing = store.folder / _WRITTEN_LIST
        former = set(listing.read_text().splitlines()) if listing.is_file() else set()
        paths = [store.write(name, content) for name, content in files.items()]
        for path in (*store.folder.glob("figures/*"), *map(store.folder.joinpath, _OPTIONAL_FILES)):
            if path.relative_to(store.folder).as_posix() in former - files.keys():
                path.unlink(missing_ok=True)
        store.write(listing, "\n".join(files))
    return paths


def _warnings(summary: pl.DataFrame, labels: Labels) -> Iterator[str]:
    for row in summary.iter_rows(named=True):
        causes = [
            f"{row[column]:,} request(s) ran out of {key}, and are not proven"
            for column, key in (("unproven", "algo.budget"), ("audit_unproven", "audit_budget"))
            if row.get(column)
        ]
        if row.get("precision_met") is False:
            causes.append(f"stopped at the cap of {row['replicas']} replicas, short of precision")
        if row["traffic"] == "static" and (row["blocking"] or row["dedicated_blocking"]):
            causes.append("the plans leave demands out, so do not compare them; raise wavelengths")
        yield from (f"{labels.point(row)}: {cause}" for cause in causes)


def _draw_figures(rows: list[dict[str, object]]) -> Iterator[Drawing]:
    for name, (metrics, caption) in _FIGURES.items():
        having = (
            rows
            if name in ("blocking", "pub", "hops")
            else [r for r in rows if r.get(metrics[0]) is not None]
        )
        if having:
            yield draw_curves(having, metrics, name, caption)


def _capacity_tables(frame: pl.DataFrame, labels: Labels, target: float) -> Iterator[Table]:
    if (
        len(frame)
        and frame.select(pl.any_horizontal(pl.col("^offered_load.*$").is_not_null()).any()).item()
    ):
        columns = {
            "Offered (Erlangs)": shown("offered_load"),
            "Carried (Erlangs)": shown("carried_load"),
        }
        note = "Interpolated between loads; a dash where they do not bracket the target."
        yield labelled_table(f"Load at {100 * target:g}% blocking", frame, labels, columns, note)


def _comparison_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(frame):
        columns = {
            "Against": lambda row: row["baseline"],
            "Difference": shown("difference"),
            "Reduction (%)": shown("reduction", 100),
            "Verdict": lambda row: row["verdict"],
        }
        note = "Both routers met the same requests. comparison.csv also has PUB and hops."
        yield labelled_table(
            "Blocking, paired by replica", frame.filter(metric="blocking"), labels, columns, note
        )


def _size_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    if len(frame):
        columns = {"Size": lambda row: str(row["size"]), "Blocking probability": shown("blocking")}
        yield labelled_table("Blocking by size", frame, labels, columns)


def _as_markdown(table: Table, caveat: str) -> str:
    rows = [table.header, ["---"] * len(table.header), *table.rows]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"# {table.title}\n\n{caveat}\n\n{table.note}\n\n{grid}\n"

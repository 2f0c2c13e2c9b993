"""Which new span saves most?"""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from sppexp.network.lifetimes import MINUTES_PER_YEAR
from sppexp.points.baseline import NEW_SPAN
from sppexp.points.labels import Labels, span_names
from sppexp.report.figures.style import Drawing, house_style, literal, render, series_style
from sppexp.report.options import WIDTHS
from sppexp.report.questions.phrases import MOST_NAMED, stated
from sppexp.report.questions.question import Question
from sppexp.report.tables import Row, Table, footnote_for, notes_on_controls, shown

# By metric: what is saved, the unit in which that is shown, and its factor.
_SAVED = {
    "blocking": ("blocking", "percentage points", 100),
    "bandwidth_blocking": ("bandwidth blocking", "percentage points", 100),
    "unavailability": ("downtime", "minutes a year", MINUTES_PER_YEAR),
    "price": ("price", "units of price", 1),
    "fibres": ("fibre pairs", "pairs", 1),
    "capacity_total": ("capacity", "channels", 1),
    "channels": ("channels", "channels", 1),
}
_KM = 100
_OF_PLANS = "A plan's saving may be within the gap of its search, and digging is in no price."


def _rankings(frame: pl.DataFrame) -> list[list[Row]]:
    groups = frame.partition_by("baseline_point", maintain_order=True) if len(frame) else []
    return [[*own.sort("rank").to_dicts()] for own in groups]


def _place(row: Row, labels: Labels) -> str:
    return f"{labels.place(row, NEW_SPAN)} under {labels.router(row)}"


def ranking_tables(frame: pl.DataFrame, labels: Labels) -> Iterator[Table]:
    for rows in _rankings(frame):
        what, unit, factor = _SAVED[rows[0]["metric"]]
        columns = {
            "New span": span_names,
            "km": lambda row: f"{row['km']:,.0f}" if row["km"] else "–",
        }
        columns[f"Saves ({unit})"] = shown("saving", factor)
        columns["Saves (%)"] = shown("reduction", 100)
        if rows[0]["km"]:
            columns[f"For each {_KM} km"] = shown("saving_per_km", factor * _KM)
        cells = [[cell(row) for cell in columns.values()] for row in rows]
        note = "Each is compared with the network as it is, on the same requests and cuts."
        yield Table(
            f"New spans by the {what} that they save, on {_place(rows[0], labels)}",
            [*columns],
            cells,
            1,
            note if rows[0]["load"] or what == "downtime" else _OF_PLANS,
            footnote_for((cell for row in cells for cell in row), rows),
        )


def ranking_figures(frame: pl.DataFrame, labels: Labels) -> Iterator[Drawing]:
    for number, rows in enumerate(_rankings(frame)[:MOST_NAMED], 1):
        if len(rows := [row for row in rows if row["saving"] is not None]) < 2:
            continue
        what, unit, factor = _SAVED[rows[0]["metric"]]
        name, each = ("saving_per_km", f" for each {_KM} km") if rows[0]["km"] else ("saving", "")
        value, lo, hi = (
            np.array([row[name + end] for row in rows], float) * factor * (_KM if each else 1)
            for end in ("", "_lo", "_hi")
        )
        with house_style():
            figure = Figure((WIDTHS["column"], 0.9 + 0.3 * len(rows)), layout="constrained")
            axes, places = figure.subplots(), -np.arange(len(rows))
            axes.barh(
                places, value, 0.7, xerr=[value - lo, hi - value], color=series_style(0)["color"]
            )
            axes.set_yticks(places, [literal(span_names(row), 24) for row in rows])
            axes.locator_params("x", nbins=4)
            axes.set_axisbelow(True)
            axes.set_xlabel(f"{what.capitalize()} saved{each}\n({unit})")
            caption = [f"What each new span saves on {_place(rows[0], labels)}."]
            caption += ["Lines are 95% intervals of paired differences."] * bool((lo < hi).any())
            caption += notes_on_controls(rows, [rows[0]["metric"]])
            yield render(figure, "new_spans" + f"_{number}" * (number > 1), " ".join(caption))


def of_new_spans(frame: pl.DataFrame, labels: Labels) -> Iterator[str]:
    for best, *others in _rankings(frame)[:MOST_NAMED]:
        what, place = _SAVED[best["metric"]][0], _place(best, labels)
        is_clear = (best["saving"] or 0) > 0 and best["verdict"] != "inconclusive"
        if not is_clear and not any(row["verdict"] == "lower" for row in others):
            yield f"On {place}, no new span is shown to lower the {what}."
            continue
        length = f" ({best['km']:,.0f} km)" if best["km"] else ""
        share = stated(best, "reduction", True)
        text = f"On {place}, the new span {span_names(best)}{length} lowers the {what} by {share}."
        if others:
            name = "saving_per_km" if best["km"] else "saving"
            text += (
                f" That is the most{' for each km' * bool(length)} of {len(others) + 1} candidates"
            )
            is_close = (
                best[f"{name}_lo"] is not None
                and (others[0][f"{name}_hi"] or 0) >= best[f"{name}_lo"]
            )
            text += f", but {span_names(others[0])} may be as good." if is_close else "."
        yield text


class NewSpans(Question):
    title, heading = "Where should a span be added to {}?", "New spans"

    def is_asked(self) -> bool:
        return len(self.found.frames["new_spans"]) > 0

    def sentences(self) -> Iterator[str]:
        return of_new_spans(self.found.frames["new_spans"], self.labels)

    def drawings(self) -> Iterator[Drawing]:
        return ranking_figures(self.found.frames["new_spans"], self.labels)

    def tables(self) -> Iterator[Table]:
        return ranking_tables(self.found.frames["new_spans"], self.labels)

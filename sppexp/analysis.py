"""Tables and figures from stored replicas, for Python."""

import logging
import os
from collections.abc import Sequence
from typing import Any

import polars as pl

from sppexp.errors import InputError
from sppexp.points.order import in_order_of
from sppexp.points.parameters import PARAMETERS, leading_metric
from sppexp.report.cross_table import cross_table
from sppexp.report.notices import lost_rounds, unfinished
from sppexp.report.options import CrossTable, Limits, PlotOptions, ReportOptions, checked_limits
from sppexp.report.tables import Row
from sppexp.report.views import AT_THE_TARGET, leading_metrics, rows_with
from sppexp.settings.keys import ESTIMATOR
from sppexp.settings.options import DEFAULT_TARGET, read_options
from sppexp.stats import by_class as classes
from sppexp.stats import capacity as loads
from sppexp.stats import comparison, summary
from sppexp.stats import dimensions as built
from sppexp.stats.controls import for_estimator
from sppexp.stats.samples import Samples
from sppexp.stats.stored import with_rounds
from sppexp.store.folder import Store
from sppexp.store.history import (
    given_order,
    missing_rounds,
    past_sweeps,
    progress_of,
    with_first_runs,
    with_given_order,
)
from sppexp.store.schema import with_param_columns
from sppexp.system.guards import require_polars

log = logging.getLogger("sppexp")
Replicas = pl.DataFrame | str | os.PathLike[str]  # rows of `load_results`, or their folder


def load_results(
    folder: str | os.PathLike[str] = "results", estimator: str = "auto"
) -> pl.DataFrame:
    """Read every replica that is stored in a results folder.

    Parameters
    ----------
    folder : str or path
        The folder that a sweep was given as `out`. Any release may have written it.
    estimator : {"auto", "counted"}
        "counted" leaves out the control variates, so that all functions give the plain counts.

    Returns
    -------
    polars.DataFrame
        One row for each replica. docs/results.md explains the columns.

    Examples
    --------
    >>> import sppexp
    >>> _ = sppexp.sweep(algo="fir", requests=500, replicas=3, report=False)
    >>> sppexp.load_results("results")["replica"].to_list()
    [0, 1, 2]
    """
    require_polars("load_results")
    store = Store(folder)
    records = for_estimator(store.load(), ESTIMATOR.check("estimator", estimator))
    records, sweeps = with_rounds(records, store), past_sweeps(store)
    lost = lost_rounds(missing_rounds(store, sweeps))
    for notice in unfinished(*progress_of(sweeps, records)) + lost:
        log.warning("%s: %s", store.folder, notice.sentence)
    return with_param_columns(with_given_order(with_first_runs(store, records, sweeps), sweeps))


def summarise(replicas: pl.DataFrame, estimator: str = "auto") -> pl.DataFrame:
    """Estimate every metric of every point, with its 95% interval.

    Parameters
    ----------
    replicas : polars.DataFrame
        Rows of `load_results`, with all their columns.
    estimator : {"auto", "counted"}
        As for `load_results`.

    Returns
    -------
    polars.DataFrame
        One row for each point, as in summary.csv.

    Examples
    --------
    >>> import sppexp
    >>> _ = sppexp.sweep(algo="fir", load=250, requests=500, replicas=3, report=False)
    >>> row = sppexp.summarise(sppexp.load_results()).row(0, named=True)
    >>> row["blocking_lo"] < row["blocking"] < row["blocking_hi"]
    True
    """
    require_polars("summarise")
    return summary.summarise(
        _samples(for_estimator(replicas, ESTIMATOR.check("estimator", estimator)))
    )


def by_class(replicas: Replicas) -> pl.DataFrame:
    """Estimate the metrics of each service class, with their 95% intervals.

    Parameters
    ----------
    replicas : polars.DataFrame, str or path
        Rows of `load_results`, or their folder.

    Returns
    -------
    polars.DataFrame
        One row for each point and class, as in by_class.csv.

    Examples
    --------
    >>> import sppexp
    >>> classes = {"gold": {"share": 0.3, "protection": "dedicated"},
    ...            "bronze": {"share": 0.7, "protection": "none"}}
    >>> _ = sppexp.sweep(algo="fir", traffic_classes=classes, requests=500, report=False)
    >>> sppexp.by_class("results").select("class", "protection").rows()
    [('gold', 'dedicated'), ('bronze', 'none')]
    """
    rows = classes.by_class(_samples(_frame(replicas, "by_class")))
    if rows.is_empty():
        raise InputError("by_class needs results that were run with traffic.classes")
    return rows


def compare(replicas: Replicas, *, baseline: str | None = None) -> pl.DataFrame:
    """Compare points that met the same requests, replica by replica.

    Parameters
    ----------
    replicas : polars.DataFrame, str or path
        Rows of `load_results`, or their folder.
    baseline : str, optional
        What the others are compared with: a router, by its `algo` or its label, or a value of a
        key that varies, such as "16" or "wavelengths=16". Without it, every pair of routers is.

    Returns
    -------
    polars.DataFrame
        One row for each pair of points and each metric, as in comparison.csv.

    Examples
    --------
    >>> import sppexp
    >>> _ = sppexp.sweep(algo=["fir", "dedicated"], requests=2000, replicas=3, report=False)
    >>> rows = sppexp.compare("results", baseline="dedicated").filter(metric="blocking")
    >>> rows.select("router", "verdict").row(0)
    ('FIR', 'lower')
    """
    return comparison.compare(_samples(_frame(replicas, "compare"), baseline), baseline)


def capacity(
    replicas: Replicas, target_blocking: float = DEFAULT_TARGET, *, baseline: str | None = None
) -> pl.DataFrame:
    """Find the load at which each router reaches a target blocking.

    Parameters
    ----------
    replicas : polars.DataFrame, str or path
        Rows of `load_results`, or their folder. A router needs two loads or more.
    target_blocking : float
        The share of requests that may be blocked or, on the flexible grid, of the bandwidth.
    baseline : str, optional
        The router that gains are measured from, by its `algo` or its label.

    Returns
    -------
    polars.DataFrame
        One row for each curve of blocking against load, as in capacity.csv. Loads are in Erlangs.

    Examples
    --------
    >>> import sppexp
    >>> _ = sppexp.sweep(algo="fir", load=[180, 260], requests=2000, replicas=3, report=False)
    >>> 180 < sppexp.capacity("results", 0.05)["offered_load"].item() < 260
    True
    """
    target = read_options([{"target_blocking": target_blocking}]).target_blocking
    return loads.capacity(_samples(_frame(replicas, "capacity"), baseline), target, baseline)


def dimensions(replicas: Replicas) -> pl.DataFrame:
    """Give the least capacity that `"auto"`, `"by_span"` or `"by_fibre"` has found for each point.

    Parameters
    ----------
    replicas : polars.DataFrame, str or path
        Rows of `load_results`, or their folder.

    Returns
    -------
    polars.DataFrame
        One row for each point, as in dimensions.csv.

    Examples
    --------
    >>> import sppexp
    >>> _ = sppexp.sweep(topology="nsfnet", algo="unprotected", traffic="static",
    ...                  wavelengths="auto", report=False)
    >>> sppexp.dimensions("results").select("wavelengths", "proven").row(0)
    (13, True)
    """
    samples = _samples(_frame(replicas, "dimensions"))
    rows = built.dimensions(samples, summary.summarise(samples))
    if rows.is_empty():
        raise InputError(
            "dimensions needs results with auto, by_span or by_fibre as their capacity"
        )
    return rows


def plot(
    replicas: Replicas,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    col: str | None = None,
    ax: Any = None,
    *,
    hue_order: Sequence[str] | None = None,
    legend: bool = True,
    size: str | None = None,
    baseline: str | None = None,
    target_blocking: float | None = None,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    titles: Sequence[str] | None = None,
    math: bool = False,
) -> Any:
    """Draw a metric with its 95% intervals, in the Matplotlib style that is in force.

    Parameters
    ----------
    replicas : polars.DataFrame, str or path
        Rows of `load_results`, their folder, or a summary.
    x, hue, col : str, optional
        The keys for the horizontal axis, the colours and the panels. By default they follow from
        the keys that vary. `x` may also be a metric. With "class", each service class is drawn.
    y : str, optional
        A metric of the summary, or reduction, offered_load, carried_load or gain. The default is
        blocking or, on the flexible grid, bandwidth_blocking.
    ax : matplotlib.axes.Axes or a list of them, optional
        The axes to draw into: one in all, or one for each panel.
    hue_order : list of str, optional
        The series that come first.
    legend : bool
        Whether to draw a legend.
    size : {"column", "page"}, optional
        The width of a new figure: one or both columns of a journal's page.
    baseline : str, optional
        The router that reduction and gain are measured from.
    target_blocking : float, optional
        The target for offered_load, carried_load and gain. With blocking, it is drawn as a line.
    xlim, ylim : pair of float, optional
        The limits of the axes. None leaves that end to the data.
    xlabel, ylabel : str, optional
        The labels of the axes.
    titles : list of str, optional
        A title for each panel.
    math : bool
        Whether text between dollar signs is set as mathematics, also in the labels of routers.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
        The axes of each panel.

    Examples
    --------
    >>> import sppexp
    >>> summary = sppexp.sweep(algo="fir", load=[200, 250], requests=500, report=False)
    >>> sppexp.plot(summary, y="backup_km").get_ylabel()
    'Backup length (km)'
    """
    from sppexp.report.figures.plot import plot_rows

    y, rows = _rows_to_show(
        _frame(replicas, "plot"), y, baseline, target_blocking, PlotOptions(x, y, hue, col)
    )
    if isinstance(titles, str):
        titles = [titles]
    limits = checked_limits("xlim", xlim), checked_limits("ylim", ylim)
    options = PlotOptions(
        x, y, hue, col, size, math, *limits, xlabel, ylabel, titles, target_blocking
    )
    return plot_rows(rows, options, ax, hue_order, legend)


def table(
    replicas: Replicas,
    y: str | None = None,
    *,
    across: str,
    down: str | None = None,
    baseline: str | None = None,
    target_blocking: float | None = None,
) -> pl.DataFrame:
    """Lay one metric out as a table, with one key across and another down.

    Parameters
    ----------
    replicas : polars.DataFrame, str or path
        Rows of `load_results`, their folder, or a summary.
    y, baseline, target_blocking : optional
        As for `plot`.
    across, down : str
        The keys of the columns and of the rows. Other keys that vary get columns on the left.

    Returns
    -------
    polars.DataFrame
        Text: each cell is a value with its 95% interval, and † marks weak evidence.

    Examples
    --------
    >>> import sppexp
    >>> summary = sppexp.sweep(algo=["fir", "cafes"], load=[200, 250], requests=500, report=False)
    >>> sppexp.table(summary, "blocking", across="algo", down="load").columns
    ['Offered load (Erlangs)', 'FIR', 'CAFES']
    """
    keys = CrossTable(across, down)
    y, rows = _rows_to_show(_frame(replicas, "table"), y, baseline, target_blocking, keys)
    found = cross_table(rows, y, keys)
    if len(set(found.header)) < len(found.header):
        raise InputError(f"across={across}: two columns would have the same name")
    return pl.DataFrame(found.rows, found.header, orient="row")


def _rows_to_show(
    frame: pl.DataFrame,
    y: str | None,
    baseline: str | None,
    target: float | None,
    roles: PlotOptions | CrossTable,
) -> tuple[str, list[Row]]:
    is_summary = "blocking_lo" in frame.columns and set(PARAMETERS) <= set(frame.columns)
    samples = None if is_summary else _samples(frame, baseline)
    rows = (summary.summarise(samples) if samples else frame).to_dicts()
    y = y or leading_metrics(rows)[0]
    if baseline is not None and y not in ("reduction", "gain"):
        raise InputError("baseline cannot be used: it needs y=reduction or y=gain")
    is_marked = isinstance(roles, PlotOptions) and y in map(leading_metric, rows)
    if target is not None and y not in AT_THE_TARGET and not is_marked:
        raise InputError(
            "target_blocking cannot be used: it needs y=carried_load, offered_load or gain"
        )
    options = ReportOptions(read_options([{"target_blocking": target}]).target_blocking, baseline)
    options = (
        options._replace(plot=roles)
        if isinstance(roles, PlotOptions)
        else options._replace(cross=roles)
    )
    return y, in_order_of(given_order(frame), rows_with(y, rows, samples, options))


def _frame(replicas: Replicas, function: str) -> pl.DataFrame:
    require_polars(function)
    frame = load_results(replicas) if isinstance(replicas, str | os.PathLike) else replicas
    if not isinstance(frame, pl.DataFrame) or frame.is_empty():
        raise InputError(
            f"{function} needs rows of load_results, or a results folder, and got none"
        )
    return frame


def _samples(frame: pl.DataFrame, baseline: str | None = None) -> Samples:
    if lacking := [name for name in ("replica", "blocked", "point") if name not in frame.columns]:
        cause = f"these are not whole rows of load_results: they lack {lacking[0]}"
        if "blocking_lo" in frame.columns:
            cause += ". This is a summary: pass load_results(FOLDER)"
        raise InputError(cause)
    samples = Samples.of(frame)
    samples.baseline(baseline)  # it is refused if no point has it
    return samples

"""The keys of a point.

Hydra's schema, the stored columns and the labels are derived from these declarations as the
package runs. After a change, `make derived` rewrites what repeats them in other files.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.formats import NAMED_FORMATS, is_by_quality
from sppexp.network.noise import FIBRES, Line
from sppexp.routing.constants import SCHEMES, TIE_BREAKS
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.routing.routers.exact import BUDGET
from sppexp.routing.routers.router import Router
from sppexp.settings import combinations
from sppexp.settings.grids import GRIDS, GridKind
from sppexp.settings.key import Completion, Given, Key, Need, Rule, dotted, key
from sppexp.settings.kinds import (
    AUTO,
    BY_FIBRE,
    DIMENSIONINGS,
    EXAMPLE,
    OWN,
    Choice,
    Conversion,
    Count,
    Factors,
    File,
    Flag,
    Float,
    Integer,
    Kind,
    Load,
    Mix,
    PriceTable,
    Rates,
    Sites,
    Sizes,
    Source,
    Text,
    Wavelengths,
    above,
)
from sppexp.settings.named_rows import BANDS, CLASSES, RECOVERY_LIMIT
from sppexp.settings.params import Params
from sppexp.settings.router_keys import router_keys
from sppexp.settings.traffic import TRAFFIC, TrafficKind

DEFAULT_WAVELENGTHS, DEFAULT_CUTS, DEFAULT_REPAIR_HOURS = 16, 2.0, 12.0
DEFAULT_REGENERATOR_PRICE, DEFAULT_WARMUP = 10, 20
RARE_BELOW, RARE_PRECISION = 100, 0.2  # the first counts blocked requests
ESTIMATOR, FEWEST_CONTROLLED_REPLICAS = Choice("auto", "counted"), 5
BY_HAND = "by_hand"  # among the given values of a `Provisioner`, whose caller makes the cuts
_SHAPES = {"lognormal": (1.0, above(0, 5)), "pareto": (2.5, above(1, 1000))}  # default and bounds


class _Samples(Integer):
    def check(self, name: str, value: Any) -> Any:
        return super().check(name, value) or None


def _needs(name: str, *values: Any) -> Rule:
    wanted = f"it needs {dotted(name)}={' or '.join(map(str, values)).lower()}"

    def unless(s: Completion) -> str | bool:
        if getattr(s, name) in values:
            return False
        further = (rule := KEYS[name].unless) and rule(s)
        if isinstance(further, Need):
            return Need(f"{wanted}, and {further}", {name: values[0], **further.changes})
        return Need(wanted, {name: values[0]})

    return unless


def _for_traffic(is_fit: Callable[[TrafficKind], bool]) -> Rule:
    return lambda s: not is_fit(TRAFFIC[s.traffic]) and f"traffic={s.traffic} has no such option"


_unless_random = _for_traffic(lambda traffic: traffic.is_random)
_unless_arriving = _for_traffic(lambda traffic: traffic.has_arrivals)
_unless_flex = _needs("grid", *(name for name, grid in GRIDS.items() if grid.has_rates))
_unless_failing = _needs("outages", "random", "trace")
_unless_at_random = _needs("outages", "random")
_unless_static = _needs("traffic", *(name for name, x in TRAFFIC.items() if not x.has_arrivals))
_of_traffic = functools.partial(key, of_traffic=True)


def _on_flex(instead: str) -> Rule:
    return lambda s: GRIDS[s.grid].has_rates and f"grid={s.grid} {instead}"


NEEDS_STEPS = "it needs traffic.profile, or a series of matrices"
NEEDS_QUALITY = "it needs grid.formats=gsnr, or a table of formats with a column gsnr_db"


def _unless_by_quality(s: Completion) -> str | bool:
    """What a file holds is known only later, when it is read."""
    if reason := _unless_flex(s):
        return reason
    table = NAMED_FORMATS.get(s.grid_formats.lower())
    return table is not None and not is_by_quality(table) and NEEDS_QUALITY


_of_line = functools.partial(key, unless=_unless_by_quality, follows="formats_digest")
_LINE = Line()


def _missing(message: str) -> NoReturn:
    raise InputError(message)


def _traffic_file(s: Completion) -> None:
    if TRAFFIC[s.traffic].needs_file:
        _missing(f"traffic={s.traffic} needs a file: add traffic.path=FILE")


def _unless_possible(feature: combinations.Feature) -> Rule:
    return lambda s: combinations.why_left_out(feature, functools.partial(getattr, s))


def _of_backups(kind: Kind, meaning: str, default: Any, **more: Any) -> Any:
    unless = _unless_possible(combinations.SEGMENTS)
    return key(kind, meaning, default, unless=unless, otherwise=default, **more)


def _unless_regenerating(s: Completion) -> str | bool:
    return s.regenerators_sites is None and "it needs regenerators.sites"


def _unless_groups_count(s: Completion) -> str | bool:
    is_of_use = s.failure == "srlg" or s.given.get("failure_samples")
    return not is_of_use and "it needs failure=srlg or failure_samples"


def _unless_links_fail(s: Completion) -> Any:
    if s.given.get(BY_HAND) or s.given.get("failure_samples") or not (need := _unless_failing(s)):
        return False
    return Need(f"{need}, or failure_samples", need.changes)


def _unless_restoring(s: Completion) -> Any:
    rows = s.traffic_classes if isinstance(s.traffic_classes, dict) else {}
    by_class = ROUTERS[s.algo].sharing and any(row.get("reroute") for row in rows.values())
    return _unless_links_fail(s) if by_class else _needs("outages_reroute", True)(s)


def _dimensioning(s: Any) -> Any:
    value = getattr(s, GRIDS[s.grid].capacity_key)
    return value if value in DIMENSIONINGS else None


def _usual_planner(s: Completion, planner: str) -> str:
    is_open = s.given.get("planner") is None and not ROUTERS[s.algo].is_users
    is_built = _dimensioning(s) or s.prices or s.traffic_existing or s.traffic_years is not None
    return "optimise" if is_open and is_built else planner


def _of_prices(meaning: str, example: float | None, axis: str, shown: str | None = None) -> Any:
    """The example's values have their sources in docs/planning.md."""
    return _of_traffic(
        Float(0, 10**12),
        meaning,
        lambda s: example if s.prices == EXAMPLE else None,
        shown_default=shown or f"0, or {example:g} for `example`",
        unless=_unless_static,
        follows="prices",
        axis=axis,
    )


def counts_fibres(given: Given) -> bool:
    """Whether `fibre_channels` decides a point's plan, and not only a column of its report."""
    return BY_FIBRE in (given.get("wavelengths"), given.get("grid_slots")) or _has_prices(given)


def _has_prices(given: Given) -> bool:
    return any(x is not None for name, x in given.items() if name.partition("_")[0] == "prices")


def _slots_of_the_bands(s: Completion) -> int | None:
    bands = s.grid_bands if isinstance(s.grid_bands, Mapping) else {}
    return sum(band["slots"] for band in bands.values()) or None


def _as_in_the_bands(s: Completion, channels: int) -> int:
    if (slots := _slots_of_the_bands(s)) not in (None, channels):
        raise InputError(f"fibre_channels={channels} cannot be used: grid.bands has {slots} slots")
    return channels


def _one_if_static(s: Completion, samples: int) -> int:
    if TRAFFIC[s.traffic].has_arrivals:
        return samples
    return Integer(1, 1).check("failure_samples", samples)


def searches_with_controls(s: Any) -> bool:
    is_steady = s.outages == "none" and not s.traffic_profile
    return bool(s.estimator == "auto" and is_steady and not s.rare)


def _usual_replicas(s: Completion) -> int:
    if TRAFFIC[s.traffic].is_trace or s.planner == "optimise":
        return 1
    return FEWEST_CONTROLLED_REPLICAS if s.load == AUTO and searches_with_controls(s) else 10


def _with_an_interval(s: Completion, precision: float) -> float:
    if s.replicas < 2:
        key = "load=auto" if s.load == AUTO else "rare" if s.rare else "precision"
        raise InputError(f"{key} needs an interval to start from: use replicas=2 or more")
    return precision


@dataclasses.dataclass(frozen=True)
class Settings:
    """Complete and checked. A key that does not apply to the point is None.

    Stored keys are in the order of their columns.
    """

    topology: Any = key(
        Source(),
        "A [built-in network](inputs.md#built-in-networks)",
        lambda s: "usnet" if s.topology_source is None else None,
        shown_default="`usnet`",
        brief="Built-in network: usnet, nsfnet, nsfnet22, cost239, nobel_eu or germany50",
        names="topology_digest",
    )
    algo: str = key(
        Choice(*ROUTERS),
        "The [router](routers.md)",
        "cafes_opt",
        brief="Router",
        of_router=True,
    )
    wavelengths: int | str | None = key(
        Wavelengths(1, limits.WAVELENGTHS),
        "Channels of each link. `file` takes those of the topology file. [`auto`, "
        "`by_span` and `by_fibre`](planning.md#the-least-capacity) find the least that will do",
        shown_default=f"{DEFAULT_WAVELENGTHS}, or the file's column",
        brief="Channels of each link. auto, by_span and by_fibre find the least that will do",
        unless=_on_flex("has slots; set grid.slots"),
        follows="grid",
        axis="Wavelengths per link",
    )
    load: float = _of_traffic(
        Load(limits.LEAST_LOAD, limits.LOAD),
        "Offered load of the whole network, in Erlangs. "
        "[`auto`](studies.md#the-load-at-a-target) finds the load at `target_blocking`",
        150,
        brief="Offered load of the whole network, in Erlangs. auto finds the load at "
        "target_blocking",
        unless=_unless_random,
        axis="Offered load (Erlangs)",
    )
    # The keys `algo.NAME`, which the routers declare.
    router_options: Mapping[str, int] = dataclasses.field(kw_only=True)
    algo_label: str | None = key(
        Text(), "The router's name in tables and figures", names="algo_digest", of_router=True
    )
    algo_target: Any = key(
        Source(),
        "[Your own router](own-router.md), as `FILE.py:NAME` or `MODULE:NAME`",
        lambda s: _missing("algo=custom needs a router: add algo.target=FILE.py:FUNCTION"),
        unless=_needs("algo", "custom"),
        names="algo_digest",
        of_router=True,
    )
    algo_params: dict[str, Any] | None = key(
        Params(),
        "[Parameters](own-router.md#parameters) of your own router, as `algo.params.NAME`",
        unless=_needs("algo", "custom"),
        names="params_digest",
        of_router=True,
    )
    cost: str = key(
        Choice("hops", "km"),
        "What a link costs",
        "hops",
        brief="What a link costs",
        of_router=True,
    )
    tie_break: str = key(
        Choice(*TIE_BREAKS),
        "The choice [among paths of equal cost](model.md#ties)",
        "index",
        brief="The choice among paths of equal cost",
        of_router=True,
    )
    grid: str = key(
        Choice(*GRIDS),
        "Wavelengths, or the slots of the [flexible grid](flexible-grid.md)",
        "fixed",
        brief="Wavelengths or slots. See also grid.slots, grid.formats and grid.bands",
    )
    grid_slots: int | str | None = key(
        Wavelengths(1, limits.WAVELENGTHS),
        "Slots of 12.5 GHz on each link, or one of the words of `wavelengths`",
        320,
        unless=lambda s: (
            _unless_flex(s)
            or (
                s.grid_bands
                and s.given.get("grid_slots") != BY_FIBRE
                and "grid.bands gives the slots"
            )
        ),
        follows="grid",
        axis="Slots per link",
    )
    grid_guard: int = key(
        Integer(0, limits.WAVELENGTHS),
        "Slots that each path takes as a guard band",
        1,
        unless=_unless_flex,
        follows="grid",
        axis="Guard slots",
    )
    grid_formats: str = key(
        File(),
        "Table of [modulation formats](flexible-grid.md#formats): `deeprmsa`, "
        "[`gsnr`](signal-quality.md) or a file",
        "deeprmsa",
        unless=_unless_flex,
        names="formats_digest",
        follows="grid",
    )
    grid_bands: Any = key(
        BANDS,
        "[Bands or cores](signal-quality.md#bands) of a link: `C`, `C+L`, `C+L+S`, a "
        "file or a mapping. `grid.bands.NAME.FIELD` changes one value",
        unless=_unless_flex,
        follows="grid",
    )
    line_fibre: str = _of_line(
        Choice(*FIBRES),
        "[Kind of fibre](signal-quality.md#the-line)",
        _LINE.fibre,
    )
    line_loss_db_km: float = _of_line(
        Float(0.01, 10),
        "Loss of the fibre, in dB/km",
        _LINE.loss_db_km,
        axis="Loss (dB/km)",
    )
    line_amplifier_km: float = _of_line(
        Float(1, 1000),
        "Longest distance between amplifiers, in km. A bill counts them by it too",
        _LINE.amplifier_km,
        unless=lambda s: not s.prices and _unless_by_quality(s),
        axis="Distance between amplifiers (km)",
    )
    line_noise_figure_db: float = _of_line(
        Float(-10, 50),
        "Noise figure of each amplifier, in dB",
        _LINE.noise_figure_db,
        axis="Noise figure (dB)",
    )
    line_power_dbm: float | None = _of_line(
        Float(-50, 50),
        "Launch power of each channel, in dBm",
        shown_default="the best for each link",
        axis="Launch power (dBm)",
    )
    line_margin_db: float = _of_line(
        Float(0, 100),
        "Safety margin that is taken off the GSNR of every path, in dB",
        _LINE.margin_db,
        axis="Margin (dB)",
    )
    regenerators_sites: Any = key(
        Sites(),
        "Nodes that have [regenerators](regenerators.md): a list, `all`, `auto` or a file",
        brief="Nodes with regenerators: all, auto, a file, or a list such as [3,7]",
        unless=_unless_flex,
        follows="grid",
    )
    regenerators_count: int | None = key(
        Integer(0, 10**6),
        "Regenerators at each site",
        shown_default="no limit",
        unless=_unless_regenerating,
        axis="Regenerators at each site",
    )
    regenerators_price: float | None = key(
        Float(0, 1000),
        "What a router pays for a regenerator, in slots on an average link",
        DEFAULT_REGENERATOR_PRICE,
        unless=lambda s: (
            _unless_regenerating(s)
            or (not ROUTERS[s.algo].has_prices and f"algo={s.algo} cuts after the longest reach")
            or (s.prices and s.planner == "optimise" and "the planner pays prices.regenerator")
        ),
        of_router=True,
        follows="algo",
        axis="Price of a regenerator (slots)",
    )
    traffic: str = _of_traffic(
        Choice(*TRAFFIC),
        "[Where the requests come from](inputs.md#traffic)",
        "uniform",
        brief="Where the requests come from. A file goes in traffic.path",
    )
    traffic_path: str = _of_traffic(
        File(),
        "File with the traffic matrix, the trace or the static demands",
        _traffic_file,
        unless=_needs("traffic", *(name for name, kind in TRAFFIC.items() if kind.takes_file)),
        names="traffic_digest",
        follows="traffic",
    )
    traffic_holding: str = _of_traffic(
        Choice("exponential", "deterministic", *_SHAPES),
        "Distribution of holding times, whose mean is 1",
        "exponential",
        unless=_unless_random,
        follows="traffic",
    )
    traffic_bandwidth: Mix | None = _of_traffic(
        Sizes(),
        "[Sizes](extensions.md#bandwidth) of requests, in channels",
        shown_default="1",
        unless=lambda s: _unless_random(s) or _on_flex("has bit rates; set traffic.rates")(s),
    )
    traffic_rates: Mix | None = _of_traffic(
        Rates(),
        "[Bit rates](flexible-grid.md#bit-rates) of requests, in Gb/s",
        "25-100",
        unless=lambda s: _unless_random(s) or _unless_flex(s),
        follows="grid",
    )
    traffic_classes: Any = key(
        CLASSES,
        "[Service classes](classes.md), as a file or a mapping. "
        "`traffic.classes.NAME.FIELD` changes one value",
    )
    traffic_shape: float = _of_traffic(
        above(0, 1000),
        "Sigma of lognormal holding times, or alpha of Pareto ones",
        lambda s: _SHAPES[s.traffic_holding][0],
        shown_default="1 or 2.5",
        unless=lambda s: _unless_random(s) or _needs("traffic_holding", *_SHAPES)(s),
        refine=lambda s, shape: _SHAPES[s.traffic_holding][1].check("traffic.shape", shape),
        follows="traffic_holding",
        axis="Shape of the holding time",
    )
    traffic_scale: float = _of_traffic(
        above(0, 10**9),
        "Factor for all static demands",
        1,
        unless=_needs(
            "traffic", *(name for name, kind in TRAFFIC.items() if not kind.has_arrivals)
        ),
        follows="traffic",
        axis="Demand scale",
    )
    traffic_line_rate: float | None = _of_traffic(
        Float(0.001, limits.GBPS),
        "Gb/s of one lightpath. Static demands are then [bit rates](planning.md#demands)",
        brief="Gb/s of one lightpath, for static demands that are bit rates",
        unless=_unless_static,
        follows="traffic",
        axis="Line rate (Gb/s)",
    )
    traffic_existing: str | None = _of_traffic(
        File(),
        "A file of `plans/`, whose [working paths stay](planning.md#using-a-plan-again)",
        brief="A file of plans/, to verify and to build on",
        unless=_unless_static,
        names="existing_digest",
        follows="traffic",
    )
    traffic_years: int | None = _of_traffic(
        Integer(0, limits.YEARS),
        "The years 0 to this one are [planned in turn](time.md#years), each on top of the last",
        brief="Plan so many more years, each on top of the last. It needs traffic.growth",
        unless=_unless_static,
        follows="traffic",
        axis="Years",
    )
    traffic_growth: float | None = _of_traffic(
        Float(0, 9),
        "By this share the demands grow each year, such as 0.3",
        unless=lambda s: _unless_static(s) or s.traffic_years is None and "it needs traffic.years",
        follows="traffic",
        axis="Growth a year",
    )
    traffic_profile: Any = _of_traffic(
        Factors(),
        "[The load of each step of a day](time.md#hours), as a list of factors, a file or `day`",
        brief="The load through a day: a list of factors, a file or day",
        unless=_unless_random,
        names="profile_digest",
        follows="traffic",
    )
    traffic_step: float = _of_traffic(
        Float(0.001, 10**6),
        "Mean holding times that a step of a profile or a series of matrices lasts",
        1,
        unless=lambda s: (
            _unless_random(s) or not (s.traffic_profile or s.traffic_path) and NEEDS_STEPS
        ),
        follows="profile_digest",
        axis="Step (mean holding times)",
    )
    prices: Any = _of_traffic(
        PriceTable(),
        "[What equipment costs](planning.md#prices): a file, a mapping or `example`",
        lambda s: OWN if _has_prices(s.given) else None,
        brief="What equipment costs: a file, a mapping or example. The plan then gets a bill",
        unless=_unless_static,
        follows="traffic",
    )
    prices_transponder: float | None = _of_prices(
        "Price of a transponder",
        None,
        "Price of a transponder",
        "the column `cost` of the modes; else 0, or 0.5 + Gb/s / 200 for `example`",
    )
    prices_regenerator: float | None = _of_prices(
        "Price of a regenerator",
        None,
        "Price of a regenerator",
        "0, or two of the dearest transponders for `example`",
    )
    prices_fibre_km: float | None = _of_prices(
        "Price of one km of a lit pair of fibres", 0.5, "Price of a km of fibre"
    )
    prices_amplifier: float | None = _of_prices(
        "Price of the amplifiers for one section of a lit pair", 0.12, "Price of an amplifier"
    )
    prices_degree: float | None = _of_prices(
        "Price of a node's equipment for one end of a lit pair", 1.9, "Price of a degree"
    )
    fibre_channels: int | None = _of_traffic(
        Integer(1, limits.WAVELENGTHS),
        "Wavelengths or slots of one fibre",  # the option of this name has the manual's text
        lambda s: _slots_of_the_bands(s) or GRIDS[s.grid].fibre_channels,
        unless=lambda s: (
            not (s.prices or _dimensioning(s) == BY_FIBRE) and "it needs by_fibre or prices"
        ),
        refine=_as_in_the_bands,
        follows="grid",
    )
    planner: str = _of_traffic(
        Choice("reroute", "optimise"),
        "How a [static plan](planning.md) is made",
        "reroute",
        shown_default="`reroute`, or `optimise` if something is to be built",
        brief="How a static plan is made. The latter also proves a lower bound",
        unless=_unless_static,
        otherwise="reroute",
        refine=_usual_planner,
        of_router=True,
    )
    planner_effort: float = _of_traffic(
        above(0, 1000),
        "The optimiser's steps, as a multiple of the usual number",
        1,
        unless=_needs("planner", "optimise"),
        of_router=True,
        follows="planner",
        axis="Effort of the planner",
    )
    topology_source: Any = key(
        Source(),
        "A file with the network, or its key in TopoHub",
        brief="A file with the network, or a TopoHub key such as sndlib/cost266",
        names="topology_digest",
    )
    topology_format: str | None = key(
        Source(),
        "[Format](inputs.md#file-formats) of the topology file",
        shown_default="guessed",
        stored=False,
    )
    topology_add: str | None = key(
        Text(),
        "[A new span](studies.md#where-to-add-a-span), as `A-B` or `A-B:KM`. `auto` tries some",
        brief="Add a span, as A-B or A-B:KM. auto tries the most promising ones",
    )
    topology_km_scale: float = key(
        above(0, 10**6), "Factor for every length", 1, axis="Scale of lengths"
    )
    failure: str = key(
        Choice("span", "link", "node", "srlg"),
        "[What backups guard against](extensions.md#failure-models)",
        "span",
        brief="What backups guard against",
    )
    srlg: str | None = key(
        File(),
        "File of [shared-risk groups](inputs.md#shared-risk-groups)",
        shown_default="the topology file's",
        unless=lambda s: s.outages != "random" and _unless_groups_count(s),
        names="srlg_digest",
        follows="failure",
    )
    disaster_radius: float | None = key(
        above(0, 10**12),
        "Radius of a [disaster](disasters.md), in km. The risk groups then come from the map",
        brief="Radius of a disaster, in km. The risk groups then come from the map",
        unless=_unless_groups_count,
        axis="Radius of a disaster",
    )
    disjoint: str = _of_backups(
        Choice("strict", "maximal"),
        "Whether a backup avoids all risks of its working path, or [as many as it "
        "can](disasters.md#protection-as-far-as-it-goes)",
        "strict",
        brief="Whether a backup avoids all risks of its path, or as many as it can",
        of_router=True,
    )
    conversion: Any = key(
        Conversion(),
        "Nodes that [convert wavelengths](extensions.md#wavelength-continuity): `full` "
        "for all, `none`, or a list",
        "full",
        brief="Nodes that convert wavelengths: full, none, or a list such as [5,8,11]",
        unless=_on_flex("keeps one window along a path, and has no converters"),
        otherwise="none",
        follows="grid",
    )
    bidirectional: bool = key(
        Flag(), "Whether a lightpath takes both directions of its spans", False
    )
    scheme: str = _of_backups(
        Choice(*SCHEMES),
        "[What one backup protects](recovery.md#schemes)",
        "path",
        brief="What one backup protects",
        of_router=True,
    )
    recovery_limit_ms: float | None = _of_backups(
        RECOVERY_LIMIT,
        "[Longest recovery time](recovery.md#a-limit) that a lightpath may have",
        None,
        brief="Longest recovery time that a lightpath may have",
        axis="Limit on the recovery time (ms)",
    )
    recovery_detect_ms: float = _of_backups(
        Float(0, 1000),
        "[Time](recovery.md#the-model) to detect a cut",
        0.01,
        axis="Time to detect a cut (ms)",
    )
    recovery_node_ms: float = _of_backups(
        Float(0, 1000),
        "Time for a node to handle a message",
        0.01,
        axis="Time to handle a message (ms)",
    )
    recovery_switch_ms: float = _of_backups(
        Float(0, 1000),
        "Time to set a switch",
        0.5,
        axis="Time to set a switch (ms)",
    )
    audit: bool = _of_traffic(
        Flag(),
        "Whether each decision is [compared with the optimum](routers.md#audit)",
        False,
        brief="Compare each decision with the exact optimum",
        unless=_unless_possible(combinations.AUDIT),
        otherwise=False,
    )
    audit_budget: int = _of_traffic(
        Count(BUDGET.least, BUDGET.most),
        "Most search steps of the audit for one request",
        BUDGET.default,
        unless=_needs("audit", True),
        follows="audit",
    )
    failure_samples: int | None = _of_traffic(
        _Samples(0, 10**6),
        "States of each replica that the [failure study](extensions.md#failure-study) examines",
        unless=_unless_possible(combinations.FAILURE_STUDY),
        refine=_one_if_static,
    )
    outages: str = _of_traffic(
        Choice("none", "random", "trace"),
        "[Cuts and repairs](availability.md) during the run, to measure availability",
        "none",
        brief="Cuts and repairs, to measure availability",
        unless=lambda s: (
            s.given.get("outages") == "trace" and _unless_possible(combinations.OUTAGE_TRACE)(s)
        ),
        otherwise="none",
    )
    outages_path: str = _of_traffic(
        File(),
        "File with the [trace of outages](availability.md#a-trace-of-outages)",
        lambda s: _missing("outages=trace needs a file: add outages.path=FILE"),
        unless=_needs("outages", "trace"),
        names="outages_digest",
        follows="outages",
    )
    outages_period: float | None = _of_traffic(
        above(0, 10**12),
        "Time after which the trace of outages repeats, in its own unit",
        shown_default="never",
        unless=_needs("outages", "trace"),
        follows="outages",
        axis="Period of the outages",
    )
    outages_cuts: float | None = _of_traffic(
        Float(0, 10**12),
        "Cuts a year for each 1,000 km of fibre",
        shown_default=f"{DEFAULT_CUTS:g}, or the file's MTTF",
        unless=_unless_at_random,
        follows="outages",
        axis="Cuts per 1,000 km and year",
    )
    outages_repair_hours: float | None = _of_traffic(
        Float(10**-6, 10**9),
        "Mean time to repair a span",
        shown_default=f"{DEFAULT_REPAIR_HOURS:g}, or the file's MTTR",
        unless=_unless_at_random,
        follows="outages",
        axis="Mean time to repair (hours)",
    )
    outages_node_failures: float = _of_traffic(
        Float(0, 10**12),
        "Failures a year of each node",
        0,
        unless=_unless_at_random,
        follows="outages",
        axis="Failures per node and year",
    )
    outages_node_repair_hours: float = _of_traffic(
        Float(10**-6, 10**9),
        "Mean time to repair a node",
        DEFAULT_REPAIR_HOURS,
        shown_default=f"{DEFAULT_REPAIR_HOURS:g}",
        unless=lambda s: not s.outages_node_failures and "it needs outages.node_failures above 0",
        follows="outages_node_failures",
        axis="Mean time to repair a node (hours)",
    )
    outages_holding_hours: float = _of_traffic(
        Float(10**-6, 10**9),
        "Mean holding time",
        720,
        unless=lambda s: _unless_failing(s) or _unless_arriving(s),
        follows="outages",
        axis="Mean holding time (hours)",
    )
    outages_years: float = _of_traffic(
        Float(0.01, 10**9),
        "Years of cuts that each replica of a [static plan](availability.md#plans) meets",
        1000,
        unless=lambda s: _unless_at_random(s) or _unless_static(s),
        follows="outages",
        axis="Years of cuts",
    )
    outages_reroute: bool = key(
        Flag(),
        "Whether a lightpath that is down is [restored](availability.md#after-the-cut)",
        False,
        brief="Restore a lightpath that is down",
        unless=_unless_links_fail,
        otherwise=False,
        of_router=True,
        mark="restoration",
    )
    outages_reroute_s: float = _of_traffic(
        Float(0, 10**9),
        "Seconds that a restoration takes",
        60,
        unless=_unless_restoring,
        of_router=True,
        follows="outages_reroute",
        axis="Time to restore (s)",
    )
    outages_reprovision: bool = key(
        Flag(),
        "Whether a lightpath gets [new backups](availability.md#after-the-cut) while a cut lasts",
        False,
        brief="Give lightpaths new backups while a cut lasts",
        unless=lambda s: _unless_links_fail(s) or _unless_possible(combinations.REPROVISION)(s),
        otherwise=False,
        of_router=True,
        mark="reprovisioning",
    )
    outages_target: float = _of_traffic(
        above(0, 1),
        "Availability that each lightpath is promised",
        0.9999,
        unless=_unless_failing,
        follows="outages",
    )
    requests: int = _of_traffic(
        Count(1, limits.REQUESTS),
        "Requests that each replica counts",
        lambda s: None if TRAFFIC[s.traffic].is_trace else 100_000,
        shown_default="100000, or all of a trace",
        brief="Requests that each replica counts",
        unless=_unless_arriving,
        follows="traffic_digest",
    )
    warmup: float = _of_traffic(
        Float(0, 10**9),
        "Mean holding times before counting starts",
        lambda s: 0 if TRAFFIC[s.traffic].is_trace else DEFAULT_WARMUP,
        shown_default=f"{DEFAULT_WARMUP}, or 0 for a trace",
        unless=_unless_arriving,
        follows="traffic",
        axis="Warm-up (holding times)",
    )
    seed: int = key(
        Integer(0, 2**63 - 1),
        "Seed of all random numbers",
        1,
        brief="Seed of all random numbers",
    )

    replicas: int = _of_traffic(
        Integer(1, limits.REPLICAS),
        "Runs of each point, each with other random requests",
        _usual_replicas,
        shown_default="10, but 5 for `load=auto`, and 1 for a trace or `planner=optimise`",
        brief="Runs of each point, each with other random requests",
        unless=lambda s: (
            TRAFFIC[s.traffic].is_trace
            and s.outages != "random"
            and "a trace is one replica, unless outages=random"
        ),
        otherwise=1,
        stored=False,
    )
    rare: bool = _of_traffic(
        Flag(),
        "Whether blocking is [estimated by importance "
        f"sampling](statistics.md#rare-blocking) where fewer than {RARE_BELOW} requests "
        "are blocked",
        False,
        brief="Estimate blocking that is too rare to count",
        unless=_unless_possible(combinations.RARE),
        otherwise=False,
        stored=False,
    )
    estimator: str | None = _of_traffic(
        ESTIMATOR,
        "The option of this name, which only a sweep gives",
        stored=False,
    )
    precision: float | None = _of_traffic(
        above(0, 1),
        "[Replicas are added](statistics.md#precision) until the interval lies within "
        "this share of its value. It refers to blocking, to unavailability, or to the "
        "load of `load=auto`",
        lambda s: 0.01 if s.load == AUTO else RARE_PRECISION if s.rare else None,
        shown_default=f"none; 0.01 for `load=auto`, else {RARE_PRECISION} for `rare`",
        brief="Add replicas until the interval is within this share of its value",
        unless=lambda s: (
            _unless_random(s)
            or (_dimensioning(s) and "a search for capacity adds its own replicas")
        ),
        refine=_with_an_interval,
        stored=False,
    )
    max_replicas: int = _of_traffic(
        Integer(1, limits.REPLICAS),
        "Most replicas of a point under `precision` or for the least capacity, and most"
        " rounds of `rare`",
        lambda s: (
            min(8 * s.replicas, limits.REPLICAS // 2) if _dimensioning(s) else max(200, s.replicas)
        ),
        shown_default="200, or 8 × `replicas` for the least capacity",
        unless=lambda s: (
            _unless_random(s) or (not (s.precision or _dimensioning(s)) and "it needs precision")
        ),
        refine=lambda s, cap: Integer(s.replicas, limits.REPLICAS).check("max_replicas", cap),
        stored=False,
    )
    record: bool = _of_traffic(
        Flag(),
        "Whether every decision is stored",
        False,
        brief="Store every decision",
        stored=False,
    )
    verify: bool = key(
        Flag(),
        "Whether all constraints are checked after each request",
        False,
        brief="Check all constraints after each request",
        stored=False,
    )

    def require_compatible(self, **facts: object) -> None:
        combinations.require_compatible((vars(self) | facts).get)

    @property
    def router(self) -> Router:
        return ROUTERS[self.algo]

    @property
    def grid_kind(self) -> GridKind:
        return GRIDS[self.grid]

    @property
    def traffic_kind(self) -> TrafficKind:
        return TRAFFIC[self.traffic]

    @property
    def dimensioning(self) -> Any:
        """`auto`, `by_span` or `by_fibre` if the capacities are to be found, and else None."""
        return _dimensioning(self)

    @property
    def is_maximal(self) -> bool:
        return self.disjoint == "maximal"

    @property
    def plans_sites(self) -> bool:
        """Whether the sites of `auto` are those at which a static plan regenerates."""
        is_planned = self.is_optimised or self.dimensioning or self.traffic_existing
        is_planned = is_planned or self.traffic_years is not None
        is_static = not self.traffic_kind.has_arrivals
        return self.regenerators_sites == AUTO and is_static and bool(is_planned)

    @property
    def is_optimised(self) -> bool:
        return self.planner == "optimise"

    @property
    def line(self) -> Line | None:
        """None unless formats follow from signal quality. What is left out has no effect."""
        if self.line_margin_db is None:
            return None
        return Line(**self.line_overrides, margin_db=self.line_margin_db)

    @property
    def line_overrides(self) -> dict[str, Any]:
        """The keys of the line that decide its noise, without those that are left to the file."""
        given = {name: getattr(self, f"line_{name}") for name in Line._fields}
        return {name: x for name, x in given.items() if x is not None and name != "margin_db"}

    @property
    def mix(self) -> Mix:
        """The sizes of random requests."""
        return self.traffic_rates or self.traffic_bandwidth or ((1, 1),)

    def flat(self) -> dict[str, Any]:
        """By key."""
        values = vars(self) | {f"algo_{name}": n for name, n in self.router_options.items()}
        return {name: values.get(name) for name in KEYS}


ROUTER_OPTIONS = router_keys()
KEYS: dict[str, Key] = {}
for _field in dataclasses.fields(Settings):
    KEYS |= {_field.name: _field.metadata["key"]} if _field.metadata else ROUTER_OPTIONS


def complete(given: Given) -> tuple[Settings, dict[str, str]]:
    """Checked settings with their defaults, and why each given key that is left out is unused."""
    completion = Completion(KEYS, given)
    values = completion.values(KEYS)
    options = {name.removeprefix("algo_"): values.pop(name) for name in ROUTER_OPTIONS}
    taken = {name: value for name, value in options.items() if value is not None}
    return Settings(router_options=taken, **values), completion.unused

"""Notes on what limits a point's results."""

from collections.abc import Iterable, Iterator, Sequence

from sppexp.errors import as_percent, some
from sppexp.network.equipped import EquippedNetwork
from sppexp.points.classes import ServiceClass
from sppexp.points.holding import needs_steady_start, share_older_than
from sppexp.points.parameters import Parameters, is_users, leading_metric
from sppexp.points.point import Point
from sppexp.settings.combinations import obstacle_to
from sppexp.settings.keys import Settings


def of_floor(result: Parameters) -> str | None:
    """For a record or a row of the summary."""
    if not result.get("blocking_floor"):
        return None
    what = "requests" if leading_metric(result) == "blocking" else "bandwidth"
    text = f"{as_percent(result['blocking_floor'])} of the {what}"
    if count := result.get("floor_sample"):
        text = f"about {text}, in a sample of {count:,} pairs,"
    verb = "are" if what == "requests" else "is"
    return f"{text} {verb} blocked even in the empty network: {result['floor_cause']}"


def of_frequent_groups(row: Parameters) -> str | None:
    if not row.get("overlap_share") or row["expected_unavailability"] is not None:
        return None
    remedy = "" if obstacle_to({"outages": "random"}, row.get) else ". Use outages=random"
    return (
        "the groups are too frequent for expected_unavailability, which counts one at a time, so "
        f"it is left out{remedy}"
    )


def of_bands(equipped: EquippedNetwork, sizes: Sequence[int]) -> Iterator[str]:
    if not (grid := equipped.grid) or not sizes:
        return
    lightest, rates = min(grid.weights), sizes if grid.rates else sizes[:1]
    for place, band in enumerate(grid.bands):
        ways = (zip(grid.widths(x), grid.options_for(x).reach[place], strict=True) for x in rates)
        if not any(
            width <= band.slots and reach >= lightest for own in ways for width, reach in own
        ):
            yield (
                f"the band {band.name} can carry nothing: no format that fits in it covers even "
                "one span. Its slots still count in utilisation"
            )


def of_segments(equipped: EquippedNetwork, served: Sequence[ServiceClass]) -> Iterator[str]:
    is_assumed = equipped.converters is not None and not equipped.regenerators
    if is_assumed and any(service.has_segments for service in served):
        what = "regenerate the signal" if equipped.grid else "convert the wavelength"
        remedy = ". regenerators.sites places and counts that equipment" if equipped.grid else ""
        yield f"any node is taken to {what} where the backup of a segment begins or ends{remedy}"


def of_optimised_routers(points: Iterable[Point]) -> Iterator[str]:
    pooled = (x for x in points if x.settings.is_optimised and x.equipped.converters is None)
    if len(names := sorted({x.router.name for x in pooled if x.router.sharing})) > 1:
        yield (
            f"with full conversion, planner=optimise chooses the paths itself, so {some(names)} "
            "will get the same plan, unless the router's own is better"
        )


def of_warmup(point: Parameters) -> Iterator[str]:
    kind, shape, warmup = (point[x] for x in ("traffic_holding", "traffic_shape", "warmup"))
    kind = "exponential" if needs_steady_start(point) else kind  # as in its warm-up
    if kind and (share := share_older_than(warmup, kind, shape)) > 0.01:
        yield (
            f"after warmup={warmup:g}, {share:.0%} of the steady-state load has not "
            "built up yet, so the blocking may be too low; raise warmup"
        )


def of_settings(settings: Settings) -> Iterator[str]:
    yield from of_warmup(vars(settings))
    is_cut_by_length = settings.outages == "random" and settings.outages_cuts != 0
    uses_lengths = settings.grid_kind.has_rates or settings.cost == "km" or is_cut_by_length
    if settings.topology_km_scale != 1 and not uses_lengths:
        yield "on the fixed grid with cost=hops, topology.km_scale changes only the lengths in km"


def why_nothing_was_accepted(result: Parameters) -> str | None:
    """For a record or a row of the summary."""
    if not is_users(result) or result["blocking"] != 1:
        return None
    return (
        "the router accepted no request. An answer is blocked if it has no backup, or no room. "
        "If lightpaths without a backup are meant, put @kit.backup_optional above the router"
    )

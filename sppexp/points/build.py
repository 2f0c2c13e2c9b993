"""From the settings of a sweep to its points."""

import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network import cuts
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.formats import content_of
from sppexp.network.model import Network, Weights
from sppexp.network.new_spans import as_text
from sppexp.network.requests import TO_BE_DRAWN, Requests
from sppexp.points import spectrum
from sppexp.points.classes import as_rows, as_served, dealt_to, notes_on, service_classes
from sppexp.points.corrections import model_version, network_facts
from sppexp.points.demands import static_demands, trace_of, weights_by_step, weights_of
from sppexp.points.digests import (
    digest_of,
    groups_digest,
    network_digest,
    outages_digest,
    profile_digest,
    traffic_digest,
    years_digest,
)
from sppexp.points.dimensioning import with_room_for_one
from sppexp.points.existing import existing_plan
from sppexp.points.file_defaults import from_files
from sppexp.points.groups import has_idle_groups
from sppexp.points.holding import require_long_enough
from sppexp.points.inputs import Inputs
from sppexp.points.named_rows import with_whole_tables
from sppexp.points.networks import equip, formats_of, network_of, whole_network
from sppexp.points.new_spans import with_new_spans
from sppexp.points.outages import outage_plan, require_known_length
from sppexp.points.own_routers import default_label, own_router, require_params_taken
from sppexp.points.parameters import CHOSEN_CAPACITIES
from sppexp.points.point import Point, may_split, most_paths_on_a_link, router_of
from sppexp.points.prices import price_list, with_price_keys
from sppexp.points.profiles import profile_of
from sppexp.points.refusals import refuse_unsupported
from sppexp.points.regenerators import with_regenerators
from sppexp.points.router_labels import with_paired_labels
from sppexp.points.warnings import of_bands, of_optimised_routers, of_segments, of_settings
from sppexp.points.years import dealt_alike, demands_by_year, years_in_file
from sppexp.settings.combinations import obstacle_to
from sppexp.settings.key import Given, Need, dotted, refuse_unused
from sppexp.settings.keys import BY_HAND, KEYS, NEEDS_STEPS, Settings, complete
from sppexp.settings.kinds import AUTO, Factors, Rates, Sizes, suggestion
from sppexp.settings.named_rows import as_json
from sppexp.settings.params import gathered
from sppexp.settings.sweep import unused_by_all
from sppexp.usercode.snapshot import target_name

_PER_POINT = [name for name, key in KEYS.items() if not key.stored and name != "topology_format"]


def build_points(
    given: Sequence[Given], say_notes: bool = True, has_traffic: bool = True, **facts: bool
) -> list[Point]:
    """The distinct points of a sweep. A key is refused only if none of its points can use it.

    Without traffic, the caller brings each request with its size and its class. `facts` say
    who calls, for `settings.combinations`.
    """
    limits.require_at_most(len(given), limits.SWEEP_POINTS, "points in the sweep")
    inputs, points = Inputs(), dict[str, Point]()
    given = with_whole_tables([with_price_keys(gathered(x), inputs) for x in given], inputs)
    if unknown := {key for values in given for key in values} - {*KEYS}:
        key = min(unknown)
        raise InputError(f"{key} is not a setting: {suggestion(key, KEYS)}See docs/reference.md")
    given = with_paired_labels([x for values in given for x in with_new_spans(values, inputs)])
    completed = [_without_idle_keys({**x, BY_HAND: not has_traffic}, inputs) for x in given]
    for settings, _ in completed:
        settings.require_compatible(**facts)
    for key, reason in unused_by_all(given, [unused for _, unused in completed]).items():
        settings = next(settings for settings, unused in completed if key in unused)
        is_optional = settings.router.is_users and own_router(inputs, settings).backup_optional
        lookup = (vars(settings) | facts | {"backup_optional": is_optional}).get
        obstacle = isinstance(reason, Need) and obstacle_to(reason.changes, lookup)
        refuse_unused({key: f"{reason}, but {obstacle}" if obstacle else reason})
    for key, reason in (item for _, unused in completed for item in unused.items()):
        if key not in ("algo_target", "algo_params"):  # nobody would expect otherwise
            inputs.note(f"{dotted(key)} is left out of some points: {reason}")
    built = [
        _build_curve(settings, inputs)
        if str(settings.load) == AUTO
        else _build_point(settings, inputs, has_traffic)
        for settings, _ in completed
    ]
    require_params_taken(built, inputs)
    _require_a_choosing_router(built)
    for point in built if has_traffic and not facts else ():  # the others estimate nothing
        require_long_enough(point.settings, is_steady=point.profile is None)
        require_known_length(point.outages, point.settings)
    inputs.note(*of_optimised_routers(built))
    for point in built:
        settings = point.settings
        first = points.setdefault(point.key, point)
        if any(getattr(first.settings, key) != getattr(settings, key) for key in _PER_POINT):
            raise InputError(f"{', '.join(_PER_POINT)} take one value for each point")
        if first.parameters != point.parameters:
            inputs.note("points that differ only in names, and not in content, are run once")
    if say_notes:
        inputs.say_notes()
    return list(points.values())


def _without_idle_keys(given: Given, inputs: Inputs) -> tuple[Settings, dict[str, str]]:
    """As `complete`. Only the content of files tells some defaults, and whether some keys apply."""
    settings, unused = complete(given)
    if settings.traffic_path and settings.traffic_kind.has_demands:
        network = network_of(inputs, settings)
        if (years := years_in_file(given, inputs, network, settings)) is not None:
            settings, unused = complete({**given, "traffic_years": years})
    if values := from_files(given, settings, inputs):
        settings = dataclasses.replace(settings, **values)
    idle: dict[str, Any] = {}
    if settings.srlg and has_idle_groups(inputs, network_of(inputs, settings), settings):
        idle["srlg"] = "it needs failure=srlg, failure_samples, or groups with a column mttf_hours"
    if settings.traffic_step and not settings.traffic_profile:
        if weights_by_step(inputs, network_of(inputs, settings), settings) is None:
            idle["traffic_step"] = NEEDS_STEPS
        else:
            settings.require_compatible(has_series=True)
    if settings.line:
        network = whole_network(inputs, settings)
        idle |= spectrum.idle_line_keys(formats_of(inputs, settings), network)
        idle.pop("line_amplifier_km" if settings.prices else "", None)
    if not idle:
        return settings, unused
    unused |= {key: reason for key, reason in idle.items() if given.get(key) is not None}
    nothing: dict[str, Any] = dict.fromkeys(idle)
    return dataclasses.replace(settings, **nothing), unused


def _require_a_choosing_router(points: Sequence[Point]) -> None:
    built_in_only = not any(point.custom for point in points)
    for point in points:
        for name in (own.name for own in point.classes if own.protection == "router"):
            choice = f"traffic.classes.{name}.protection=router"
            point.settings.require_compatible(routers_choice=choice, built_in_only=built_in_only)


def _build_curve(settings: Settings, inputs: Inputs) -> Point:
    """Its own load is the first guess: about what fills the network with protected lightpaths."""

    def at(load: float, requests: int) -> Point:
        own = dataclasses.replace(settings, load=load, requests=requests, precision=None)
        return _build_point(own, inputs)

    equipped = equip(inputs, network_of(inputs, settings), settings)[0]
    size = 5 if equipped.grid else sum(size * share for size, share in settings.mix)
    guess = 2.0 ** round(
        np.log2(sum(equipped.capacities) / size / len(equipped.network.nodes) ** 0.5)
    )
    point = at(min(max(guess, 1), limits.LOAD), settings.requests)
    return dataclasses.replace(
        point,
        settings=dataclasses.replace(point.settings, precision=settings.precision),
        parameters=point.parameters | {"load": AUTO},
        at=at,
    )


def _build_point(settings: Settings, inputs: Inputs, has_traffic: bool = True) -> Point:
    with inputs.collecting() as notes:
        point = _point_of(settings, inputs, has_traffic)
    return dataclasses.replace(point, notes=tuple(notes))


def _point_of(settings: Settings, inputs: Inputs, has_traffic: bool) -> Point:
    network = network_of(inputs, settings)
    equipped, groups = equip(inputs, network, settings)
    existing = existing_plan(inputs, equipped, settings)
    has_demands = not existing or settings.traffic_path or any(x.weight for x in network.demands)
    by_year: tuple[Requests, ...] = ()
    if settings.traffic_years is not None and not has_demands:
        raise InputError("traffic.years needs the demands of traffic.existing, as traffic.path")
    if settings.traffic_years is not None:
        by_year = demands_by_year(inputs, network, settings)
    weights = weights_of(inputs, network, settings) if has_demands and not by_year else None
    by_step = weights_by_step(inputs, network, settings)
    profile = profile_of(inputs, settings, by_step)
    listed = trace = trace_of(inputs, network, settings) if settings.traffic_kind.is_trace else None
    if trace is not None:
        counted = int((trace.arrival >= settings.warmup).sum())
        if (settings.requests or 1) > counted:
            raise InputError(f"{settings.traffic_path} has only {counted:,} requests to count")
        settings = dataclasses.replace(settings, requests=settings.requests or counted)
    elif weights is not None and not settings.traffic_kind.has_arrivals:
        listed = static_demands(inputs, network, settings, weights)
    elif by_year or existing:
        listed = by_year[-1] if by_year else existing and existing.requests
    if settings.dimensioning and not has_traffic:
        cause = "a Provisioner has no traffic to find the capacity for"
        raise InputError(f"{dotted(settings.grid_kind.capacity_key)} cannot be used: {cause}")
    are_drawn = has_traffic and (listed is None or listed.service[0] == TO_BE_DRAWN)
    classes = service_classes(settings, are_drawn, not has_traffic, inputs.note)
    named_by = weights or trace
    if listed is not None and trace is None:
        has_sizes = not equipped.grid and listed.size.max() > 1
        named_by = listed if has_sizes or (classes and not are_drawn) else weights
        if classes and are_drawn and by_year:
            listed = (by_year := dealt_alike(by_year, classes, settings.seed, inputs.note))[-1]
        elif classes and are_drawn:
            listed = dealt_to(listed, classes, settings.seed, inputs.note)
        settings = dataclasses.replace(settings, requests=len(listed.size))
    ever = [x.size for x in (listed, *by_year, existing and existing.requests) if x]
    sizes = np.unique(np.concatenate(ever) if ever else [size for size, _ in settings.mix])
    sizes = needed = sizes if has_traffic else sizes[:0]
    if may_split(settings, equipped) and equipped.grid and listed is not None:
        sizes, needed = _sizes_of_splits(equipped.grid.rates, listed.size, sizes)
    served = as_served(classes, settings.router, settings)
    if settings.dimensioning:
        paths = most_paths_on_a_link(settings, equipped, served)
        equipped = with_room_for_one(equipped, int(sizes[-1]), paths)
    refuse_unsupported(settings, equipped, needed.tolist(), served)
    custom = own_router(inputs, settings) if settings.router.is_users else None
    router = router_of(settings, custom)
    inputs.note(*notes_on(classes, router, int(sizes[-1]) if has_traffic else limits.WAVELENGTHS))
    all_protected = router.protected and all(
        x.protection in ("shared", "dedicated") for x in served
    )
    equipped, sites = with_regenerators(inputs, equipped, settings, needed.tolist(), served)
    settings.require_compatible(backup_optional=custom and custom.backup_optional)
    outages = outage_plan(inputs, network, equipped, settings, trace)
    inputs.note(*of_bands(equipped, sizes.tolist()), *of_settings(settings))
    inputs.note(*of_segments(equipped, served))
    prices = price_list(settings, equipped, int(sizes.max(initial=0)), inputs.note)

    parameters = {name: value for name, value in settings.flat().items() if KEYS[name].stored}
    is_even = len(set(equipped.capacities)) == 1
    source = settings.topology if settings.topology_source is None else settings.topology_source
    is_file = isinstance(source, str | Path) and source != network.name
    # A network keeps its name with new spans, which have a column of their own.
    given = network_of(inputs, dataclasses.replace(settings, topology_add=None))
    old = len(given.spans)
    parameters |= {
        "topology": network.name,
        "topology_add": as_text(network.spans[old:], network) or None,
        "topology_source": str(source) if is_file else None,
        "topology_digest": network_digest(
            inputs, given, None if is_even else equipped.capacities[:old], settings
        ),
        settings.grid_kind.capacity_key: equipped.capacities[0]
        if is_even and not settings.dimensioning
        else None,
        "dimensioning": settings.dimensioning,
        **dict.fromkeys(("dimensioning_target", CHOSEN_CAPACITIES)),
        "formats_digest": equipped.grid and digest_of(content_of(equipped.grid.table)),
        "grid_bands": as_json(spectrum.as_rows(spectrum.bands_of(settings))),
        "traffic_classes": as_json(as_rows(classes)),
        "algo_target": target_name(settings.algo_target),
        "algo_label": settings.algo_label or default_label(settings.algo_target),
        **(custom.columns if custom else {"algo_digest": None, "params_digest": None}),
        "traffic_digest": years_digest(by_year) or traffic_digest(inputs, named_by),
        "traffic_profile": Factors.as_text(settings.traffic_profile),
        "profile_digest": profile and profile_digest(inputs, profile),
        "existing_digest": existing and digest_of([x[1:] for x in existing.lightpaths]),
        "traffic_bandwidth": settings.traffic_bandwidth and Sizes.as_text(settings.mix),
        "traffic_rates": settings.traffic_rates and Rates.as_text(settings.mix),
        "srlg_digest": groups_digest(groups, settings.failure),
        "conversion": _conversion_name(network, equipped.converters),
        "regenerators_sites": sites,
        "outages_digest": outages_digest(inputs, outages),
        **(outages.parameters if outages else {}),
    }
    optional = {"backup_optional": custom and custom.backup_optional}
    parameters["model_version"] = model_version(
        parameters | optional | network_facts(equipped, settings)
    )
    # A networkx graph need not travel to the workers, and may hold what cannot.
    settings = dataclasses.replace(settings, topology=network.name, topology_source=None)
    is_strict = all_protected and not settings.is_maximal
    bound = None if profile else _cut_bound(inputs, equipped, weights, settings, is_strict)
    precomputed = inputs.once(
        ("precomputed", router.name, equipped.network, equipped.capacities),
        lambda: router.precompute and router.precompute(equipped),
    )
    return Point(
        settings,
        parameters,
        equipped,
        weights,
        listed,
        custom,
        bound,
        sizes,
        precomputed,
        outages,
        classes,
        groups,
        prices=prices,
        existing=existing,
        by_year=by_year,
        profile=profile,
    )


def _sizes_of_splits(
    rates: Sequence[int], demands: NDArray[Any], ever: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the sizes that the lightpaths of such demands may have, and the one that must fit."""
    fewest = np.ceil(demands / rates[-1]).sum()
    what = "lightpaths to provision (traffic.scale multiplies the demands)"
    limits.require_at_most(fewest, limits.STATIC_LIGHTPATHS, what)
    sizes = np.unique(np.minimum([*rates, *ever], min(rates[-1], ever[-1])))
    return sizes, sizes[:1]


def _conversion_name(network: Network, converters: Sequence[int] | None) -> str:
    if not converters:
        return "full" if converters is None else "none"
    names = (network.nodes[node] for node in converters)
    return f"[{','.join(name if name.isalnum() else json.dumps(name) for name in names)}]"


def _cut_bound(
    inputs: Inputs,
    equipped: EquippedNetwork,
    weights: Weights | None,
    settings: Settings,
    protected: bool,
) -> float | None:
    """Erlang B bounds every policy only for exponential holding, one size and steady state."""
    if (
        settings.traffic_holding != "exponential"
        or settings.traffic_bandwidth
        or equipped.grid
        or settings.dimensioning
        or settings.warmup < 10
    ):
        return None
    shape = equipped.network, equipped.capacities, protected, equipped.bidirectional
    found = inputs.once((*shape, id(weights)), lambda: cuts.find_cuts(*shape, weights))
    return inputs.once((id(found), settings.load), lambda: cuts.cut_bound(found, settings.load))

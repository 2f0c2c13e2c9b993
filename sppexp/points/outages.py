"""From the keys `outages.*` to what fails and when."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sppexp import limits
from sppexp.errors import InputError, Note
from sppexp.network import outage_files
from sppexp.network.equipped import EquippedNetwork
from sppexp.network.lifetimes import HOURS_PER_YEAR, FailingGroup, FailureProcess, Lifetime
from sppexp.network.model import Network
from sppexp.network.outage_files import OutageLog
from sppexp.network.requests import Requests
from sppexp.points.groups import group_file
from sppexp.points.inputs import Inputs
from sppexp.settings.keys import DEFAULT_CUTS, DEFAULT_REPAIR_HOURS, Settings

# Fewer cuts are a scenario. A log may have so many mean gaps without a cut.
_FEW_CUTS, _QUIET_GAPS = 10, 5


class OutagePlan(NamedTuple):
    processes: list[FailureProcess]
    hours: float  # in a unit of time
    parameters: dict[str, Any]  # the values of the keys that were used
    from_files: Any  # all else that decides the processes

    @property
    def longest_repair(self) -> float:
        """The mean for a random outage, and the longest of a trace."""
        listed = (np.diff(process.times)[::2].max(initial=0) for process in self.processes)
        return float(max(*listed, *(x.mean_down for x in self.processes if x.mean_up < np.inf), 0))

    @property
    def rate(self) -> float:
        """The outages in a unit of time, of those that go on for ever."""
        random = sum(1 / (x.mean_up + x.mean_down) for x in self.processes)
        return random + sum(len(x.times) / 2 / x.period for x in self.processes)

    def availability(self, links: int) -> list[float]:
        """By link: the share of the time that it is up, in the long run or during a trace."""
        every = [time for process in self.processes for time in process.times]
        up = np.ones(links)
        for own in self.processes:
            down = own.mean_down / (own.mean_up + own.mean_down)
            if len(own.times):
                length = own.period if own.period < np.inf else max(every) - min(every)
                down = np.diff(own.times)[::2].sum() / length
            up[list(own.links)] *= 1 - down
        return up.tolist()


def hours_per_unit(settings: Settings, trace: Requests | None, note: Note) -> float:
    if trace is None:
        return settings.outages_holding_hours or HOURS_PER_YEAR  # a plan counts in years
    holding = float(np.mean(trace.departure - trace.arrival))
    mean = f"{settings.traffic_path}: its mean holding time, {holding:.4g}"
    note(f"{mean}, is taken as outages.holding_hours={settings.outages_holding_hours:g}")
    return settings.outages_holding_hours / holding


def listed_plan(
    log: OutageLog, settings: Settings, hours: float, trace: Requests | None, note: Note
) -> OutagePlan:
    """Time that the cuts do not cover would dilute downtime, so they repeat, also backwards."""
    times, path, unit = log.by_span, settings.outages_path, hours if log.is_dated else 1
    if not any(times):
        return OutagePlan(
            [FailureProcess(_links_of([x])) for x in range(len(times))], hours, {}, times
        )
    length = max(own[-1] for own in times if own) - min(own[0] for own in times if own)
    if (period := settings.outages_period) and length > period * (1 + 1e-12):
        cause = f"the outages of {path} last {length:.6g}, so repeats would overlap"
        raise InputError(f"outages.period={period:g} is too short: {cause}")
    starts = sorted({time for own in times for time in own[::2]})
    gap = (starts[-1] - starts[0]) / max(len(starts) - 1, 1)
    if log.is_dated:
        times = [[settings.warmup + time / hours for time in own] for own in times]
        when = "its first cut comes when counting starts"
        note(f"{path}: {when}, and a unit of time has {hours:.6g} hours")
    first = min(own[0] for own in times if own)
    last = first + length / unit
    if not period and gap:
        is_short = trace is None or log.is_dated
        if trace is not None and len(starts) >= _FEW_CUTS:
            start, end, _ = _counted_times(trace, settings)
            is_short |= max(first - start, end - last) > _QUIET_GAPS * gap / unit
        if is_short:
            period = max(gap * len(starts), length)
            covered = f"{period:.6g} {'hours' if log.is_dated else 'units of time'}"
            note(
                f"{path} is taken to cover {covered}, up to one mean gap after its last cut, and "
                "then repeats. Intervals hold for these cuts alone. outages.period sets its length"
            )
    is_scenario = not settings.outages_period and len(starts) < _FEW_CUTS
    if period and not is_scenario:
        times = _begun_by(settings.warmup, times, period / unit)
    if not period and trace is not None:
        _require_overlap(first, last, trace, settings)
        note(f"{path} is taken to have every cut that the requests meet")
    processes = [
        FailureProcess(_links_of([span]), times=own, period=(period or np.inf) / unit)
        for span, own in enumerate(times)
    ]
    return OutagePlan(processes, hours, {"outages_period": period}, times)


def _begun_by(start: float, times: Sequence[Sequence[float]], period: float) -> list[list[float]]:
    """Repeat a trace backwards, for as long as that adds cuts after `start`."""
    laps = max(math.ceil((max(own[-1] for own in times if own) - start) / period - 1 - 1e-9), 0)
    return [[time - laps * period for time in own] for own in times]


def _on_time(plan: OutagePlan, settings: Settings) -> OutagePlan:
    """A scenario keeps its start, unless waiting for it would dilute random traffic's downtime."""
    times, period = [own.times for own in plan.processes], plan.processes[0].period
    if period == np.inf or not settings.load:
        return plan
    wait = min(own[0] for own in times if own) - settings.warmup
    if wait <= 0.01 * settings.requests / settings.load:
        return plan
    both = zip(plan.processes, _begun_by(settings.warmup, times, period), strict=True)
    return plan._replace(processes=[process._replace(times=own) for process, own in both])


def _counted_times(trace: Requests, settings: Settings) -> tuple[float, float, float]:
    """Return the first and the last arrival, and the last departure."""
    counted = np.flatnonzero(trace.arrival >= settings.warmup)[: settings.requests]
    return trace.arrival[counted[0]], trace.arrival[counted[-1]], trace.departure[counted].max()


def _require_overlap(first: float, last: float, trace: Requests, settings: Settings) -> None:
    start, end, last_departure = _counted_times(trace, settings)
    if last <= start or first >= last_departure:
        raise InputError(
            f"the cuts of {settings.outages_path} run from time {first:.4g} to {last:.4g}, and the "
            f"counted requests arrive from {start:.4g} to {end:.4g}, so no cut would be measured. "
            "Set outages.period to repeat the cuts, or change warmup and requests"
        )


def require_known_length(plan: OutagePlan | None, settings: Settings) -> None:
    """Under random traffic, one instant of cuts does not say how often they come."""
    is_single = plan and any(own.times and own.period == np.inf for own in plan.processes)
    if is_single and settings.traffic_kind.is_random:
        raise InputError(
            f"all cuts of {settings.outages_path} begin at one time, so it does not tell how much "
            "time it covers. Give that as outages.period"
        )


def random_plan(
    network: Network, groups: Sequence[FailingGroup], settings: Settings, hours: float, note: Note
) -> OutagePlan:
    """Spans come first, so that they keep their cuts when nodes or groups are added."""
    cuts, repair = settings.outages_cuts, settings.outages_repair_hours
    spans = _own_lifetimes(network, cuts, repair, note)
    given = [*spans, *(group.lifetime for group in groups)]
    if any(own.mttf is None for own in spans):
        cuts = DEFAULT_CUTS if cuts is None else cuts
    if any(own.mttr is None for own in given):
        repair = repair or DEFAULT_REPAIR_HOURS

    def process(links: tuple[int, ...], own: Lifetime, per_year: float = 0) -> FailureProcess:
        mttf = own.mttf or (HOURS_PER_YEAR / per_year if per_year else np.inf)
        return FailureProcess(links, mttf / hours, (own.mttr or repair or 0) / hours)

    processes = []
    for number, (span, own) in enumerate(zip(network.spans, spans, strict=True)):
        if span.km is None and own.mttf is None and cuts:
            network.require_understood(
                "km", "outages=random needs each span's length, in a column km"
            )
            cause = f"the span {network.span_name(number)} has neither a length nor an mttf_hours"
            raise InputError(f"outages=random cannot be used on {network.name}: {cause}")
        processes.append(process(_links_of([number]), own, (cuts or 0) * (span.km or 0) / 1000))
    at_node: list[list[int]] = [[] for _ in network.nodes]
    for link, (tail, _) in enumerate(network.links):
        at_node[tail].append(link // 2)
    node = Lifetime(None, settings.outages_node_repair_hours)
    processes += [process(_links_of(own), node, settings.outages_node_failures) for own in at_node]
    for group in groups:
        members = {*group.spans, *(span for node in group.nodes for span in at_node[node])}
        processes.append(process(_links_of(sorted(members)), group.lifetime))
    if groups:
        own_too = ", and spans do so too unless outages.cuts=0" if cuts else ""
        note(f"{network.name}: {len(groups)} risk group(s) fail at their own rates{own_too}")
    from_files = [tuple(own) for own in given], [group[1:3] for group in groups]
    plan = OutagePlan(
        processes,
        hours,
        {"outages_cuts": cuts, "outages_repair_hours": repair},
        from_files if any(map(any, given)) else None,
    )
    if not plan.rate:
        note(f"{network.name}: at these rates nothing ever fails")
    return plan


def require_few_enough(plan: OutagePlan, settings: Settings, trace: Requests | None) -> None:
    duration, keys = settings.outages_years, "outages.years"
    if not duration:
        duration = settings.warmup + settings.requests / (settings.load or 1) + 100
        keys = "outages.period, outages.holding_hours"
    what = f"outages in a replica (outages.cuts, {keys})"
    count = plan.rate * (duration if trace is None else trace.departure.max())
    limits.require_at_most(count, limits.OUTAGES, what)


def _own_lifetimes(
    network: Network, cuts: float | None, repair: float | None, note: Note
) -> list[Lifetime]:
    """By span, what the topology file gives and no key overrides."""
    for name, key, value in (("mttf_hours", "cuts", cuts), ("mttr_hours", "repair_hours", repair)):
        if value is None:
            network.require_understood(name, f"Give hours in a column {name}, or set outages.{key}")
    lifetimes = list(network.lifetimes or [Lifetime()] * len(network.spans))
    for key, value, column in (("cuts", cuts, "mttf"), ("repair_hours", repair, "mttr")):
        count = sum(getattr(own, column) is not None for own in lifetimes)
        if count and value is not None:
            note(f"{network.name}: outages.{key} overrides the file's {column.upper()}")
            lifetimes = [own._replace(**{column: None}) for own in lifetimes]
        elif count:
            note(f"{network.name}: {count} span(s) take their {column.upper()} from the file")
    return lifetimes


def _links_of(spans: Sequence[int]) -> tuple[int, ...]:
    return tuple(2 * span + way for span in spans for way in (0, 1))


def outage_plan(
    inputs: Inputs,
    network: Network,
    equipped: EquippedNetwork,
    settings: Settings,
    trace: Requests | None,
) -> OutagePlan | None:
    if settings.outages == "none":
        return None
    hours = hours_per_unit(settings, trace, inputs.note)
    if settings.outages == "trace":
        path, reader = settings.outages_path, outage_files.read_outages
        listed = inputs.read(path, outage_files.SHEETS, reader, network)
        counted = None if trace is None else (id(trace), settings.requests)
        plan = inputs.once(
            (id(listed), hours, settings.outages_period, settings.warmup, counted),
            lambda: listed_plan(listed, settings, hours, trace, inputs.note),
        )
        require_few_enough(plan, settings, trace)
        return _on_time(plan, settings)
    groups = network.failing_groups
    if settings.srlg is not None:
        groups = group_file(inputs, network, settings.srlg, settings)[1]
    else:
        network.require_understood("failing_groups", "List them in srlg=FILE")
    rates = (getattr(settings, name) for name in vars(settings) if name.startswith("outages"))
    plan = inputs.once(
        ("outages", equipped.network, settings.srlg, hours, *rates),
        lambda: random_plan(equipped.network, groups, settings, hours, inputs.note),
    )
    require_few_enough(plan, settings, trace)
    return plan

"""From the keys `outages.*` to what fails and when."""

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

_COVERED = 0.95  # of the measured time; cuts are some way apart, so the ends are never exact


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
        return settings.outages_holding_hours
    holding = float(np.mean(trace.departure - trace.arrival))
    mean = f"{settings.traffic_path}: its mean holding time, {holding:.4g}"
    note(f"{mean}, is taken as outages.holding_hours={settings.outages_holding_hours:g}")
    return settings.outages_holding_hours / holding


def listed_plan(log: OutageLog, settings: Settings, hours: float, note: Note) -> OutagePlan:
    times, period = log.by_span, settings.outages_period or np.inf
    every = [time for own in times for time in own]
    if every and (length := max(every) - min(every)) > period * (1 + 1e-12):
        cause = (
            f"the outages of {settings.outages_path} last {length:.6g}, so repeats would overlap"
        )
        raise InputError(f"outages.period={period:g} is too short: {cause}")
    if log.is_dated:
        times = [[settings.warmup + time / hours for time in own] for own in times]
        period /= hours
        start = (
            f"the first cut comes when counting starts, and a unit of time has {hours:.6g} hours"
        )
        note(f"{settings.outages_path}: {start}")
    processes = [
        FailureProcess(_links_of([span]), times=own, period=period)
        for span, own in enumerate(times)
    ]
    return OutagePlan(processes, hours, {}, times)


def coverage_warning(plan: OutagePlan, settings: Settings, trace: Requests | None) -> str | None:
    """Time without cuts dilutes downtime. A trace that misses the measured time is refused."""
    times = [time for process in plan.processes for time in process.times]
    if not times:
        return None
    first, last = min(times), np.inf if settings.outages_period else max(times)
    if trace is None:
        start, end = settings.warmup, settings.warmup + settings.requests / settings.load
        last_departure = end
    else:
        counted = np.flatnonzero(trace.arrival >= settings.warmup)[: settings.requests]
        start, end = trace.arrival[counted[0]], trace.arrival[counted[-1]]
        last_departure = trace.departure[counted].max()
    cuts = f"from time {first:.4g}" + (" on" if settings.outages_period else f" to {last:.4g}")
    ranges = (
        f"the cuts of {settings.outages_path} run {cuts}, and the counted requests arrive from "
        f"{start:.4g} to {end:.4g}"
    )
    remedy = "Set outages.period to repeat the cuts, or change warmup and requests"
    if settings.outages_period:
        remedy = f"Set warmup={first:.4g}, where the cuts begin"
    if last <= start or first >= last_departure:
        raise InputError(f"{ranges}, so no cut would be measured. {remedy}")
    if min(last, end) - max(first, start) >= _COVERED * (end - start):
        return None
    return f"{ranges}. The time without cuts makes unavailability too low. {remedy}"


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
    duration = settings.warmup + settings.requests / (settings.load or 1) + 100
    what = "outages in a replica (outages.cuts, outages.period, outages.holding_hours)"
    count = plan.rate * (duration if trace is None else trace.departure.max())
    limits.require_at_most(count, limits.OUTAGES, what)


def _own_lifetimes(
    network: Network, cuts: float | None, repair: float | None, note: Note
) -> list[Lifetime]:
    """By span, what the topology file gives and no key overrides."""
    if network.lifetime_fault and (cuts is None or repair is None):
        raise InputError(network.lifetime_fault)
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
        plan = inputs.once(
            (id(listed), hours, settings.outages_period, listed.is_dated and settings.warmup),
            lambda: listed_plan(listed, settings, hours, inputs.note),
        )
        require_few_enough(plan, settings, trace)
        return plan
    groups = network.failing_groups
    if settings.srlg is not None:
        groups = group_file(inputs, network, settings.srlg, settings)[1]
    elif network.group_fault:
        raise InputError(f"{network.name}: {network.group_fault}. List them in srlg=FILE")
    rates = (getattr(settings, name) for name in vars(settings) if name.startswith("outages"))
    plan = inputs.once(
        ("outages", equipped.network, settings.srlg, hours, *rates),
        lambda: random_plan(equipped.network, groups, settings, hours, inputs.note),
    )
    require_few_enough(plan, settings, trace)
    return plan

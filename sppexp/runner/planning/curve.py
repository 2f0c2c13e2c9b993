"""Where to look next on one curve of blocking against load. See docs/statistics.md."""

import math

from sppexp import limits
from sppexp.runner.planning.jobs import replicas_needed
from sppexp.settings.keys import FEWEST_CONTROLLED_REPLICAS, Settings, searches_with_controls
from sppexp.stats.estimates import Interval
from sppexp.stats.intervals import FEWEST_REPLICAS
from sppexp.stats.load_at_target import load_at, rises

_NEAR_ENOUGH = 10  # the ratio of blocking between the two pilots around the target
_RISE_OF_A_STEP = 0.8  # at most, in the logarithm of blocking
_LEAST_SHARE = 0.25  # of the nearest load's replicas, for the four around the answer
_MOST_LOADS = 30


class Curve:
    def __init__(
        self, settings: Settings, target: float, channels: int, roomy_load: float = 0
    ) -> None:
        """Up to `roomy_load` no request lacks channels. With outages no lower load is tried."""
        self._settings, self._target = settings, target
        self._precision = settings.precision or 0
        # Below the first the network is nearly always empty, and above the last always full.
        self._least = max(limits.LEAST_LOAD, target / 10)
        self._has_outages = settings.outages != "none"
        if self._has_outages:  # each request then takes the time of very many cuts
            self._least = max(self._least, roomy_load)
        self._most = min(limits.LOAD, 2 * channels / (1 - target))
        self._count = settings.replicas
        has_enough = settings.replicas >= FEWEST_CONTROLLED_REPLICAS
        self.has_controls = has_enough and searches_with_controls(settings)
        self.piloted: dict[float, float] = {}  # blocking, by load
        self.guess = self.step = 0.0
        self.replicas: dict[float, int] = {}  # that are wanted, by load
        self.blocking: dict[float, Interval] = {}
        self.nearest = 0.0  # the load that weighs most in the answer
        self.shortfall = ""  # why the search has ended short of its precision

    def next_pilot(self) -> float | None:
        """None once there is a `guess`, and a `step` that suits the slope there."""
        seen, target = self.piloted, self._target
        if not seen:
            return self._settings.load
        below = max((load for load in seen if seen[load] < target), default=0)
        above = min((load for load in seen if seen[load] >= target), default=0)
        if not above:
            return self._within_reach(2 * below, seen[below])
        if not below:
            return self._within_reach(above / (2 if len(seen) < 4 else 8), seen[above])
        if seen[above] > _NEAR_ENOUGH * seen[below] and above > 1.005 * below:
            return float(f"{math.sqrt(below * above):.4g}")
        lowest = seen[below] or target / _NEAR_ENOUGH
        slope = math.log(seen[above] / lowest) / math.log(above / below)
        self.guess = below * (target / lowest) ** (1 / slope)
        # The last keeps the error of interpolating well below the precision.
        share = min(0.25, _RISE_OF_A_STEP / slope, math.sqrt(4 * self._precision / slope))
        self.step = _round_down(share * self.guess)
        return None

    def _within_reach(self, load: float, blocking: float) -> float | None:
        tried = [*self.replicas] or [*self.piloted]
        if load < min(tried) <= self._least:
            cause = "Traps, bridges or a limited reach block some requests at any load"
            if self._has_outages:
                cause = (
                    "While spans are down, some nodes have too few paths at any load; traps, "
                    "bridges or reach may add to that. Raise target_blocking, or lower the outages"
                )
            self.shortfall = (
                f"it blocks {blocking:.2%} even at {min(tried):.2g} Erlangs, where channels are "
                f"almost never short. {cause}"
            )
        elif load > max(tried) >= self._most:
            self.shortfall = (
                f"it blocks only {blocking:.2%} even at {max(tried):,.0f} Erlangs. "
                "The runs end before the network fills; raise warmup"
            )
        return None if self.shortfall else min(max(load, self._least), self._most)

    def plan(self) -> None:
        """Adds to `replicas`, unless the answer is precise enough."""
        if not self.replicas:
            for place in range(-1, 3):
                self.want(self._on_grid((self.guess // self.step + place) * self.step))
        elif more := self._missing_load():
            self.want(more)
        elif not self.shortfall:
            self._add_replicas()
        if len(self.replicas) > _MOST_LOADS:
            self.shortfall = f"{_MOST_LOADS} loads did not enclose the target; raise requests"

    def want(self, load: float, replicas: int = 0) -> None:
        least = min(FEWEST_REPLICAS, self._settings.replicas)
        self.replicas[load] = max(self.replicas.get(load, least), replicas)

    def _on_grid(self, load: float) -> float:
        steps = round(load / self.step)
        return max(limits.LEAST_LOAD, float(f"{steps * self.step if steps > 0 else load:.9g}"))

    def _missing_load(self) -> float | None:
        """The target needs a load one step apart on either side, and one more beyond each."""
        loads = sorted(self.blocking)
        values = [self.blocking[load].value or 0 for load in loads]
        found = rises(values, self._target)
        is_too_high = found[0] == 0 if found else values[0] >= self._target
        # Far from the target, the strides grow.
        stride = self.step if found else loads[-1] - loads[0]
        if is_too_high:
            load = self._within_reach(max(loads[0] - stride, loads[0] / 2), values[0])
        elif not found or found[0] == len(loads) - 2:
            load = self._within_reach(loads[-1] + stride, values[-1])
        else:
            load = (loads[found[0]] + loads[found[0] + 1]) / 2
        if load and self._on_grid(load) not in loads:
            return self._on_grid(load)
        return load if is_too_high or not found else None

    def _add_replicas(self) -> None:
        loads = sorted(self.blocking)
        intervals = [self.blocking[load] for load in loads]
        at = rises([x.value or 0 for x in intervals], self._target)[0]
        answer, (start, end) = load_at(loads, intervals, self._target), loads[at : at + 2]
        weight = ((answer.value or (start + end) / 2) - start) / (end - start)
        weights = {start: 1 - weight, end: weight}
        self.nearest = max(weights, key=lambda load: weights[load])
        margin, count = answer.relative_margin, self.replicas[self.nearest]
        cap = self._settings.max_replicas
        if margin <= self._precision and count >= self._settings.replicas:
            return
        before = dict(self.replicas)
        while True:
            for load in loads[max(at - 1, 0) : at + 3]:
                # This split gives the narrowest interval for its total.
                share = (weights.get(load, 0) / weights[self.nearest]) ** (2 / 3)
                self.want(load, round(max(share, _LEAST_SHARE) * self._count))
                if self.has_controls and share > _LEAST_SHARE:
                    self.want(load, FEWEST_CONTROLLED_REPLICAS)
            if self.replicas != before:
                return
            if self._count == cap:
                known = f"known only to {margin:.1%}" if margin < 1 else "not enclosed"
                cause = "raise requests or max_replicas"
                self.shortfall = f"at the cap of {cap} replicas, the load is {known}; {cause}"
                return
            # Part of the margin is the noise of few replicas, so half the way is often enough.
            needed = replicas_needed(self._count, margin, self._precision, cap)
            self._count = min(cap, max(self._count + 1, (self._count + needed) // 2))


def _round_down(number: float) -> float:
    """
    >>> _round_down(7.3), _round_down(0.24)
    (5.0, 0.2)
    """
    unit = 10.0 ** math.floor(math.log10(number))
    return max((x * unit for x in (2, 2.5, 5) if x * unit <= number), default=unit)

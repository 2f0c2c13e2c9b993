"""The time that outages add."""

import functools

from benchmarks.engine import seconds_of
from benchmarks.measure import medians, print_table

_CASES = {
    "`unprotected`, 150 E": {"algo": "unprotected", "requests": 10**6},
    "`dedicated`, 100 E": {"algo": "dedicated", "load": 100},
    "`cafes_opt`, 150 E": {},
    "`cafes_opt`, no conversion, 130 E": {"conversion": "none", "load": 130},
    "`alternate`, 320 slots, 300 E": {"algo": "alternate", "grid": "flex", "load": 300},
}


def measure() -> None:
    def row(name: str) -> list[str]:
        point = {"requests": 200_000} | _CASES[name]
        runs = (functools.partial(seconds_of, outages=x, **point) for x in ("random", "none"))
        failing, plain = medians(*runs)
        return [name, f"{failing / plain:.2f}"]

    print_table(["On usnet", "Time with `outages=random`, over that without"], map(row, _CASES))

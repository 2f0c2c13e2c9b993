"""The time that schemes take. `python -m benchmarks.schemes` measures what they block."""

import functools
import logging
import tempfile
from collections.abc import Iterator

import sppexp
from benchmarks.engine import seconds_of
from benchmarks.measure import medians, print_table
from sppexp.report.tables import interval_text

_SCHEMES = "path", "link", "segment"
_LIMITED = {"usnet, 120 E, 60 ms": ("usnet", 120, 60), "usnet, 120 E, 50 ms": ("usnet", 120, 50)}
_CASES = {"usnet, 150 E": ("usnet", 150, None), "nsfnet, 100 E": ("nsfnet", 100, None)}
_CASES |= {"germany50, 240 E": ("germany50", 240, None), **_LIMITED}
_UNTUNED = {"polska": 100, "janos-us": 140, "cost266": 160, "geant": 160, "norway": 160}
_UNTUNED |= {"nobel-germany": 90}
_TIMED = {f"`{x}`": {"algo": x, "requests": 200_000} for x in ("fir", "cafes", "balanced")}
_SHORT = {"algo": "cafes", "requests": 10_000, "warmup": 5}
_TIMED |= {"`cafes`, no conversion": _SHORT | {"conversion": "none"}}
_TIMED |= {"`cafes`, 320 slots": _SHORT | {"grid": "flex"}}


def measure() -> None:
    rows = []
    for name, point in _TIMED.items():
        runs = (functools.partial(seconds_of, scheme=x, **point) for x in _SCHEMES)
        path, *others = medians(*runs, repeats=11)
        rows.append([name, *(f"{seconds / path:.2f}" for seconds in others)])
    print_table(["On usnet at 150 E", "`link`", "`segment`"], rows)


def _blocking(scheme: str, **keys: object) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        summary = sppexp.sweep(out=folder, runner="local", report=False, scheme=scheme, **keys)
    return summary.row(0, named=True)


def _cafes() -> Iterator[list[str]]:
    for name, (network, load, limit) in _CASES.items():
        point = {"topology": network, "load": load, "recovery_limit_ms": limit, "algo": "cafes"}
        yield [name, *(interval_text(_blocking(x, **point), "blocking", 100) for x in _SCHEMES)]


def _balanced() -> Iterator[list[str]]:
    for network, load in _UNTUNED.items():
        point = {"topology": f"sndlib/{network}", "load": load, "algo": "balanced"}
        rows = [_blocking(x, **point) for x in ("path", "segment")]
        cells = (interval_text(row, "blocking", 100) for row in rows)
        yield [f"{network}, {load} E", *cells, f"{100 * rows[0]['cut_bound']:.3f}"]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print_table(["Blocking of `cafes` (%)", *(f"`{x}`" for x in _SCHEMES)], _cafes())
    print_table(["Blocking of `balanced` (%)", "`path`", "`segment`", "Cut bound"], _balanced())

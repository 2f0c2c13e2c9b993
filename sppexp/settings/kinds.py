"""The kinds of value that a key can take. Each checks a value, and words its own error."""

import dataclasses
import difflib
import functools
import math
import numbers
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.grid import MBPS_PER_GBPS, as_gbps, as_mbps


class Kind:
    config_type: ClassVar[Any] = str  # what Hydra converts text to
    column_type: type = str
    python_type = "str"  # for keywords.py

    def check(self, name: str, value: Any) -> Any:
        """The value in its plain form. `name` is for the message."""
        return value


@dataclasses.dataclass
class Integer(Kind):
    least: int
    most: int

    config_type: ClassVar[Any] = int
    column_type, python_type = int, "int"

    def check(self, name: str, value: Any) -> int:
        if not _is_number(value) or not self.least <= value <= self.most or value % 1:
            bounds = f"from {self.least:,} to {self.most:,}"
            raise InputError(f"{name}={value}: use a whole number {bounds}")
        return int(value)


class Count(Integer):
    """A whole number that may be written as 1e6."""

    config_type, python_type = int | float, "float"


@dataclasses.dataclass
class Float(Kind):
    least: float
    most: float
    is_open: bool = False  # whether `least` itself is ruled out

    config_type, column_type, python_type = float, float, "float"

    def check(self, name: str, value: Any) -> float:
        is_within = _is_number(value) and self.least <= value <= self.most
        if not is_within or (self.is_open and value == self.least):
            bounds = f"{'above' if self.is_open else 'of at least'} {self.least:g}"
            raise InputError(f"{name}={value}: use a number {bounds}, at most {self.most:,}")
        # 0.7 + 0.1 must be the point 0.8, and meet its traffic.
        short = float(f"{float(value):.9g}") + 0.0
        return short if math.isclose(short, value, rel_tol=4e-15) else float(value)


AUTO, BY_SPAN, BY_FIBRE = DIMENSIONINGS = "auto", "by_span", "by_fibre"


class Load(Float):
    config_type, python_type = int | float | str, "float | str"  # type: ignore[assignment]

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, str):
            return super().check(name, value)
        if value == AUTO:
            return value
        try:
            number = float(value)
        except ValueError:
            raise InputError(f"{name}={value}: use a number, or auto") from None
        return super().check(name, number)


def above(least: float, most: float) -> Float:
    return Float(least, most, is_open=True)


class Choice(Kind):
    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def check(self, name: str, value: object) -> str:
        if not isinstance(value, str) or value not in self.choices:
            hint = f"{suggestion(value, self.choices)}The choices are {', '.join(self.choices)}"
            raise InputError(f"{name}={value} is unknown: {hint[0].lower()}{hint[1:]}")
        return value


class Flag(Kind):
    config_type, column_type, python_type = bool, bool, "bool"

    def check(self, name: str, value: object) -> bool:
        if value not in (True, False):
            raise InputError(f"{name}={value}: use true or false")
        return bool(value)


class Text(Kind):
    """Taken as typed: names hold spaces, brackets and digits that Hydra's grammar would alter."""

    def check(self, name: str, value: Any) -> Any:
        return str(value)


class File(Text):
    python_type = "FileName"

    def check(self, name: str, value: object) -> str:
        if not isinstance(value, str | os.PathLike) or not os.fspath(value):
            raise InputError(f"{name}={value}: use the name of a file or folder")
        return os.fspath(value)


class Source(Text):
    """A name or, from Python, the thing itself. It is checked when it is read."""

    python_type = "Any"

    def check(self, name: str, value: Any) -> Any:
        return value


class Wavelengths(Integer):
    config_type, python_type = int | str, "int | str"

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, str):
            return super().check(name, value)
        if value not in ("file", *DIMENSIONINGS):
            number = f"a whole number from {self.least:,} to {self.most:,}"
            raise InputError(f"{name}={value}: use {number}, file, auto, by_span or by_fibre")
        return value


class Listed(Kind):
    """One value may itself be a list."""

    config_type, python_type = Any, "Any"

    def is_item(self, value: object) -> bool:
        """Whether it can only be part of a value, so that a list of such is no sweep."""
        return not isinstance(value, list | tuple | range | Mapping)


DAY = "day"  # the built-in profile
EXAMPLE, OWN = "example", "own"


class PriceTable(Listed):
    def check(self, name: str, value: Any) -> Any:
        """Points have only `example` or `own`: a file or a mapping becomes the keys `prices.*`."""
        if not isinstance(value, str | os.PathLike | Mapping):
            raise InputError(
                f"{name}={value}: use example, a file, or {{transponder:1,fibre_km:2}}"
            )
        return value

    def is_item(self, value: object) -> bool:
        return False


class Factors(Listed):
    def check(self, name: str, value: Any) -> str | tuple[float, ...]:
        if isinstance(value, str | os.PathLike):
            return File().check(name, value)
        if not isinstance(value, Iterable) or isinstance(value, Mapping):
            raise InputError(f"{name}={value}: use {DAY}, a file, or a list such as [1,3,2]")
        return tuple(Float(0, 1e300).check(name, factor) for factor in value)

    def is_item(self, value: object) -> bool:
        return super().is_item(value) and not isinstance(value, str | os.PathLike)

    @staticmethod
    def as_text(value: str | tuple[float, ...] | None) -> str | None:
        return f"[{','.join(f'{x:g}' for x in value)}]" if isinstance(value, tuple) else value


class Conversion(Listed):
    def check(self, name: str, value: Any) -> Any:
        is_word = isinstance(value, str)
        if value not in ("full", "none") if is_word else not isinstance(value, Iterable):
            raise InputError(f"{name}={value}: use full, none or a list of nodes such as [3,7]")
        return value if is_word else tuple(value)

    def is_item(self, value: object) -> bool:
        return super().is_item(value) and value not in ("full", "none")


class Sites(Listed):
    WORDS = "all", "auto", "none"

    def check(self, name: str, value: Any) -> Any:
        """Any other text is the name of a file. None if there are no sites."""
        if isinstance(value, str | os.PathLike):
            return None if value == "none" else os.fspath(value)
        if isinstance(value, Mapping) or not isinstance(value, Iterable):
            raise InputError(f"{name}={value}: use all, auto, a file or a list such as [3,7]")
        return tuple(value) or None

    def is_item(self, value: object) -> bool:
        is_file = isinstance(value, os.PathLike) or (
            isinstance(value, str) and os.path.isfile(value)
        )
        return super().is_item(value) and value not in (*self.WORDS, None) and not is_file


Mix = tuple[tuple[int, float], ...]  # (size, share) in order of size


class Sizes(Listed):
    def check(self, name: str, value: Any) -> Mix | None:
        """None if every size is 1."""
        size = functools.partial(Integer(1, limits.WAVELENGTHS).check, name)
        mix = _mix(name, value, size, "[1,2,4] or {1:0.7,4:0.3}")
        return None if mix == ((1, 1),) else mix

    @staticmethod
    def as_text(mix: Mix) -> str:
        return " ".join(f"{size}:{share:.12g}" for size, share in mix)


class Rates(Listed):
    def check(self, name: str, value: Any) -> Mix:
        """In Mb/s."""

        def mbps(gbps: Any) -> int:
            rate = as_mbps(Float(0.001, limits.GBPS).check(name, gbps))
            if not math.isclose(rate, gbps * MBPS_PER_GBPS):
                raise InputError(f"{name}={gbps}: use a rate with at most three decimals")
            return rate

        if isinstance(value, str) and (ends := re.fullmatch(r"(\d{1,9}) *- *(\d{1,9})", value)):
            value = range(int(ends[1]), int(ends[2]) + 1)
            if not value:
                raise InputError(f"{name}={ends[0]}: write the lower rate first")
        if isinstance(value, Collection):
            limits.require_at_most(len(value), limits.RATES, f"{name}: different rates")
        return _mix(name, value, mbps, "25-100, [100,200,400] or {100:0.7,400:0.3}")

    def is_item(self, value: object) -> bool:
        return super().is_item(value) and not isinstance(value, str)

    @staticmethod
    def as_text(mix: Mix) -> str:
        rates, shares = zip(*mix, strict=True)
        if len(set(shares)) > 1:
            return f"{{{','.join(f'{as_gbps(rate)}:{share:.12g}' for rate, share in mix)}}}"
        whole = range(rates[0] // MBPS_PER_GBPS * MBPS_PER_GBPS, rates[-1] + 1, MBPS_PER_GBPS)
        if len(rates) == 1 or rates == tuple(whole):
            return "-".join(dict.fromkeys(map(as_gbps, (rates[0], rates[-1]))))
        return f"[{','.join(map(as_gbps, rates))}]"

    @staticmethod
    def mean_gbps(text: str) -> float:
        """Of what `as_text` gives. The middle of a range is its mean too."""
        entries = [entry.partition(":") for entry in re.split(r",|(?<=\d)-", text.strip("[]{}"))]
        return sum(float(rate) * float(share or 1 / len(entries)) for rate, _, share in entries)


def _mix(name: str, value: Any, checked: Callable[[Any], int], examples: str) -> Mix:
    if isinstance(value, Mapping):
        entries = [(_as_number(size), share) for size, share in value.items()]
    else:
        is_list = isinstance(value, Iterable) and not isinstance(value, str)
        entries = [(size, 1) for size in (value if is_list else [_as_number(value)])]
    if not entries or not all(_is_number(size) for size, _ in entries):
        raise InputError(f"{name}={value}: write {examples}")
    weights: dict[int, float] = {}
    for size, weight in entries:
        size = checked(size)
        weights[size] = weights.get(size, 0) + above(0, 10**12).check(f"{name} share", weight)
    total = math.fsum(weights.values())
    return tuple((size, round(weights[size] / total, 12)) for size in sorted(weights))


def _as_number(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)?", value):
        return float(value) if "." in value else int(value)
    return value


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def suggestion(word: object, choices: Collection[str]) -> str:
    close = difflib.get_close_matches(str(word).lower(), choices, n=1)
    return f"did you mean {close[0]}? " if close else ""

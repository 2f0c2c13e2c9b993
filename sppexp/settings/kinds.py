"""The kinds of value that a key can take. Each checks a value, and words its own error."""

import dataclasses
import difflib
import math
import numbers
import os
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

from sppexp import limits
from sppexp.errors import InputError


class Kind:
    config_type: ClassVar[Any] = str  # what Hydra converts text to
    column_type: type = str
    python_type = "str"  # for keywords.py

    def check(self, name: str, value: Any) -> Any:
        """The value in its plain form. `name` is for the message."""
        return value


@dataclasses.dataclass
class Whole(Kind):
    least: int
    most: int

    config_type: ClassVar[Any] = int
    column_type, python_type = int, "int"

    def check(self, name: str, value: Any) -> int:
        if not _is_number(value) or not self.least <= value <= self.most or value % 1:
            bounds = f"from {self.least:,} to {self.most:,}"
            raise InputError(f"{name}={value}: use a whole number {bounds}")
        return int(value)


class Count(Whole):
    """A whole number that may be written as 1e6."""

    config_type, python_type = int | float, "float"


@dataclasses.dataclass
class Real(Kind):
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


def above(least: float, most: float) -> Real:
    return Real(least, most, is_open=True)


class Choice(Kind):
    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def check(self, name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in self.choices:
            hint = f"{suggestion(value, self.choices)}The choices are {', '.join(self.choices)}"
            raise InputError(f"{name}={value} is unknown: {hint[0].lower()}{hint[1:]}")
        return value


class Flag(Kind):
    config_type, column_type, python_type = bool, bool, "bool"

    def check(self, name: str, value: Any) -> bool:
        if value not in (True, False):
            raise InputError(f"{name}={value}: use true or false")
        return bool(value)


class Text(Kind):
    """Taken as typed: names hold spaces, brackets and digits that Hydra's grammar would alter."""

    def check(self, name: str, value: Any) -> Any:
        return str(value)


class File(Text):
    python_type = "FileName"

    def check(self, name: str, value: Any) -> str:
        if not isinstance(value, str | os.PathLike) or not os.fspath(value):
            raise InputError(f"{name}={value}: use the name of a file or folder")
        return os.fspath(value)


class Source(Text):
    """A name or, from Python, the thing itself. It is checked when it is read."""

    python_type = "Any"

    def check(self, name: str, value: Any) -> Any:
        return value


class Wavelengths(Whole):
    config_type, python_type = int | str, "int | str"

    def check(self, name: str, value: Any) -> Any:
        return value if isinstance(value, str) and value == "file" else super().check(name, value)


class Listed(Kind):
    """One value may itself be a list."""

    config_type, python_type = Any, "Any"


class Conversion(Listed):
    def check(self, name: str, value: Any) -> Any:
        is_word = isinstance(value, str)
        if value not in ("full", "none") if is_word else not isinstance(value, Iterable):
            raise InputError(f"{name}={value}: use full, none or a list of nodes such as [3,7]")
        return value if is_word else tuple(value)


class Sizes(Listed):
    def check(self, name: str, value: Any) -> tuple[tuple[int, float], ...] | None:
        """(size, share) in order of size; None if every size is 1."""
        if isinstance(value, Mapping):
            entries = [(int(k) if str(k).isdecimal() else k, share) for k, share in value.items()]
        else:
            is_list = isinstance(value, Iterable) and not isinstance(value, str)
            entries = [(size, 1) for size in (value if is_list else [value])]
        if not entries or not all(_is_number(size) for size, _ in entries):
            raise InputError(f"{name}={value}: write [1,2,4] or {{1:0.7,4:0.3}}")
        weights: dict[int, float] = {}
        for size, weight in entries:
            size = Whole(1, limits.WAVELENGTHS).check(name, size)
            weights[size] = weights.get(size, 0) + above(0, 10**12).check(f"{name} share", weight)
        total = math.fsum(weights.values())
        mix = tuple((size, round(weights[size] / total, 12)) for size in sorted(weights))
        return None if list(weights) == [1] else mix


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def suggestion(word: object, choices: Collection[str]) -> str:
    close = difflib.get_close_matches(str(word).lower(), choices, n=1)
    return f"did you mean {close[0]}? " if close else ""

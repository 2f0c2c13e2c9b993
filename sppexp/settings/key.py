"""How a key is declared, and how given values are completed and checked against declarations."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sppexp.errors import InputError
from sppexp.settings.kinds import Kind
from sppexp.settings.named_rows import split_cell

SECTIONS = (
    "topology",
    "algo",
    "grid",
    "line",
    "traffic",
    "outages",
    "planner",
    "prices",
    "recovery",
    "regenerators",
    "disaster",
    "ray",
)
Given = Mapping[str, Any]  # the values that the user gave for one point, by key
Rule = Callable[["Completion"], Any]


@dataclasses.dataclass(frozen=True)
class Key:
    """The functions here are given a `Completion`, whose attributes are the other keys' values."""

    kind: Kind
    meaning: str  # for docs/reference.md
    default: Any = None  # or a function that gives it, or raises if the key is needed
    shown_default: str | None = None  # for readers, if the default is not a plain value
    brief: str | None = None  # for --help, which has only the keys that have one
    # Says why the key does not apply, or returns nothing if it does.
    unless: Rule | None = None
    otherwise: Any = None  # its value where it does not apply. Giving that is no error
    # A further check that involves other keys. It gets the value too, and returns it.
    refine: Callable[["Completion", Any], Any] | None = None

    stored: bool = True  # False if it says only how much to run and keep
    names: str | None = None  # if it only names something: the column with that thing's digest
    of_router: bool = False  # points that differ only in such keys meet the same requests
    of_traffic: bool = False  # it concerns a run of requests, which a `Provisioner` lacks
    follows: str | None = None  # a key that, when it varies, explains why this one does
    mark: str | None = None  # what a router's label gains where this flag is set
    axis: str | None = None  # its title, if it can be the axis of a figure

    @property
    def plain_default(self) -> Any:
        return None if callable(self.default) else self.default


class Need(str):
    """Why a key is of no use, if a change of other keys would cure that."""

    changes: Given

    def __new__(cls, reason: str, changes: Given) -> "Need":
        need = super().__new__(cls, reason)
        need.changes = changes
        return need


def key(kind: Kind, meaning: str, default: Any = None, **more: Any) -> Any:
    """Declares a field of a dataclass as a key."""
    return dataclasses.field(metadata={"key": Key(kind, meaning, default, **more)})


def dotted(name: str) -> str:
    """A key as the command line spells it."""
    if name.startswith("algo_params_"):
        return name.replace("_", ".", 2)
    if cell := split_cell(name):
        return ".".join((dotted(cell[0]), *cell[1:]))
    return name.replace("_", ".", 1) if name.partition("_")[0] in SECTIONS else name


class Completion:
    """The checked value or the default of each key, worked out on first use.

    `unused` says why each given key that is left out is of no use. A sweep may give a key that
    only some of its points take, so the caller decides on refusal.
    """

    def __init__(self, keys: Mapping[str, Key], given: Given) -> None:
        self._keys, self.given = keys, given
        self.unused: dict[str, str] = {}

    def values(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def __getattr__(self, name: str) -> Any:
        declared, value = self._keys[name], self.given.get(name)
        if declared.unless and (reason := declared.unless(self)):
            if value is not None and self._checked(name, value) != declared.otherwise:
                self.unused[name] = reason
            value = declared.otherwise
        else:
            if value is None:
                value = declared.default(self) if callable(declared.default) else declared.default
            if value is not None:
                value = self._checked(name, value)
            if value is not None and declared.refine:
                value = declared.refine(self, value)
        setattr(self, name, value)
        return value

    def _checked(self, name: str, value: Any) -> Any:
        return self._keys[name].kind.check(dotted(name), value)


def refuse_unused(reasons: Mapping[str, str]) -> None:
    """`reasons` says by key why a given value is of no use."""
    if reasons:
        name, reason = next(iter(reasons.items()))
        raise InputError(f"{dotted(name)} cannot be used: {reason}")

"""Every error that sppexp raises on purpose. Each message is written for the user."""

from collections.abc import Callable, Sequence

Note = Callable[[str], None]  # tells the user something that does not stop the run


class SppexpError(Exception):
    """The root of the tree."""


class InputError(SppexpError, ValueError):
    """A setting or file cannot be used. Raised before any work starts."""


class ConstraintError(SppexpError):
    """A pair of paths or a network state breaks a protection constraint."""


class RouterError(SppexpError):
    """A custom router raised an exception or returned something other than a pair."""


class StoreError(SppexpError):
    """Results cannot be written."""


class SweepError(SppexpError):
    """Some replicas failed. The others are stored."""


def some(items: Sequence[str], most: int = 4, joint: str = ", ") -> str:
    """A list that is short enough for a message."""
    return joint.join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")


def printable(text: str) -> str:
    """Users' text, without what would steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def as_percent(share: float) -> str:
    """
    >>> as_percent(0.33147), as_percent(1), as_percent(0.99999), as_percent(0.000012)
    ('33.1%', '100%', '99.999%', '0.0012%')
    """
    digits = next(n for n in range(3, 17) if share > 1 - 1e-12 or f"{100 * share:.{n}g}" != "100")
    return f"{100 * share:.{digits}g}%"


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))

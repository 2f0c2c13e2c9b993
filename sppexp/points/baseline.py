"""What the other points are compared with: a router, or a value of a key."""

from collections.abc import Iterable, Sequence
from typing import Any

from sppexp.errors import InputError, some
from sppexp.points.labels import Labels, as_text
from sppexp.points.parameters import NAMES, ROUTER_KEYS, Parameters, alike_except
from sppexp.settings.key import dotted
from sppexp.settings.named_rows import flat_name

NEW_SPAN = "topology_add"
_OF_THE_REQUESTS = (
    *("load", "seed", "warmup", "requests", "grid", "topology_digest", "profile_digest", "traffic"),
    *(
        f"traffic_{x}"
        for x in ("digest", "holding", "shape", "bandwidth", "rates", "scale", "step")
    ),
)


class Baseline:
    """Without a name, it is the first router or, if there is one router, the first new span."""

    def __init__(self, name: str | None, points: Sequence[Parameters], labels: Labels) -> None:
        self.name, self._points, self._labels = name, points, labels
        self.key: str | None = None  # in which compared points differ, unless it is the router
        routers = [*dict.fromkeys(map(labels.router, points))]
        if name is None:
            self.key = NEW_SPAN if NEW_SPAN in labels.varying and len(routers) == 1 else None
        elif not any(self._is_router(name, point) for point in points):
            self.key, self.name = self._key_and_value(name, routers)
        elif len(routers) == 1:
            raise InputError(f"baseline={name} cannot be used: there is no other router")

    def groups(self, among: Iterable[int], *free: str) -> list[list[int]]:
        """Return the numbers of points that differ only in what is compared, and in `free`."""
        if self.key is None:
            return alike_except(self._points, among, *free, *ROUTER_KEYS)
        labels, groups = self._labels, dict[tuple[str, str], list[int]]()
        keys = labels.setting_keys(self.key, *free)
        for number in among:
            point = self._points[number]
            rest = labels.router(point, without=[self.key]), labels.setting(point, keys)
            groups.setdefault(rest, []).append(number)
        return [*groups.values()]

    def place_among(self, numbers: Iterable[int]) -> int | None:
        places = (at for at, number in enumerate(numbers) if self._is_it(self._points[number]))
        return next(places, None)

    def name_of(self, point: Parameters) -> str:
        """Of a point that is compared."""
        router = self._labels.router(point)
        if self.key is None or self.key not in self._labels.setting_keys():
            return router
        return f"{router} ({self._labels.in_words(point, [self.key]) or self._absent(self.key)})"

    def _is_it(self, point: Parameters) -> bool:
        if self.name is None:
            return True
        return (
            self._has(point, self.key, self.name) if self.key else self._is_router(self.name, point)
        )

    def _is_router(self, name: str, point: Parameters) -> bool:
        known = point["algo"], point["algo_label"], point["algo_target"], self._labels.router(point)
        return name.casefold() in (text.casefold() for text in known if text)

    def _has(self, point: Parameters, key: str, value: str) -> bool:
        shown = self._labels.part(point, key)
        known = [shown.partition("=")[2] or shown or "none"]
        known += [point[name] for name in NAMES if NAMES[name] == key and point[name]]
        if key == NEW_SPAN:  # with or without its length
            known.append(known[0].rpartition(":")[0])
        return _plain(value) in map(_plain, known)

    def _key_and_value(self, name: str, routers: Sequence[str]) -> tuple[str, str]:
        key, equals, value = name.rpartition("=")
        keys = [
            x for x in self._labels.varying if x not in ("algo", "algo_digest", "model_version")
        ]
        if equals:
            keys = [x for x in keys if x == NAMES.get(flat_name(key), flat_name(key))]
        having = [x for x in keys if any(self._has(point, x, value) for point in self._points)]
        if not having:
            choices = f"none of the routers ({some(routers, 10, '; ')})"
            raise InputError(f"baseline={name} is {choices}, and no value of a key that varies")
        if not (pairable := [x for x in having if x not in _OF_THE_REQUESTS]):
            raise InputError(
                f"baseline={name} cannot be used: points that differ in {_spelled(having[0])} do "
                "not meet the same requests"
            )
        if pairable[1:]:
            options = " or ".join(f"baseline={_spelled(x)}={value}" for x in pairable)
            raise InputError(f"baseline={name} is a value of several keys: write {options}")
        return pairable[0], value

    @staticmethod
    def _absent(key: str) -> str:
        return "no new span" if key == NEW_SPAN else f"no {_spelled(key)}"


def _spelled(column: str) -> str:
    return dotted(next((name for name in NAMES if NAMES[name] == column), column))


def _plain(value: Any) -> str:
    try:
        return as_text(float(value))
    except ValueError:
        return str(value).casefold().replace("null", "none")

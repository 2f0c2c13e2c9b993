"""Short names that tell a set of points apart."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sppexp.errors import listed
from sppexp.points.corrections import model_version
from sppexp.points.parameters import (
    CHOSEN_CAPACITIES,
    CLASS,
    FIRST_RUN,
    NAMES,
    PARAMETERS,
    ROUTER_KEYS,
    Parameters,
    is_users,
)
from sppexp.points.row_labels import cell_title, row_names, telling_columns
from sppexp.points.words import in_words
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.settings.grids import GRIDS
from sppexp.settings.key import dotted
from sppexp.settings.keys import KEYS, ROUTER_OPTIONS
from sppexp.settings.named_rows import TABLES, cell_columns, from_json, split_cell
from sppexp.settings.params import PREFIX, as_columns

# A key that only some points have, because of the key that it follows, tells nothing more.
_FOLLOWS = {key.names or name: key.follows for name, key in KEYS.items() if key.follows}
_FOLLOWS["dimensioning_target"] = "dimensioning"
_ROUTER_SETTINGS = [
    name
    for name, key in KEYS.items()
    if key.of_router and not (key.names or key.mark) and name not in ("algo", *ROUTER_OPTIONS)
]
_MARKS = {name: key.mark for name, key in KEYS.items() if key.mark}
# One file gives other content where these keys differ, and that is no other version of it.
_EXPLAINED_BY = {
    "traffic_digest": ("topology_digest", "traffic", "traffic_scale", "grid", "bidirectional")
    + ("traffic_line_rate",),
    "srlg_digest": ("topology_digest", "disaster_radius", "disjoint", "failure_samples")
    + ("topology_km_scale", "topology_add"),
    "outages_digest": ("topology_digest", "srlg", "warmup", "outages_holding_hours")
    + ("outages_cuts", "outages_repair_hours", "outages_period", "topology_add"),
}
_UNNAMED = {
    "traffic_digest": "the network's demands",
    "srlg_digest": "the network's risk groups",
    "outages_digest": "the file's failure rates",
}


def as_text(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def key_title(name: str) -> str:
    if name.startswith(PREFIX):
        return name.removeprefix(PREFIX)
    if cell := split_cell(name):
        return cell_title(*cell[1:])
    if name == "topology_add":
        return "New span"
    if name in TABLES:
        return name.partition("_")[2].capitalize()
    title = KEYS[name].axis if name in KEYS else None
    return title or name.removesuffix("_digest").replace("_", " ").capitalize()


def span_names(point: Parameters) -> str:
    """Of its new spans, without their lengths."""
    return " and ".join(re.sub(r":[\d.e+]+$", "", x) for x in point["topology_add"].split("+"))


def params_of(point: Parameters) -> dict[str, Any]:
    return as_columns(point["algo_params"])


def _versions(points: Iterable[Parameters], digest: str) -> dict[str | None, str]:
    """What tells apart the contents that share a name: the date of each one's first run."""
    dates: dict[str | None, str] = {}
    for point in points:
        date = point.get(FIRST_RUN) or ""
        dates[point[digest]] = min(date, dates.get(point[digest], date))
    if len(dates) == 1:
        return dict.fromkeys(dates, "")
    for length in map(len, ("2000-01-01", "2000-01-01 00:00", "2000-01-01 00:00:00")):
        if len({date[:length] for date in dates.values()} - {""}) == len(dates):
            return {content: f"({date[:length]})" for content, date in dates.items()}
    in_order = sorted(dates, key=lambda content: (dates[content], content or ""))
    return {content: f"(version {number})" for number, content in enumerate(in_order, 1)}


class Labels:
    def __init__(self, points: Iterable[Parameters]) -> None:
        self._points = list(points)
        deciding = [name for name in PARAMETERS if name not in (*NAMES, CHOSEN_CAPACITIES, "point")]
        self.varying = [name for name in deciding if self.varies(name, _FOLLOWS.get(name))]
        for key in TABLES.keys() & self.varying:
            at = self.varying.index(key)
            self.varying[at : at + 1] = telling_columns(key, self._points)
        if (
            "grid_slots" in self.varying
            and not self.varies("grid_slots", "grid_bands")
            and all(x["grid_bands"] for x in self._points)
        ):
            self.varying.remove("grid_slots")
        if self._points and CLASS in self._points[0] and self.varies(CLASS):
            self.varying.append(CLASS)
        params = dict.fromkeys(name for point in self._points for name in params_of(point))
        self.varying += [name for name in params if self.varies(name, "algo_digest")]
        self._shares_label = self.varies("algo", "algo_label")
        self._file_names = {
            digest: self._distinct_names(digest, [name for name in NAMES if NAMES[name] == digest])
            for digest in set(NAMES.values())
        }
        # What a key of its own or the network explains needs no mention.
        explained = [name for name in _EXPLAINED_BY if len(self._shown_names(name)) < 2]
        self.varying = [name for name in self.varying if name not in explained]
        by_params = defaultdict[Any, list[Parameters]](list)
        for point in self._points:
            by_params[point["algo_digest"], point["algo_params"]].append(point)
        self._params_versions = {key: _versions(x, "params_digest") for key, x in by_params.items()}

    def varies(self, name: str, within: str | None = None) -> bool:
        """Whether two points differ in `name` although they agree in `within`."""
        seen: dict[Any, Any] = {}
        values = ((within and p[within], p.get(name, params_of(p).get(name))) for p in self._points)
        return any(seen.setdefault(group, value) != value for group, value in values)

    def _distinct_names(self, digest: str, columns: Sequence[str]) -> dict[str | None, str]:
        """The first kind of name that differs wherever the content does."""
        points = {point[digest]: point for point in self._points if point[digest]}
        for column in columns:
            names = {
                content: point[column] or point[columns[0]] for content, point in points.items()
            }
            if len(set(names.values())) == len(names):
                return {x: name or _UNNAMED.get(digest, "") for x, name in names.items()}
        by_name = defaultdict[tuple[Any, ...], list[Parameters]](list)
        for point in (point for point in self._points if point[digest]):
            name = points[point[digest]][columns[0]] or _UNNAMED.get(digest, "")
            by_name[name, *(point[key] for key in _EXPLAINED_BY.get(digest, ()))].append(point)
        return {
            content: f"{name} {version}".strip()
            for (name, *_), own in by_name.items()
            for content, version in _versions(own, digest).items()
        }

    def _shown_names(self, digest: str) -> set[str | None]:
        """Among the points that have such a file, or that could have."""
        within = _FOLLOWS[digest]
        having = {point[within] for point in self._points if point[digest]}
        own = (point for point in self._points if point[within] in having)
        return {self._file_names[digest].get(point[digest]) for point in own}

    def router(self, point: Parameters, without: Collection[str | None] = ()) -> str:
        router = ROUTERS.get(point["algo"])  # a later release may have stored others
        built_in = router.label if router else point["algo"]
        own_name = self._file_names["algo_digest"].get(point["algo_digest"]) or point["algo_label"]
        parts = [own_name or built_in]
        if own_name and not is_users(point) and self._shares_label:
            parts.append(built_in)
        for name, option in router.options.items() if router else ():
            column = f"algo_{name}"
            if column in without or point[column] is None:
                continue
            if option.shown == "varying":
                if column in self.varying:
                    parts.append(self.part(point, column))
            elif (
                option.shown == "always"
                or column in self.varying
                or point[column] != option.default
            ):
                parts.append(f"{name}={point[column]}")
        for column, value in params_of(point).items():
            if column in self.varying and column not in without:
                parts.append(f"{column.removeprefix(PREFIX)}={as_text(value)}")
        versions = self._params_versions[point["algo_digest"], point["algo_params"]]
        parts += filter(None, [versions[point["params_digest"]]])
        varying = (x for x in _ROUTER_SETTINGS if x in self.varying and x not in without)
        features = [*filter(None, (self.words(point, name) for name in varying))]
        features += [mark for name, mark in _MARKS.items() if point[name] and name not in without]
        parts[-1] += f" with {listed(features)}" if features else ""
        protections = (x["protection"] for x in from_json(point["traffic_classes"]).values())
        if router and router.sharing and not router.is_users and "router" in protections:
            parts[-1] += " (always shared)"
        if point["model_version"] < model_version(point):
            parts.append(f"model version {point['model_version']}")
        return ", ".join(parts)

    def part(self, point: Parameters, name: str) -> str:
        if name == "topology_digest":
            return self._file_names[name][point[name]]
        if name in self._file_names:
            return self._file_names[name].get(point[name], "")
        if name.startswith(PREFIX):
            value = params_of(point).get(name)
            return "" if value is None else f"{name.removeprefix(PREFIX)}={as_text(value)}"
        if name in TABLES:
            return row_names(name, point)
        if name == CLASS:
            return point[name]
        if cell := split_cell(name):
            value = cell_columns(cell[0], point[cell[0]]).get(name)
            text = f"{value:.4g}" if cell[2] == "share" and value else as_text(value)
            return "" if value is None else f"{cell[1]}.{cell[2]}={text}"
        capacity_key = GRIDS[point["grid"]].capacity_key
        if point[name] is None:
            is_of_the_file = name == capacity_key and not point["dimensioning"]
            return f"{dotted(name)}=file" if is_of_the_file else ""
        if name == "dimensioning":
            return f"{dotted(capacity_key)}={point[name]}"
        return f"{dotted(name)}={as_text(point[name])}"

    def words(self, point: Parameters, name: str) -> str:
        """As `part`, for readers."""
        part = self.part(point, name)
        _, equals, value = (str.rpartition if split_cell(name) else str.partition)(part, "=")
        if not equals or name in (*self._file_names, CLASS) or name.startswith(PREFIX):
            return part
        if name == "topology_add":
            return f"new span {span_names(point)}"
        return in_words(name, value, key_title(name))

    def setting_keys(self, *without: str) -> list[str]:
        """The keys that vary, other than the router's. The topology comes first."""
        keys = [name for name in self.varying if name not in (*ROUTER_KEYS, *without)]
        keys = [name for name in keys if not name.startswith(PREFIX)]
        return sorted(keys, key=lambda name: name != "topology_digest")

    def setting(self, point: Parameters, keys: Sequence[str]) -> str:
        return ", ".join(filter(None, (self.part(point, name) for name in keys)))

    def in_words(self, point: Parameters, keys: Sequence[str]) -> str:
        """As `setting`, for readers."""
        return ", ".join(filter(None, (self.words(point, name) for name in keys)))

    def place(self, point: Parameters, *without: str) -> str:
        """The network, with the settings that vary and the load."""
        more = self.in_words(point, self.setting_keys("load", "topology_digest", *without))
        load = f" at {point['load']:g} Erlangs" if "load" not in without and point["load"] else ""
        return self.part(point, "topology_digest") + f" ({more})" * bool(more) + load

    def described(self, point: Parameters) -> str:
        return f"{self.router(point)} on {self.place(point)}"

    def among(self, point: Parameters, points: Sequence[Parameters]) -> str:
        """The router, and the settings in which these points differ."""
        keys = [x for x in self.setting_keys() if len({self.part(own, x) for own in points}) > 1]
        return ", ".join(filter(None, (self.router(point), self.in_words(point, keys))))

    def point(self, point: Parameters) -> str:
        """A name for messages."""
        keys = dict.fromkeys(["topology_digest", *self.setting_keys("load"), "load"])
        return f"{self.router(point)} on {self.setting(point, list(keys))}"

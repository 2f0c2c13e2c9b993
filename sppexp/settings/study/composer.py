"""From overrides and a study to the settings of each point, through Hydra.

Hydra's own launcher composes every point anew, makes a folder for each and cannot resume. Here it
composes once for each choice of config groups, and the other values are set on the result.
"""

import copy
import itertools
import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from omegaconf import DictConfig, OmegaConf

from sppexp import limits
from sppexp.errors import InputError
from sppexp.network.formats import NAMED_FORMATS
from sppexp.network.load import BUILT_IN
from sppexp.settings.key import SECTIONS, dotted
from sppexp.settings.keys import DEFAULT_WAVELENGTHS, complete
from sppexp.settings.kinds import Flag, Rates
from sppexp.settings.named_rows import flat_name
from sppexp.settings.options import ALL_KEYS
from sppexp.settings.study.config_files import ConfigFiles, explained
from sppexp.settings.study.file import Study, StudyReader, is_for_hydra, read_yaml
from sppexp.settings.study.overrides import (
    GROUPS,
    Axis,
    as_axis,
    is_cell,
    is_param,
    parse_override,
    require_key,
)
from sppexp.settings.study.schema import flattened, nested
from sppexp.settings.sweep import combinations, count_combinations, unused_keys

log = logging.getLogger("sppexp")
# Keys that say the same thing in other ways. Where the command line has one, a file's give way.
_RIVALS = {
    "topology": ("topology.source", "topology.name", "topology.format"),
    "topology.source": ("topology", "topology.name"),
}


class Composer:
    """The command line wins over a study's cases, those over its other keys, and those over an
    experiment's."""

    def __init__(
        self,
        overrides: Sequence[str],
        multirun: bool,
        config_dir: str | None,
        study: str | None = None,
        keywords: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        """`keywords` are overrides from Python."""
        self._files, self._study = ConfigFiles(config_dir), Study({}, [])
        if study is not None:
            document, root = read_yaml(study)
            if is_for_hydra(root):
                self._files.make_primary(document)
            else:
                self._study = StudyReader(document, self._files.choices).study(root)
        self._has_primary = study is not None
        self.axes = [parse_override(text, self._files.choices) for text in overrides]
        self.axes += [self._from_python(*item) for item in (keywords or {}).items()]
        for first, second in itertools.combinations(self.axes, 2):
            if first.key == second.key and first.values != second.values:
                raise InputError(f"{first.key} is given twice: {first.text} and {second.text}")
        for axis in self.axes:
            if len(axis.values) > 1 and not multirun and study is None:
                raise InputError(f"{axis.text} has several values: add -m to sweep over them")
        self.swept: dict[str, str] = {}
        self._notes: dict[str, None] = {}
        self._sections: dict[tuple[str, str], Any] = {}

    def _from_python(self, name: str, values: Sequence[Any]) -> Axis:
        key, choices = dotted(name), self._files.choices
        require_key(key)
        if key == "topology" and not all(isinstance(x, str) and x in choices[key] for x in values):
            key = "topology.source"
        axis = as_axis(key, list(values), f"{key}={values!r:.80}", choices)
        return axis._replace(is_literal=key not in GROUPS)

    def settings(self) -> list[dict[str, Any]]:
        """The keys of each point, flat and with `_` for `.`."""
        points = self._points({axis.key: axis for axis in self.axes})
        if self.axes and (self._study.axes or self._study.cases):
            points = self._without_overtaken(points)
        if (path := self._files.unread_config) and not self._has_primary:
            log.warning("%s is not read; add --config-name config", path)
        for note in self._notes:
            log.warning("%s", note)
        return points

    def _points(self, typed: dict[str, Axis]) -> list[dict[str, Any]]:
        every_point = (
            point
            for case in self._study.cases or [{}]
            for point in self._expand(_over(_over(self._study.axes, case), typed))
        )
        with explained("the configuration"):
            return list(itertools.islice(every_point, limits.SWEEP_POINTS + 1))

    def _without_overtaken(self, points: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """A study's key that the command line leaves without a use gives way."""
        typed = {axis.key.replace(".", "_") for axis in self.axes}
        unused = {key: why for key, why in unused_keys(points).items() if key not in typed}
        if not unused:
            return points
        faults = unused_keys(self._points({}))
        overtaken = [key for key in unused if key not in faults]
        for key in overtaken:
            self._notes[f"the study's {dotted(key)} is left out: {unused[key]}"] = None
        return [values | dict.fromkeys(overtaken) for values in points]

    def _expand(self, axes: dict[str, Axis], in_case: bool = False) -> Iterator[dict[str, Any]]:
        count_combinations({key: axis.values for key, axis in axes.items()})
        self.swept |= {key: axis.text for key, axis in axes.items() if len(axis.values) > 1}
        groups = {key: axes[key].values for key in GROUPS if key in axes}
        overruled = {*axes, *(rival for key in axes for rival in _RIVALS.get(key, ()))}
        for picked in combinations(groups):
            config, chosen, lists = self._files.compose(picked)
            # An experiment's own lists give way to the command line.
            listed = [self._listed(key, text, chosen) for key, text in lists.items()]
            fixed = {key: axes[key]._replace(values=[pick]) for key, pick in picked.items()}
            if config.cases is not None and not in_case:
                for case in self._cases(config, chosen):
                    own = {axis.key: axis for axis in case if axis.key not in overruled}
                    yield from self._expand(axes | fixed | own, in_case=True)
                continue
            if more := {axis.key: axis for axis in listed if axis.key not in overruled}:
                yield from self._expand(axes | fixed | more, in_case)
                continue
            config = self._with_whole_choices(config, chosen, picked)
            if "topology.source" in axes and "topology" not in picked:
                _forget_other_network(config.topology, axes["topology.source"].values)
            plain = {key: axis.values for key, axis in axes.items() if key not in GROUPS}
            for values in combinations(plain):
                literal = {}
                for key, value in values.items():
                    axis = axes[key]
                    if axis.is_literal:
                        literal[flat_name(axis.key)] = value
                    else:
                        _set(config, axis.key, value)
                yield _flatten(config, literal, "topology" in picked)

    def _listed(self, key: object, text: object, chosen: dict[str, str]) -> Axis:
        try:
            return parse_override(f"{key}={text}", self._files.choices)
        except InputError as error:
            place = chosen["experiment"] and f"experiment/{chosen['experiment']}.yaml"
            raise InputError(f"{place or 'hydra.sweeper.params'}: {error}") from None

    def _cases(self, config: DictConfig, chosen: dict[str, str]) -> list[list[Axis]]:
        """Each is a set of keys that belong together, with values as on the command line."""
        cases = OmegaConf.to_container(config)["cases"]  # type: ignore[index, call-overload]
        if not cases or not isinstance(cases, list) or not all(isinstance(x, dict) for x in cases):
            raise InputError("cases must be a list such as [{wavelengths: 8, load: 40}, ...]")
        return [[self._listed(key, text, chosen) for key, text in case.items()] for case in cases]

    def _with_whole_choices(
        self, config: DictConfig, chosen: dict[str, str], picked: dict[str, str]
    ) -> DictConfig:
        """A file may set a section's `name` without choosing its group. Hydra mixes the two."""
        named, replaced = {}, {}
        for group in GROUPS[:-1] if chosen["experiment"] else ():
            section, own = config[group], self._section(group, chosen[group])
            source = section.get("source", None) if group == "topology" else None
            if section.name == own.name and source in (None, own.get("source", None)):
                continue
            if group in picked:
                replaced[group] = copy.deepcopy(own)
                other = f"{group} {source or section.name}"
                self._notes[
                    f"the experiment's {other} and its options are replaced by {own.name}"
                ] = None
            elif group != "topology" and section.name in self._files.choices[group]:
                named[group] = section.name
        if named:
            config = self._files.compose(picked | named)[0]
        for group, section in replaced.items():
            config[group] = section
        return config

    def _section(self, group: str, name: str) -> Any:
        if (group, name) not in self._sections:
            self._sections[group, name] = self._files.compose({group: name})[0][group]
        return self._sections[group, name]

    def as_yaml(self) -> str:
        """The first point, with the defaults that it will use."""
        values = self.settings()[0]
        effective, _ = complete(values)
        defaults = effective.flat() | {
            "traffic_rates": effective.traffic_rates and Rates.as_text(effective.mix)
        }
        if str(effective.grid_formats).lower() not in NAMED_FORMATS:  # it may hold reaches
            defaults = {key: x for key, x in defaults.items() if not key.startswith("line_")}
        values |= {key: value for key, value in defaults.items() if values.get(key) is None}
        cells = [f"{dotted(key)}={values.pop(key)}" for key in list(values) if is_cell(key)]
        if values["topology_source"] is None and effective.grid_kind.capacity_key == "wavelengths":
            values["wavelengths"] = values["wavelengths"] or DEFAULT_WAVELENGTHS
        values["algo_params"] = values["algo_params"] or {}
        lists = "".join(f"# The first of {text}\n" for text in self.swept.values())
        lists += "".join(f"# Changed by {text}\n" for text in cells)
        return lists + OmegaConf.to_yaml(nested(values))


def _over(weaker: dict[str, Axis], stronger: dict[str, Axis]) -> dict[str, Axis]:
    beaten = {rival for key in stronger for rival in _RIVALS.get(key, ())}
    return {key: axis for key, axis in weaker.items() if key not in beaten} | stronger


def _forget_other_network(section: DictConfig, sources: Sequence[Any]) -> None:
    """A file's name and format for its own network do not pass to the command line's."""
    if section.source not in (None, *sources):
        section.name = section.format = None
    elif section.name in BUILT_IN and all(sources):
        section.name = "usnet"  # the default, which gives way to a source


def _set(config: DictConfig, key: str, value: Any) -> None:
    kind = ALL_KEYS[key].kind if key in ALL_KEYS else None
    # OmegaConf would take any number for true.
    if isinstance(kind, Flag) and not isinstance(value, str | None):
        kind.check(key, value)
    with explained(f"{key}={value}"):
        place = f"{key}.name" if key in SECTIONS else key
        OmegaConf.update(config, place, value, merge=False, force_add=is_param(key))


def _flatten(config: DictConfig, literal: dict[str, Any], chose_topology: bool) -> dict[str, Any]:
    tree: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    del tree["cases"]
    flat = flattened(tree) | literal
    flat["algo_params"] = flat["algo_params"] or None
    if flat["topology_source"] is not None and flat["topology"] == "usnet" and not chose_topology:
        flat["topology"] = None
    return flat

"""From overrides to the settings of each point, through Hydra.

Hydra's own launcher composes every point anew, makes a folder for each and cannot resume. Here it
composes once for each choice of config groups, and the other values are set on the result.
"""

import copy
import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from typing import Any

from omegaconf import DictConfig, OmegaConf

from sppexp import limits
from sppexp.cli.config_files import ConfigFiles, explained
from sppexp.cli.overrides import GROUPS, Axis, is_param, parse_override
from sppexp.cli.schema import flattened, nested
from sppexp.errors import InputError
from sppexp.network.load import BUILT_IN
from sppexp.settings.keys import DEFAULT_WAVELENGTHS, complete
from sppexp.settings.kinds import Flag, Rates
from sppexp.settings.options import ALL_KEYS

log = logging.getLogger("sppexp")
# Keys that say the same thing in other ways. Where the command line has one, a file's give way.
_RIVALS = {"topology": ("topology.source",), "topology.source": ("topology",)}


class Composer:
    def __init__(self, overrides: Sequence[str], multirun: bool, config_dir: str | None) -> None:
        self._files = ConfigFiles(config_dir)
        self.axes = [parse_override(text, self._files.choices) for text in overrides]
        for first, second in itertools.combinations(self.axes, 2):
            if first.key == second.key and first.values != second.values:
                raise InputError(f"{first.key} is given twice: {first.text} and {second.text}")
        for axis in self.axes:
            if len(axis.values) > 1 and not multirun:
                raise InputError(f"{axis.text} has several values: add -m to sweep over them")
        self.swept: dict[str, str] = {}
        self._notes: dict[str, None] = {}
        self._sections: dict[tuple[str, str], Any] = {}

    def settings(self) -> list[dict[str, Any]]:
        """The keys of each point, flat and with `_` for `.`."""
        with explained("the configuration"):
            every_point = self._expand({axis.key: axis for axis in self.axes})
            points = list(itertools.islice(every_point, limits.SWEEP_POINTS + 1))
        if path := self._files.unread_config:
            log.warning("%s is not read; put its keys in a file under experiment/", path)
        for note in self._notes:
            log.warning("%s", note)
        return points

    def _expand(self, axes: dict[str, Axis], in_case: bool = False) -> Iterator[dict[str, Any]]:
        count = math.prod(len(axis.values) for axis in axes.values())
        limits.require_at_most(count, limits.SWEEP_POINTS, "points in the sweep")
        self.swept |= {key: axis.text for key, axis in axes.items() if len(axis.values) > 1}
        groups = [key for key in GROUPS if key in axes]
        overruled = {*axes, *(rival for axis in self.axes for rival in _RIVALS.get(axis.key, ()))}
        for picks in itertools.product(*(axes[key].values for key in groups)):
            picked = dict(zip(groups, picks, strict=True))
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
            plain = [axis for axis in axes.values() if axis.key not in GROUPS]
            for values in itertools.product(*(axis.values for axis in plain)):
                for axis, value in zip(plain, values, strict=True):
                    _set(config, axis.key, value)
                yield _flatten(config, "topology" in picked)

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
                self._notes[f"the experiment's {other} and its options give way to {own.name}"] = (
                    None
                )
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
        values |= {key: value for key, value in defaults.items() if values.get(key) is None}
        if values["topology_source"] is None and effective.grid == "fixed":
            values["wavelengths"] = values["wavelengths"] or DEFAULT_WAVELENGTHS
        values["algo_params"] = values["algo_params"] or {}
        lists = "".join(f"# The first of {text}\n" for text in self.swept.values())
        return lists + OmegaConf.to_yaml(nested(values))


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
        OmegaConf.update(config, key, value, merge=False, force_add=is_param(key))


def _flatten(config: DictConfig, chose_topology: bool) -> dict[str, Any]:
    tree: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    del tree["cases"]
    flat = flattened(tree)
    flat["algo_params"] = flat["algo_params"] or None
    if flat["topology_source"] is not None and flat["topology"] == "usnet" and not chose_topology:
        flat["topology"] = None
    return flat

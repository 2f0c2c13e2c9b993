"""From overrides to the settings of each point, through Hydra.

Hydra's own launcher composes every point anew, makes a folder for each and cannot resume. Here it
composes once for each choice of config groups, and the other values are set on the result.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from sppexp import limits
from sppexp.cli.arguments import shipped_folder
from sppexp.cli.grammar import quoted
from sppexp.cli.overrides import GROUPS, Axis, parse_override
from sppexp.cli.schema import flattened, nested, register_configs
from sppexp.errors import InputError
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.settings.keys import DEFAULT_WAVELENGTHS, complete
from sppexp.settings.kinds import Flag
from sppexp.settings.options import ALL_KEYS

register_configs()
OmegaConf.register_new_resolver(
    "conf", lambda name: str(shipped_folder("conf") / name), replace=True
)


class Composer:
    def __init__(self, overrides: Sequence[str], multirun: bool, config_dir: str | None) -> None:
        self._folders = [shipped_folder("conf")]
        if config_dir is not None:
            self._folders.append(Path(config_dir).expanduser().resolve())
            if not self._folders[1].is_dir():
                raise InputError(f"--config-dir {config_dir}: no such folder")
        self._choices = {group: self._group_choices(group) for group in GROUPS}
        self.axes = [parse_override(text, self._choices) for text in overrides]
        for first, second in itertools.combinations(self.axes, 2):
            if first.key == second.key and first.values != second.values:
                raise InputError(f"{first.key} is given twice: {first.text} and {second.text}")
        for axis in self.axes:
            if len(axis.values) > 1 and not multirun:
                raise InputError(f"{axis.text} has several values: add -m to sweep over them")
        self.swept: dict[str, str] = {}

    def _group_choices(self, group: str) -> list[str]:
        files = [
            (path, folder / group)
            for folder in self._folders
            for path in (folder / group).rglob("*.yaml")
        ]
        names = [path.relative_to(root).as_posix().removesuffix(".yaml") for path, root in files]
        names += ROUTERS if group == "algo" else ()
        for name in names:
            if names.count(name) > 1 and self._folders[0] != self._folders[-1]:
                raise InputError(f"--config-dir: {group}/{name}.yaml is a built-in name; rename it")
        return sorted(set(names))

    def settings(self) -> list[dict[str, Any]]:
        """The keys of each point, flat and with `_` for `.`."""
        with (
            _explained("the configuration"),
            hydra.initialize_config_dir(str(self._folders[0]), version_base="1.3"),
        ):
            points = itertools.islice(
                self._expand({axis.key: axis for axis in self.axes}), limits.SWEEP_POINTS + 1
            )
            return list(points)

    def _expand(self, axes: dict[str, Axis]) -> Iterator[dict[str, Any]]:
        count = math.prod(len(axis.values) for axis in axes.values())
        limits.require_at_most(count, limits.SWEEP_POINTS, "points in the sweep")
        self.swept |= {key: axis.text for key, axis in axes.items() if len(axis.values) > 1}
        groups = [key for key in GROUPS if key in axes]
        for picks in itertools.product(*(axes[key].values for key in groups)):
            picked = dict(zip(groups, picks, strict=True))
            config, listed = self._compose(picked)
            # An experiment's own lists give way to the command line.
            if more := {axis.key: axis for axis in listed if axis.key not in axes}:
                fixed = {key: axes[key]._replace(values=[pick]) for key, pick in picked.items()}
                yield from self._expand(axes | fixed | more)
                continue
            plain = [axis for axis in axes.values() if axis.key not in GROUPS]
            for values in itertools.product(*(axis.values for axis in plain)):
                for axis, value in zip(plain, values, strict=True):
                    _set(config, axis.key, value)
                yield _flatten(config, "topology" in picked)

    def _compose(self, picked: dict[str, str]) -> tuple[DictConfig, list[Axis]]:
        overrides = [
            f"{'+' * (key == 'experiment')}{key}={quoted(pick)}" for key, pick in picked.items()
        ]
        overrides += [
            f"hydra.searchpath=[{quoted(f'file://{folder}')}]" for folder in self._folders[1:]
        ]
        config = hydra.compose("config", overrides, return_hydra_config=True)
        lists = config.hydra.sweeper.params
        texts = OmegaConf.to_container(lists, resolve=False) if lists else {}
        assert isinstance(texts, dict)
        with open_dict(config):
            del config["hydra"]
        return config, [
            parse_override(f"{key!s}={text}", self._choices) for key, text in texts.items()
        ]

    def as_yaml(self) -> str:
        """The first point, with the defaults that it will use."""
        values = self.settings()[0]
        effective, _ = complete(values)
        values |= {k: v for k, v in effective.flat().items() if values.get(k) is None}
        if values["topology_source"] is None:
            values["wavelengths"] = values["wavelengths"] or DEFAULT_WAVELENGTHS
        lists = "".join(f"# The first of {text}\n" for text in self.swept.values())
        return lists + OmegaConf.to_yaml(nested(values))


def _set(config: DictConfig, key: str, value: Any) -> None:
    kind = ALL_KEYS[key].kind if key in ALL_KEYS else None
    # OmegaConf would take any number for true.
    if isinstance(kind, Flag) and not isinstance(value, str | None):
        kind.check(key, value)
    with _explained(f"{key}={value}"):
        OmegaConf.update(config, key, value, merge=False)


def _flatten(config: DictConfig, chose_topology: bool) -> dict[str, Any]:
    tree: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    flat = flattened(tree)
    if flat["topology_source"] is not None and flat["topology"] == "usnet" and not chose_topology:
        flat["topology"] = None
    return flat


@contextlib.contextmanager
def _explained(subject: str) -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, OSError, UnicodeError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else error
        lines = str(cause).strip().splitlines() or [repr(cause)]
        text = " ".join(map(str.strip, lines)) if isinstance(cause, yaml.YAMLError) else lines[0]
        if "incompatible with type hint" in text:
            text = "use a whole number"
        raise InputError(f"{subject}: {text}") from None

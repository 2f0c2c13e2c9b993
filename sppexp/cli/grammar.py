"""Hydra's grammar for values. Only this file uses its parser, which Hydra does not publish."""

import itertools
from collections.abc import Sequence
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Quote, QuotedString


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def parse_values(key: str, raw: str, choices: Sequence[str], most: int) -> list[Any]:
    """The first `most` values of `raw`, which may be a list, a range or a glob over `choices`."""
    override = OverridesParser.create().parse_override(f"{key}={raw}")
    if isinstance(value := override.value(), Glob):
        return list(value.filter(list(choices)))
    if not override.is_sweep_override():
        return [value]
    return [_plain(value) for value in itertools.islice(override.sweep_iterator(), most)]


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value

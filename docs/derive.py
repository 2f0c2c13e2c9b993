"""make derived. Rewrites what repeats the keys' declarations: the reference, the help, the
typed keywords, the configs and the matrix of features. A test fails while one is out of date."""

import json
import re
import textwrap
from pathlib import Path

from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.routing.routers.router import Router
from sppexp.settings.combinations import EXCLUSIONS, Feature
from sppexp.settings.key import SECTIONS, Completion, Key, dotted
from sppexp.settings.keys import KEYS
from sppexp.settings.kinds import Choice
from sppexp.settings.options import ALL_KEYS, SWEEP_ONLY
from sppexp.settings.study.overrides import GROUPS

ROOT = Path(__file__).resolve().parents[1]
_DERIVED = "`make derived` writes this file."
_SECTIONS = [dotted(name).partition(".")[0] for name in ALL_KEYS]
_IN_ORDER = sorted(ALL_KEYS, key=lambda name: _SECTIONS.index(dotted(name).partition(".")[0]))


def _default(key: Key) -> str:
    if key.shown_default or key.plain_default is None:
        return key.shown_default or ""
    if isinstance(key.default, bool):
        return f"`{str(key.default).lower()}`"
    return f"`{key.default}`" if isinstance(key.default, str) else str(key.default)


def _with_choices(text: str, key: Key, quote: str = "") -> str:
    """They end the first phrase."""
    if not isinstance(key.kind, Choice):
        return text
    *first, last = (f"{quote}{x}{quote}" for x in key.kind.choices)
    phrase, stop, rest = text.partition(". ")
    return f"{phrase}: {', '.join(first)} or {last}{stop}{rest}"


def _reference_row(name: str) -> str:
    key = ALL_KEYS[name]
    row = f"| `{dotted(name)}` | {_default(key)} | {_with_choices(key.meaning, key, '`')} |\n"
    return row.replace("|  |", "| |")


def _help_row(name: str) -> str:
    key = ALL_KEYS[name]
    default = "" if name == "precision" else _default(key).replace("`", "").partition(",")[0]
    text = _with_choices(key.brief or "", key)
    first = f"  {dotted(name)}{'=' if default else ''}{default}".ljust(22)
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=" " * 22) + "\n"


def _keywords(title: str, base: str, names: list[str], form: str) -> str:
    fields = (f"    {name}: {form.format(ALL_KEYS[name].kind.python_type)}\n" for name in names)
    return f"\n\nclass {title}({base}, total=False):\n" + "".join(fields)


def _keywords_module() -> str:
    own = [name for name in _IN_ORDER if name in KEYS and name not in (*SWEEP_ONLY, "topology")]
    of_network = [name for name in own if not KEYS[name].of_traffic]
    of_replica = ["topology", *(name for name in own if KEYS[name].of_traffic)]
    return (
        '"""The keys as typed keywords. `make derived` writes this file from their declarations."""'
        "\n\nimport os\nfrom collections.abc import Iterable\n"
        "from typing import Any, TypeAlias, TypedDict, TypeVar\n\n"
        '_Value = TypeVar("_Value")\nSwept: TypeAlias = _Value | Iterable[_Value | None] | None\n'
        "FileName: TypeAlias = str | os.PathLike[str]\n"
        + _keywords("NetworkKeywords", "TypedDict", of_network, "{} | None")
        + _keywords("ReplicaKeywords", "NetworkKeywords", of_replica, "{} | None")
        + _keywords("SweepKeywords", "TypedDict", _IN_ORDER, "Swept[{}]")
    )


def _router_config(router: Router) -> str:
    lines = [f"# {router.label}. {_DERIVED}", f"name: {router.name}"]
    lines += [f"{name}: {x.default} # {x.meaning}" for name, x in router.options.items()]
    return "\n".join(lines) + "\n"


def _main_config() -> str:
    """With the default of each key that belongs to no group."""
    completion, sections = Completion(ALL_KEYS, {}), GROUPS[:-1]
    lines = [f"# The defaults. docs/reference.md explains each key. {_DERIVED}"]
    lines += ["defaults:", "  - schema", "  - _self_"]
    lines += [f"  - {group}: {getattr(completion, group)}" for group in sections]
    lines.append("")
    for name, key in ALL_KEYS.items():
        if dotted(name).partition(".")[0] not in SECTIONS:
            value = key.default(completion) if name in ("requests", "warmup") else key.plain_default
            if key.unless and key.unless(completion):
                value = None
            lines.append(f"{name}: {json.dumps(value).strip(chr(34))}")
    return "\n".join(lines) + "\n"


def _matrix() -> str:
    """The routers in groups of equal abilities, and then every exclusion with its reason."""
    features = dict.fromkeys(x for row in EXCLUSIONS for x in row.features + row.others)

    def answer(feature: Feature, algo: str) -> str:
        for row in EXCLUSIONS:
            for own, others in ((row.features, row.others), (row.others, row.features)):
                if feature in own and any(x.in_use({"algo": algo}.get) for x in others):
                    return "no"
        return "yes"

    limited = [x for x in features if x.key and any(answer(x, algo) == "no" for algo in ROUTERS)]
    groups: dict[tuple[str, ...], list[str]] = {}
    for algo in ROUTERS:
        groups.setdefault(tuple(answer(x, algo) for x in limited), []).append(f"`{algo}`")
    by_router = [["Feature", *map(" ".join, groups.values())]]
    by_router += zip([x.title for x in limited], *groups, strict=True)
    reasons = [["Feature", "It cannot be used with", "Reason"]]
    for row in EXCLUSIONS:
        titles = (", ".join(x.title for x in side) for side in (row.features, row.others))
        mark = " (left out)" if row.is_left_out else ""
        reasons.append([next(titles) + mark, next(titles), row.reason])
    return "\n".join(map(_table, (by_router, reasons)))


def _table(rows: list[list[str]]) -> str:
    first, *others = (f"| {' | '.join(row)} |\n" for row in rows)
    return "".join([first, "|---" * len(rows[0]) + "|\n", *others])


def _with_block(path: Path, before: str, after: str, block: str) -> str:
    text = path.read_text()
    found = re.search(f"{re.escape(before)}(.*?){re.escape(after)}", text, re.DOTALL)
    assert found, path
    return text[: found.start(1)] + block + text[found.end(1) :]


def derived_files() -> dict[Path, str]:
    reference, help_text = ROOT / "docs/reference.md", ROOT / "sppexp/cli/help.txt"
    extensions = ROOT / "docs/extensions.md"
    table = "".join(map(_reference_row, _IN_ORDER))
    main_keys = "".join(_help_row(name) for name in _IN_ORDER if ALL_KEYS[name].brief is not None)
    return {
        reference: _with_block(reference, "| Meaning |\n|---|---|---|\n", "\n#", table),
        extensions: _with_block(extensions, "the other points.\n\n", "\n#", _matrix()),
        help_text: _with_block(help_text, "their defaults\n", "  docs/reference.md", main_keys),
        ROOT / "sppexp/settings/keywords.py": _keywords_module(),
        ROOT / "conf/config.yaml": _main_config(),
        **{ROOT / f"conf/algo/{name}.yaml": _router_config(x) for name, x in ROUTERS.items()},
    }


if __name__ == "__main__":
    for file, content in derived_files().items():
        file.write_text(content)

"""`sppexp topology`: what a network is like, before any sweep."""

import dataclasses
import json
import logging
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sppexp.cli.arguments import Parser
from sppexp.errors import InputError, StoreError, printable, some

if TYPE_CHECKING:
    from sppexp.network.disks import Disk
    from sppexp.network.model import Network

log = logging.getLogger("sppexp")
_NOISE_KEYS = [
    f"line_{name}"
    for name in ("fibre", "loss_db_km", "amplifier_km", "noise_figure_db", "power_dbm")
]


def describe(arguments: Sequence[str]) -> int:
    parser = Parser(
        "topology", "Describe a network and draw its map. Without SOURCE, list those available."
    )
    parser.add_argument(
        "source", nargs="?", metavar="SOURCE", help="Give a built-in name, a TopoHub key or a file."
    )
    parser.add_argument(
        "keys",
        nargs="*",
        metavar="KEY=VALUE",
        help="The keys line.* describe the fibre, for the GSNR. With others, such as srlg=FILE or "
        "grid=flex, it also measures what is blocked even in the empty network. "
        "disaster.radius=KM lists and draws the groups that a disk can cut.",
    )
    parser.add_argument(
        "--json", action="store_true", help="Print JSON. A map is then drawn only with --map."
    )
    parser.add_argument("--format", help="Name the file's format, if the guess is wrong.")
    parser.add_argument(
        "--map",
        metavar="FILE",
        help="Draw the map to this .png or .pdf file. The default is results/topologies/NAME.png.",
    )
    parser.add_argument(
        "--groups",
        metavar="FILE",
        help="Write the groups of disaster.radius to this CSV file. The default is "
        "results/topologies/NAME_groups.csv.",
    )
    flags = parser.parse_intermixed_args(arguments)
    if flags.source is None:
        if flags.format or flags.map or flags.groups:
            raise InputError("--format, --map and --groups need a SOURCE")
        return _list_networks(flags.json)
    if flags.map and Path(flags.map).suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"--map {flags.map}: the name must end in .png or .pdf")
    from sppexp.network.load import load_network

    given, network = _settings(flags.keys), load_network(flags.source, flags.format)
    for note in network.notes:
        log.warning("%s", note)
    from sppexp.cli import groups
    from sppexp.network.facts import shape_facts, span_quality
    from sppexp.network.noise import Line

    radius = given.get("disaster_radius")
    if flags.groups and not radius:
        raise InputError("--groups needs disaster.radius")
    disks = _disks(network, radius) if radius else []
    floor = _floor_facts(network, given)
    fields = {name.removeprefix("line_"): given[name] for name in _NOISE_KEYS if name in given}
    facts = shape_facts(network) | floor
    facts["span_quality"] = span_quality(network, Line(**fields), fields)
    if disks:
        facts["groups"] = groups.as_names(network, disks)
    if not flags.json:
        _print_lines(_shape_lines(facts))  # at once, as traps and the map may take a while
    from sppexp.routing.traps import trap_facts

    facts |= trap_facts(network)
    if flags.json:
        print(json.dumps(facts, ensure_ascii=False, indent=1))
    else:
        _print_lines({"two-step traps": _traps_line(facts)})
        if "sites" in floor:
            _print_lines({"sites": ", ".join(floor["sites"]) or "none"})
        _print_lines({"blocking floor": floor["floor"]} if floor else {})
        if disks:
            _print_lines({"groups": len(disks)})
            print(*groups.as_lines(network, disks), sep="\n")
        else:
            _print_spans(facts["span_quality"])
    if flags.map or not flags.json:
        _save_map(network, flags.map, disks, radius or 0)
    if disks and (flags.groups or not flags.json):
        _save(network, flags.groups, "_groups.csv", "groups", groups.as_file(network, disks))
    return 0


def _disks(network: "Network", radius: float) -> list["Disk"]:
    from sppexp.network.disks import disk_groups, unit_of_the_plane

    disks = disk_groups(network, radius)
    if not network.is_on_globe:
        log.warning("%s: %s", network.name, unit_of_the_plane(network))
    return disks


def _settings(keys: Sequence[str]) -> dict[str, Any]:
    if not keys:
        return {}
    from sppexp.settings.keys import KEYS
    from sppexp.settings.named_rows import flat_name, split_cell
    from sppexp.settings.study.overrides import require_key, values_of

    given = {}
    for key, equals, text in (text.partition("=") for text in keys):
        require_key(key)
        name, values = flat_name(key), values_of(key, text, ()) if text else []
        if len(values) != 1 or key.startswith("topology") or not (name in KEYS or split_cell(name)):
            cause = "give one value for a key of the fibre, the failures, the grid or the router"
            raise InputError(f"{key}{equals}{text} cannot be used: {cause}")
        if values[0] is not None:
            is_used_here = key.startswith(("line.", "disaster."))
            given[name] = KEYS[name].kind.check(key, values[0]) if is_used_here else values[0]
    return given


def _floor_facts(network: "Network", given: dict[str, Any]) -> dict[str, Any]:
    """They need a router, so they are measured only if a key asks for one."""
    if given.get("grid_formats") is None:
        given = {name: x for name, x in given.items() if name not in _NOISE_KEYS}
    if not given.keys() - {"disaster_radius"}:
        return {}
    from sppexp.points.build import build_points
    from sppexp.points.warnings import of_floor
    from sppexp.simulation.engine.engine import Engine
    from sppexp.simulation.engine.sites import with_sites
    from sppexp.simulation.replica import blocking_floor

    usual = {"failure": "srlg"} if given.keys() & {"srlg", "disaster_radius"} else {}
    (point,) = build_points(
        [{"topology": dataclasses.replace(network, notes=()), **usual, **given}]
    )
    if not (floor := blocking_floor(point)):
        raise InputError("the floor cannot be measured with this router, or as plain Python")
    facts: dict[str, Any] = {**floor.columns}
    sample = f", in a sample of {floor.sampled:,} pairs" if floor.sampled else ""
    text = of_floor(point.parameters | facts) or f"nothing is blocked in the empty network{sample}"
    if point.equipped.regenerators:
        counts = with_sites(point, lambda trial: Engine(trial, 0)).regenerators.counts  # type: ignore[union-attr]
        facts["sites"] = [x for x, n in zip(network.labels, counts, strict=True) if n is not None]
    return facts | {"floor": f"under algo={point.settings.algo}, {text}"}


def _print_spans(spans: Sequence[dict[str, Any]]) -> None:
    names = [printable(f"{span['source']} - {span['target']}") for span in spans]
    width = max(15, *map(len, names)) + 2
    if any(span["gsnr_db"] is not None for span in spans):
        print(f"{'span':<{width}}{'km':>8}{'GSNR (dB)':>11}")
        for name, span in zip(names, spans, strict=True):
            km = "–" if span["km"] is None else f"{span['km']:,.0f}"
            gsnr = "–" if span["gsnr_db"] is None else f"{span['gsnr_db']:.2f}"
            origin = "  (from the file)" if span["from_file"] else ""
            print(f"{name:<{width}}{km:>8}{gsnr:>11}{origin}")


def _list_networks(as_json: bool) -> int:
    from sppexp.network.load import BUILT_IN, topohub_keys
    from sppexp.network.readers import READERS

    keys = topohub_keys()
    if as_json:
        print(
            json.dumps({"built_in": BUILT_IN, "topohub": keys, "formats": list(READERS)}, indent=1)
        )
        return 0
    groups = {"Built in (topology=NAME)": list(BUILT_IN)}
    for key in keys:
        folder, _, name = key.partition("/")
        groups.setdefault(f"TopoHub (topology.source={folder}/NAME)", []).append(name)
    groups["File formats (topology.source=FILE)"] = list(READERS)
    for title, names in groups.items():
        shown = names if len(names) < 220 else [*names[:12], f"... ({len(names)}; see --json)"]
        print(
            title,
            textwrap.indent(textwrap.fill(" ".join(shown), 96, break_on_hyphens=False), "  "),
            sep="\n",
        )
    return 0


def _print_lines(lines: dict[str, Any]) -> None:
    for name, value in lines.items():
        print(printable(f"{name:<17}{value}"), flush=True)


def _counted(count: int, examples: list[list[str]], joint: str) -> str:
    named = some([joint.join(ends) for ends in examples[:4]])
    return f"{count:,}, such as {named}" if count else "0"


def _traps_line(facts: dict[str, Any]) -> str:
    tried = facts["trap_pairs_tried"]
    sample = f" (among {tried:,} pairs drawn at random)" if tried < facts["pairs"] else ""
    return _counted(facts["trap_pairs"], facts["trap_examples"], " to ") + sample


def _shape_lines(facts: dict[str, Any]) -> dict[str, Any]:
    return {
        "network": facts["name"],
        "nodes": facts["nodes"],
        "spans": facts["spans"],
        "degree": "{degree_min} to {degree_max}, mean {degree_mean:.2f}".format(**facts),
        "length": "not known for every span"
        if facts["total_km"] is None
        else f"{facts['total_km']:,.0f} km in all",
        "demands": facts["demands"],
        "components": facts["components"],
        "bridges": _counted(facts["bridges"], facts["bridge_spans"], " - "),
        "never protected": f"{facts['unprotectable_pairs']:,} of {facts['pairs']:,} ordered pairs",
    }


def _save_map(network: "Network", name: str | None, disks: Sequence["Disk"], radius: float) -> None:
    from sppexp.network.facts import bridges
    from sppexp.report.figures.maps import draw_map
    from sppexp.report.figures.spots import draw_disks

    weak = set(map(frozenset, bridges(network)))
    marked = [number for number, span in enumerate(network.spans) if frozenset(span[:2]) in weak]
    if disks:
        drawing, remark = draw_disks(network, disks, radius), " (with one disk for each group)"
    else:
        drawing = draw_map(network, "map", "", marked=marked)
        remark = " (bridges are dashed)" if marked else ""
    content = drawing.pdf if name and name.lower().endswith(".pdf") else drawing.png
    _save(network, name, ".png", "map", content, remark)


def _save(
    network: "Network", name: str | None, end: str, flag: str, content: Any, remark: str = ""
) -> None:
    from sppexp.store.folder import Store
    from sppexp.store.outputs import write_outputs

    stem = re.sub(r"[^\w-]", "_", network.name)
    path = Path(name or f"results/topologies/{stem}{end}")
    try:
        (path,) = write_outputs(Store(path.parent), {path.name: content}, is_report=False)
        log.info("%-17s%s%s", flag, path, remark)
    except StoreError as error:
        if name:
            raise InputError(str(error)) from None
        log.warning("no %s could be saved: %s. Choose a file with --%s", flag, error, flag)

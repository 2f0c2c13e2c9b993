"""Small random planning problems, and a bill that is counted from a plan's file alone."""

import itertools
import math
import random
from collections import Counter
from pathlib import Path

import networkx as nx
import polars as pl

import sppexp

# Invented. Each has its rate, slots, reach and price.
MODES = {"slow": (100, 3, 2400, 1), "usual": (200, 4, 1100, 1.6), "fast": (400, 6, 500, 2.7)}
PRICES = {"regenerator": 3, "fibre_km": 0.01, "amplifier": 0.25, "degree": 1.5}
FIXED_TRANSPONDER = 1.25
MEDIA = "pooled", "planes", "modes", "regenerated"
GRADES = {"a": "shared", "b": "dedicated", "c": "none"}


def write_rows(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return name


def write_modes():
    rows = [(name, *mode) for name, mode in MODES.items()]
    return write_rows("modes.csv", "format,gbps,slots,reach_km,cost", rows)


def write_network(rng, has_bridge, longest):
    """A ring with chords. The bridge leads to one more node."""
    nodes = rng.randint(4, 6)
    graph = nx.cycle_graph(nodes)
    graph.add_edges_from(rng.sample(range(nodes), 2) for _ in range(3))
    graph.add_edges_from([(0, nodes)] * has_bridge)
    rows = [(f"N{a}", f"N{b}", rng.randint(5, longest // 10) * 10) for a, b in graph.edges]
    return write_rows("spans.csv", "source,target,km", rows), len(graph)


def random_case(seed, medium, has_bridge=False):
    """Keys for demands in Gb/s with prices, in whole fibres."""
    rng = random.Random(seed)
    spans, nodes = write_network(rng, has_bridge, 1000 if medium == "regenerated" else 450)
    pairs = rng.sample([*itertools.combinations(range(nodes), 2)], rng.randint(2, 6))
    rows = [(f"N{a}", f"N{b}", rng.choice([7.5, 100, 250, 400, 730])) for a, b in pairs]
    keys = {"topology": spans, "traffic": "static", "bidirectional": True, "planner_effort": 0.05}
    header = "source,target,gbps"
    if rng.random() < 0.4:
        rows, header = [(*row, rng.choice("aabc")) for row in rows], f"{header},class"
        keys["traffic_classes"] = GRADES
    keys["traffic_path"] = write_rows("demands.csv", header, rows)
    keys |= {"disjoint": "maximal"} if has_bridge else {}
    if medium in ("pooled", "planes"):
        keys |= {"wavelengths": "by_fibre", "fibre_channels": 4, "traffic_line_rate": 200}
        keys |= {"conversion": "none"} if medium == "planes" else {}
        return keys | {"prices": PRICES | {"transponder": FIXED_TRANSPONDER}}
    keys |= {"grid": "flex", "grid_formats": write_modes(), "grid_slots": "by_fibre"}
    keys |= {"regenerators_sites": "auto"} if medium == "regenerated" else {}
    return keys | {"fibre_channels": 20, "prices": PRICES}


def planned(out="results", **keys):
    """Return the summary's row, and the file of the plan."""
    (row,) = sppexp.sweep(runner="local", out=out, **keys).to_dicts()
    (file,) = Path(out).glob("plans/*.csv")
    return row, file


def _legs(row, role):
    """Yield each leg's nodes, its mode and the channel after its last."""
    nodes = row[role].split(" > ")
    if "gbps" not in row:
        planes = (row.get(f"{role}_wavelengths") or "0").split()
        yield nodes, None, int(planes[0]) + 1
        return
    if not row.get(f"{role}_leg_hops"):
        top = int(row[f"{role}_first_slot"]) + int(row[f"{role}_slots"])
        yield nodes, row[f"{role}_format"], top
        return
    hops, *by_leg = (
        row[f"{role}_leg_{part}"].split("; ")
        for part in ("hops", "formats", "first_slots", "slots")
    )
    for count, mode, first, slots in zip(map(int, hops), *by_leg, strict=True):
        yield nodes[: count + 1], mode, int(first) + int(slots)
        nodes = nodes[count:]


def _spans(nodes):
    return {frozenset(ends) for ends in itertools.pairwise(nodes)}


def _in_use(counts, place):
    """What is not shared, and what the worst failure calls on."""
    here = {risk: count for (at, risk), count in counts.items() if at == place}
    return here.pop(None, 0) + max(here.values(), default=0)


def bill_by_hand(plan, keys):
    """By item: the count and the price. It knows whole backups and span failures."""
    transponders, regenerators, channels, tops = [], Counter(), Counter(), Counter()
    for row in pl.read_csv(plan, infer_schema=False).to_dicts():
        legs = {role: [*_legs(row, role)] for role in ("working", "backup") if row[role]}
        is_shared = GRADES[row.get("class", "a")] == "shared" and keys.get("algo") != "dedicated"
        for end in (0, -1):
            ends = [MODES[x[end][1]][3] if x[end][1] else FIXED_TRANSPONDER for x in legs.values()]
            transponders += [max(ends)] if is_shared else ends
        working = _spans(row["working"].split(" > "))
        for role, own in legs.items():
            guarded = working - _spans(row[role].split(" > "))
            risks = guarded if role == "backup" and is_shared else [None]
            regenerators.update(itertools.product([nodes[0] for nodes, *_ in own[1:]], risks))
            for nodes, _, top in own:
                channels.update(itertools.product(_spans(nodes), risks))
                tops |= Counter(dict.fromkeys(_spans(nodes), top))
    counts = Counter(
        regenerator=sum(_in_use(regenerators, x) for x in {x for x, _ in regenerators})
    )
    is_pooled = "grid" not in keys and "conversion" not in keys
    for *ends, km in pl.read_csv(keys["topology"]).rows():
        needed = _in_use(channels, frozenset(ends)) if is_pooled else tops[frozenset(ends)]
        fibres = math.ceil(needed / keys["fibre_channels"])
        counts.update(
            fibre_km=fibres * km, amplifier=fibres * math.ceil(km / 80), degree=2 * fibres
        )
    bill = {item: (counts[item], counts[item] * price) for item, price in PRICES.items()}
    return {"transponder": (len(transponders), sum(transponders)), **bill}

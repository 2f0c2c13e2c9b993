"""python -m benchmarks.capacity_search: how often the least capacity truly meets its target."""

import logging
import tempfile
from collections.abc import Iterator

import networkx as nx
import numpy as np

import sppexp
from benchmarks.measure import print_table
from sppexp.network.cuts import erlang_b

TARGET = 0.01
_NETWORKS = {"usnet": 160, "nsfnet": 105, "germany50": 240}


def _search(folder: str, **keys: object) -> list[dict[str, object]]:
    sppexp.sweep(out=folder, runner="local", report=False, **keys)
    return sppexp.dimensions(folder).to_dicts()


def _two_spans(load: float, seeds: int) -> list[object]:
    """Each direction carries half the load, on one span and with its backups on the other."""
    with tempfile.TemporaryDirectory() as folder:
        keys = {"algo": "dedicated", "load": load, "requests": 20_000, "seed": range(seeds)}
        rows = _search(folder, topology=nx.MultiGraph([(0, 1)] * 2), wavelengths="auto", **keys)
    counts = np.arange(1, 200)
    blocking = erlang_b(np.full(len(counts), load / 2), counts)
    least, found = counts[blocking <= TARGET][0], np.array([row["wavelengths"] for row in rows])
    margins = (f"{blocking[count - 1]:.3%}" for count in (least - 1, least))
    return [load, *margins, f"{(found >= least).mean():.0%}", f"{(found == least).mean():.0%}"]


def _networks(seeds: int) -> Iterator[list[object]]:
    for name, load in _NETWORKS.items():
        with tempfile.TemporaryDirectory() as folder:
            keys = {"topology": name, "load": load, "seed": range(seeds if name == "nsfnet" else 1)}
            sppexp.sweep(out=folder, runner="local", wavelengths=["auto", "by_span"], **keys)
            rows = sppexp.dimensions(folder)
            even, own = (rows.filter(dimensioning=x) for x in ("auto", "by_span"))
            truths = [_long_run(f"{folder}/{path}", load) for path in own["network"]]
        totals = even["total"].mean(), own["total"].mean()
        met = f"{sum(x <= TARGET for x in truths)} of {len(truths)}"
        shares = f"{totals[1] / totals[0]:.3f}", f"{np.mean(truths):.2%}", met
        yield [f"{name}, {load}", *(f"{x:,.0f}" for x in totals), *shares]


def _long_run(network: str, load: float) -> float:
    return sppexp.simulate(topology=network, load=load, requests=3e6, seed=999)["blocking"]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    header = ["Load", "Erlang B, one fewer", "Erlang B, least", "Meets the target", "Is the least"]
    print_table(header, (_two_spans(load, 50) for load in (8.85, 9, 19, 60)))
    header = ["Network, load", "`auto`", "`by_span`", "Ratio", "Blocking in a long run", "Met"]
    print_table(header, _networks(8))

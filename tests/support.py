"""Networks and helpers that several test files use."""

import os
import random
import subprocess
import sys
from pathlib import Path

import networkx as nx
import polars as pl
from scipy import stats

import sppexp
from sppexp.network.traffic_files import read_demands

ROOT = Path(__file__).resolve().parents[1]
TRACES, CASES = ROOT / "tests" / "data" / "traces", ROOT / "tests" / "data" / "cases"
THIRD = CASES / "third"
OTHERS_FILES = ROOT.parent / "shared" / "files"


def network_of(*spans):
    """From (source, target) or (source, target, attributes)."""
    return sppexp.load_network(nx.MultiGraph(spans))


def demands_in(*arguments, **keys):
    return read_demands(*arguments, **keys).demands


def one_span():
    return network_of((0, 1))


def random_network(seed, nodes, more_spans=None, parallel=False):
    """A random tree and more spans, with few distinct lengths so that costs often tie."""
    rng = random.Random(seed)
    order = rng.sample(range(nodes), nodes)
    graph = nx.MultiGraph() if parallel else nx.Graph()
    for place in range(1, nodes):
        graph.add_edge(order[place], order[rng.randrange(place)], km=rng.choice([1, 2, 3.5]))
    for _ in range(nodes + 1 if more_spans is None else more_spans):
        graph.add_edge(*rng.sample(order, 2), km=rng.choice([1, 2, 3.5]))
    return sppexp.load_network(graph)


def churn(provisioner, seed, steps, sizes=(1,), releases=0.25):
    """Yields (source, target, size) for the caller to route, and releases lightpaths in between."""
    rng = random.Random(seed)
    for _ in range(steps):
        while provisioner.lightpaths and rng.random() < releases:
            provisioner.release(rng.choice(provisioner.lightpaths))
        yield *rng.sample(range(len(provisioner.network.nodes)), 2), rng.choice(sizes)


def read_directly(folder):
    """As a user's own program would, without sppexp."""
    lenient = {"missing_columns": "insert", "extra_columns": "ignore"}
    return (
        pl.scan_parquet(f"{folder}/replicas/*/*.parquet", **lenient)
        .select("point", "replica")
        .collect()
    )


def counts(folder):
    """What must not depend on how a sweep was run."""
    replicas = sppexp.load_results(folder)
    columns = "point replica blocked blocked_unreachable working_hops backup_hops utilisation"
    assert len(replicas) == len(read_directly(folder))
    return replicas.select(columns.split()).rows()


def erlang_b(load, servers):
    return stats.poisson.pmf(servers, load) / stats.poisson.cdf(servers, load)


def write_groups(network, seed):
    rng = random.Random(seed)
    groups = [rng.sample(range(len(network.spans)), 2) for _ in range(3)]
    rows = [
        f"g{n},{network.spans[s].source},{network.spans[s].target},inf"
        for n, spans in enumerate(groups)
        for s in spans
    ]
    with open("groups.csv", "w") as file:
        file.write("\n".join(["group,source,target,mttf_hours", *rows]))
    return groups


def run_in(folder, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))

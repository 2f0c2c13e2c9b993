"""`disjoint=maximal`, against brute force."""

import itertools
import random
from pathlib import Path

import polars as pl
import pytest
from oracle import Oracle
from support import CASES, churn, network_of, random_network

import sppexp

MAXIMAL = {"disjoint": "maximal", "verify": True}
MEDIA = {
    "pooled": {"wavelengths": 3},
    "planes": {"wavelengths": 3, "conversion": "none"},
    "flex": {"grid": "flex", "grid_slots": 12},
}
LONG = pytest.mark.long
ROUTERS = ["fir", *(pytest.param(x, marks=LONG) for x in ("cafes_opt", "balanced", "alternate"))]
ROUTERS += [pytest.param(x, marks=LONG) for x in ("dedicated", "ksp")]


class Case:
    """A network with bridges and large groups, and every pair of its paths."""

    def __init__(self, seed, failure, with_rates=False, nodes=7, more_spans=4):
        self.network, rng = random_network(seed, nodes, more_spans), random.Random(seed)
        spans, groups, self.rates = self.network.spans, [], {}
        self.keys = {"topology": self.network, "failure": failure, **MAXIMAL}
        if failure == "srlg":
            groups = [rng.sample(range(len(spans)), rng.choice([2, 3, 4])) for _ in range(nodes)]
            self.rates = {("group", n): rng.choice([1, 4, 32]) for n in range(nodes) if with_rates}
            rows = [
                f"g{n},{spans[s].source},{spans[s].target},{2**20 / rate if rate else ''}"
                for n, own in enumerate(groups)
                for s, rate in zip(own, itertools.repeat(self.rates.get(("group", n))))
            ]
            Path("groups.csv").write_text("\n".join(["group,source,target,mttf_hours", *rows]))
            self.keys["srlg"] = "groups.csv"
        self.oracle = Oracle(self.network, 1, [], failure=failure, groups=groups)
        self.pairs = [*itertools.permutations(range(nodes), 2)]
        self.paths = {ends: [*self.oracle.simple_paths(*ends)] for ends in self.pairs}

    def exposed(self, working, backup):
        ends = self.oracle.ends[working[0]][0], self.oracle.ends[working[-1]][1]
        unavoidable = set.intersection(*map(self.oracle.risks, self.paths[ends]))
        return self.oracle.risks(working) & self.oracle.risks(backup or working) - unavoidable

    def weight(self, working, backup):
        risks = self.exposed(working, backup)
        return sum(self.rates.get(risk, 0) for risk in risks) if self.rates else len(risks)

    def fewest(self, ends):
        pairs = itertools.combinations_with_replacement(self.paths[ends], 2)
        return min(self.weight(*pair) for pair in pairs)

    def alone(self, live, **size):
        """By pair, what is exposed in the empty network."""
        weights = {}
        for ends in self.pairs:
            assert (found := live.route(*ends, **size))
            weights[ends] = self.weight(found.working_links, found.backup_links)
            live.release(found)
        return weights


@pytest.mark.parametrize("medium", ["pooled", *(pytest.param(x, marks=LONG) for x in [*MEDIA][1:])])
@pytest.mark.parametrize("algo", ROUTERS)
def test_the_fewest_risks_are_exposed_and_load_adds_none(algo, medium):
    size, tried, missed, overlaps = {"gbps": 25} if medium == "flex" else {}, 0, 0, 0
    for seed, failure in enumerate(["span", "link", "node", *["srlg"] * 5]):
        case = Case(seed, failure, with_rates=seed > 5)
        keys = case.keys | MEDIA[medium] | {"bidirectional": seed in (0, 4)}
        live = sppexp.Provisioner(algo=algo, **keys)
        alone = case.alone(live, **size)
        tried += len(alone)
        missed += sum(weight > case.fewest(ends) for ends, weight in alone.items())
        for *ends, _ in churn(live, seed, 40):
            if found := live.route(*ends, **size):
                assert case.weight(found.working_links, found.backup_links) <= alone[tuple(ends)]
                assert (
                    bool(found.backup) == (len(case.paths[tuple(ends)]) > 1) or alone[tuple(ends)]
                )
                overlaps += bool({*found.working_links} & {*found.backup_links})
    assert missed <= 0.01 * tried and overlaps > 5


def test_a_backup_reserves_only_for_the_risks_that_it_avoids():
    case = Case(3, "srlg")
    live, oracle = sppexp.Provisioner(algo="fir", wavelengths=6, **case.keys), case.oracle
    for *ends, _ in churn(live, 1, 80):
        live.route(*ends)
        up = [(x.working_links, x.backup_links) for x in live.lightpaths]
        for number, link in enumerate(live.links):
            guarded = [oracle.risks(w) - oracle.risks(b) for w, b in up if number in b]
            needs = (sum(risk in own for own in guarded) for risk in set().union(*guarded))
            assert link.reserved == max(needs, default=0)
            assert link.working == sum(number in working for working, _ in up)


@pytest.mark.parametrize("keys", [{"load": 8, "requests": 400}, {"traffic": "static"}])
def test_exposed_share_is_that_of_brute_force(keys):
    case = Case(3, "srlg")
    classes = {x: {"share": 1, "protection": x} for x in ("dedicated", "shared", "none")}
    keys = case.keys | keys | {"algo": "fir", "traffic_classes": classes}
    found = sppexp.simulate(record=True, **keys)

    def links(nodes, spans):
        steps = zip(map(int, nodes), spans, strict=False)
        return [2 * span + (case.network.spans[span].source != node) for node, span in steps]

    exposed = dict.fromkeys(classes, 0)
    for row in found["decisions"].filter(outcome="accepted").to_dicts():
        paths = (links(row[x], row[f"{x}_spans"]) for x in ("working", "backup"))
        exposed[row["class"]] += bool(case.exposed(*paths))
    assert [own["exposed"] for own in found["by_class"]] == [*exposed.values()]
    assert exposed["shared"] > 0 and found["exposed"] == sum(exposed.values())
    row = sppexp.sweep(cases=[keys], replicas=1, runner="local", report=False).row(0, named=True)
    assert row["exposed_share"] == found["exposed"] / (found["requests"] - found["blocked"])


@pytest.mark.parametrize(
    "keys",
    [
        {"algo": "fir", "outages": "random", "outages_cuts": 30},
        pytest.param({"algo": "cafes_opt", "tie_break": "random"}, marks=LONG),
        pytest.param({"algo": "balanced", "conversion": "none"}, marks=LONG),
        pytest.param({"algo": "alternate", "grid": "flex", "grid_slots": 90}, marks=LONG),
        pytest.param({"algo": "exact", "failure": "node"}, marks=LONG),
    ],
)
def test_where_all_pairs_can_be_disjoint_maximal_and_strict_decide_alike(keys):
    keys = keys | {"topology": "nsfnet", "load": 130, "requests": 2000, "record": True}
    strict, maximal = (sppexp.simulate(disjoint=x, **keys) for x in ("strict", "maximal"))
    assert strict["blocking_floor"] == 0 == maximal["exposed"] and strict["blocked"]
    assert strict["decisions"].equals(maximal["decisions"])


def test_both_paths_book_a_channel_on_a_bridge_and_the_note_points_here(caplog):
    network = network_of((0, 1), (1, 2), (2, 0), (2, 3))
    live = sppexp.Provisioner(network, algo="fir", wavelengths=2, **MAXIMAL)
    found = live.route(0, 3)
    assert (found.working, found.backup) == (("0", "2", "3"), ("0", "1", "2", "3"))
    assert [link[3:5] for link in live.links if link[:2] == ("2", "3")] == [(1, 1)]
    assert not live.route(0, 3) and live.route(3, 2)[1:4] == ("accepted", ("3", "2"), ())

    point = {"topology": network, "algo": "fir", "load": 1, "requests": 100}
    assert sppexp.simulate(**point)["blocking_floor"] == 0.5 and "disjoint=maximal" in caplog.text
    found = sppexp.simulate(**point, **MAXIMAL)
    assert (found["blocking_floor"], found["exposed"]) == (0, 0) and found["cut_bound"] < 1e-9


@LONG
def test_a_backup_that_is_beyond_reach_gives_way_to_a_shorter_one():
    """The long way round avoids both spans, and the short one only the first."""
    spans = (0, 1, 500), (1, 2, 500), (0, 3, 400), (3, 1, 400), (0, 4, 2000), (4, 2, 2000)
    keys = {"grid": "flex", "algo": "fir", **MAXIMAL}
    network = network_of(*((a, b, {"km": km}) for a, b, km in spans))
    far, near = (
        sppexp.Provisioner(network, grid_formats=table, **keys).route(0, 2, gbps=50)
        for table in ("deeprmsa", CASES / "formats_without_bpsk.csv")
    )
    assert "4" in far.working + far.backup and near.backup == ("0", "3", "1", "2")


@LONG
def test_the_routers_still_differ_where_risks_are_exposed():
    keys = {"topology": "nobel_eu", "failure": "srlg", "disaster_radius": 300, "load": 50}
    keys |= {"algo": ["fir", "balanced"], "requests": 5000, "replicas": 4, "disjoint": "maximal"}
    summary = sppexp.sweep(runner="local", **keys)
    assert (summary["exposed_share"] > 0.01).all() and (summary["blocking_floor"] == 0).all()
    assert pl.read_csv("results/comparison.csv")["verdict"][0] == "lower"

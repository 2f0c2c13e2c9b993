"""Any two or three features either run and verify, or are refused with the table's reason."""

import itertools
import random
import re
from pathlib import Path

import pytest
from support import TRACES, network_of

import sppexp
from sppexp import kit
from sppexp.points.build import build_points
from sppexp.replay.page import replay_page, replay_points
from sppexp.settings import combinations
from sppexp.settings.combinations import EXCLUSIONS, Feature
from sppexp.settings.keys import KEYS

TRIANGLE = network_of(*((node, (node + 1) % 3, {"km": 100}) for node in range(3)))
SIZES = {"traffic_bandwidth": [1, 2]}
TRACE = {"traffic": "trace", "traffic_path": str(TRACES / "usnet_w4.csv")}
# The settings of each, and the features that those bring along.
EXAMPLES = {
    "FLEX": ({"grid": "flex"}, "CONTINUITY"),
    "CONTINUITY": ({"conversion": "none"},),
    "STATIC": ({"traffic": "static"},),
    "TRACE": (TRACE,),
    "HOLDING": ({"traffic_holding": "deterministic"},),
    "BANDWIDTH": (SIZES,),
    "CLASSES": ({"traffic_classes": {"a": {"share": 1, "protection": "shared"}}},),
    "OTHER_GRADE": ({"traffic_classes": {"a": {"share": 1, "protection": "none"}}}, "CLASSES"),
    "ONE_WAY_FAILURES": ({"failure": "link"},),
    "WIDER_FAILURES": ({"failure": "node"}, "NODE_FAILURES"),
    "TWO_WAY": ({"bidirectional": True},),
    "OUTAGES": ({"outages": "random"},),
    "OUTAGE_TRACE": ({"outages": "trace", "outages_path": "cuts.csv"}, "OUTAGES"),
    "REPROVISION": ({"outages": "random", "outages_reprovision": True}, "OUTAGES"),
    "AUDIT": ({"audit": True},),
    "RARE": ({"rare": True},),
    "RECORD": ({"record": True},),
    "FAILURE_STUDY": ({"failure_samples": 1},),
    "LOAD_SEARCH": ({"load": "auto"},),
    "OPTIMISE": ({"planner": "optimise", "traffic": "static"}, "STATIC"),
    "DIMENSIONING": ({"wavelengths": "by_span"},),
    "USERS_ROUTER": ({"algo": "custom", "algo_target": "test_combinations:with_backups"},),
    "WHOLE_FIBRES": ({"wavelengths": "by_fibre"}, "DIMENSIONING"),
    "ARRIVALS": ({},),
    "PROFILE": ({"traffic_profile": [1, 2]},),
    "SERIES": ({"traffic": "matrix", "traffic_path": "series.csv"},),
    "PRICES": ({"prices": "example", "traffic": "static"}, "STATIC"),
    "SEGMENTS_WITHOUT_SITES": (
        {"grid": "flex", "scheme": "segment"},
        "FLEX",
        "CONTINUITY",
        "SEGMENTS",
    ),
    "SEGMENTS": ({"scheme": "segment"},),
    "LINK_PROTECTION": ({"scheme": "link"}, "SEGMENTS"),
    "RECOVERY_LIMIT": ({"recovery_limit_ms": 500},),
    "REGENERATORS": ({"grid": "flex", "regenerators_sites": "all"}, "FLEX", "CONTINUITY"),
    "MAXIMAL": ({"disjoint": "maximal"},),
    "NODE_FAILURES": ({"failure": "node"}, "WIDER_FAILURES"),
    "WHOLE_BACKUPS": ({"algo": "alternate"},),
    "EXACT": ({"algo": "exact"}, "WHOLE_BACKUPS"),
    "NO_SHARING": ({"algo": "dedicated"},),
    "NO_PROTECTION": ({"algo": "unprotected"}, "NO_SHARING", "NO_PROTECTION_OR_GROUPS"),
    "NO_PROTECTION_OR_GROUPS": ({"algo": "unprotected"}, "NO_SHARING", "NO_PROTECTION"),
    "OPTIONAL_BACKUP": (
        {"algo": "custom", "algo_target": "test_combinations:without_backups"},
        "USERS_ROUTER",
    ),
    "ROUTERS_CHOICE": (
        {"traffic_classes": {"a": {"share": 1, "protection": "router"}}},
        *("CLASSES", "OTHER_GRADE"),
    ),
    "BUILT_IN_ONLY": ({},),
    **{tool: ({"tool": tool},) for tool in ("GYM", "REPLAY", "PLACE")},
}
# In these pairs, one has a key that the other has no use for.
OF_TRAFFIC = [
    x for x, (own, *_) in EXAMPLES.items() if any(k in KEYS and KEYS[k].of_traffic for k in own)
]
WITHOUT_MEANING = [
    *itertools.product(
        ["STATIC", "OPTIMISE", "PRICES", "TRACE"],
        ["HOLDING", "BANDWIDTH", "LOAD_SEARCH", "PROFILE"],
    ),
    *itertools.product(["FLEX", "REGENERATORS", "SEGMENTS_WITHOUT_SITES"], ["BANDWIDTH"]),
    ("PROFILE", "SERIES"),
    *itertools.product(["PLACE"], [*OF_TRAFFIC, "DIMENSIONING", "WHOLE_FIBRES"]),
    *itertools.product(["GYM"], ["RARE", "LOAD_SEARCH", "EXACT", "NO_SHARING", "NO_PROTECTION"]),
    *itertools.product(["GYM"], ["OPTIONAL_BACKUP", "USERS_ROUTER"]),
    *itertools.product(["GYM"], ["NO_PROTECTION_OR_GROUPS"]),
]


def with_backups(net, source, target):
    working, backup = kit.cafes(net, 1)
    return working, backup if net.scheme == kit.PATH else kit.backups(net, working)


@kit.backup_optional
def without_backups(net, source, target):
    return with_backups(net, source, target)


def run(tool=None, **given):
    has_scheme = given.keys() & {"scheme", "recovery_limit_ms"} and tool != "GYM"
    given = {"algo": "fir" if has_scheme else "alternate", "verify": True} | given
    is_sized = "wavelengths" in given
    if is_sized and "grid" in given:
        given["grid_slots"] = given.pop("wavelengths")
    if "planner" in given or (
        (is_sized or "prices" in given)
        and given.get("traffic") == "static"
        and given["algo"] != "custom"
    ):
        given["planner_effort"] = 0.01
    Path("cuts.csv").write_text("source,target,down,up\n0,1,1.1,1.1001\n1,2,1.5,1.5001\n")
    if given.get("traffic") == "matrix":
        Path("series.csv").write_text("source,target,step,weight\n0,1,0,1\n1,2,1,2")
    elif "grid" in given and "traffic_path" in given:
        Path("rates.csv").write_text("arrival,holding,source,target,gbps\n" + "2,1,0,9,50\n" * 60)
        given["traffic_path"] = "rates.csv"
    if tool == "PLACE":
        network = sppexp.Provisioner(**given)
        has_backup = "none" not in str(given.get("traffic_classes"))
        return network.place([0, 1], [0, 5, 1] if has_backup else [])
    if given.get("traffic") == "static":
        given["topology"] = "nsfnet"
        given |= {"outages_years": 2} if given.get("outages") == "random" else {}
    else:
        given |= {"requests": 60, "warmup": 1}
    if tool == "GYM":
        from sppexp.gym.environment import ProtectionEnv

        return ProtectionEnv(**given).reset(seed=1)
    if tool == "REPLAY":
        return replay_page(replay_points([given], 0), 0, 0, 20, "")
    is_random = given.get("traffic") in (None, "matrix")
    if "rare" in given or "load" in given or (is_sized and is_random):
        few = {"runner": "local", "report": False, "target_blocking": 0.3}
        few |= {"precision": 0.9} if "load" in given and not is_sized else {}
        if is_random:
            few |= {"topology": TRIANGLE, "replicas": 2, "max_replicas": 2}
            few |= {} if "grid" in given or is_sized else {"wavelengths": 2}
            few |= {"load": 3} if is_sized and "load" not in given else {}
        return len(sppexp.sweep(cases=[given], **few))
    return sppexp.simulate(**given)["verified"]


def test_every_feature_of_the_table_has_an_example():
    declared = {name for name, x in vars(combinations).items() if isinstance(x, Feature)}
    assert declared == set(EXAMPLES)
    listed = {x for row in EXCLUSIONS for x in row.features + row.others}
    assert listed == {getattr(combinations, name) for name in declared}


def check(*chosen):
    """Return whether the features ran."""
    given, names = {}, {*chosen}
    for keys, *brought in map(EXAMPLES.get, chosen):
        if any(keys[key] != given[key] for key in keys.keys() & given.keys()):
            return False  # two values of one key
        given, names = given | keys, names | {*brought}
    names = names - {"BUILT_IN_ONLY"} if "USERS_ROUTER" in names else names | {"BUILT_IN_ONLY"}
    names = names - {"ARRIVALS"} if names & {"STATIC", "TRACE"} else names | {"ARRIVALS"}
    names -= {"SEGMENTS_WITHOUT_SITES"}
    if {"FLEX", "SEGMENTS"} <= names and "REGENERATORS" not in names:
        names.add("SEGMENTS_WITHOUT_SITES")
    used = {getattr(combinations, name) for name in names}
    reasons = [x.reason for x in EXCLUSIONS if used & {*x.features} and used & {*x.others}]
    if {*itertools.permutations(chosen, 2)} & {*WITHOUT_MEANING}:
        reasons.append("cannot be used: ")
    try:
        assert run(**given) and not reasons, chosen
    except sppexp.InputError as error:
        assert any(reason in str(error) for reason in reasons), (chosen, str(error))
    return not reasons


@pytest.mark.long
@pytest.mark.parametrize("first", EXAMPLES)
def test_each_pair_verifies_or_is_refused_with_its_reason(first):
    for second in [*EXAMPLES][[*EXAMPLES].index(first) :]:
        check(first, second)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_random_triples_verify_or_are_refused_with_their_reason(seed):
    """Each has one of the features of protection, whose layers must work with all others."""
    rng = random.Random(seed)
    of_protection = ["SEGMENTS", "LINK_PROTECTION", "RECOVERY_LIMIT", "REGENERATORS", "MAXIMAL"]
    triples = [(rng.choice(of_protection), *rng.sample([*EXAMPLES], 2)) for _ in range(60)]
    assert sum(check(*triple) for triple in triples) > 10


@pytest.mark.long
def test_the_features_of_protection_work_in_any_combination_on_every_medium():
    for medium in ("HOLDING", "CONTINUITY", "FLEX", "REGENERATORS"):
        for features in itertools.combinations(["SEGMENTS", "RECOVERY_LIMIT", "MAXIMAL"], 2):
            assert check(medium, *features)


@pytest.mark.long
def test_no_error_advises_a_key_that_is_then_refused():
    needy = [{"regenerators_sites": "all"}, {"outages_cuts": 3}, {"planner_effort": 2}]
    needy += [{"audit_budget": 5}, {"algo_target": "a:b"}, {"planner": "optimise"}]
    examples, advised = [x for x, *_ in EXAMPLES.values() if "tool" not in x] + needy, 0

    def error_of(given):
        try:
            build_points([{"topology": TRIANGLE, **given}], say_notes=False)
        except sppexp.InputError as error:
            return str(error)
        return ""

    chosen = [*itertools.combinations(examples, 2)]
    chosen += random.Random(1).sample([*itertools.combinations(examples, 3)], 600)
    for parts in chosen:
        given = {key: x for part in parts for key, x in part.items()}
        first = error_of(given)
        advice = dict(re.findall(r"(?:Use|Add|needs) ([a-z.]+)=(\w+)(?!.*, but )", first))
        changes = {key.replace(".", "_"): x == "true" or x for key, x in advice.items()}
        changes |= {"wavelengths": None} if "a capacity" in first else {}
        for key in advice:
            message = error_of(given | changes).partition(", but ")[0]
            assert "cannot be used with" not in message or f"{key}=" not in message, (
                given,
                message,
            )
            assert not message.startswith(f"{key} cannot be used"), (given, message)
            advised += 1
    assert advised > 100

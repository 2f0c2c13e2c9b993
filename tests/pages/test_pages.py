"""replay.html and report.html, in a browser."""

import json
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from browser import IN_BOTH
from support import CASES, ROOT, network_of

import sppexp
from sppexp.network.geometry import node_places
from sppexp.points.build import build_points
from sppexp.replay.recording import record
from sppexp.routing.routers.catalogue import ROUTERS
from sppexp.simulation.engine.engine import Engine
from sppexp.simulation.engine.feed import Feed
from sppexp.simulation.engine.survival import BACKUP_BROKEN, BACKUP_TAKEN, ON_BACKUP

PAGE = "results/replay.html"
STORMY = {"outages": "random", "outages_cuts": 40, "outages_repair_hours": 30}
FLEX = {"grid": "flex", "grid_slots": 70, "topology": "nsfnet22", "load": 60}
CLASSES = {name: {"share": 1, "protection": name} for name in ("dedicated", "shared", "none")}
CLASSES["shared"]["backup_share"] = 0.5
MODELS = {
    "pooled": {"load": 220},
    "sizes_both_ways": {"traffic_bandwidth": [1, 3], "bidirectional": True, "load": 60},
    "nodes_dedicated": {"algo": "dedicated", "failure": "node"},
    "nodes": {"failure": "node", "load": 200},
    "links": {"algo": "fir", "scheme": "link", "bidirectional": True, "load": 90},
    "segments": {"algo": "fir", "scheme": "segment", "failure": "node", "recovery_limit_ms": 90},
    "converters": {"conversion": [5, 8, 11], "algo": "fir"},
    "flex": FLEX | {"algo": "alternate"},
    "regenerators": FLEX
    | {"algo": "alternate", "regenerators_sites": "all", "regenerators_count": 6}
    | {"grid_formats": CASES / "formats_without_bpsk.csv"},
    "classes": {"algo": "fir", "traffic_bandwidth": [1, 3], "load": 80, "traffic_classes": CLASSES},
    "bands": FLEX
    | {"algo": "alternate", "grid_slots": None, "grid_formats": "gsnr"}
    | {"grid_bands": {"C": 40, "L": {"slots": 30, "penalty_db": 2}}, "traffic_classes": CLASSES},
    "maximal": {"algo": "fir", "failure": "srlg", "disaster_radius": 400, "disjoint": "maximal"}
    | {"topology": "nsfnet"},
    "together": FLEX
    | {"algo": "fir", "regenerators_sites": "all", "regenerators_count": 5, "scheme": "link"}
    | {"topology": "sndlib/abilene", "disjoint": "maximal", "load": 40},
    "sizes_on_wavelengths": {"algo": "fir", "conversion": "none", "traffic_bandwidth": [1, 3]},
    "rerouted": STORMY | {"outages_reroute": True},
    "reprovisioned": STORMY | {"outages_reprovision": True, "load": 60},
    "own": {"algo": "custom", "algo_target": f"{ROOT}/examples/quota.py:Quota"},
}


def words(keys):
    sections = r"^(algo|grid|traffic|outages|regenerators|recovery|disaster)_"
    given = (f"{key}={value}" for key, value in keys.items() if value is not None)
    given = (word.replace("topology=sndlib", "topology.source=sndlib") for word in given)
    return [re.sub(sections, r"\1.", re.sub("[ ']", "", word)) for word in given]


def engine_before(keys, request):
    """A fresh engine, as the counted request finds it."""
    (point,) = build_points([keys])
    engine, feed = Engine(point, 0), Feed(point, 0)
    for blocks in (feed.blocks(before=point.settings.warmup), feed.blocks(request)):
        for requests in blocks:
            engine.offer(requests, None)
    (coming,) = feed.blocks(1)
    if point.outages:
        engine.offer(coming._replace(size=0 * coming.size), None)
    else:
        pair, live = engine.answer, engine.live
        while live.departures.times[1:2].view(float) <= coming.arrival:
            engine.events.depart(engine.medium, live, pair)
    return engine


def engines_counts(keys, request):
    medium = engine_before(keys, request).medium
    working = medium.graph.capacity - medium.free - medium.reserved
    return np.column_stack([working, medium.reserved]).tolist()


def shown_counts(page):
    read = "lanes => lanes.map(({dataset}) => [+dataset.working, +dataset.reserved])"
    return page.locator("[data-link]").evaluate_all(read)


def click_span(page, span, run=0):
    """With the mouse, on the middle of its line."""
    middle = """path => {
        const at = path.getPointAtLength(path.getTotalLength() / 2);
        const {x, y} = at.matrixTransform(path.getScreenCTM());
        return [x, y];
    }"""
    page.mouse.click(*page.locator(f"[data-span='{span}']").nth(run).evaluate(middle))


def in_hand(page):
    return int(page.inner_text("#request b").split()[1])


@pytest.mark.long
@pytest.mark.parametrize("keys", MODELS.values(), ids=MODELS)
def test_counts_after_stepping_and_scrubbing_are_the_engines(cli, visit, keys):
    assert cli("replay", "requests=400", *words(keys))[0] == 0
    page = visit(PAGE)
    for move, request in (
        (lambda: None, 0),
        (lambda: [page.keyboard.press("ArrowRight") for _ in range(12)], 12),
        (lambda: page.fill("#scrub", "377"), 377),
        (lambda: page.click("#back"), 376),
        (lambda: page.fill("#scrub", "150"), 150),
        (lambda: page.keyboard.press("End"), 399),
    ):
        move()
        assert in_hand(page) == request
        assert shown_counts(page) == engines_counts(keys, request)


@IN_BOTH
def test_two_routers_decide_as_in_a_recorded_run(cli, visit):
    keys = {"topology": "nobel_eu", "load": 100}
    assert cli("replay", *words(keys), "algo=fir,cafes_opt")[0] == 0
    assert Path(PAGE).stat().st_size < 3e6
    fir, opt = (
        sppexp.simulate(algo=algo, record=True, audit=True, requests=2000, **keys)
        for algo in ("fir", "cafes_opt")
    )
    runs = json.loads(re.search('id="data">(.*?)</script>', Path(PAGE).read_text())[1])["runs"]
    missed = sum("missed" in request for request in runs[0]["requests"])
    assert missed == fir["blocked"] - fir["audit_infeasible"] > 0

    page, names = visit(PAGE), sppexp.load_network("nobel_eu").labels
    paths = [x["decisions"].select("working", "backup").rows() for x in (fir, opt)]
    page.keyboard.press("End")
    page.click("#differ")
    first = next(at for at, (ours, theirs) in enumerate(zip(*paths, strict=True)) if ours != theirs)
    assert in_hand(page) == first
    for verdict, own in zip(page.locator(".verdict").all_inner_texts(), paths, strict=True):
        assert all(" → ".join(names[int(x)] for x in path) in verdict for path in own[first])
    page.keyboard.press("Home")
    for request in [at for at in range(1, 2000) if not (paths[0][at][0] and paths[1][at][0])][:3]:
        page.keyboard.press("b")
        assert in_hand(page) == request and "Blocked" in page.inner_text("main")
    page.wait_for_url(f"**#request={request}")
    page.reload()
    assert in_hand(page) == request
    page.select_option("#speed", "30")
    page.click("#play")
    page.wait_for_url(lambda url: not url.endswith(f"={request}"))
    page.keyboard.press(" ")
    assert page.inner_text("#play") == "Play" and in_hand(page) > request


@pytest.mark.parametrize(
    "keys",
    [
        *(MODELS[x] for x in ("pooled", "sizes_both_ways", "flex")),
        *(
            pytest.param(MODELS[x], marks=pytest.mark.long)
            for x in ("links", "regenerators", "together")
        ),
    ],
)
def test_cuts_do_what_they_would_in_the_engine(cli, visit, keys):
    assert cli("replay", "requests=1", "--first=40", *words(keys))[0] == 0
    page, spans = visit(PAGE), (9, 14)
    now = sppexp.simulate(record=True, requests=41, **keys)["decisions"]["arrival"][40]
    network = sppexp.load_network(keys.get("topology", "usnet"))
    rows = (
        f"{network.spans[span][0]},{network.spans[span][1]},{now - 2e-9 + 1e-9 * turn!r},99"
        for turn, span in enumerate(spans)
    )
    Path("cuts.csv").write_text("source,target,down,up\n" + "\n".join(rows))
    states = engine_before(
        keys | {"outages": "trace", "outages_path": "cuts.csv"}, 40
    ).events.tracker.state
    page.check("#cuts")
    click_span(page, spans[0])
    assert re.search(r"[1-9]\d* switched.* 0 left down", page.inner_text(".counts"))
    click_span(page, spans[1])
    fates = {"on its backup": ON_BACKUP, "cut too": BACKUP_BROKEN, "taken": BACKUP_TAKEN}
    shown = [page.locator(f".harm td:has-text('{fate}')").count() for fate in fates]
    assert shown == [(states == state).sum() for state in fates.values()] and sum(shown[1:])
    page.keyboard.press("Escape")
    assert page.inner_text(".harm") == ""


@pytest.mark.long
def test_regenerators_are_marked_and_each_leg_has_its_window(cli, visit):
    keys = MODELS["regenerators"]
    decisions = sppexp.simulate(record=True, requests=30, **keys)["decisions"]
    own = decisions.filter(pl.col("backup_regenerators").list.len() > 0).row(0, named=True)
    assert cli("replay", "requests=30", *words(keys))[0] == 0
    page = visit(PAGE, f"#request={own['request']}")
    assert page.locator(".map .site").count() == 14
    marked = page.locator(".map .regenerates-backup").all_text_contents()
    assert len(marked) == len(own["backup_regenerators"])
    windows = zip(own["backup_leg_first_slots"], own["backup_leg_slots"], strict=True)
    assert all(f"slots {x}–{x + n - 1}" in page.inner_text(".verdict") for x, n in windows)


def test_a_link_shows_its_conflict_set_or_its_slots(cli, visit):
    cli("replay", "requests=9")
    click_span(page := visit(PAGE, "#request=7"), 9)
    needs = page.locator(".inside .rows").first.locator("td:nth-child(2)").all_inner_texts()
    conflict = engine_before({}, 7).medium.conflict[:, 18]
    assert [int(text.split()[0]) for text in needs] == sorted(conflict[conflict > 0])[::-1] != []
    cli("replay", "requests=9", *words(MODELS["flex"]))
    (page := visit(PAGE, "#request=7")).select_option("#span", "9")
    cells = (
        page.locator(".strip").first.locator(".cell").evaluate_all("x => x.map(y => y.className)")
    )
    free = engine_before(MODELS["flex"], 7).medium.slots.free[:, 18]
    assert ["free" in cell for cell in cells] == [
        bool(free[n // 64] >> n % 64 & 1) for n in range(70)
    ]


@IN_BOTH
def test_names_stay_text_on_both_pages(cli, visit):
    name = "</script><img src=x onerror=alert(1)>"
    Path("net.csv").write_text(f"source,target\n{name},北京\n北京,<!--\n<!--,{name}\n")
    keys = "topology.source=net.csv", f"algo.label={name}", "requests=50"
    assert cli("replay", *keys)[0] == cli(*keys, "replicas=2")[0] == 0
    page = visit(PAGE)
    page.select_option("#span", "0")
    assert name in page.inner_text("h1") and name in page.inner_text(".inside")
    assert name in visit("results/report.html").inner_text(".headline")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("requests=20001", "above the limit of 20,000"),
        ("load=50000 wavelengths=1000", "lightpaths at once"),
        ("algo=fir,cafes,ksp", "one or two routers"),
        ("load=1,2", "load takes one value"),
        ("traffic=static", "no arrivals"),
        ("load=auto", "load=auto cannot be used"),
        ("replicas=3", "runs one replica"),
        ("record=true", "record=true cannot be used"),
        ("--first=-1", "--first=-1"),
    ],
)
def test_what_a_replay_cannot_show_is_refused(cli, given, cause):
    status, _, err = cli("replay", *given.split())
    assert status == 2 and cause in err and not Path("results").exists()


@IN_BOTH
def test_the_report_leads_with_its_headline_folds_sorts_and_fits_a_phone(visit):
    sppexp.sweep(algo=["fir", "cafes_opt"], load=range(140, 240, 20), requests=8000, replicas=4)
    page = visit("results/report.html")
    gain = pl.read_csv("results/capacity.csv")["gain"][1]
    stated = re.search(r"CAFES\+OPT carries .*? which is ([\d.]+)%", page.inner_text(".headline"))
    assert float(stated[1]) == pytest.approx(100 * gain, abs=0.06)
    box = page.locator("figure.main img[src^='data:image/svg']").bounding_box()
    assert box["width"] > 600 and box["y"] + box["height"] < 800

    results = page.locator("details:has(summary:has-text('Results'))")
    assert results.locator("table").is_visible()
    assert not page.locator("details:has-text('Use of capacity') table").is_visible()
    blocking = pl.read_csv("results/summary.csv").sort("blocking")["load"].to_list()
    for expected in (blocking, blocking[::-1]):
        results.get_by_role("button", name="Blocking").press("Enter")
        assert [*map(int, results.locator("td:nth-child(2)").all_inner_texts())] == expected
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0


def test_the_busiest_link_stands_beside_the_mean():
    """All traffic takes one direction of one span of two."""
    Path("m.csv").write_text("source,target,weight\n0,1,1\n")
    keys = {"algo": "unprotected", "traffic": "matrix", "traffic_path": "m.csv", "load": 4}
    row = sppexp.sweep(topology=network_of((0, 1), (1, 2)), requests=20_000, **keys).row(
        0, named=True
    )
    assert row["worst_link_utilisation"] == pytest.approx(4 / 16, rel=0.02)
    assert row["utilisation"] == pytest.approx(row["worst_link_utilisation"] / 4)
    assert "Busiest link" in Path("results/report.html").read_text()


@pytest.mark.parametrize("name", ["usnet", "nsfnet", "germany50", "nobel_eu"])
def test_nodes_do_not_overlap(name):
    places = node_places(sppexp.load_network(name))
    distances = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(len(places), 1)]
    assert distances.min() > 0.06 * np.ptp(places, axis=0).max()  # a node is under 0.04 across


def test_the_replay_shows_a_restored_lightpath_and_a_new_backup(cli, visit):
    network = "source,target,km\n0,1,1\n0,2,1\n2,1,1\n0,3,1\n3,4,1\n4,1,1\n"
    Path("net.csv").write_text(network)
    requests = "".join(f"{time},{time + 0.1},3,4\n" for time in (2, 4, 4.6, 7))
    Path("requests.csv").write_text(f"arrival,departure,source,target\n0,9,0,1\n{requests}")
    Path("cuts.csv").write_text("source,target,down,up\n0,2,1,2.5\n0,1,3.9,6\n2,1,3.9,6\n")
    keys = "traffic=trace traffic.path=requests.csv outages=trace outages.path=cuts.csv algo=fir"
    keys += " outages.reroute=true outages.reprovision=true outages.holding_hours=1.88"
    assert cli("replay", "topology.source=net.csv", *keys.split(), "outages.reroute_s=1800")[0] == 0
    page, fates = visit(PAGE), []
    for _ in range(4):
        page.click("#forward")
        fates.append(page.locator(".harm td:last-child").all_inner_texts())
        if len(fates) == 3:
            page.click(".harm td button")
            assert page.locator(".map .route.working").count() == 3
    assert fates == [["✓ new backup"], ["✕ down: being restored"], ["✓ restored, no backup"], []]


@pytest.mark.parametrize("conversion", ["full", pytest.param("none", marks=pytest.mark.long)])
@pytest.mark.parametrize("algo", [x for x in ROUTERS if x != "custom"])
def test_what_a_blocked_request_is_drawn_with_is_true(algo, conversion):
    if (algo, conversion) == ("exact", "none"):
        return
    keys = {"algo": algo, "conversion": conversion, "load": 400 if algo == "unprotected" else 180}
    requests = record(build_points([keys])[0], 0, 0, 600).requests
    blocked = [(at, own) for at, own in enumerate(requests) if own["outcome"]]
    drawn = [(at, own) for at, own in blocked if "tried" in own or "missed" in own][:8]
    assert blocked and (drawn or algo not in ("alternate", "fir", "fir_opt"))
    for at, request in drawn:
        medium = engine_before(keys, at).medium
        for links in filter(None, (request.get("tried"), request.get("missed", [None])[0])):
            assert [medium.graph.tail[links[0]], medium.graph.head[links[-1]]] == request["ends"]
            assert medium.free[links].min() > 0
            assert conversion == "full" or np.bitwise_and.reduce(medium.slots.free[0, links])

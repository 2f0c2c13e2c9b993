"""Both pages by mouse, keyboard and touch, on wide and narrow screens."""

import base64
import io
import itertools
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from browser import IN_BOTH
from support import ROOT

import sppexp
from sppexp.network.disks import surface_of

PAGE = "results/replay.html"
_BOXES = """all => all.filter(x => getComputedStyle(x).visibility === "visible")
    .map(x => x.getBoundingClientRect()).map(x => [x.left, x.top, x.right, x.bottom])"""


def names_on(page):
    page.add_style_tag(content=".node text { stroke: none !important }")  # Firefox counts the halo
    return page.locator(".map").first.locator(".node text").evaluate_all(_BOXES)


@IN_BOTH
@pytest.mark.parametrize(("width", "height", "least"), [(1280, 800, 45), (390, 844, 25)])
@pytest.mark.long
def test_names_can_be_read_and_keep_apart(cli, visit, width, height, least):
    cli("replay", "topology=germany50", "algo=fir,cafes_opt", "requests=20")
    page = visit(PAGE, "", width, height)
    boxes = names_on(page)
    assert len(boxes) >= least and min(bottom - top for _, top, _, bottom in boxes) >= 11
    for a, b in itertools.combinations(boxes, 2):
        assert min(a[2], b[2]) - max(a[0], b[0]) < 2 or min(a[3], b[3]) - max(a[1], b[1]) < 3
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    def spread():
        return np.ptp(page.locator(".map").first.locator("circle").evaluate_all(_BOXES), axis=0)[0]

    whole = spread()
    assert whole > 0.65 * page.locator(".map").first.bounding_box()["width"]
    page.keyboard.press("+")
    assert spread() == pytest.approx(1.5 * whole, rel=0.01)
    page.keyboard.press("0")
    assert spread() == pytest.approx(whole)


@IN_BOTH
def test_keys_work_after_a_list_and_the_map_stays_put(cli, visit):
    cli("replay", "topology=nobel_eu", "load=100", "algo=fir,cafes_opt", "requests=60")
    page, tops = visit(PAGE, "", 1280, 800), set()
    for _ in range(40):
        page.keyboard.press("ArrowRight")
        tops |= {own.bounding_box()["y"] for own in page.locator(".map").all()}
    assert len(tops) == 1
    page.focus("#span")
    page.select_option("#span", "3")
    page.keyboard.press("c")
    page.focus("#speed")
    page.keyboard.press("ArrowLeft")
    assert page.input_value("#span") == "3" and page.input_value("#speed") == "4"
    assert "hit" in page.inner_text(".counts") and "39" in page.inner_text("#request b")

    button = page.locator(".harm button").first
    button.focus()
    ends = page.locator(".map").first.locator(".end").all_text_contents()
    assert sorted(ends) == sorted(button.inner_text().split(" → "))


def test_a_finger_shows_a_hit_lightpath_with_its_dedicated_backup(cli, visit):
    cli("replay", "algo=dedicated", "load=80", "requests=20")
    page = visit(PAGE, "", 390, 844, has_touch=True)
    page.select_option("#span", "9")
    page.tap("#cut")
    (button := page.locator(".harm button").last).tap()
    assert sorted(page.locator(".end").all_text_contents()) == sorted(
        button.inner_text().split(" → ")
    )
    assert page.locator(".map .dedicated").count() and not page.locator(".map .shared").count()

    page.locator(".map").scroll_into_view_if_needed()
    box, session = page.locator(".map").bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for kind, apart in (("Start", 20), ("Move", 50), ("Move", 90), ("End", 0)):
        fingers = [{"x": x + side * apart, "y": y} for side in (-1, 1) if apart]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    page.wait_for_selector(".map.zoomed")


@IN_BOTH
def test_a_disk_cuts_what_lies_within_its_radius(cli, visit):
    assert cli("replay", "topology=germany50", "disaster.radius=70", "requests=5")[0] == 0
    page, network = visit(PAGE), sppexp.load_network("germany50")
    page.check("#drops")
    surface, every = surface_of(network), np.arange(len(network.spans))
    for node in (4, 21, 33):
        box = page.locator(".map circle").nth(node).bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        km = surface.distances(surface.nodes[node], every) * surface.unit
        assert (km < 68).sum() <= page.locator(".map .down").count() // 2 <= (km < 72).sum()
    hit, switched, down, separated, left, up = map(
        int, re.findall(r"\d+", page.inner_text(".counts"))
    )
    assert hit == switched + down and left == up - down and 0 < separated <= down
    page.focus("#radius")
    for key in ("End", "Backspace", "Backspace", "5"):
        page.keyboard.press(key)
    assert page.locator(".map .down").count() // 2 == (km < 5).sum() < (km < 68).sum()


def test_a_blocked_request_is_told_the_width_of_its_shortest_route(cli, visit):
    keys = "grid=flex", "topology=nsfnet22", "grid.slots=40", "load=150", "algo=unprotected"
    cli("replay", *keys, "algo.k=1", "requests=60")
    page = visit(PAGE)
    live = sppexp.Provisioner("nsfnet22", grid="flex", algo="unprotected", algo_k=1, cost="km")
    for _ in range(5):
        page.keyboard.press("b")
        _, source, target, gbps = re.findall(r"\d+", page.inner_text("#request"))[:4]
        live.release(alone := live.route(source, target, gbps=int(gbps)))
        text = page.inner_text(".verdict")
        if "Shortest" in text:
            assert f"It needs {alone.working_slots} slots in a row" in text
            shown = page.locator(".verdict .strip").count()
    assert shown and page.locator(".verdict .number").all_text_contents()[:4] == [
        *map(str, range(0, 40, 10))
    ]
    assert page.locator(".verdict .edge").count()


@pytest.mark.long
def test_both_pages_follow_dark_mode(cli, visit):
    cli("replay", "requests=5")
    cli("requests=500", "replicas=2")
    colours = (
        "[getComputedStyle(document.body).backgroundColor, getComputedStyle(document.body).color]"
    )
    for path in (PAGE, "results/report.html"):
        for scheme in ("light", "dark"):
            ground, text = visit(path, color_scheme=scheme).evaluate(colours)
            is_dark = int(re.search(r"\d+", ground)[0]) < 50 < int(re.search(r"\d+", text)[0])
            assert is_dark == (scheme == "dark")


@pytest.mark.long
@IN_BOTH
def test_the_report_hands_over_every_figure_and_table_whole(cli, visit):
    assert cli("+experiment=classes", "requests=2000", "replicas=3", "runner=local")[0] == 0
    Path("results/report.html").rename("alone.html")
    page = visit("alone.html", "", 1920, 1000)
    page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
    assert page.evaluate(
        "[...document.querySelectorAll('.table')].every(x => x.scrollWidth <= x.clientWidth)"
    )
    assert len(page.inner_text(".headline")) < 700 and "=" not in page.inner_text(".headline")

    def files(selector):
        found = page.locator(selector).evaluate_all("all => all.map(x => [x.download, x.href])")
        return [(name, base64.b64decode(address.partition(",")[2])) for name, address in found]

    figures = files("figure a")
    assert len(figures) == 2 * page.locator("figure").count()
    assert all(Path("results/figures", name).read_bytes() == own for name, own in figures)
    assert len(files("details a")) == 2 * page.locator("table").count()
    tables = dict(files("details a"))
    table, summary = (
        pl.read_csv(io.BytesIO(tables["results.csv"])),
        pl.read_csv("results/summary.csv"),
    )
    assert sorted(table["Blocking, upper limit"]) == sorted(summary["blocking_hi"])
    assert tables["results.tex"].decode() == Path("results/summary.tex").read_text()


def test_a_click_saves_a_figure(cli, visit):
    cli("requests=500", "replicas=2")
    page = visit("results/report.html")
    with page.expect_download() as saved:
        page.locator("figure a:text('PNG')").last.click()
    name = saved.value.suggested_filename
    assert Path(saved.value.path()).read_bytes() == Path("results/figures", name).read_bytes()


@IN_BOTH
def test_typing_a_name_in_the_list_cuts_nothing_and_space_plays(cli, visit):
    cli("replay", "topology=germany50", "algo=fir", "requests=200")
    page = visit(PAGE)
    page.focus("#span")
    page.keyboard.type("Aachen")
    assert page.inner_text(".harm") == "" and "Aachen" in page.inner_text(".inside")
    page.keyboard.press(" ")
    assert page.inner_text("#play") == "Pause"


def test_a_chosen_lightpath_shows_the_segment_that_switched_also_after_zooming(cli, visit):
    cli("replay", "algo=fir", "scheme=link", "requests=5")
    page = visit(PAGE)
    page.select_option("#span", "9")
    page.click("#cut")
    row = page.locator(".harm tr:has-text(' of ')").first
    row.locator("button").click()
    page.mouse.move(0, 0)
    counts = [page.locator(f".map .route{x}").count() for x in (".shared", ".idle", ".switched")]
    assert counts[0] - counts[1] == counts[2] > 0 < counts[1]
    page.keyboard.press("+")
    assert page.locator(".map .idle").count() == counts[1]
    assert row.locator("button").get_attribute("aria-pressed") == "true"


def test_on_a_phone_the_buttons_and_their_result_share_a_screen(cli, visit):
    cli("replay", "load=180", "algo=fir", "requests=300")
    page = visit(PAGE, "", 390, 844, has_touch=True)
    page.tap("#blocked")
    assert "Blocked" in page.inner_text(".verdict") and page.evaluate("scrollY") == 0
    boxes = [page.locator(name).bounding_box() for name in ("#forward", ".verdict", ".map")]
    assert all(0 <= box["y"] < box["y"] + box["height"] <= 844 for box in boxes)


@pytest.mark.long
def test_a_request_with_regenerators_is_told_which_leg_lacks_what(cli, visit):
    formats = f"grid.formats={ROOT}/conf/experiment/short_reach.csv"
    keys = "grid=flex", "topology=nsfnet22", "grid.slots=30", "load=90", "algo=alternate", formats
    cli("replay", *keys, "regenerators.sites=all", "regenerators.count=4", "requests=200")
    page, told, full = visit(PAGE), 0, 0
    km = {frozenset(map(str, x[:2])): x.km for x in sppexp.load_network("nsfnet22").spans}
    for _ in range(40):
        page.keyboard.press("b")
        text, gbps = (
            page.inner_text(".verdict"),
            re.search(r"(\d+) Gb/s", page.inner_text("#request")),
        )
        if found := re.search(r"Its leg ([\d →]+) needs (\d+) slots", text):
            length = sum(km[frozenset(x)] for x in itertools.pairwise(found[1].split(" → ")))
            each = 50 if length <= 625 else 37.5 if length <= 1250 else 25
            assert int(found[2]) == np.ceil(int(gbps[1]) / each) + 1
            told += 1
        assert ("No free regenerator" in text) == bool(marked := page.locator(".node.full").count())
        full += marked
    assert told and full

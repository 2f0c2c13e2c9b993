"""Plans that grow through the years."""

import random
from pathlib import Path

import polars as pl
import pytest
from plan_cases import MEDIA, bill_by_hand, planned, random_case, write_modes, write_rows
from support import THIRD, network_of

import sppexp
from sppexp.points.build import build_points
from sppexp.simulation.engine.lightpaths import paths_of
from sppexp.simulation.static import planned as planning

RING = {"topology": THIRD / "ring.csv", "traffic": "static", "bidirectional": True}
TWO_SPANS = RING | {"topology": network_of(*[(0, 1, {"km": 100})] * 2)}
BOUGHT = "fibres", "transponders", "regenerators", "capacity", "price"


@pytest.fixture
def working_paths(monkeypatch):
    """By router, for each year: the links and channels of each row's working path."""
    seen, year_row = {}, planning.year_row

    def note(engine, layout, *more):
        legs = engine.live.legs
        paths = [
            [
                (
                    *legs.links[x, : legs.hops[x]],
                    *legs.wavelengths[x, : legs.hops[x]],
                    legs.width[x],
                )
                for x in paths_of(engine.live, index)[0]
            ]
            for index in layout.index[layout.index >= 0]
        ]
        seen.setdefault(engine.point.settings.algo, []).append(paths)
        return year_row(engine, layout, *more)

    monkeypatch.setattr(planning, "year_row", note)
    return seen


@pytest.mark.parametrize(
    "medium", [pytest.param(x, marks=[pytest.mark.long] * (x != "pooled")) for x in MEDIA]
)
@pytest.mark.parametrize("seed", range(5))
def test_no_working_path_moves_and_nothing_is_taken_down(medium, seed, working_paths):
    rng, keys = random.Random(seed), random_case(seed, medium, has_bridge=seed == 4)
    keys[next(x for x in ("wavelengths", "grid_slots") if x in keys)] = rng.choice(
        ["by_fibre", "by_span", "auto", 200]
    )
    keys |= {"scheme": "segment"} if seed == 3 and medium != "modes" else {}
    record = sppexp.simulate(traffic_years=3, traffic_growth=0.6, **keys)
    assert not record["blocked"] and len(working_paths) == 2
    for years in working_paths.values():
        assert len(years) == 4 and len(years[0]) < len(years[-1])
        assert all(new[: len(old)] == old for old, new in zip(years, years[1:], strict=False))
    for rows in (record["by_year"], record["dedicated_by_year"]):
        for old, new in zip(rows, rows[1:], strict=False):
            assert all((old[x] or 0) <= (new[x] or 0) for x in BOUGHT)
            for name in ("span_fibres", "link_capacity"):
                assert all(a <= b for a, b in zip(old[name], new[name], strict=True))
    if "grid" in keys:
        asked = pl.read_csv("demands.csv")["gbps"].sum()
        assert [x["gbps"] for x in record["by_year"]] == pytest.approx(
            [asked * 1.6**year for year in range(4)], abs=0.01
        )


def test_the_files_agree_with_each_other_and_with_the_plan():
    keys = random_case(1, "pooled") | {"traffic_years": 4, "traffic_growth": 0.5}
    row, plan = planned(replicas=2, **keys)
    years, spans = (pl.read_csv(f"results/{name}.csv") for name in ("years", "spans"))
    assert years["year"].to_list() == [*range(5)] and row["last_year"] == 4
    assert years["added_price"].sum() == pytest.approx(row["price"])
    assert years["dedicated_price"][-1] == row["dedicated_price"]
    by_year = spans.group_by("year", maintain_order=True).agg(
        pl.col("fibres").sum(), channels=(pl.col("working") + pl.col("reserved")).sum()
    )
    assert by_year.rows() == years.select("year", "fibres", "channels").rows()
    set_up = pl.read_csv(plan)["year"].to_list()
    assert [*map(set_up.count, range(5))] == years["added_lightpaths"].to_list()
    # The last plan may leave a fibre idle that an earlier year needed.
    assert sum(price for _, price in bill_by_hand(plan, keys).values()) <= row["price"] + 1e-9
    page = Path("results/report.html").read_text()
    assert "When to light each fibre" in page and "next fibre of 4 wavelengths in year" in page
    assert Path("results/figures/years.png").exists()


def test_two_spans_run_out_when_counting_says_so(cli):
    """Under either protection, n lightpaths need n channels on both spans."""
    write_rows("two.csv", "source,target,km", [("A", "B", 9)] * 2)
    write_rows("demands.csv", "source,target,lightpaths", [("A", "B", 4)])
    given = "topology.source=two.csv", "traffic=static", "traffic.path=demands.csv"
    given += "bidirectional=true", "traffic.years=9", "traffic.growth=0.5", "wavelengths=20"
    said = " ".join(cli(*given)[1].split())
    years = pl.read_csv("results/years.csv").select("lightpaths", "left_out").rows()
    assert years == [(4, 0), (6, 0), (9, 0), (14, 0), (20, 1)]
    assert "runs out of capacity in year 4" in said and "21 channels must cross it" in said


def test_a_full_span_is_named_where_no_cut_explains_it():
    keys = {"topology": "nsfnet", "traffic": "static", "wavelengths": 34, "planner_effort": 0.05}
    record = sppexp.simulate(traffic_years=3, traffic_growth=1, conversion="none", **keys)
    assert record["runs_out"] and record["last_year"] == 1
    assert "spans are" in record["shortage"] and record["dedicated_last_year"] <= 1


@pytest.mark.long
def test_growth_first_fills_the_room_that_a_mode_has():
    keys = TWO_SPANS | {"grid": "flex", "grid_formats": write_modes(), "prices": {"degree": 0}}
    keys["traffic_path"] = write_rows("d.csv", "source,target,gbps", [(0, 1, 20)])
    years = sppexp.simulate(traffic_years=3, traffic_growth=1, **keys)["by_year"]
    found = [(x["gbps"], x["lightpaths"], x["price"]) for x in years]
    assert found == [(20, 1, 2), (40, 1, 2), (80, 1, 2), (160, 2, 4)]


def test_backups_move_to_make_room():
    spans = [(*ends, 9) for ends in ("AB", "AC", "CB", "AD", "DB", "CE", "EB", "AE")]
    keys = RING | {"topology": write_rows("spans.csv", "source,target,km", spans)}
    Path("plan.csv").write_text("working,backup\nA > B,A > C > E > B\n")
    keys |= {"traffic_existing": "plan.csv", "wavelengths": 9}
    as_it_is = sppexp.simulate(**keys)["decisions"]
    demands = write_rows("d.csv", "source,target,lightpaths", [("A", "B", 1), ("A", "D", 1)])
    grown = sppexp.simulate(traffic_path=demands, **keys)["decisions"]
    assert [len(x["backups"][0][0]) for x in (as_it_is, grown)] == [4, 3]
    assert grown["working"][0].to_list() == ["A", "B"]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,year,gbps\nA,C,2027,300\nB,D,2027,100\nA,C,2030,700\nA,C,2028,250\nB,D,2028,150",
        "source,target,2027,2028,2030\nA,C,300,250,700\nB,D,100,150,",
        "From;To;Tb/s 2027;Tb/s 2028;Tb/s 2030\nA;C;0,3;0,25;0,7\nB;D;0,1;0,15;0",
    ],
)
def test_demands_by_year(text):
    Path("d.csv").write_text(text)
    keys = RING | {"traffic_path": "d.csv", "traffic_line_rate": 100, "wavelengths": "by_span"}
    record = sppexp.simulate(**keys)
    found = [(x["year"], x["lightpaths"]) for x in record["by_year"]]
    assert "not used" not in " ".join(record["notes"])
    assert found == [(2027, 4), (2028, 5), (2030, 9)] and record["planner"] == "optimise"
    with pytest.raises(sppexp.InputError, match="d.csv has years"):
        build_points([keys | {"traffic_years": 2}])
    with pytest.raises(sppexp.InputError, match="its years need traffic=static"):
        sppexp.simulate(topology=RING["topology"], traffic="matrix", traffic_path="d.csv")


def test_classes_that_are_dealt_out_stay_with_their_lightpaths():
    classes = {
        "a": {"protection": "dedicated", "share": 1},
        "b": {"protection": "none", "share": 1},
    }
    keys = RING | {"traffic_classes": classes, "wavelengths": "by_span", "planner_effort": 0.05}
    grown = sppexp.simulate(traffic_years=3, traffic_growth=1, **keys)
    afresh = sppexp.simulate(traffic_scale=8, **keys)
    assert len(grown["decisions"]) == len(afresh["decisions"])


@pytest.mark.long
@pytest.mark.parametrize("name", ["sndlib/nobel-germany", "nsfnet", "cost239"])
def test_the_fifth_year_needs_hardly_more_than_a_fresh_plan(name):
    keys = {"topology": name, "traffic": "static", "wavelengths": "by_span", "bidirectional": True}
    grown = sppexp.simulate(traffic_years=5, traffic_growth=0.3, **keys)
    afresh = sppexp.simulate(traffic_scale=1.3**5, **keys)
    assert afresh["capacity_bound"] <= grown["capacity_total"] <= 1.03 * afresh["capacity_total"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"traffic_years": 2}, "needs traffic.growth"),
        ({"traffic_growth": 0.3}, "it needs traffic.years"),
        ({"traffic_years": 2, "traffic_growth": 30}, "traffic.growth"),
        ({"traffic_years": 40, "traffic_growth": 1}, r"in year \d+, lightpaths to provision"),
        ({"traffic_years": 2, "traffic": "uniform"}, "traffic=static"),
    ],
)
def test_years_that_cannot_be_planned_are_refused(keys, cause):
    with pytest.raises(sppexp.InputError, match=cause):
        build_points([RING | keys])

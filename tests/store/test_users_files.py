"""No file of the user's is replaced, and what was assumed stays with a result."""

import io
import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from support import THIRD

import sppexp
from sppexp.store.parquet import open_file

PLAN = "traffic=static", "algo=fir", "replicas=2", "wavelengths=40"
SPANS = (THIRD / "ring.csv").read_text()


def test_a_report_is_written_beside_the_users_files(cli):
    Path("spans.csv").write_text(SPANS)
    Path("report.html").write_text("mine")
    for seed in (1, 2):
        status, printed, notes = cli("topology.source=spans.csv", *PLAN, f"seed={seed}", "out=.")
        assert status == 0 and "spans.sppexp.csv" in printed and "your own file" in notes
        assert pl.read_csv("spans.sppexp.csv")["seed"].unique().to_list() == [seed]
    assert (Path("spans.csv").read_text(), Path("report.html").read_text()) == (SPANS, "mine")
    assert not Path("spans.sppexp2.csv").exists()


def test_a_file_that_the_user_has_changed_is_neither_replaced_nor_removed(cli):
    cli("topology=nsfnet", *PLAN)
    for name in ("spans.csv", "summary.tex"):
        Path("results", name).write_text("edited")
    cli("topology=nsfnet", "algo=fir", "requests=100")
    assert {Path("results", x).read_text() for x in ("spans.csv", "summary.tex")} == {"edited"}
    assert not Path("results/figures/spans.png").exists()


def test_the_report_of_an_earlier_release_is_still_replaced(cli):
    Path("results").mkdir()
    files = {"summary.csv": "old", "spans.csv": "the user's own, put back"}
    for name, text in files.items():
        Path("results", name).write_text(text)
    Path("results/.report").write_text("\n".join(files))
    Path("results/.report.json").write_text(
        json.dumps({"files": [*files], "states": [[3, 0], [9, 0]]})
    )
    cli("topology=nsfnet", *PLAN)
    assert len(pl.read_csv("results/summary.csv")) == 1
    assert Path("results/spans.csv").read_text() == files["spans.csv"]


def test_the_other_commands_keep_them_too(cli):
    for name in ("replay.html", "groups.csv"):
        Path(name).write_text("mine")
    assert cli("replay", "algo=fir", "requests=20", "out=.")[0] == 0
    assert (
        cli("topology", "nsfnet", "disaster.radius=200", "--json", "--groups", "groups.csv")[0] == 0
    )
    assert {Path(x).read_text() for x in ("replay.html", "groups.csv")} == {"mine"}
    assert Path("replay.sppexp.html").exists() and Path("groups.sppexp.csv").exists()


@pytest.mark.parametrize("is_sealed", [True, False])
@pytest.mark.long
def test_no_damaged_record_reaches_polars(is_sealed, capfd):
    sppexp.sweep(algo="fir", requests=100, replicas=2, report=False)
    (path,) = Path("results").glob("replicas/*/*.parquet")
    if not is_sealed:
        pl.read_parquet(path).write_parquet(path)
    data, opened = path.read_bytes(), 0
    for place in range(0, len(data), len(data) // 150):
        path.write_bytes(data[:place] + b"\xff" * 8 + data[place + 8 :])
        if file := open_file(path):  # without a seal, only the form can be checked
            opened += 1
            assert len(pl.read_parquet(io.BytesIO(file.data))) == 2
    assert "panic" not in capfd.readouterr().err and opened < (2 if is_sealed else 140)


def test_every_report_of_a_point_says_what_was_assumed(cli):
    def shown(folder):
        return (
            "nsfnet has no demands, so they are made up" in Path(folder, "report.html").read_text()
        )

    cli("topology=nsfnet", *PLAN, "out=plan")
    assert shown("plan") and "made up" in sppexp.load_results("plan")["notes"][0][0]
    shutil.copytree("plan/replicas", "bare/replicas")
    assert "made up" in cli("report", "bare")[2] and shown("bare")
    assert "made up" in pl.read_csv("bare/notes.csv")["note"][0]


def test_a_note_names_its_points_and_follows_the_file_that_was_last_given(cli):
    Path("ring.csv").write_text(SPANS)
    keys = "topology.source=ring.csv", *PLAN, "bidirectional=true"
    cli(*keys, f"traffic.path={THIRD}/once.csv")
    assert "the larger of the two" not in Path("results/report.html").read_text()
    cli(*keys, f"traffic.path={THIRD}/sym.csv", "traffic.scale=1,1.3", "-m")
    notes = cli("report", "results")[2]
    assert "the larger of the two counts\n" in notes and "to whole lightpaths (for " in notes

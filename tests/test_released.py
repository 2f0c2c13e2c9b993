"""The same settings keep giving the same counts, decisions and names as in each release."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from programs import run_examples
from released import DATA, MODELS, fingerprint, released_answers

import sppexp

RELEASED = released_answers()
QUICK = {("cafes_opt", "full"), ("fir", "none"), ("fir", "sparse"), ("unprotected", "flex")}


@pytest.mark.parametrize(
    ("router", "conversion"),
    [
        pytest.param(*case, marks=[] if case in QUICK else [pytest.mark.long])
        for case in dict.fromkeys(case[:2] for case in RELEASED)
    ],
)
def test_released_results_stay(router, conversion):
    for model in MODELS:
        case = router, conversion, model
        assert fingerprint(*case) == RELEASED.get(case), model


def pages_of(manual):
    """Each with the files of `examples/`, which the first section has."""
    _, *sections = re.split("^## (.*)$", manual.read_text(), flags=re.MULTILINE)
    pages = dict(zip(sections[::2], sections[1::2], strict=True))
    files = pages.pop("examples/", "")
    return [pytest.param(files + x, id=f"{manual.stem}-{name}") for name, x in pages.items()]


@pytest.mark.long
@pytest.mark.parametrize(
    "page", [x for own in sorted(DATA.glob("programs/*")) for x in pages_of(own)]
)
def test_the_programs_of_each_release_still_run(page, cli):
    run_examples(page, cli)


EACH_FOLDER = pytest.mark.parametrize("stored", ["1.1.0", "1.2.0", "1.3.0", "1.4.0"], indirect=True)


@pytest.fixture
def stored(request, tmp_path, monkeypatch):
    """A folder of a release, and the script that filled it. It is never regenerated."""
    monkeypatch.chdir(shutil.copytree(DATA, tmp_path / "released") / request.param)
    return Path("results")


def run_sweeps(*arguments):
    done = subprocess.run([sys.executable, "sweeps.py", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@EACH_FOLDER
@pytest.mark.long
def test_a_released_folder_resumes_with_only_corrected_points_run_again(stored):
    def files():
        return {path: path.read_bytes() for path in stored.glob("**/replicas/*/*")}

    before = files()
    run_sweeps("built_in")
    after = files()
    assert {path: after.get(path) for path in before} == before
    for path in after.keys() - before.keys():
        record = pl.read_parquet(path).row(0, named=True)
        is_dedicated = "dedicated" in f"{record['algo']} {record['traffic_classes']}"
        assert record["model_version"] == 4 and is_dedicated


@pytest.mark.parametrize("stored", ["1.1.0"], indirect=True)
@pytest.mark.long
def test_routers_from_a_script_or_notebook_still_run_and_are_then_reused(stored):
    run_sweeps()
    files = sorted(stored.glob("replicas/*/*"))
    own = sppexp.load_results(stored).filter(algo="custom", requests=300)
    assert (
        own.group_by("algo_label").agg(pl.col("blocked").n_unique())["blocked"].to_list() == [1] * 5
    )
    run_sweeps()
    assert sorted(stored.glob("replicas/*/*")) == files


def with_corrections(released, again):
    """The cells that the changelog lists as corrected take their present values."""
    wrong = {}
    for name in {"router", "baseline"} & {*released.columns}:
        wrong[name] = pl.col(name).cast(pl.String).str.contains("[=:]|rerouted|always")
    if "reduction_lo" in released.columns:
        has_a_sign = (pl.col("reduction_lo") > 0) | (pl.col("reduction_hi") < 0)
        contradicts = has_a_sign != pl.col("verdict").is_in(["lower", "higher"])
        wrong |= dict.fromkeys(("reduction_lo", "reduction_hi"), contradicts)
    if {"backup_km", "traffic_classes"} <= {*released.columns} and "class" not in released.columns:
        is_diluted = pl.col("traffic_classes").str.contains('"none"')
        wrong |= {f"backup_km{end}": is_diluted for end in ("", "_lo", "_hi")}
    for name in (x for x in released.columns if re.fullmatch(r"unavailability_\w+_hi", x)):
        wrong[name] = pl.col(name.removesuffix("_hi")).eq(0) | (
            pl.col(name) > pl.col("unavailability_hi")
        )
    for name in (
        x for x in released.columns if x.endswith("blocking_hi") and "blocked" in released.columns
    ):
        wrong[name] = (pl.col("blocked") < 100) & (pl.col(name) < again[name])
    return released.with_columns(
        pl.when(where).then(again[name]).otherwise(name).alias(name)
        for name, where in wrong.items()
    )


@pytest.mark.long
@EACH_FOLDER
def test_a_released_folder_gives_its_tables_again(stored, cli):
    assert cli("report", stored, "target_blocking=0.05", "out=again")[0] == 0
    tables = sorted(stored.rglob("*.csv"))
    assert len(tables) >= 8
    for path in tables:
        released = pl.read_csv(path, infer_schema_length=None)
        again = pl.read_csv("again" / path.relative_to(stored), infer_schema_length=None)
        released = with_corrections(released, again)
        assert_frame_equal(again.select(released.columns), released, rel_tol=1e-9, abs_tol=1e-14)

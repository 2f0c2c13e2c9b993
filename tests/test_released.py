"""The same settings keep giving the same counts, decisions and names as in release 1.0.0."""

import csv

import pytest
from released import CONVERSIONS, DATA, MODELS, ROUTERS, fingerprint

with (DATA / "1.0.0.csv").open() as file:
    RELEASED = {tuple(row[:3]): tuple(row[3:]) for row in csv.reader(file)}


@pytest.mark.parametrize("conversion", CONVERSIONS)
@pytest.mark.parametrize("router", ROUTERS)
def test_released_results_stay(router, conversion):
    for model in MODELS:
        case = router, conversion, model
        if router == "custom" and case not in RELEASED:
            continue  # it now runs on more models
        found, released = fingerprint(*case), RELEASED.get(case)
        if released and router.endswith("_opt") and conversion != "full":
            # These were wrong, and have new names so that their old records are not reused.
            assert found[0] != released[0], model
        else:
            assert found == released, model

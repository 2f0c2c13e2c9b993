"""`balanced` against `cafes_opt` on paired traffic: python -m benchmarks.quality"""

import tempfile

import polars as pl

import sppexp
from benchmarks.measure import print_table
from sppexp.results.tables import interval_text

# From little blocking to overload. The last six networks played no part in tuning.
LOADS = {
    "usnet": [120, 160, 200, 275, 600],
    "nsfnet": [70, 100, 130, 200, 500],
    "germany50": [180, 240, 300, 400, 900],
    "sndlib/polska": [55, 100, 130, 200, 500],
    "sndlib/janos-us": [50, 80, 140, 220, 600],
    "sndlib/cost266": [60, 110, 160, 250, 600],
    "sndlib/geant": [60, 110, 160, 250, 600],
    "sndlib/norway": [110, 160, 220, 300, 700],
    "sndlib/nobel-germany": [50, 90, 130, 200, 500],
}


def row(topology: str) -> list[str]:
    with tempfile.TemporaryDirectory() as out:
        point = {"topology": topology, "load": LOADS[topology], "seed": 2027, "requests": 200_000}
        sppexp.sweep(algo=["cafes_opt", "balanced"], runner="local", out=out, **point)
        pairs = pl.read_csv(f"{out}/comparison.csv").filter(metric="blocking").to_dicts()
    return [
        topology,
        *(
            f"{p['load']:g} E: {interval_text(p, 'reduction', 100)}"
            + " WORSE" * (p["verdict"] == "higher")
            for p in pairs
        ),
    ]


if __name__ == "__main__":
    print_table(["Blocking avoided (%)", "Lowest load", "", "", "", "Overload"], map(row, LOADS))

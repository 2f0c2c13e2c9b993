"""Your own analysis: how many channels does each carried lightpath take?

python analysis/cost_of_protection.py results
"""

import sys

import polars as pl

import sppexp

carried = pl.col("load") * (1 - pl.col("blocked") / pl.col("requests"))
print(
    sppexp.load_results(sys.argv[1])
    .group_by("point", "topology", "algo", "algo_k", "load")
    .agg(
        working=pl.col("working_channels").sum() / carried.sum(),
        reserved=pl.col("reserved_channels").sum() / carried.sum(),
    )
    .drop("point")
    .sort("topology", "algo", "algo_k", "load")
)

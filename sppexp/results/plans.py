"""The best plan of each static point, as CSV."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from sppexp.results.samples import Sample
from sppexp.results.store import Store


def best_plans(samples: Sequence[Sample]) -> Iterator[tuple[str, pl.DataFrame]]:
    """File names and plans. The best replica places most demands, and then uses fewest channels."""
    for sample in samples:
        if sample.parameters["traffic"] != "static":
            continue
        best = np.lexsort((sample.columns["channels"], sample.columns["blocked"]))[0]
        point, replica = sample.parameters["point"], int(sample.columns["replica"][best])
        store = Store(Path(sample.columns["file"][best]).parents[2])
        if (path := store.decisions_path(point, replica)).is_file():
            plan = pl.read_parquet(path.read_bytes()).drop("size", "arrival", "departure")
            if sample.parameters["grid"] == "flex":
                plan = plan.drop("^.*_wavelengths$")
            plan = plan.with_columns(
                pl.col("working", "backup").list.join(" > "),
                pl.col("^.*_(spans|wavelengths)$").cast(pl.List(pl.String)).list.join(" "),
                replica=replica,
            )
            yield f"plans/{sample.parameters['algo']}-{point}.csv", plan

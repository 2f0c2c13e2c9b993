"""The regenerators of each site."""

import numpy as np
import polars as pl

from sppexp.stats.samples import SAMPLE, Samples

SHORT_SHARE = 0.01  # of the time
_BY_SITE = ["site_nodes", "site_count", "site_working", "site_reserved", "site_shares"]
_COLUMNS = {SAMPLE: int, "node": int, "site": str, "count": int}
_COLUMNS |= {"working": float, "reserved": float, "full_share": float, "needed": int}


def regenerators_by_site(samples: Samples) -> pl.DataFrame:
    """A row for each point and site, with means over the replicas."""
    records = samples.records.filter(pl.col("working_regenerators").is_not_null())
    if records.is_empty():
        return pl.DataFrame()
    details = samples.details(records, _BY_SITE).with_columns(records[SAMPLE]).explode(_BY_SITE)
    by_site = details.drop_nulls("site_nodes").group_by(SAMPLE, "site_nodes", maintain_order=True)
    means = by_site.agg(
        pl.col("site_count").first(), pl.col("site_working", "site_reserved").mean(), "site_shares"
    )
    labels = {number: samples.network(number).labels for number in means[SAMPLE].unique()}
    rows = [
        (number, node, labels[number][node], count, working, reserved, *_need(shares, count))
        for number, node, count, working, reserved, shares in means.rows()
    ]
    if not rows:
        return pl.DataFrame()
    return samples.with_parameters(pl.DataFrame(rows, _COLUMNS, orient="row"))


def _need(by_replica: list[list[float]], count: int | None) -> tuple[float, int | None]:
    """Return the share of the time that the site is full, and how many it needs.

    A site that is full too often hides how many more it would use.

    >>> _need([[0.5, 0.4, 0.095, 0.005]], None), _need([[0.5, 0.5]], 1)
    ((0.0, 2), (0.5, None))
    """
    shares = np.zeros(max(map(len, by_replica)))
    for own in by_replica:
        shares[: len(own)] += np.array(own) / len(by_replica)
    full = 0.0 if count is None else float(shares[count:].sum())
    needed = int(np.argmax(1 - shares.cumsum() <= SHORT_SHARE + 1e-9))
    return full, None if full > SHORT_SHARE else needed

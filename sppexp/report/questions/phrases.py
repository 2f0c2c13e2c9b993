"""The parts that the sentences of a report are made of."""

import re
from collections.abc import Iterable

from sppexp.points.labels import Labels
from sppexp.points.parameters import is_users, leading_metric
from sppexp.report.tables import Row, interval_text, marks_of

MOST_NAMED = 3  # settings, or users' routers


def stated(row: Row, name: str, in_percent: bool = False) -> str:
    """
    >>> stated({"pub": 0.021, "pub_lo": 0.017, "pub_hi": 0.025}, "pub", in_percent=True)
    '2.10% ± 0.40%'
    """
    in_percent &= not 0 < abs(row[name] or 0) < 1e-6  # a percentage of 2e-08 helps nobody
    text = interval_text(row, name, 100 if in_percent else 1)
    if in_percent:
        text = re.sub(r"-?\d[\d.]*(e-\d+)?", r"\g<0>%", text)
    return text + marks_of(row, name)


def blocked_share(row: Row) -> str:
    return f"{stated(row, leading_metric(row), in_percent=True)} of the {offered(row)}"


def saves(share: float, otherwise: str = "takes") -> str:
    return f"saves {share:.1%}" if share >= 0 else f"{otherwise} {-share:.1%} more"


def offered(row: Row) -> str:
    return "requests" if leading_metric(row) == "blocking" else "bandwidth"


def magnitude(row: Row, name: str) -> Row:
    """Turn a negative value and its interval round."""
    value, lo, hi = (row[name + end] for end in ("", "_lo", "_hi"))
    turned = {name: -value, f"{name}_lo": hi and -hi, f"{name}_hi": lo and -lo}
    return row if value >= 0 else {**row, **turned}


def by_setting(rows: Iterable[Row], labels: Labels) -> list[list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(labels.place(row, "load"), []).append(row)
    return list(groups.values())


def users_own(rows: Iterable[Row]) -> list[Row]:
    """A user's router is the reason for the run, so it is named whatever its rank."""
    return [row for row in rows if is_users(row)][:MOST_NAMED]


def distinct(rows: Iterable[Row]) -> list[Row]:
    return list({id(row): row for row in rows}.values())

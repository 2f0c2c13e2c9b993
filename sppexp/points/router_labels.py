"""Which router each of a sweep's values of `algo.label` is meant for."""

from collections.abc import Sequence

from sppexp.errors import InputError
from sppexp.points.parameters import is_users
from sppexp.settings.key import Given
from sppexp.settings.keys import KEYS

_OF_A_ROUTER = [name for name, key in KEYS.items() if key.of_router and name != "algo_label"]


def with_paired_labels(given: Sequence[Given]) -> Sequence[Given]:
    """A list of labels pairs up in order with the routers, or with the user's own among them."""
    has_own = any(values.get("algo_target") and values.get("algo_label") for values in given)
    if has_own:
        given = [x if is_users(x) else {**x, "algo_label": None} for x in given]
    labelled = [values for values in given if values.get("algo_label")]
    labels = [*dict.fromkeys(str(values["algo_label"]) for values in labelled)]
    for keys in [["algo_target"]] if has_own else [["algo"], _OF_A_ROUTER]:
        routers = [*dict.fromkeys(_values_of(keys, values) for values in labelled)]
        if len(routers) == len(labels):
            break
    others = [
        name for name in dict.fromkeys(x for own in given for x in own) if name != "algo_label"
    ]
    points = {_values_of(keys if has_own else others, values) for values in labelled}
    pairs = {(_values_of(keys if has_own else others, x), str(x["algo_label"])) for x in labelled}
    if not labelled or len(pairs) < len(points) * len(labels) or not (has_own or labels[1:]):
        return given  # each has its own already
    if len(routers) == 1 and not has_own:
        return given  # a note says that points which differ only in names are run once
    if len(routers) != len(labels):
        listed = "algo.target" if has_own else "the sweep"
        raise InputError(f"algo.label needs one label for each router in {listed}")
    own = dict(zip(routers, labels, strict=True))
    return [
        {**values, "algo_label": own[_values_of(keys, values)]}
        if values.get("algo_label")
        else values
        for values in given
    ]


def _values_of(keys: Sequence[str], values: Given) -> tuple[str, ...]:
    return tuple(str(values.get(key)) for key in keys)

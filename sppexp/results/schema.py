"""The columns of a replica's record. docs/results.md explains them."""

import polars as pl

_TEXT, _WHOLE, _REAL, _FLAG = pl.String(), pl.Int64(), pl.Float64(), pl.Boolean()


def _all(kind: pl.DataType, names: str) -> dict[str, pl.DataType]:
    return dict.fromkeys(names.split(), kind)


# Records are averaged only with others that agree in all of these.
PARAMETERS = {
    **_all(_TEXT, "topology algo"),
    "wavelengths": _WHOLE,
    "load": _REAL,
    **_all(_WHOLE, "algo_k algo_budget"),
    **_all(_TEXT, "algo_label algo_target algo_digest cost tie_break"),
    **_all(_TEXT, "traffic traffic_path traffic_digest traffic_holding traffic_bandwidth"),
    **_all(_REAL, "traffic_shape traffic_scale"),
    **_all(_TEXT, "topology_source topology_digest failure srlg srlg_digest conversion"),
    **_all(_FLAG, "bidirectional audit"),
    **_all(_WHOLE, "audit_budget failure_samples requests"),
    "warmup": _REAL,
    **_all(_WHOLE, "seed model_version"),
    "point": _TEXT,
}

# Parameters that only name something, with the digest of what each names.
NAMES = {
    "topology": "topology_digest",
    "topology_source": "topology_digest",
    "algo_label": "algo_digest",
    "algo_target": "algo_digest",
    "traffic_path": "traffic_digest",
    "srlg": "srlg_digest",
}

# Points that differ only in these meet the same requests in the same network.
ROUTER_KEYS = (
    "algo",
    "algo_k",
    "algo_budget",
    "algo_label",
    "algo_target",
    "algo_digest",
    "cost",
    "tie_break",
)

METRICS = {
    **_all(
        _WHOLE, "replica blocked blocked_unreachable blocked_no_working blocked_repeated_working"
    ),
    **_all(_WHOLE, "blocked_no_backup blocked_no_pair blocked_declined unproven"),
    **_all(_REAL, "blocking pub working_hops backup_hops sim_seconds cut_bound"),
    **_all(_REAL, "utilisation overbuild working_channels reserved_channels"),
    **_all(_WHOLE, "offered_bandwidth blocked_bandwidth"),
    **_all(pl.List(_WHOLE), "sizes offered_by_size blocked_by_size"),
    **_all(_WHOLE, "audit_infeasible audit_compared audit_optimal audit_unproven"),
    **_all(_REAL, "audit_optimum_cost audit_excess_cost"),
    **_all(_WHOLE, "single_hit single_restored double_hit double_restored dedicated_blocked"),
    **_all(_REAL, "first_pass_channels dedicated_working_channels dedicated_reserved_channels"),
    "verified": _FLAG,
    **_all(_TEXT, "command sppexp_version versions"),
    "format_version": _WHOLE,
}

# These grow with the network, so a report reads them only for the points that it maps.
DETAILS = {
    **_all(pl.List(_REAL), "link_working link_reserved"),
    **_all(pl.List(_WHOLE), "link_capacity pair_source pair_target pair_blocked"),
    "network": _TEXT,
}

RECORD = PARAMETERS | METRICS | DETAILS

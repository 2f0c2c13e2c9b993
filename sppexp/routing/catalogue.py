"""The routers by name, with the options that each takes."""

from typing import NamedTuple


class Router(NamedTuple):
    module: str  # under `routers`
    effort: float  # rough time for a request, FIR being 1; used only to plan work
    load_term: bool = True
    sharing: bool = True
    protected: bool = True
    k: int | None = None  # the default of `algo.k`; None if the router has no such option
    least_k: int = 0
    searches: bool = False  # whether `algo.budget` applies


ROUTERS = {
    "fir": Router("fir", 1, load_term=False),
    "fir_opt": Router("opt", 1.6, load_term=False),
    "cafes": Router("cafes", 1.1, k=1),
    "cafes_opt": Router("opt", 1.7, k=1),
    "ksp": Router("ksp", 6, load_term=False, k=3, least_k=1),
    "dedicated": Router("dedicated", 3, load_term=False, sharing=False, searches=True),
    "unprotected": Router("unprotected", 0.5, sharing=False, protected=False, k=0),
    "exact": Router("exact", 20, searches=True),
    "balanced": Router("balanced", 2.5, load_term=False),
    "custom": Router("", 20),
}

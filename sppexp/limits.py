"""The largest inputs that are accepted. They keep a slip of the hand from filling memory."""

from sppexp.errors import InputError

FILE_BYTES = 200_000_000
NODES = 5_000
SPANS = 10_000
SPAN_KM = 100_000
WAVELENGTHS = 10_000
OUTAGES = 10**11  # in a replica; more would be too close for the precision of a time
GBPS = 100_000
RATES = 10_000
FORMATS = 100
BANDS = 64
CLASSES = 32
LOAD = 1_000_000
LEAST_LOAD = 0.001  # below it, the clock of a long run loses the digits of a holding time
REQUESTS = 10**12
REPLICAS = 100_000
SWEEP_POINTS = 20_000
SWEEP_REPLICAS = 1_000_000
CLUSTER_WORKERS = 10_000
RISK_GROUPS = 10_000
PAIRED_SPANS = 200  # for the failure study of every pair
STATIC_LIGHTPATHS = 100_000
YEARS = 50
SERIES_CELLS = 10_000_000  # steps times nodes times nodes
STEPS = 100_000  # of a day
AUTO_SITES = 150  # nodes
CONTROLLED_NODES = 1_000
NEW_SPAN_NODES = 150  # for topology.add=auto
RARE_NODES = 150
ALGO_K = 1_000
ALTERNATE_K = 100
# What a browser can step through without lag.
REPLAY_REQUESTS = 20_000
REPLAY_SPANS = 1_000
REPLAY_LIGHTPATHS = 10_000
# Without conversion, conflict sets have a cell for each risk, link and wavelength.
CONTINUITY_CELLS = 1_000_000_000


def require_at_most(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{what}: {count:,.0f} is above the limit of {limit:,}")

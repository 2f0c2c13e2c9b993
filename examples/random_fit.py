"""Fixed routes, with the working path on a wavelength or window drawn at random."""

import numba

from sppexp import kit


@numba.njit
def route(net: kit.View, source: int, target: int, k: int = 3) -> tuple | None:
    for working in kit.candidates(net, k):
        free = kit.windows(net, working)
        if len(free):
            for backup in kit.backup_candidates(net, working, k):
                usable = kit.backup_windows(net, working, backup)
                if len(usable):
                    return working, backup, free[int(kit.random(net) * len(free))], usable[-1]
    return None

"""make bench. Prints the tables of docs/performance.md."""

import argparse
from pathlib import Path

from benchmarks import (
    bills,
    commands,
    controls,
    disasters,
    engine,
    flex,
    load_search,
    models,
    over_time,
    own_router,
    planning,
    regenerators,
    release,
    scale,
    schemes,
)


def other_checkout() -> Path:
    return flags.release.resolve() if flags.release else release.last_release()


parts = {
    "routers": engine.routers,
    "baselines": lambda: engine.baselines(flags.baseline, flags.wide_baseline),
    "flex": lambda: flex.measure(flags.flex_baseline),
    "models": models.measure,
    "cuts": models.after_the_cut,
    "own": own_router.measure,
    "search": load_search.print_cost,
    "planning": planning.measure,
    "bills": lambda: bills.measure(flags.files),
    "time": over_time.measure,
    "schemes": schemes.measure,
    "regenerators": regenerators.measure,
    "disasters": disasters.measure,
    "growth": engine.growth,
    "commands": commands.everyday,
    "simulated": scale.simulated,
    "release": lambda: release.compare_requests(other_checkout()),
    "controls": lambda: controls.beside(other_checkout()),
    "cold": lambda: release.compare_sweeps(other_checkout()),
    "many": lambda: scale.beside(other_checkout()),
}
parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"Measure only some of: {' '.join(parts)}.")
parser.add_argument("--baseline", help="Use this program in place of benchmarks/c/fixed.c.")
parser.add_argument("--wide-baseline", help="Use this one for germany50.")
parser.add_argument("--flex-baseline", help="Use this program in place of benchmarks/c/flex.c.")
parser.add_argument("--release", type=Path, help="Compare with this checkout, and not with 1.3.0.")
parser.add_argument("--files", default="", help="The folder of the public files for bills.")
flags = parser.parse_args()
if unknown := set(flags.parts) - set(parts):
    parser.error(f"no such part: {', '.join(unknown)}")
for name in flags.parts or parts:
    parts[name]()

"""`sppexp replay`."""

import shlex
from collections.abc import Sequence

from sppexp import limits
from sppexp.cli.arguments import Parser
from sppexp.cli.sweeps import composer_for
from sppexp.errors import InputError

_WINDOW = 2000


def replay(arguments: Sequence[str]) -> int:
    parser = Parser(
        "replay",
        "Write replay.html into the results folder, to step through the decisions of one or two "
        f"routers. The key requests says how many are shown. The default is {_WINDOW:,}, and the "
        f"limit is {limits.REPLAY_REQUESTS:,}.",
    )
    parser.add_sweep_arguments()
    parser.add_argument(
        "--first", type=int, default=0, metavar="N", help="Start at the counted request N."
    )
    parser.add_argument(
        "--replica", type=int, default=0, metavar="N", help="Show replica N. The default is 0."
    )
    flags = parser.parse_intermixed_args(arguments)
    flags.multirun = True
    from sppexp.replay.page import replay_page, replay_points
    from sppexp.settings.kinds import Integer
    from sppexp.settings.options import SWEEP_ONLY, read_options
    from sppexp.store.folder import Store
    from sppexp.store.outputs import write_outputs

    composer = composer_for(flags)
    given = composer.settings()
    typed = {axis.key.replace(".", "_"): axis for axis in composer.axes}
    if name := next((name for name in typed if name in SWEEP_ONLY and name != "out"), None):
        raise InputError(f"{typed[name].key} cannot be used: a replay runs one replica")
    store = Store(read_options(given).out)
    store.require_writable()
    first = Integer(0, limits.REQUESTS).check("--first", flags.first)
    replica = Integer(0, limits.REPLICAS - 1).check("--replica", flags.replica)
    points = replay_points(
        [{k: x for k, x in v.items() if k not in SWEEP_ONLY} for v in given], first
    )
    # A study's own count is that of a whole replica.
    count = points[0].settings.requests if "requests" in typed else _WINDOW
    limits.require_at_most(count, limits.REPLAY_REQUESTS, "requests in a replay")
    command = shlex.join(["sppexp", "replay", *arguments])
    page = replay_page(points, replica, first, count, command)
    print("Wrote", *write_outputs(store, {"replay.html": page}, is_report=False))
    return 0

"""The commands that run a sweep."""

import argparse
import dataclasses
import logging
import os
import shlex
import signal
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sppexp.cli.arguments import Parser
from sppexp.errors import InputError, SweepError

if TYPE_CHECKING:
    from sppexp.sweep.run import Sweep

log = logging.getLogger("sppexp")
_QUICK = ("requests=10000", "replicas=5")


def sweep(arguments: Sequence[str]) -> int:
    parser = Parser("", "")
    parser.add_sweep_arguments()
    return _run_or_show(parser, arguments, [])


def paper(arguments: Sequence[str]) -> int:
    parser = Parser("paper", "Regenerate the study of Ou et al., and test each of its claims.")
    parser.add_sweep_arguments()
    parser.add_argument("--quick", action="store_true", help="a rough version, in about a minute")
    return _run_or_show(parser, arguments, ["paper"])


def allocation(arguments: Sequence[str]) -> int:
    parser = Parser(
        "allocation", "Run a sweep on one Ray cluster across the current Slurm allocation."
    )
    parser.add_sweep_arguments()
    planned = prepare(parser.parse_intermixed_args(arguments), arguments)
    require_own_cluster(planned)
    from sppexp.sweep.allocation import allocation_cluster

    with allocation_cluster() as (address, srun):
        finished, deserted = threading.Event(), threading.Event()

        def watch_nodes() -> None:
            while not finished.wait(1):
                if srun.poll() is not None:
                    deserted.set()
                    os.kill(os.getpid(), signal.SIGINT)
                    return

        threading.Thread(target=watch_nodes, daemon=True).start()
        try:
            options = dataclasses.replace(planned.options, ray_address=address)
            return _run(planned._replace(options=options))
        except KeyboardInterrupt:
            if deserted.is_set():
                raise SweepError(
                    "no node is left in the Ray cluster; submit again to resume"
                ) from None
            raise
        finally:
            finished.set()


def require_own_cluster(planned: "Sweep") -> None:
    if planned.options.ray_address or planned.options.runner == "local":
        raise InputError(
            "--nodes starts its own Ray cluster: leave out ray.address and runner=local"
        )


def prepare(flags: argparse.Namespace, arguments: Sequence[str]) -> "Sweep":
    from sppexp.cli.config import Composer

    given = Composer(flags.overrides, flags.multirun, flags.config_dir).settings()
    from sppexp.sweep.run import prepare_sweep

    return prepare_sweep(
        given, shlex.join(["sppexp", *(a for a in arguments if not a.startswith("shard="))])
    )


def _run_or_show(parser: Parser, arguments: Sequence[str], subcommand: list[str]) -> int:
    parser.add_argument("--cfg", "-c", choices=["job"], help="print the configuration and stop")
    parser.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)  # always done
    flags = parser.parse_intermixed_args(arguments)
    if subcommand:
        given = {text.partition("=")[0] for text in flags.overrides}
        quick = [text for text in _QUICK if flags.quick and text.partition("=")[0] not in given]
        flags.overrides = [
            "+experiment=paper,paper_backtracking,paper_audit",
            *quick,
            *flags.overrides,
        ]
        flags.multirun = True
    if flags.cfg:
        from sppexp.cli.config import Composer

        print(Composer(flags.overrides, flags.multirun, flags.config_dir).as_yaml(), end="")
        return 0
    return _run(prepare(flags, [*subcommand, *arguments]))


def _run(planned: "Sweep") -> int:
    from sppexp.cli.output import print_report
    from sppexp.sweep.run import run_sweep

    outcome, folder = run_sweep(planned), shlex.quote(str(planned.store.folder))
    if outcome.report:
        print_report(outcome.report)
    elif planned.options.shard and not outcome.failures:
        print(f"This shard is stored. When all are, run: sppexp report {folder}")
    if outcome.failures:
        raise SweepError(
            f"{len(outcome.failures)} replica(s) failed; `sppexp status {folder}` says why"
        )
    return 0

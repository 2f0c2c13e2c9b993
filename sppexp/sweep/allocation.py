"""One private Ray cluster across a Slurm allocation.

The batch step holds the head, which has no CPUs, and runs the sweep. `srun` runs this module on
every node, to add the CPUs that Slurm granted there.
"""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from sppexp.errors import InputError, SweepError
from sppexp.sweep import ray_settings as settings
from sppexp.sweep.options import allowed_cpus

_START_SECONDS = 120
RAY_START = (
    *(sys.executable, "-m", "ray.scripts.scripts", "start", "--block", "--num-gpus=0"),
    "--object-store-memory=200000000",
    # Port 0 is any free one: a node may be shared with other people's Ray.
    *(f"--{name}-port=0" for name in ("min-worker", "max-worker", "dashboard-agent-listen")),
)


@contextlib.contextmanager
def _running(
    command: Sequence[str], environment: Mapping[str, str], log: Path | None
) -> Iterator[subprocess.Popen[bytes]]:
    """A process that is ended by its id. `ray stop` would end every Ray on the node."""
    with open(log or os.devnull, "wb") as output:
        errors = subprocess.STDOUT if log else None
        process = subprocess.Popen(
            command,
            env={**os.environ, **environment},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def _own_address() -> str:
    """The address at which Slurm reaches this node. A host name often resolves to loopback."""
    name = os.getenv("SLURMD_NODENAME") or socket.gethostname()
    with contextlib.suppress(OSError):
        shown = subprocess.run(["scontrol", "show", "node", name], capture_output=True, text=True)
        if found := re.search(r"NodeAddr=(\S+)", shown.stdout):
            name = found[1]
    try:
        return socket.gethostbyname(name)
    except OSError as error:
        raise SweepError(f"the address of the node {name} cannot be found: {error}") from None


def _node_environment(scratch: Path, address: str) -> dict[str, str]:
    return (
        settings.QUIET
        | settings.reach(address == "127.0.0.1")
        | settings.daemon_environment(scratch)
    )


@contextlib.contextmanager
def allocation_cluster() -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """Yields the head's HOST:PORT, and the `srun` process that holds the nodes."""
    nodes = os.getenv("SLURM_JOB_NUM_NODES")
    if not nodes or not shutil.which("srun"):
        raise InputError("this runs inside a Slurm allocation: use `sppexp submit --nodes N`")
    host = _own_address()
    with socket.create_server((host, 0)) as probe:
        port = probe.getsockname()[1]
    with contextlib.ExitStack() as stack:
        stack.enter_context(settings.environment(settings.private_token()))
        scratch = stack.enter_context(settings.scratch_folder())
        options = "--head", "--num-cpus=0", "--include-dashboard=false", f"--temp-dir={scratch}"
        place = f"--node-ip-address={host}", f"--port={port}"
        log = scratch / "head.log"
        head = stack.enter_context(
            _running([*RAY_START, *options, *place], _node_environment(scratch, host), log)
        )
        deadline = time.monotonic() + _START_SECONDS
        while not (scratch / "ray_current_cluster").exists():
            if head.poll() is not None or time.monotonic() > deadline:
                raise SweepError(
                    f"Ray's head did not start: {log.read_text(errors='replace')[-1000:]}"
                )
            time.sleep(0.2)
        step = [
            "srun",
            f"--nodes={nodes}",
            f"--ntasks={nodes}",
            "--ntasks-per-node=1",
            "--export=ALL",
        ]
        step += ["--kill-on-bad-exit=0", "--wait=0", "--no-kill"]
        if cpus := os.getenv("SLURM_CPUS_PER_TASK"):
            step.append(f"--cpus-per-task={cpus}")
        join = sys.executable, "-m", __name__, f"{host}:{port}", str(scratch)
        srun = stack.enter_context(_running([*step, *join], {}, None))
        try:
            yield f"{host}:{port}", srun
        finally:
            # Ending srun would kill the nodes' tasks outright, before they could clean up.
            head.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                srun.wait(20)


def _serve_as_node(head: str, heads_scratch: str) -> int:
    """Add this node to the cluster until the head is gone."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    host, _, port = head.rpartition(":")
    address = _own_address()
    options = f"--address={head}", f"--node-ip-address={address}", f"--num-cpus={allowed_cpus()}"
    with contextlib.ExitStack() as stack:
        # Ray uses the head's temporary path on every node.
        if not os.path.exists(heads_scratch):
            os.makedirs(heads_scratch, mode=0o700)
            stack.callback(shutil.rmtree, heads_scratch, ignore_errors=True)
        scratch = stack.enter_context(settings.scratch_folder())
        log = scratch / "node.log"
        node = stack.enter_context(
            _running([*RAY_START, *options], _node_environment(scratch, address), log)
        )
        while node.poll() is None:
            time.sleep(1)
            try:
                socket.create_connection((host, int(port)), 10).close()
            except ConnectionError:
                return 0
            except OSError:
                continue
        print(
            f"Ray stopped on {address}: {log.read_text(errors='replace')[-1000:]}", file=sys.stderr
        )
        return 1


if __name__ == "__main__":
    sys.exit(_serve_as_node(*sys.argv[1:]))

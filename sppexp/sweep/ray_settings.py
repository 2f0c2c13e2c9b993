"""The environment that keeps Ray private. By default it contacts addresses outside the machine."""

import contextlib
import functools
import ipaddress
import os
import secrets
import shutil
import site
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

_LONGEST_TEMP_ROOT = 24  # Ray adds about 80 bytes, and a socket's path may have 107

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # A cluster from `ray start` sends one report even when they are off.
    "RAY_USAGE_STATS_REPORT_URL": "",
    # Under `uv run`, Ray would build the environment again for its workers.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}


def reach(is_local: bool) -> dict[str, str]:
    """With "1", Ray finds its own address by way of a public one. With "0" it stays on loopback."""
    return {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0" if is_local else "1"}


def is_loopback(host: str) -> bool:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    return host == "localhost"


@functools.cache
def private_token() -> dict[str, str]:
    """Whoever reaches an open Ray port can run code. A process keeps the first token it uses."""
    return {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    root = tempfile.gettempdir()
    folder = tempfile.mkdtemp(
        prefix="spp", dir=root if len(os.fsencode(root)) <= _LONGEST_TEMP_ROOT else "/tmp"
    )
    try:
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def daemon_environment(scratch: Path) -> dict[str, str]:
    """A head asks the clouds' metadata services where it is, unless its home has this file."""
    (scratch / "ray_bootstrap_config.yaml").write_text("{}")
    package_root = str(Path(__file__).resolve().parents[2])
    is_installed = package_root in (*site.getsitepackages(), site.getusersitepackages())
    paths = [os.getenv("PYTHONPATH"), None if is_installed else package_root]
    return {
        "HOME": str(scratch),
        "SPPEXP_REAL_HOME": os.path.expanduser("~"),
        "PYTHONUSERBASE": site.getuserbase(),
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
    }


@contextlib.contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.getenv(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

"""Starting a private Ray, or joining an existing cluster."""

import contextlib
import logging
import os
import socket
import sys
from collections.abc import Iterator
from typing import Any

from sppexp.errors import InputError, SweepError
from sppexp.sweep import ray_settings as settings

_OBJECT_STORE_BYTES = 200_000_000
_CONNECT_SECONDS = 5
_COMMON: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int) -> Iterator[None]:
    """Ray's daemons die with the thread that starts them, so it must outlive the sweep."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        if address not in (None, "auto", sys.modules["ray"].get_runtime_context().gcs_address):
            raise InputError(f"ray.address={address}: this program is connected to another Ray")
        yield
        return
    with contextlib.ExitStack() as stack:
        if address is None:
            _start(stack, cpus)
        else:
            _join(stack, address)
        yield


def _import_ray(stack: contextlib.ExitStack, is_local: bool, more: dict[str, str]) -> Any:
    stack.enter_context(settings.environment(settings.QUIET | settings.reach(is_local) | more))
    import ray
    from ray._private import ray_constants

    # The caller's program may have imported Ray, and so read the environment, already.
    stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
    ray_constants.ENABLE_RAY_CLUSTER = not is_local
    ray._config.initialize("")
    stack.callback(ray.shutdown)
    return ray


def _start(stack: contextlib.ExitStack, cpus: int) -> None:
    scratch = stack.enter_context(settings.scratch_folder())
    ray = _import_ray(stack, True, settings.private_token())
    try:
        with settings.environment(settings.daemon_environment(scratch)):
            ray.init(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=_OBJECT_STORE_BYTES,
                _temp_dir=str(scratch),
                **_COMMON,
            )
    except Exception as error:
        raise SweepError(f"Ray could not start ({first_line(error)}); try runner=local") from None


def _join(stack: contextlib.ExitStack, address: str) -> None:
    host, _, port = address.rpartition(":")
    if address != "auto":
        try:
            socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"ray.address={address}: nothing answers there ({cause})") from None
    is_local = settings.is_loopback(host) or os.getenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") == "0"
    ray = _import_ray(stack, is_local, {})
    try:
        ray.init(address=address, **_COMMON)
    except Exception as error:
        if "token" in str(error).lower() or "auth" in type(error).__name__.lower():
            cause = "the cluster refused the token. Set RAY_AUTH_MODE=token and its RAY_AUTH_TOKEN"
        else:
            cause = f"cannot join the cluster: {first_line(error)}"
        raise InputError(f"ray.address={address}: {cause}") from None


def first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:300]

"""A standard executor on an existing Dask cluster."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, Callable

from .errors import InputError
from .libraries import require

CONNECT_SECONDS = 5


@contextmanager
def cluster_executor(
    task: Callable[..., Any], address: str
) -> Iterator[tuple[Executor, tuple[Any, ...], int]]:
    """An executor, what to submit to it ahead of each item, and how many tasks it runs at once."""
    distributed = require("distributed")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, asyncio.TimeoutError) as error:
        raise InputError(
            f"The Dask scheduler at '{address}' cannot be reached ({error}). Check its address, or clear "
            "SCHEDULER to work on this computer."
        ) from error
    try:
        width = _check_workers(client, address)
        # As a task's result, the model is sent once, and the scheduler can remake it if a worker dies.
        shared = client.submit(_held, _Parcel(task), pure=False)
        yield client.get_executor(pure=False), (_call, shared), width
    except (distributed.KilledWorker, distributed.comm.CommClosedError) as error:
        raise InputError(f"The Dask cluster at '{address}' failed during the run: {error}") from error
    finally:
        client.close()


def _check_workers(client: Any, address: str) -> int:
    width = sum(client.nthreads().values())
    if not width:
        raise InputError(f"The Dask cluster at '{address}' has no workers. Start some, or clear SCHEDULER.")
    found = client.run(lambda name: bool(__import__("importlib.util").util.find_spec(name)), _ROOT)
    lacking = [worker for worker, has_package in found.items() if not has_package]
    if lacking:
        raise InputError(
            f"The Dask worker {lacking[0]} cannot import '{_ROOT}'. Install the same version of Stratakit "
            "on every worker, with pip."
        )
    return int(width)


_ROOT = __name__.partition(".")[0]


class _Parcel:
    """Keeps Dask from searching the task's insides for futures."""

    def __init__(self, task: Callable[..., Any]) -> None:
        self.task = task


def _held(parcel: _Parcel) -> _Parcel:
    return parcel


def _call(parcel: _Parcel, item: Any) -> Any:
    return parcel.task(item)

"""A standard executor on an existing Dask cluster."""

from __future__ import annotations

import asyncio
import importlib.util
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any, Callable

from .blas import single_threaded
from .errors import InputError
from .libraries import require

CONNECT_SECONDS = 5
PATIENCE = 60
"""How many seconds a cluster may be without workers in mid-run, as it is while it replaces them."""

_PACKAGE = __name__.partition(".")[0]


class Cluster:
    """Runs one task on many items."""

    def __init__(self, client: Any, address: str, task: Callable[[Any], Any]) -> None:
        self._client, self._address, self._last_seen = client, address, time.monotonic()
        self.width = int(sum(client.nthreads().values()))
        if not self.width:
            raise self._no_workers()
        places = {
            f"worker {name}": found for name, found in client.run(importlib.util.find_spec, _PACKAGE).items()
        }
        places["scheduler"] = client.run_on_scheduler(importlib.util.find_spec, _PACKAGE)
        for place, found in places.items():
            if found is None:
                raise InputError(
                    f"The Dask {place} cannot import '{_PACKAGE}'. Install the same version of Stratakit "
                    "on the scheduler and every worker, with pip."
                )
        # As a task's result, the model is sent once, and the scheduler can remake it if a worker dies.
        self._task = client.submit(_held, _Parcel(task), pure=False)
        self._executor = client.get_executor(pure=False)

    def submit(self, item: Any) -> Future[Any]:
        self._last_seen = time.monotonic()
        return self._executor.submit(_call, self._task, item)

    def check(self) -> None:
        """Dask would wait for ever for workers to come back."""
        if self._client.status != "running":
            raise OSError("the scheduler has gone")
        if time.monotonic() - self._last_seen > 1 and self._client.nthreads():
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > 1 + PATIENCE:
            raise self._no_workers()

    def _no_workers(self) -> InputError:
        return InputError(
            f"The Dask cluster at '{self._address}' has no workers. Start some, or clear SCHEDULER."
        )


@contextmanager
def connected(task: Callable[[Any], Any], address: str) -> Iterator[Cluster]:
    distributed = require("distributed")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, asyncio.TimeoutError) as error:
        raise InputError(
            f"The Dask scheduler at '{address}' cannot be reached ({error}). Check its address, or clear "
            "SCHEDULER to work on this computer."
        ) from error
    try:
        yield Cluster(client, address, task)
    except InputError:
        raise
    except Exception as error:
        lost = (
            isinstance(error, (OSError, CancelledError, distributed.KilledWorker))
            or client.status != "running"
        )
        if not lost:
            raise
        raise InputError(f"The Dask cluster at '{address}' failed during the run: {error}") from error
    finally:
        client.close()


class _Parcel:
    """Keeps Dask from searching the task's insides for futures."""

    def __init__(self, task: Callable[[Any], Any]) -> None:
        self.task = task


def _held(parcel: _Parcel) -> _Parcel:
    return parcel


def _call(parcel: _Parcel, item: Any) -> Any:
    with single_threaded():
        return parcel.task(item)

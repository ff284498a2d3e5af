"""Independent tasks on threads, or on an existing Dask cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, Callable, TypeVar

from .cluster import cluster_executor
from .progress import SILENT, Progress, checkpoint, watched, watching

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """The cores that this process may use. The variable STRATAKIT_THREADS overrides it."""
    wanted = os.environ.get("STRATAKIT_THREADS", "")
    if wanted.isdigit() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 16)


def run_all(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    progress: Progress = SILENT,
    scheduler: str = "",
) -> Iterator[Result]:
    """`task(item)` for each item, in order, with only a few results in memory at a time.

    With a `scheduler` address the work goes to that Dask cluster, and `task` must be picklable.
    """
    if len(items) == 1 and not scheduler:
        progress.check()
        yield task(items[0])
        return
    with cluster_executor(task, scheduler) if scheduler else _threads(task, progress) as (pool, call, width):
        pending: deque[Future[Result]] = deque()
        submitted = 0
        try:
            for done in range(len(items)):
                while submitted < len(items) and len(pending) < 2 * width:
                    pending.append(pool.submit(*call, items[submitted]))
                    submitted += 1
                while not wait([pending[0]], timeout=0.1).done:
                    progress.check()
                progress.update((done + 1) / len(items))
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def side_by_side(task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """A few tasks on threads, from code that has no `Progress`. They can still be cancelled."""
    return list(run_all(task, items, watched().still()))


def abandonable(task: Callable[[], Result]) -> Result:
    """One long library call that cannot be interrupted. On cancelling, it is left to finish unheeded."""
    pool = ThreadPoolExecutor(1, "stratakit")
    future = pool.submit(task)
    pool.shutdown(wait=False)
    while not wait([future], timeout=0.1).done:
        checkpoint()
    return future.result()


@contextmanager
def _threads(task: Callable[..., Any], progress: Progress) -> Iterator[tuple[Executor, tuple[Any, ...], int]]:
    def under_watch(item: Any) -> Any:
        with watching(progress):
            return task(item)

    # Threads, because inside QGIS a new process can be another QGIS. NumPy releases the interpreter lock.
    with ThreadPoolExecutor(thread_count(), "stratakit") as pool:
        yield pool, (under_watch,), thread_count()

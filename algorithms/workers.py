"""Independent tasks on threads, or on an existing Dask cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Callable, TypeVar

from .cluster import connected
from .progress import SILENT, Progress, watched, watching

Item = TypeVar("Item")
Result = TypeVar("Result")

_MANY_SHAPES = 200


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
    with connected(task, scheduler) if scheduler else _Threads(task, progress) as workers:
        pending: deque[Future[Result]] = deque()
        submitted = 0
        try:
            for done in range(len(items)):
                while submitted < len(items) and len(pending) < 2 * workers.width:
                    pending.append(workers.submit(items[submitted]))
                    submitted += 1
                while not (wait([pending[0]], timeout=0.1).done or pending[0].cancelled()):
                    progress.check()
                    workers.check()
                progress.update((done + 1) / len(items))
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def abandonable(task: Callable[[Progress], Result], progress: Progress) -> Result:
    """Work with long library calls that cannot be interrupted, on a thread of its own.

    Cancelling returns at once, and the work ends unheeded at its next check. It must write no files.
    """
    relay = _Relay()

    def work() -> Result:
        with watching(Progress(relay)):
            return task(Progress(relay))

    pool = ThreadPoolExecutor(1, "stratakit")
    future = pool.submit(work)
    pool.shutdown(wait=False)
    try:
        while True:
            done = wait([future], timeout=0.1).done
            relay.pass_on(progress)
            if done:
                return future.result()
    finally:
        relay.abandoned = True


def in_one_call(call: Callable[[], Result], shapes: int) -> Result:
    """A call to GEOS, which for many `shapes` takes seconds. It is then `abandonable`."""
    return abandonable(lambda _: call(), watched().still()) if shapes > _MANY_SHAPES else call()


class _Relay:
    """Feedback that outlives the run's own, and leaves QGIS's signals to the run's thread."""

    def __init__(self) -> None:
        self.abandoned, self._percent = False, 0.0
        self._messages: deque[tuple[bool, str]] = deque()

    def isCanceled(self) -> bool:
        return self.abandoned

    def setProgress(self, percent: float) -> None:
        self._percent = percent

    def pushInfo(self, text: str) -> None:
        self._messages.append((False, text))

    def pushWarning(self, text: str) -> None:
        self._messages.append((True, text))

    def pass_on(self, progress: Progress) -> None:
        while self._messages:
            is_warning, text = self._messages.popleft()
            (progress.warn if is_warning else progress.info)(text)
        progress.update(self._percent / 100)


class _Threads:
    """Threads, because inside QGIS a new process can be another QGIS. NumPy releases the interpreter lock."""

    def __init__(self, task: Callable[[Any], Any], progress: Progress) -> None:
        self._task, self._progress, self.width = task, progress, thread_count()
        self._executor = ThreadPoolExecutor(self.width, "stratakit")

    def submit(self, item: Any) -> Future[Any]:
        return self._executor.submit(self._run, item)

    def check(self) -> None:
        """Threads cannot go missing."""

    def _run(self, item: Any) -> Any:
        with watching(self._progress):
            return self._task(item)

    def __enter__(self) -> _Threads:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()

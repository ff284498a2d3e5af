"""Progress, cancelling and messages, for code that knows nothing of QGIS."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol, TypeVar

from .errors import Cancelled

Item = TypeVar("Item")


class Feedback(Protocol):
    """The part of QgsProcessingFeedback that is used."""

    def isCanceled(self) -> bool: ...
    def setProgress(self, percent: float) -> None: ...
    def pushInfo(self, text: str) -> None: ...
    def pushWarning(self, text: str) -> None: ...


class Progress:
    """One stretch of the progress bar. Without feedback it is silent."""

    def __init__(self, feedback: Feedback | None = None, start: float = 0.0, end: float = 1.0) -> None:
        self._feedback, self._start, self._end = feedback, start, end

    def part(self, start: float, end: float) -> Progress:
        """The stretch between two shares of this one."""
        return Progress(self._feedback, self._at(start), self._at(end))

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self._feedback is not None and self._feedback.isCanceled():
            raise Cancelled

    def update(self, share: float) -> None:
        """Show that `share` of this stretch is done, and check for cancelling."""
        self.check()
        if self._feedback is not None and self._end > self._start:
            self._feedback.setProgress(100 * self._at(share))

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Iterate, moving the bar and checking for cancelling on the way."""
        stride = max(len(items) // 1000, 1)
        for index, item in enumerate(items):
            if index % stride == 0:
                self.update(index / len(items))
            yield item

    def shares(self, items: Sequence[Item]) -> Iterator[tuple[Item, Progress]]:
        """Each item with an equal stretch of its own."""
        for index, item in enumerate(self.each(items)):
            yield item, self.part(index / len(items), (index + 1) / len(items))

    def still(self) -> Progress:
        """A progress that can be cancelled but leaves the bar alone, for work on other threads."""
        return self.part(0, 0)

    def info(self, text: str) -> None:
        if self._feedback is not None:
            self._feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        if self._feedback is not None:
            self._feedback.pushWarning(text)

    def _at(self, share: float) -> float:
        return self._start + share * (self._end - self._start)


SILENT = Progress()

_watched = threading.local()


def watched() -> Progress:
    return getattr(_watched, "progress", SILENT)


@contextmanager
def watching(progress: Progress) -> Iterator[None]:
    """Make `checkpoint` answer to this progress in the current thread."""
    previous, _watched.progress = watched(), progress
    try:
        yield
    finally:
        _watched.progress = previous


def checkpoint() -> None:
    """Raise `Cancelled` if the user has stopped the run that this thread works for.

    For inner loops, and for tasks that must stay picklable and so cannot hold a `Progress`.
    """
    watched().check()


def checked(items: Iterable[Item]) -> Iterator[Item]:
    """Iterate, with a `checkpoint` before each item."""
    for item in items:
        checkpoint()
        yield item

"""The class that every algorithm extends."""

from __future__ import annotations

import ctypes
import sys
import traceback
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsCsException, QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from ...blas import single_threaded
from ...errors import Cancelled, InputError
from ...progress import Progress, watching
from ...staging import Staging
from .arguments import Arguments
from .destinations import check_destinations
from .outputs import Outputs
from .parameters import Parameter, tr

ICONS = Path(__file__).parents[3] / "icons"
GROUPS = {
    "boreholes": "Boreholes",
    "surfaces": "Surfaces",
    "model": "Model",
    "sections": "Sections",
    "volumes": "Volumes",
}


@dataclass(frozen=True)
class Job:
    """One run of an algorithm."""

    given: Arguments
    out: Outputs
    progress: Progress


def _keep_thread_state() -> None:
    """Make Python's state for this thread last as long as the thread.

    QGIS reuses its threads, and Python discards its state for one after each algorithm. But pybind11, on which
    SciPy and Matplotlib are built, remembers the state in which it was imported, and later aborts QGIS with it.
    """
    ctypes.pythonapi.PyGILState_Ensure()


class Algorithm(QgsProcessingAlgorithm):
    """Declare `parameters`, and in `perform` read, delegate and write.

    `perform` raises InputError to refuse. Files reach their destinations only if it returns. The icon is
    `icons/<ID>.svg`, or else that of the group. `HELP` is plain text, with blank lines between paragraphs.
    """

    ID = ""
    TITLE = ""
    GROUP = ""
    HELP = ""
    TAGS = ""

    def parameters(self) -> list[Parameter]:
        raise NotImplementedError

    def perform(self, job: Job) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return tr(GROUPS[self.GROUP])

    def tags(self) -> list[str]:
        return tr(self.TAGS).split(",")

    def help_paragraphs(self) -> list[str]:
        return [" ".join(text.split()) for text in tr(self.HELP).strip().split("\n\n")]

    def shortDescription(self) -> str:
        return self.help_paragraphs()[0].partition(". ")[0].rstrip(".") + "."

    def shortHelpString(self) -> str:
        return "".join(f"<p>{escape(text, quote=False)}</p>" for text in self.help_paragraphs())

    def svgIconPath(self) -> str:
        own = ICONS / f"{self.ID}.svg"
        return str(own if own.exists() else ICONS / f"{self.GROUP}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        _keep_thread_state()
        try:
            return self._run(parameters, context, Progress(feedback))
        except Exception as error:
            message = _message_for(error)
            _clear_frames(error)
        # QGIS never frees an exception that leaves this method. A traceback would keep this frame and its
        # callers', and so their layers: files would stay open, and Python would crash on them at exit.
        # Only a bare `raise` adds no frame to the traceback.
        try:
            raise QgsProcessingException(message)
        except QgsProcessingException as refusal:
            _drop_traceback(refusal)
            raise

    def _run(self, parameters: dict[str, Any], context: Any, progress: Progress) -> dict[str, Any]:
        given = Arguments(self, parameters, context, progress)
        with Staging() as staging, Outputs(given, staging) as outputs, watching(progress), single_threaded():
            check_destinations(given, staging)
            self.perform(Job(given, outputs, progress))
            progress.update(1)
            progress.check()
            return outputs.publish()


def _message_for(error: Exception) -> str:
    if isinstance(error, Cancelled):
        # An error, so that a model does not go on to its next step without this one's outputs.
        return tr("Cancelled. Nothing was written.")
    if isinstance(error, (InputError, QgsProcessingException)):
        return str(error)
    if isinstance(error, QgsCsException):
        return f"Coordinates cannot be transformed. Check the CRS of each input. ({error})"
    if isinstance(error, MemoryError):
        return "There is not enough memory. Choose a larger pixel size or a smaller extent."
    if isinstance(error, OSError):
        return (
            f"A file could not be read or written: {error}. Check that the disk has room and that you "
            "may write to the folder. Existing files are unchanged."
        )
    return "".join(traceback.format_exception(type(error), error, error.__traceback__))


def _clear_frames(error: BaseException) -> None:
    """Free the layers of a failed run now. An error from another thread is in a cycle with its future."""
    traceback.clear_frames(error.__traceback__)
    if error.__cause__ is not None:
        _clear_frames(error.__cause__)


def _drop_traceback(error: BaseException) -> None:
    """Make the exception that is being handled refer to no frame."""
    error.__traceback__ = error.__context__ = None
    if sys.version_info < (3, 11):
        # The interpreter has its own copy of the traceback. The call that replaces it takes over two references.
        held = ctypes.py_object(type(error)), ctypes.py_object(error)
        for reference in held:
            ctypes.pythonapi.Py_IncRef(reference)
        ctypes.pythonapi.PyErr_SetExcInfo(*held, None)

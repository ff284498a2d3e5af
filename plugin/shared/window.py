"""A window that asks the model questions in the background, and shows their progress and messages at its foot."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QHBoxLayout, QMessageBox, QProgressBar, QWidget

from ...algorithms.errors import InputError, counted
from ...algorithms.model.file import read_model
from ...algorithms.model.geomodel import GeoModel
from ...algorithms.toolbox.framework.base import Algorithm, Job
from ...algorithms.toolbox.framework.parameters import Parameter, tr
from ...algorithms.toolbox.inputs.model_inputs import model_parameters
from ...algorithms.toolbox.sections.outputs import section_lines
from ..dock.widgets import EditBar, button, note, plain_tip
from ..state.runs import Run
from ..state.session import Session

_MOST_WARNINGS = 20


def earlier_model(model: GeoModel | Path | None) -> GeoModel | None:
    """A model to start a fit from, or the one in a file. A file that cannot be read only loses that head start."""
    try:
        return read_model(model) if isinstance(model, Path) else model
    except InputError:
        return None


class _Query(Algorithm):
    """Reads the model inputs just as the toolbox does, but answers with Python objects rather than files."""

    ID = "query"
    TITLE = "Stratakit model"
    GROUP = "model"

    def __init__(self, work: Callable[[Job], Any], answers: list[Any]) -> None:
        super().__init__()
        self._work, self._answers = work, answers

    def createInstance(self) -> Algorithm:
        return _Query(self._work, self._answers)

    def parameters(self) -> list[Parameter]:
        lines = section_lines()
        lines.setFlags(lines.flags() | lines.Flag.FlagOptional)
        return [*model_parameters(), lines]

    def perform(self, job: Job) -> None:
        self._answers.append(self._work(job))


class ModelWindow(QWidget):
    """While it is closed it costs nothing. Subclasses lay out `bar` and `foot`."""

    def __init__(self, session: Session, parent: QWidget, role: str) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.session = session
        self._asked: dict[str, object] = {}  # by kind: a token of the question that awaits its answer
        self._warnings: list[str] = []
        self.bar = EditBar(session, role)
        for action, keys in ((self.bar.undo, "Undo"), (self.bar.redo, "Redo"), (self.bar.save, "Save")):
            action.setShortcuts(getattr(QKeySequence.StandardKey, keys))
        self.message, self.progress = note(), QProgressBar()
        self.message.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 4)  # so that the picture stays put
        self.progress.setFixedWidth(12 * self.fontMetrics().height())
        self.cancel = button(session, "mTaskCancel", tr("Cancel"), tr("Stop the calculation"), self._cancel)
        self.warnings = button(
            session, "mIconWarning", "", tr("Read the model's warnings"), self._list_warnings
        )
        self.foot = QHBoxLayout()
        self.foot.addWidget(self.message, 1)
        for widget in (self.progress, self.cancel, self.warnings):
            self.foot.addWidget(widget)
            widget.hide()
        session.told.connect(self._echo)
        session.runner.changed.connect(self._show_progress)
        session.project.cleared.connect(self.close)

    def present(self) -> None:
        if not self.testAttribute(Qt.WidgetAttribute.WA_Resized):
            line = self.fontMetrics().height()
            self.resize(QSize(72 * line, 44 * line).boundedTo(self.screen().availableSize() * 0.9))
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def tell(self, text: str, is_wrong: bool = False) -> None:
        self.message.setText(text)
        self.message.setToolTip(plain_tip(text) if text else "")
        self.message.setStyleSheet("QLabel { color: #d7301f; }" if is_wrong else "")

    def ask(
        self,
        kind: str,
        work: Callable[[Job], Any],
        answered: Callable[[Any], None],
        title: str,
        values: dict[str, Any] | None = None,
    ) -> None:
        """Do `work` off the main thread, in place of the last of its kind, and pass its result to `answered`.

        The `values` are those of its parameters: the model or its inputs, and LINES.
        """
        answers: list[Any] = []
        query = _Query(work, answers)
        query.initAlgorithm()
        self._asked[kind] = query
        ended = partial(self._ended, kind, query, answers, answered)
        self.session.runner.start(kind, query, values or {}, ended, title)

    def withdraw(self, *kinds: str) -> None:
        """Cancel these kinds of question."""
        for kind in kinds:
            self._asked.pop(kind, None)
            self.session.runner.cancel(kind)

    def unanswered(self, kind: str) -> None:
        """A question has failed, or the user has cancelled it."""

    def warn(self, warnings: list[str]) -> None:
        self._warnings = list(dict.fromkeys(warnings))
        self.warnings.setText(counted(len(self._warnings), "warning"))
        self.warnings.setVisible(bool(warnings))

    def closeEvent(self, event: Any) -> None:
        self.withdraw(*self._asked)
        super().closeEvent(event)

    def _ended(
        self, kind: str, query: object, answers: list[Any], answered: Callable[[Any], None], run: Run
    ) -> None:
        if self._asked.get(kind) is not query:
            return
        del self._asked[kind]
        if run.succeeded:
            if run.messages.warnings:
                self.warn(self._warnings + run.messages.warnings)
            with self.session.reporting():
                answered(answers.pop())
        else:
            self.unanswered(kind)
            self.tell(
                tr("Cancelled.") if run.cancelled else "\n".join(run.messages.errors), not run.cancelled
            )

    def _echo(self, text: str, is_wrong: bool) -> None:
        """The dock clears its message whenever a run starts, which here is all the time."""
        if text:
            self.tell(text, is_wrong)

    def _cancel(self) -> None:
        self.session.runner.cancel_shown()

    def _show_progress(self) -> None:
        runs = self.session.runner.shown()
        self.progress.setVisible(bool(runs))
        self.cancel.setVisible(bool(runs))
        if runs:
            self.progress.setFormat(runs[-1].title)
            self.progress.setValue(round(runs[-1].messages.progress()))

    def _list_warnings(self) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, tr("The model's warnings"), "", parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText("\n\n".join(self._warnings[:_MOST_WARNINGS]))
        box.setDetailedText("\n\n".join(self._warnings[_MOST_WARNINGS:]))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.show()

"""The foot of the dock: progress, Cancel, and the last message."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QProgressBar, QTextEdit, QWidget

from ...algorithms.toolbox.framework.parameters import tr
from ..state.session import Session
from .widgets import button, icon

_MOST_LINES = 5


class Status(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._fresh = QTimer(self)  # runs from a message until QGIS is next idle
        self._fresh.setSingleShot(True)
        self.progress = QProgressBar()
        self.cancel = button(
            session, "mTaskCancel", tr("Cancel"), tr("Stop, and change nothing"), self._cancel
        )
        self.sign = QLabel()
        self.sign.setPixmap(icon("mIconWarning").pixmap(16, 16))
        self.message = QTextEdit()
        self.message.setReadOnly(True)
        self.message.setFrameShape(QTextEdit.Shape.NoFrame)
        self.message.setStyleSheet("QTextEdit { background: transparent; border: none; }")
        self.message.document().setDocumentMargin(0)
        self.message.document().documentLayout().documentSizeChanged.connect(self._fit)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.progress, 0, 0, 1, 2)
        layout.addWidget(self.cancel, 0, 2)
        layout.addWidget(self.sign, 1, 0, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.message, 1, 1, 1, 2)
        layout.setColumnStretch(1, 1)
        session.runner.changed.connect(self._show_progress)
        session.told.connect(self._tell)
        self._show_progress()
        self._tell("", False)

    def _cancel(self) -> None:
        self._session.runner.cancel_shown()
        self._session.told.emit(tr("Cancelled. Nothing has changed."), False)

    def _show_progress(self) -> None:
        runs = self._session.runner.shown()
        # A run that follows straight from another leaves that one's message up.
        if runs and self.progress.isHidden() and not self._fresh.isActive():
            self._session.told.emit("", False)
        self.progress.setVisible(bool(runs))
        self.cancel.setVisible(bool(runs))
        if runs:
            self.progress.setFormat(runs[-1].title)
            self.progress.setValue(round(runs[-1].messages.progress()))

    def _tell(self, text: str, is_wrong: bool) -> None:
        self._fresh.start()
        self.sign.setVisible(is_wrong)
        self.message.setVisible(bool(text))
        self.message.setPlainText(text)

    def _fit(self, *_: object) -> None:
        height = min(self.message.document().size().height(), _MOST_LINES * self.fontMetrics().lineSpacing())
        self.message.setFixedHeight(round(height) + 2 * self.message.frameWidth() + 2)

"""The preview of the Import window: made in the background, and shown as tables and messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from html import escape
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QTextBrowser,
)

from ...algorithms.errors import InputError
from ...algorithms.geology.logs import Logs
from ...algorithms.importing.log_import import FileCoordinates
from ...algorithms.importing.preview import Preview, preview_import
from ...algorithms.progress import SILENT, Progress, watching
from ...algorithms.toolbox.boreholes.import_logs import file_options
from ...algorithms.toolbox.framework.arguments import Arguments
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.inputs.collars import read_settings
from ...algorithms.toolbox.inputs.layers import linear_unit
from ..state.runs import Messages

_PAUSE = 300  # milliseconds without a change before the files are read
_POLL = 40
_MOST_ROWS = 200
_MOST_COLUMNS = 100
_WIDEST = 24  # letters


class PreviewTask(QObject):
    """Reads the files on a thread of its own. A new start cancels the one before."""

    finished = pyqtSignal(object, list)  # the preview, and its warnings

    def __init__(self, algorithm: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._algorithm, self._pool = algorithm, ThreadPoolExecutor(1)
        self._messages = Messages()
        self._waiting: tuple[dict[str, Any], bool] | None = None
        self._future: Future[Preview] | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)

    @property
    def is_busy(self) -> bool:
        return bool(self._timer.isActive())

    def start(self, values: dict[str, Any], has_dem: bool) -> None:
        self.cancel()
        self._waiting = values, has_dem
        self._timer.start(_PAUSE)

    def cancel(self) -> None:
        self._timer.stop()
        self._messages.cancel()
        self._waiting = self._future = None

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown(wait=False)

    def _tick(self) -> None:
        if self._waiting is not None:
            waiting, self._waiting, self._messages = self._waiting, None, Messages()
            try:
                self._future = self._pool.submit(self._work(*waiting))
            except InputError as error:
                self._timer.stop()
                self.finished.emit(Preview(refusal=str(error)), [])
            else:
                self._timer.start(_POLL)
        elif self._future is not None and self._future.done():
            self._timer.stop()
            self.finished.emit(self._future.result(), self._messages.warnings)

    def _work(self, values: dict[str, Any], has_dem: bool) -> Callable[[], Preview]:
        """All that needs QGIS is read here, in the main thread."""
        given = Arguments(self._algorithm, values, QgsProcessingContext(), SILENT)
        crs, progress = given.chosen_crs("CRS"), Progress(self._messages).still()
        frame = FileCoordinates(linear_unit(crs), crs.description(), crs.isGeographic(), has_dem)
        options, settings = file_options(given), read_settings(given)

        def work() -> Preview:
            with watching(progress):
                return preview_import(*options, settings, frame, progress)

        return work


class PreviewView(QSplitter):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.tabs, self.messages = QTabWidget(), QTextBrowser()
        self.addWidget(self.tabs)
        self.addWidget(self.messages)
        self.setChildrenCollapsible(False)
        self.setSizes([340, 140])

    def show_tables(self, preview: Preview, has_dem: bool) -> None:
        """The first rows of the result, and of each table as it stands in its file."""
        while self.tabs.count():
            page = self.tabs.widget(0)
            self.tabs.removeTab(0)
            page.deleteLater()
        if preview.logs is not None:
            title = tr("Result, with the DEM as 0") if has_dem else tr("Result")
            self.tabs.addTab(_grid(_result_columns(preview.logs)), title)
        titles = {"logs": tr("Logs file"), "collars": tr("Collars"), "surveys": tr("Surveys")}
        for what, table in preview.tables.items():
            columns = {
                header: cells[:_MOST_ROWS] for header, cells in list(table.cells.items())[:_MOST_COLUMNS]
            }
            self.tabs.addTab(_grid(columns), titles[what])

    def show_messages(self, refusal: str, warnings: list[str]) -> None:
        first = [f'<p style="color: #d0342c"><b>{escape(refusal)}</b></p>'] if refusal else []
        self.messages.setHtml("".join(first + [f"<p>{escape(text)}</p>" for text in warnings]))


def _result_columns(logs: Logs) -> dict[str, Sequence[str]]:
    some = logs.rows(np.arange(min(len(logs), _MOST_ROWS)))
    numbers = {
        tr("From"): some.depth_from,
        tr("To"): some.depth_to,
        tr("X"): some.top[:, 0],
        tr("Y"): some.top[:, 1],
        tr("Top level"): some.top[:, 2],
    }
    digits = 6 if np.abs(some.top[:, :2]).max() <= 360 else 2  # degrees need more
    return {
        tr("Hole"): [logs.hole_ids[hole] for hole in some.hole],
        tr("Unit"): some.unit.tolist(),
        **{
            title: [
                "" if math.isnan(value) else f"{value:.{digits if len(title) == 1 else 2}f}"
                for value in values
            ]
            for title, values in numbers.items()
        },
    }


def _grid(columns: dict[str, Sequence[Any]]) -> QTableWidget:
    grid = QTableWidget(max(map(len, columns.values()), default=0), len(columns))
    grid.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    grid.setHorizontalHeaderLabels(list(columns))
    grid.setWordWrap(False)
    grid.verticalHeader().hide()
    grid.verticalHeader().setDefaultSectionSize(grid.fontMetrics().height() + 6)
    for column, cells in enumerate(columns.values()):
        for row, cell in enumerate(cells):
            grid.setItem(row, column, QTableWidgetItem(str(cell)))
    grid.horizontalHeader().setMaximumSectionSize(_WIDEST * grid.fontMetrics().averageCharWidth())
    grid.resizeColumnsToContents()
    return grid

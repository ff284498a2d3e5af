"""The Import window: files, a preview of the logs that they give, and each guess in a drop-down list."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget, QgsScrollArea
from qgis.PyQt.QtCore import QLocale, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.importing.headers.surveys import SURVEY_FIELDS
from ...algorithms.importing.log_import import SHEETS
from ...algorithms.importing.preview import Preview
from ...algorithms.importing.tables.cells import as_number
from ...algorithms.toolbox.boreholes.import_logs import ImportLogs
from ...algorithms.toolbox.framework.parameters import named_parameters, tr, with_labels
from .import_views import PreviewTask, PreviewView
from .widgets import Choice, form, note

_FILES = ("FILE", "COLLARS_FILE", "SURVEYS_FILE")
_COLUMNS = (
    *SHEETS,
    *("ID_FIELD", "X_FIELD", "Y_FIELD", "Z_FIELD"),
    *("INTERVAL_ID_FIELD", "UNIT_FIELD", "FROM_FIELD", "TO_FIELD", "THICKNESS_FIELD"),
    *SURVEY_FIELDS,
)
_COLUMNS_OF = {
    "FILE": _COLUMNS,
    "COLLARS_FILE": ("COLLARS_SHEET", "ID_FIELD", "X_FIELD", "Y_FIELD", "Z_FIELD"),
    "SURVEYS_FILE": ("SURVEYS_SHEET", *SURVEY_FIELDS),
}
_CHOICES = ("LENGTH_UNIT", "VALUES", "POSITIONS", "ENDS", "EMPTY", "DIP_CONVENTION", "DECIMAL")
_TEXTS = ("GROUND_LEVEL", "TOP_FIELDS", "NO_DATA", "ENCODING")
_READING_FILES = ("WATER_FILE", "TESTS_FILE")
_OF_WIDE_TABLES = ("ENDS", "EMPTY", "TOP_FIELDS")


class ImportDialog(QDialog):
    """It only gathers the parameters of Import logs. Whoever opens it runs that."""

    confirmed = pyqtSignal()

    def __init__(self, parent: QWidget, dem: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Import logs"))
        self._letter = self.fontMetrics().averageCharWidth()
        self.resize(135 * self._letter, 36 * self.fontMetrics().height())
        self._algorithm, self._preview, self._is_running = ImportLogs().create(), Preview(), False
        self._asked: set[str] = set()  # the settings that a message has named for these files
        self._implied_crs: str | None = None  # which was chosen for the user, and goes with the files
        self.task = PreviewTask(self._algorithm, self)
        self.task.finished.connect(self._show)
        self.fields: dict[str, Any] = {
            **{name: self._file(name) for name in _FILES + _READING_FILES},
            **{name: self._choice(name) for name in _COLUMNS + _CHOICES},
            **{name: self._text() for name in _TEXTS},
        }
        self._labels = {name: self._label(name) for name in self.fields}
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setNotSetText(tr("Choose the CRS of the coordinates"))
        self.crs.setCrs(QgsCoordinateReferenceSystem())
        self.crs.crsChanged.connect(self._changed)
        self.site_grid = self._switch(tr("A site grid, with no CRS"))
        self.use_dem = self._switch(tr("Take missing heights from {layer}").format(layer=_name_of(dem)))
        self._has_dem = dem is not None
        self.more = QCheckBox(tr("Show all settings"))
        self.more.toggled.connect(self._show_rows)
        self.view, self.summary = PreviewView(), note()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.run = buttons.addButton(tr("Import"), QDialogButtonBox.ButtonRole.ActionRole)
        for button in buttons.buttons():
            button.setAutoDefault(False)  # Enter ends a typed value, and must not close the window
        self.run.clicked.connect(self._confirm)
        buttons.rejected.connect(self.reject)
        self._lay_out(buttons)
        self._show(Preview(), [])

    def values(self) -> dict[str, Any]:
        """The parameters that the user has set, apart from the DEM."""
        found: dict[str, Any] = {name: self.fields[name].filePath() for name in _FILES + _READING_FILES}
        found.update({name: self.fields[name].currentData() for name in _COLUMNS + _CHOICES})
        found.update({name: self.fields[name].text().strip() for name in _TEXTS})
        if found["GROUND_LEVEL"]:
            found["GROUND_LEVEL"] = as_number(found["GROUND_LEVEL"], QLocale().decimalPoint())
        if self.crs.crs().isValid() and not self.site_grid.isChecked():
            found["CRS"] = self.crs.crs()
        return {name: value for name, value in found.items() if value is not None and value != ""}

    def refuse(self, message: str) -> None:
        """The run has ended without logs, and the user may try again."""
        self._is_running = False
        self._tell(message, [])

    def done(self, result: int) -> None:
        self.task.close()
        super().done(result)

    def _file(self, name: str) -> QgsFileWidget:
        widget = QgsFileWidget()
        widget.setFilter(self._algorithm.parameterDefinition(name).fileFilter())
        widget.fileChanged.connect(partial(self._file_changed, name))
        return widget

    def _choice(self, name: str) -> Choice:
        box = Choice()
        if name in _CHOICES:
            parameter = self._algorithm.parameterDefinition(name)
            for index, option in enumerate(parameter.options()):
                box.addItem(option, index)
            box.setCurrentIndex(parameter.defaultValue())
        box.activated.connect(self._changed)
        return box

    def _text(self) -> QLineEdit:
        line = QLineEdit()
        line.textEdited.connect(self._changed)
        return line

    def _switch(self, text: str) -> QCheckBox:
        box = QCheckBox(text)
        box.toggled.connect(self._changed)
        return box

    def _label(self, name: str) -> QLabel:
        parameter = self._algorithm.parameterDefinition(name)
        label = QLabel(parameter.description())
        label.setBuddy(self.fields[name])
        self.fields[name].setToolTip(parameter.help())
        return label

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        place = QHBoxLayout()
        place.addWidget(self.crs, 1)
        place.addWidget(self.site_grid)
        files = form()
        for name in _FILES:
            files.addRow(self._labels[name], self.fields[name])
        files.addRow(tr("CRS"), place)
        settings = QWidget()
        self._rows = QVBoxLayout(settings)
        self._rows.setContentsMargins(0, 0, 6, 0)
        self._rows.setSpacing(3)
        names = _COLUMNS + _CHOICES + _TEXTS + _READING_FILES
        for name in names:  # a form would keep the space of hidden rows
            self._labels[name].setFixedWidth(24 * self._letter)
            self._labels[name].setWordWrap(True)
            row = QHBoxLayout()
            row.addWidget(self._labels[name])
            row.addWidget(self.fields[name], 1)
            self._rows.addLayout(row)
        self._rows.addWidget(self.use_dem)
        self._rows.addWidget(self.more)
        self._rows.addStretch()
        scroll = QgsScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QgsScrollArea.Shape.NoFrame)
        scroll.setWidget(settings)
        halves = QSplitter(Qt.Orientation.Horizontal)
        halves.addWidget(scroll)
        halves.addWidget(self.view)
        halves.setChildrenCollapsible(False)
        halves.setSizes([56 * self._letter, 77 * self._letter])
        foot = QHBoxLayout()
        foot.addWidget(self.summary, 1)
        foot.addWidget(buttons)
        layout = QVBoxLayout(self)
        layout.addLayout(files)
        layout.addWidget(halves, 1)
        layout.addLayout(foot)

    def _file_changed(self, name: str, _: str) -> None:
        if name in _FILES:  # whose columns may have other names
            self._asked.clear()
            if self.crs.crs().authid() == self._implied_crs:
                self.crs.setCrs(QgsCoordinateReferenceSystem())
            for column in _COLUMNS_OF[name]:
                self.fields[column].setCurrentIndex(0)
        self._changed()

    def _changed(self, *_: object) -> None:
        self.crs.setEnabled(not self.site_grid.isChecked())
        self.run.setEnabled(False)
        if self.fields["FILE"].filePath():
            self.summary.setText(tr("Reading…"))
            self.task.start(self.values(), self.use_dem.isChecked())
        else:
            self.task.cancel()
            self._show(Preview(), [])

    def _show(self, preview: Preview, warnings: list[str]) -> None:
        self._preview = preview
        for name in _COLUMNS:
            box, guess = self.fields[name], preview.guesses.get(name, "")
            chosen = box.currentData() or ""
            box.clear()
            automatic = tr("{column} (guess)").format(column=guess) if guess else tr("None found")
            box.addItem(tr("Automatic") if chosen else automatic, "")
            for option in preview.options.get(name, []):
                box.addItem(option, option)
            box.show_value(chosen)
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 4 * self._letter)
        if preview.implied_crs and not self.crs.crs().isValid() and not self.site_grid.isChecked():
            self._implied_crs = preview.implied_crs
            self.crs.setCrs(QgsCoordinateReferenceSystem(preview.implied_crs))
        self.view.show_tables(preview, self.use_dem.isChecked())
        self._tell(preview.refusal, warnings + preview.problems)

    def _tell(self, refusal: str, warnings: list[str]) -> None:
        wanted = named_parameters(refusal, self._algorithm)
        self._asked |= wanted | named_parameters(" ".join(warnings), self._algorithm)
        if any(text.startswith("No height") for text in warnings):
            self._asked |= {"GROUND_LEVEL", "DEM"}
        for name, label in self._labels.items():
            font = label.font()
            font.setBold(name in wanted and name != "FILE")
            label.setFont(font)
        self._show_rows()
        refusal, *warnings = (with_labels(text, self._algorithm) for text in (refusal, *warnings))
        self.view.show_messages(refusal, warnings)
        logs, has_place = self._preview.logs, "CRS" in self.values() or self.site_grid.isChecked()
        self.run.setEnabled(logs is not None and has_place and not (self._is_running or self.task.is_busy))
        if logs is None:
            has_file = self.fields["FILE"].filePath()
            text = (
                tr("Settle what the message asks.")
                if has_file
                else tr("Choose an AGS, text or spreadsheet file.")
            )
        else:
            text = tr("Holes: {holes:,}. Rows: {rows:,}. Units: {units:,}.").format(
                holes=len(logs.hole_ids), rows=len(logs), units=len(logs.units)
            )
            text += "" if has_place else " " + tr("Now choose the CRS.")
        self.summary.setText(text)

    def _show_rows(self, *_: object) -> None:
        preview, values, everything = self._preview, self.values(), self.more.isChecked()
        usual = {*preview.options, *(_OF_WIDE_TABLES if preview.is_wide else ())}
        usual -= {"UNIT_FIELD", "FROM_FIELD", "TO_FIELD", "THICKNESS_FIELD"} if preview.is_wide else set()
        usual |= {"LENGTH_UNIT"} if preview.tables else set()
        for name in _COLUMNS + _CHOICES + _TEXTS + _READING_FILES:
            is_set = (
                name in values and values[name] != self._algorithm.parameterDefinition(name).defaultValue()
            )
            is_shown = (
                name in usual or is_set or (name not in _COLUMNS and (everything or name in self._asked))
            )
            self._labels[name].setVisible(is_shown)
            self.fields[name].setVisible(is_shown)
        self.use_dem.setVisible(
            self._has_dem and (everything or "DEM" in self._asked or self.use_dem.isChecked())
        )

    def _confirm(self) -> None:
        self._is_running = True
        self.run.setEnabled(False)
        self.summary.setText(tr("Importing…"))
        self.confirmed.emit()


def _name_of(layer: Any) -> str:
    """In a check box, a lone ampersand would mark a shortcut."""
    return "" if layer is None else layer.name().replace("&", "&&")

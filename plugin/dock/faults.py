"""The Faults page."""

from __future__ import annotations

import math

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtWidgets import QLineEdit

from ...algorithms.errors import InputError
from ...algorithms.importing.tables.cells import as_numbers
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.inputs.geology_layers import FAULT_FIELDS
from ..state.column_table import read_units
from ..state.edits import Row
from ..state.session import COLUMN, FAULTS, Session
from .lines import LinesPage
from .widgets import Choice, guarded, show_number

_VERTICAL = 90.0
_UNSET = -1.0


def _degrees(least: float, most: float, tip: str) -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setRange(least, most)
    box.setDecimals(1)
    box.setSuffix("°")
    box.setKeyboardTracking(False)  # one undo step for a typed number
    box.setToolTip(tip)
    box.setMinimumWidth(5 * box.fontMetrics().height())
    return box


class FaultsPage(LinesPage):
    ROLE = FAULTS
    COLOUR = "#b2182b"
    FIELDS = (*FAULT_FIELDS, ("throw", float))

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Faults"), tr("Draw fault"))
        self.dip = _degrees(0.1, _VERTICAL, tr("From the horizontal: 90° is vertical"))
        self.dip.setClearValue(_VERTICAL)
        self.dip.valueChanged.connect(guarded(session, lambda: self.set("dip", self.dip.value())))
        self.direction = _degrees(_UNSET, 360, tr("Clockwise from north"))
        self.direction.setClearValue(_UNSET, tr("Right of the line"))
        self.direction.valueChanged.connect(guarded(session, self._set_direction))
        self.throw = QLineEdit()
        self.throw.setPlaceholderText(tr("From the data"))
        self.throw.setToolTip(
            tr(
                "How far the hanging wall, or a vertical fault's right side, is dropped. Negative if it is raised"
            )
        )
        self.throw.editingFinished.connect(guarded(session, self._set_throw))
        self.youngest = Choice()
        self.youngest.setToolTip(tr("The fault cuts this unit and all older ones"))
        self.youngest.activated.connect(
            guarded(session, lambda: self.set("youngest_unit", self.youngest.currentData()))
        )
        self.form.addRow(tr("Dip"), self.dip)
        self.form.addRow(tr("Dip direction"), self.direction)
        self.form.addRow(tr("Throw"), self.throw)
        self.form.addRow(tr("Youngest cut"), self.youngest)

    def label(self, row: Row, number: int) -> str:
        return row["name"] or tr("Fault {number}").format(number=number)

    def show_details(self, row: Row | None) -> None:
        row = row or {"dip": math.nan, "dip_direction": math.nan, "throw": math.nan, "youngest_unit": ""}
        for box, value in ((self.dip, row["dip"]), (self.direction, row["dip_direction"] % 360)):
            show_number(box, box.clearValue() if math.isnan(value) else value)
        if not self.throw.isModified():
            self.throw.setText("" if math.isnan(row["throw"]) else f"{row['throw']:.10g}")
        self.youngest.clear()
        self.youngest.addItem(tr("All units"), "")
        for unit in read_units(self.session.layer(COLUMN)):
            self.youngest.addItem(unit.name, unit.name)
        self.youngest.show_value(row["youngest_unit"])

    def drawn(self) -> None:
        self.name.setFocus()

    def _set_throw(self) -> None:
        if self.throw.isModified():
            self.throw.setModified(False)
            text = self.throw.text().strip()
            value = float(as_numbers([text])[0][0])
            if text and not math.isfinite(value):
                self.show_details(None if self.current is None else self.rows[self.current])
                raise InputError(tr("The throw '{text}' is not a number.").format(text=text))
            self.set("throw", value if text else None)

    def _set_direction(self) -> None:
        value = self.direction.value()
        self.set("dip_direction", None if value < 0 else value)

"""The Data page: what shapes the model besides logs and faults, and how far the model reaches."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsUnitTypes
from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from ...algorithms.toolbox.framework.parameters import tr
from ..state.session import BOUNDARY, CONTACTS, DIPS, LOGS, OUTCROP, Session
from .widgets import LayerChoice, form, guarded, show_number


class DataPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        rows = {
            CONTACTS: (tr("Contacts"), tr("Points or lines on the top of a unit, with the field 'unit'")),
            OUTCROP: (tr("Outcrop"), tr("A geological map: polygons with the field 'unit'")),
            DIPS: (tr("Dips"), tr("Points with the fields 'dip' and 'dip_direction'")),
            BOUNDARY: (tr("Boundary"), tr("Polygons, outside which the model is empty")),
        }
        self.choices = {role: LayerChoice(session, role, tr("None"), tip) for role, (_, tip) in rows.items()}
        self.near = QCheckBox(tr("Keep near the data"))
        self.near.setToolTip(tr("Leave the model empty where it would be a guess"))
        self.near.clicked.connect(guarded(session, self._set_near))
        self.distance = QgsDoubleSpinBox()
        self.distance.setRange(0, 1e6)
        self.distance.setDecimals(1)
        self.distance.setSingleStep(10)
        self.distance.setKeyboardTracking(False)
        self.distance.setMinimumWidth(5 * self.fontMetrics().height())
        self.distance.setToolTip(tr("Clear it to go back to a distance from the spacing of the holes"))
        self.distance.valueChanged.connect(guarded(session, self._set_distance))
        fields = form(*((rows[role][0], choice) for role, choice in self.choices.items()))
        fields.addRow(self.near)
        fields.addRow(tr("Within"), self.distance)
        layout = QVBoxLayout(self)
        layout.addLayout(fields)
        layout.addStretch()
        session.changed.connect(self._refresh)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self, *_: object) -> None:
        """Only for someone to see, since the usual distance takes a reading of the logs."""
        if not self.isVisible():
            return
        session, logs = self._session, self._session.layer(LOGS)
        self.near.setChecked(session.keeps_near)
        self.distance.setEnabled(session.keeps_near)
        unit = ""
        if logs is not None and logs.crs().isValid():
            crs = logs.crs()
            unit = " " + (tr("m") if crs.isGeographic() else QgsUnitTypes.toAbbreviatedString(crs.mapUnits()))
        with session.reporting():
            usual = session.usual_reach() or 0
            self.distance.setClearValue(usual)
            self.distance.setSpecialValueText(tr("Any distance"))
            show_number(self.distance, session.state.number("distance") or usual)
            if unit != self.distance.suffix():
                self.distance.setSuffix(unit)

    def _set_near(self) -> None:
        self._session.state.update(near="yes" if self.near.isChecked() else "no")
        self._session.touch()

    def _set_distance(self) -> None:
        value = self.distance.value()
        is_usual = value in (0, self.distance.clearValue())
        self._session.state.update(distance="" if is_usual else repr(value))
        self._session.touch()

"""The map tool with which a hole is clicked."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsRectangle
from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ...algorithms.toolbox.framework.parameters import tr
from ..state.edits import read_rows
from ..state.session import LOGS, Session

_REACH = 10  # pixels


class HolePicker(QgsMapTool):
    picked = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session.iface.mapCanvas())
        self._session = session
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: Any) -> None:
        layer, point = self._session.layer(LOGS), event.mapPoint()
        if layer is None or event.button() != Qt.MouseButton.LeftButton:
            return
        reach = _REACH * self.canvas().mapUnitsPerPixel()
        box = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)
        request = QgsFeatureRequest().setNoAttributes().setFilterRect(box)
        request.setDestinationCrs(
            self.canvas().mapSettings().destinationCrs(), self._session.project.transformContext()
        )
        clicked = QgsGeometry.fromPointXY(point)
        near = [
            (feature.geometry().distance(clicked), feature.id()) for feature in layer.getFeatures(request)
        ]
        if near:
            feature = min(near)[1]
            self.picked.emit(read_rows(layer, [("hole_id", str)], {feature})[feature]["hole_id"])
        else:
            self._session.told.emit(tr("No hole of '{layer}' is there.").format(layer=layer.name()), False)

"""The map of the selected unit: three layers at the head of the model's group."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor

from ...algorithms.formats.horizon_file import HorizonFile
from ...algorithms.products.maps.unit_map import DEVIATION, PRESENCE, QUANTITIES, THICKNESS, TOP
from ...algorithms.staging import can_write_in
from ...algorithms.toolbox.framework.loading import quiet_loading
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.styles import common as styles
from ...algorithms.toolbox.styles.contours import contour_style
from ..state import storage
from ..state.results import Results
from ..state.runs import Run
from ..state.session import FAULTS, Session
from .unit_files import UnitFiles

NOTHING = "nothing"
_SUFFIXES = {"HOLES": "-holes.gpkg", "CONTOURS": "-contours.gpkg", "OUTPUT": ".tif"}  # as in the layer tree
_COLOURS = {TOP: styles.ELEVATION, DEVIATION: ("#fffbe6", "#fed98e", "#f58b4c", "#c23c3c", "#6a1a4a")}
_TRIM = 0.01  # of the cells, lest a sliver beyond a fault take half of the colours
_INK = "#404040"


def quantity_names() -> dict[str, str]:
    return {
        TOP: tr("Top"),
        THICKNESS: tr("Thickness"),
        DEVIATION: tr("Error of the top"),
        PRESENCE: tr("Chance of presence"),
        NOTHING: tr("Nothing"),
    }


def _title(quantity: str, unit: str) -> str:
    titles = {
        TOP: tr("Top of {unit}"),
        THICKNESS: tr("Thickness of {unit}"),
        DEVIATION: tr("Error of the top of {unit}"),
        PRESENCE: tr("Chance of {unit}"),
    }
    return titles[quantity].format(unit=unit)


class UnitLayers(QObject):
    """A map's files are made when it is first asked for, and lie in the model's folder."""

    def __init__(self, session: Session, results: Results) -> None:
        super().__init__(session)
        self._session, self._results = session, results
        self._excuse = ""  # why the last map could not be shown
        self._is_asked = False

    @property
    def quantity(self) -> str:
        chosen = self._session.state.text("quantity")
        return chosen if chosen in (*QUANTITIES, NOTHING) else TOP

    def units(self) -> list[str]:
        """Those of the model, which differ from the column's while it is out of date."""
        layer = self._results.horizons()
        if layer is None or not layer.isValid():
            return []
        return list(HorizonFile.open(str(storage.file_of(layer))).column.units)

    def show(self, unit: str, quantity: str = "", is_asked: bool = True) -> None:
        """If there is no such map, the last one goes; and if it `is_asked` for, the dock says why."""
        session, units = self._session, self.units()
        session.runner.cancel("unit")
        session.withdraw(self._excuse)
        self._is_asked = is_asked
        if units:
            session.state.update(unit=unit, quantity=quantity or self.quantity)
        if not units or self.quantity == NOTHING:
            self._replace([])
        elif unit not in units:
            self._refuse(tr("The model has no {unit}. Build it again.").format(unit=unit))
        elif self.quantity == THICKNESS and unit == units[-1]:
            self._refuse(
                tr("{unit} is the oldest unit, so it has no base and no thickness.").format(unit=unit)
            )
        else:
            self._make(unit, units.index(unit), self.quantity)

    def _refuse(self, text: str) -> None:
        self._replace([])
        if self._is_asked:
            self._excuse = text
            self._session.told.emit(text, False)

    def _make(self, unit: str, band: int, quantity: str) -> None:
        results, is_stored = self._results, quantity in (DEVIATION, PRESENCE)
        source = results.file(quantity.upper() if is_stored else "RESIDUALS")
        if is_stored and source is None:
            self._refuse(tr("This model does not say how sure it is. Build it again."))
            return
        folder = results.folder()
        if folder is None or not can_write_in(str(folder)):
            folder = Path(QgsProcessingUtils.generateTempFilename("map")).parent
        files = {name: folder / f"{quantity}-{band + 1}{suffix}" for name, suffix in _SUFFIXES.items()}
        if is_stored or source is None:
            del files["HOLES"]
        if all(file.is_file() for file in files.values()):
            self._load(unit, quantity, files)
            return
        values = {
            "HORIZONS": results.horizons(),
            "FAULTS": self._session.layer(FAULTS),
            "BAND": band,
            "QUANTITY": QUANTITIES.index(quantity),
            "STORED" if is_stored else "RESIDUALS": source and str(source),
            **{name: str(file) for name, file in files.items()},
        }
        self._session.runner.start(
            "unit", UnitFiles().create(), values, partial(self._made, unit, quantity, files)
        )

    def _made(self, unit: str, quantity: str, files: dict[str, Path], run: Run) -> None:
        if run.succeeded:
            self._load(unit, quantity, files)
        elif not run.cancelled:
            self._replace([])
            self._session.tell_outcome(run, "")
        self._results.tidy()

    def _load(self, unit: str, quantity: str, files: dict[str, Path]) -> None:
        horizons, shown = self._results.horizons(), self._session.layers("unit_map")
        if horizons is None or {storage.file_of(layer) for layer in shown} == set(files.values()):
            return
        with quiet_loading():
            layers = [QgsRasterLayer(str(files["OUTPUT"]), _title(quantity, unit), "gdal")]
            styles.shaded(1, _COLOURS.get(quantity, styles.AMOUNT), _TRIM * (quantity != PRESENCE))(layers[0])
        layers.insert(0, _vector(files["CONTOURS"], tr("Contours")))
        contour_style("value", {unit: _INK}, [unit])(layers[0])
        if "HOLES" in files:
            layers.insert(0, _vector(files["HOLES"], tr("At the holes")))
            _label_holes(layers[0])
        for layer in layers:
            layer.setCrs(horizons.crs())
        self._replace(layers)
        self._results.hide_rasters()  # which would show through where the unit is absent

    def _replace(self, layers: list[Any]) -> None:
        state = self._session.state
        old = state.texts("unit_map")
        if old or layers:
            state.update(unit_map=[layer.id() for layer in layers])
            self._results.replace(old, layers, lambda layer: (True, isinstance(layer, QgsRasterLayer)))


def _vector(file: Path, title: str) -> Any:
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return QgsVectorLayer(str(file), title, "ogr", options)


def _label_holes(layer: Any) -> None:
    marker = QgsMarkerSymbol.createSimple({"color": "white", "outline_color": _INK, "size": "2"})
    layer.setRenderer(QgsSingleSymbolRenderer(marker))
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor("#10307a"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    settings.fieldName, settings.dist, settings.priority = "label", 1.2, 9
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)

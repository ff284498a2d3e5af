"""Results: written aside, moved into place when the run succeeds, and styled when they load."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ...errors import InputError
from ...formats.rasters import gdal_errors
from ...formats.staging import Staging
from ...progress import Progress
from ...workers import abandonable
from .arguments import Arguments, wkt_of
from .loading import Style, style_on_load

_MANY = 20_000  # features
_DATABASES = ("ogr:", "postgis:", "postgres:", "postgresql:", "oracle:", "mssql:", "spatialite:", "hana:")


def make_field(name: str, kind: type) -> QgsField:
    """A field for Python's `str`, `int` or `float`."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {str: QMetaType.Type.QString, int: QMetaType.Type.Int, float: QMetaType.Type.Double}
    else:
        types = {str: QVariant.Type.String, int: QVariant.Type.Int, float: QVariant.Type.Double}
    return QgsField(name, types[kind])


def _attribute(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and math.isnan(value) else value


class Outputs:
    """Ask `wanted` before making an optional output. A `style` is applied if QGIS loads the result."""

    def __init__(self, given: Arguments, staging: Staging) -> None:
        self._given, self._staging = given, staging
        self._results: dict[str, Any] = {}
        self._on_success: list[Callable[[], object]] = []

    @property
    def crs_wkt(self) -> str:
        return wkt_of(self._given.crs)

    def wanted(self, name: str) -> bool:
        return self._given.has(name)

    def value(self, name: str, value: Any) -> None:
        """A result that is a number or a text."""
        self._results[name] = value

    def file(self, name: str) -> str:
        """The path at which to write a file output."""
        given = self._given
        self._results[name] = given.algorithm.parameterAsFileOutput(given.values, name, given.context)
        return self._staging.path_for(self._results[name])

    def folder(self, name: str) -> str:
        """The path at which to write the files of a folder output."""
        given = self._given
        self._results[name] = given.algorithm.parameterAsFileOutput(given.values, name, given.context)
        return self._staging.folder_for(self._results[name])

    def raster(self, name: str, style: Style | None = None) -> str:
        """The path at which to write a GeoTIFF."""
        path = self._destination(name)
        if path == QgsProcessing.TEMPORARY_OUTPUT:
            path = QgsProcessingUtils.generateTempFilename(f"{name}.tif")
        elif not Path(path).suffix:
            path += ".tif"
        if Path(path).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"{name} is written as a GeoTIFF. Name the file '{Path(path).stem}.tif'.")
        self._results[name] = path
        self._load(name, self._project(name), QgsProcessingUtils.LayerHint.Raster, style)
        return self._staging.path_for(path)

    def mesh(self, name: str, style: Style | None = None) -> str:
        """The path of a file output that QGIS then opens as a mesh layer."""
        path = self.file(name)
        self._load(name, self._given.context.project(), QgsProcessingUtils.LayerHint.Mesh, style)
        return path

    def table(
        self,
        name: str,
        fields: Sequence[tuple[str, type] | QgsField],
        kind: str,
        rows: Iterable[tuple[bytes | None, Sequence[Any]]],
        style: Style | None = None,
        in_map: bool = True,
        progress: Progress | None = None,
        count: int = 0,
    ) -> None:
        """Write (WKB, attributes) rows, if the output is wanted. NaN is written as NULL.

        `kind` is 'NoGeometry', 'PointZ', 'MultiPolygon' and so on. Section-plane layers are not `in_map`,
        and get no CRS. With the expected `count` of rows, `progress` moves.
        """
        if not self.wanted(name):
            return
        columns = QgsFields()
        for field in fields:
            columns.append(make_field(*field) if isinstance(field, tuple) else field)
        wkb_type = getattr(QgsWkbTypes.Type, kind)
        crs = self._given.crs if in_map and kind != "NoGeometry" else QgsCoordinateReferenceSystem()
        features = _features(columns, wkb_type, rows, progress or self._given.progress.still(), count)
        path = self._destination(name)
        if path.startswith(_DATABASES):
            # A database cannot be staged, so it is touched only once all else has succeeded.
            batches = list(features)
            self._on_success.append(
                lambda: self._fill(name, self._given.values, columns, wkb_type, crs, batches)
            )
        elif path == QgsProcessing.TEMPORARY_OUTPUT or path.startswith("memory:"):
            self._fill(name, self._given.values, columns, wkb_type, crs, features)
            # QGIS 3.22 gives WGS 84 to a memory layer with no CRS, which would turn a site grid into degrees.
            QgsProcessingUtils.mapLayerFromString(self._results[name], self._given.context).setCrs(crs)
        else:
            path += "" if Path(path).suffix else ".gpkg"
            staged = QgsProcessingOutputLayerDefinition(self._staging.path_for(path))
            staged.createOptions = getattr(self._given.values[name], "createOptions", {})
            written = self._fill(name, {name: staged}, columns, wkb_type, crs, features)
            # QGIS may add a suffix, and a Shapefile with no geometry is a lone .dbf.
            made = Path(self._results[name].partition("|")[0])
            made = made if made.exists() else made.with_suffix(".dbf")
            self._results[name] = str(Path(path).with_name(made.name))
            _verify(str(made), written, path)
            self._load(name, self._project(name), QgsProcessingUtils.LayerHint.Vector, None)
        self._on_success.append(
            lambda: style_on_load(self._given.context, self._results[name], style, in_map)
        )

    def publish(self) -> dict[str, Any]:
        for action in self._on_success:
            action()
        return self._results

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, *_: object) -> None:
        # The actions refer back to this object. That cycle would keep layers alive until QGIS has shut down.
        self._on_success.clear()

    def _fill(
        self,
        name: str,
        values: dict[str, Any],
        fields: Any,
        kind: Any,
        crs: Any,
        batches: Iterable[list[Any]],
    ) -> int:
        given, written = self._given, 0
        sink, self._results[name] = given.algorithm.parameterAsSink(
            values, name, given.context, fields, kind, crs
        )
        if sink is None:
            raise InputError(f"The output {name} cannot be created. Choose another destination.")
        try:
            for batch in batches:
                if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                    raise OSError(f"{name}: {sink.lastError()}")
                written += len(batch)
        finally:
            last_reference, sink = [sink], None
            if values is given.values or written < _MANY:
                _close(last_reference)
            else:
                # Closing a large GeoPackage builds its spatial index, which takes long and cannot be stopped.
                abandonable(lambda _: _close(last_reference), given.progress.still())
        return written

    def _destination(self, name: str) -> str:
        value = self._given.values[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            return value.sink.valueAsString(self._given.context.expressionContext(), "")[0]
        return self._given.text(name)

    def _project(self, name: str) -> Any:
        return getattr(self._given.values[name], "destinationProject", None)

    def _load(self, name: str, project: Any, hint: Any, style: Style | None) -> None:
        given, path = self._given, self._results[name]
        title = getattr(given.values[name], "destinationName", "")
        details = QgsProcessingContext.LayerDetails(
            title or given.algorithm.parameterDefinition(name).description(), project, name, hint
        )

        def register() -> None:
            given.context.addLayerToLoadOnCompletion(path, details)
            style_on_load(given.context, path, style)

        if project is not None:
            self._on_success.append(register)


def _features(
    fields: Any, kind: Any, rows: Iterable[tuple[bytes | None, Sequence[Any]]], progress: Progress, count: int
) -> Iterable[list[Any]]:
    multi = QgsWkbTypes.isMultiType(kind)
    batch = []
    for number, (data, attributes) in enumerate(rows, 1):
        feature = QgsFeature(fields)
        if data:
            shape = QgsGeometry()
            shape.fromWkb(data)
            if multi:
                shape.convertToMultiType()
            feature.setGeometry(shape)
        feature.setAttributes([_attribute(value) for value in attributes])
        batch.append(feature)
        if len(batch) == 5000:
            progress.update(min(number / count, 1) if count else 0)
            yield batch
            batch = []
    yield batch


def _close(last_reference: list[Any]) -> None:
    """A sink closes its file only when it is deleted."""
    with gdal_errors(about="I/O|disk|space|write"):
        last_reference.clear()


def _verify(staged: str, written: int, destination: str) -> None:
    """QGIS commits a vector file as it closes it, and says nothing if the disk is then full."""
    if not written:
        return
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(staged, "written", "ogr", options)
    if not layer.isValid() or 0 <= layer.featureCount() < written or _ends_in_mid_line(Path(staged)):
        raise OSError(f"'{destination}' came out incomplete")


def _ends_in_mid_line(path: Path) -> bool:
    if path.suffix.lower() != ".csv":
        return False
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() != b"\n"

"""Results: written aside, moved into place when the run succeeds, and styled when they load."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ...errors import InputError
from ...formats.geopackage import replacing
from ...formats.rasters import gdal_errors
from ...formats.spreadsheet import as_literal
from ...progress import Progress
from ...staging import Staging
from ...workers import abandonable
from .arguments import Arguments, wkt_of
from .destinations import destination_of, is_database, is_temporary, table_in_file
from .loading import Style, style_on_load

_MANY = 20_000  # features
_SPREADSHEETS = (".csv", ".tsv", ".ods")  # whose cells can be taken for formulas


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
        self._geopackage_tables: dict[Path, list[tuple[Path, str]]] = {}
        self._database_writes: list[Callable[[], object]] = []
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
        return self._staging.path_for(self._results[name], given.label(name))

    def folder(self, name: str, replacing: str = "") -> str:
        """The path at which to write the files of a folder output."""
        given = self._given
        self._results[name] = given.algorithm.parameterAsFileOutput(given.values, name, given.context)
        return self._staging.folder_for(self._results[name], replacing)

    def raster(self, name: str, style: Style | None = None) -> str:
        """The path at which to write a GeoTIFF."""
        path = destination_of(self._given, name)
        if is_temporary(path):
            path = QgsProcessingUtils.generateTempFilename(f"{name}.tif")
        self._results[name] = path
        self._load(name, self._project(name), QgsProcessingUtils.LayerHint.Raster, style)
        return self._staging.path_for(path, self._given.label(name))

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
        path, columns = destination_of(self._given, name), QgsFields()
        for field in fields:
            columns.append(make_field(*field) if isinstance(field, tuple) else field)
        if Path(path).suffix.lower() in _SPREADSHEETS:
            columns, rows = (
                _literal_names(columns),
                ((shape, list(map(as_literal, row))) for shape, row in rows),
            )
        wkb_type = getattr(QgsWkbTypes.Type, kind)
        crs = self._given.crs if in_map and kind != "NoGeometry" else QgsCoordinateReferenceSystem()
        features = _features(columns, wkb_type, rows, progress or self._given.progress.still(), count)
        place = table_in_file(path)
        if place is not None and place.is_geopackage:
            file = self._staging.scratch_in(place.path.parent) / "table.gpkg"
            written = self._fill(
                name, self._staged(name, file, place.table), columns, wkb_type, crs, features
            )
            _verify(str(file), written, str(place.path))
            self._geopackage_tables.setdefault(place.path, []).append((file, place.table))
            self._results[name] = f"{place.path}|layername={place.table}"
            self._load(name, self._project(name), QgsProcessingUtils.LayerHint.Vector, None)
        elif is_database(path):
            # A server cannot be staged, so it is touched only once all else has succeeded.
            batches = list(features)
            self._database_writes.append(
                lambda: self._fill(name, self._given.values, columns, wkb_type, crs, batches)
            )
        elif is_temporary(path):
            self._fill(name, self._given.values, columns, wkb_type, crs, features)
            # QGIS 3.22 gives WGS 84 to a memory layer with no CRS, which would turn a site grid into degrees.
            QgsProcessingUtils.mapLayerFromString(self._results[name], self._given.context).setCrs(crs)
        else:
            file = Path(self._staging.path_for(path, self._given.label(name)))
            written = self._fill(name, self._staged(name, file), columns, wkb_type, crs, features)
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
        """Put everything in its place, or, if any part fails, nothing."""
        with ExitStack() as changes:
            merges = []
            for path, tables in self._geopackage_tables.items():
                if not path.exists():
                    # A new GeoPackage is the file of its first table.
                    os.replace(tables.pop(0)[0], Path(self._staging.folder_for(str(path.parent))) / path.name)
                merges += [(path, tables)] if tables else []
            changes.enter_context(self._staging.commit())
            for path, tables in merges:
                changes.enter_context(replacing(path, tables))
            for write in self._database_writes:
                write()
        for action in self._on_success:
            action()
        return self._results

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, *_: object) -> None:
        # The actions refer back to this object. That cycle would keep layers alive until QGIS has shut down.
        self._database_writes.clear()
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

    def _staged(self, name: str, file: Path, table: str = "") -> dict[str, Any]:
        """The values with which QGIS writes an output to another file."""
        staged = QgsProcessingOutputLayerDefinition(str(file))
        options = getattr(self._given.values[name], "createOptions", {})
        if table:
            uri = QgsDataSourceUri()
            uri.setDatabase(file.as_posix())
            uri.setDataSource("", table, "geom")
            staged = QgsProcessingOutputLayerDefinition("ogr:" + uri.uri())
        staged.createOptions = options
        return {name: staged}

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


def _literal_names(fields: Any) -> Any:
    renamed = QgsFields()
    for field in map(QgsField, fields):
        field.setName(as_literal(field.name()))
        renamed.append(field)
    return renamed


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

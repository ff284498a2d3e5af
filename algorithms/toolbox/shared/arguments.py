"""The values given to one run, and the CRS that it works in."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLineString,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)
from qgis.PyQt.QtCore import QVariant

from ...arrays import Box, FloatArray
from ...errors import InputError
from ...progress import Progress


def plain(value: Any) -> Any:
    """An attribute or parameter value, with None for NULL."""
    return (None if value.isNull() else value.value()) if isinstance(value, QVariant) else value


def defined(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """No CRS in place of the 'Undefined geographic SRS' that a GeoPackage with none comes back with."""
    return QgsCoordinateReferenceSystem() if crs.description().startswith("Undefined ") else crs


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) if crs.isValid() else ""


class Arguments:
    """Parameter values by name. Until `work_in` sets `crs`, coordinates are taken as they are."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any, progress: Progress) -> None:
        self.algorithm, self.values, self.context, self.progress = algorithm, values, context, progress
        self.crs = QgsCoordinateReferenceSystem()
        self._degrees: QgsCoordinateReferenceSystem | None = None

    def has(self, name: str) -> bool:
        """Whether the algorithm has this parameter, and a value was given for it."""
        value = plain(self.values.get(name))
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = plain(value.value(self.context.expressionContext(), None)[0])
        blank = value is None or (isinstance(value, (str, list)) and not value)
        return not blank and self.algorithm.parameterDefinition(name) is not None

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.values, name, self.context)

    def fields(self, name: str) -> list[str]:
        return self.algorithm.parameterAsFields(self.values, name, self.context) if self.has(name) else []

    def number(self, name: str) -> float:
        value = self.algorithm.parameterAsDouble(self.values, name, self.context)
        if not math.isfinite(value):
            raise InputError(f"{name} must be a finite number.")
        return value

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.has(name) else None

    def optional_integer(self, name: str) -> int | None:
        return self.integer(name) if self.has(name) else None

    def positive(self, name: str) -> float | None:
        """An optional size or factor that makes no sense at zero."""
        value = self.optional_number(name)
        if value is not None and value <= 0:
            raise InputError(f"{name} is {value:g}. Make it greater than zero, or leave it empty.")
        return value

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.values, name, self.context)

    def switch(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.values, name, self.context)

    def file(self, name: str) -> str:
        return self.algorithm.parameterAsFile(self.values, name, self.context)

    def chosen_crs(self, name: str) -> QgsCoordinateReferenceSystem:
        return self.algorithm.parameterAsCrs(self.values, name, self.context)

    def source(self, name: str) -> Any:
        source = self.algorithm.parameterAsSource(self.values, name, self.context)
        if source is None:
            raise InputError(f"The layer given as {name} cannot be opened.")
        return source

    def raster(self, name: str) -> Any:
        layer = self.algorithm.parameterAsRasterLayer(self.values, name, self.context)
        if layer is None or layer.providerType() != "gdal":
            raise InputError(f"The raster given as {name} cannot be read. Save it as a GeoTIFF first.")
        return layer

    def extent(self, name: str = "EXTENT") -> Box | None:
        if not self.has(name):
            return None
        box = self.algorithm.parameterAsExtent(self.values, name, self.context, self.crs)
        if self._degrees is not None and box == self.algorithm.parameterAsExtent(
            self.values, name, self.context
        ):
            in_degrees = max(abs(box.xMinimum()), abs(box.xMaximum())) <= 360 and abs(box.yMaximum()) <= 90
            box = self.transform_from(self._degrees).transformBoundingBox(box) if in_degrees else box
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def work_in(self, crs: QgsCoordinateReferenceSystem, xy: FloatArray, label: str) -> None:
        """Work in the CRS of the main input, or in the UTM zone of its points if that is in degrees."""
        self.crs = crs
        xy = xy[np.isfinite(xy).all(1)]
        if not (crs.isValid() and crs.isGeographic() and len(xy)):
            return
        # A real point, since the median of longitudes on both sides of 180 degrees may lie anywhere.
        longitude, latitude = np.sort(xy, axis=0)[len(xy) // 2]
        if abs(longitude) > 360 or abs(latitude) > 90:
            raise InputError(
                f"{label} has the CRS {crs.authid()}, in degrees, but coordinates such as "
                f"({longitude:.10g}, {latitude:.10g}). Give it its real CRS."
            )
        zone = int((longitude + 180) % 360 // 6) + 1
        self._degrees = crs
        self.crs = QgsCoordinateReferenceSystem(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")
        self.progress.warn(
            f"{label} is in degrees, so the work is done in {self.crs.description()} ({self.crs.authid()}). "
            "Distances are in metres."
        )

    def transform_from(self, crs: QgsCoordinateReferenceSystem) -> Any:
        """The transform into the working CRS, or None if none is needed."""
        if not (crs.isValid() and self.crs.isValid()) or crs == self.crs:
            return None
        return QgsCoordinateTransform(crs, self.crs, self.context.transformContext())

    def project(self, points: FloatArray, crs: QgsCoordinateReferenceSystem) -> FloatArray:
        """Points in the working CRS. Columns after x and y, and rows with NaN, stay as they are."""
        transform, known = self.transform_from(crs), np.isfinite(points[:, :2]).all(1)
        if transform is None or not known.any():
            return points
        line = QgsLineString(points[known, 0].tolist(), points[known, 1].tolist())
        line.transform(transform)
        moved = points.copy()
        moved[known, :2] = np.frombuffer(bytes(line.asWkb()), offset=9).reshape(-1, 2)
        return np.where(np.isinf(moved), np.nan, moved)

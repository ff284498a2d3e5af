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
from .loading import quiet_loading
from .local_crs import MOST_DISTORTION, distortion, in_area, in_degrees, linear_unit, name_of, utm_zone
from .local_crs import wkt_of as wkt_of


def plain(value: Any) -> Any:
    """An attribute or parameter value, with None for NULL."""
    return (None if value.isNull() else value.value()) if isinstance(value, QVariant) else value


def defined(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """No CRS in place of the 'Undefined geographic SRS' that a GeoPackage with none comes back with."""
    return QgsCoordinateReferenceSystem() if crs.description().startswith("Undefined ") else crs


class Arguments:
    """Parameter values by name. Until `work_in` sets `crs`, coordinates are taken as they are."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any, progress: Progress) -> None:
        self.algorithm, self.values, self.context, self.progress = algorithm, values, context, progress
        self.crs = QgsCoordinateReferenceSystem()
        self._replaced: QgsCoordinateReferenceSystem | None = (
            None  # the main input's CRS, if work is in another
        )
        self._middle = np.zeros(2)  # of the main input, in that CRS

    def label(self, name: str) -> str:
        """A parameter as a message names it: 'Pixel size' (PIXEL_SIZE)."""
        return f"'{self.algorithm.parameterDefinition(name).description()}' ({name})"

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

    def scheduler(self) -> str:
        """The address of a Dask scheduler; empty for threads."""
        return self.text("SCHEDULER").strip() if self.has("SCHEDULER") else ""

    def chosen_crs(self, name: str) -> QgsCoordinateReferenceSystem:
        return self.algorithm.parameterAsCrs(self.values, name, self.context)

    def source(self, name: str) -> Any:
        source = self.algorithm.parameterAsSource(self.values, name, self.context)
        if source is None:
            raise InputError(f"The layer given as {name} cannot be opened.")
        return source

    def raster(self, name: str) -> Any:
        with quiet_loading():
            layer = self.algorithm.parameterAsRasterLayer(self.values, name, self.context)
        if layer is None or layer.providerType() != "gdal":
            raise InputError(f"The raster given as {name} cannot be read. Save it as a GeoTIFF first.")
        return layer

    def extent(self, name: str = "EXTENT") -> Box | None:
        if not self.has(name):
            return None
        box = self.algorithm.parameterAsExtent(self.values, name, self.context, self.crs)
        if (
            self._replaced is not None
            and not self.algorithm.parameterAsExtentCrs(self.values, name, self.context).isValid()
        ):
            # An extent that names no CRS may be in either: take the one that puts it nearer the data.
            centre, moved = (
                np.array([box.center().x(), box.center().y()]),
                self.project(self._middle[None], self._replaced),
            )
            if np.hypot(*(centre - self._middle)) < np.hypot(*(centre - moved[0])):
                box = self.transform_from(self._replaced).transformBoundingBox(box)
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def work_in(self, crs: QgsCoordinateReferenceSystem, xy: FloatArray, label: str) -> None:
        """Work in the CRS of the main input; or in the UTM zone of its points, if it has degrees or false lengths."""
        self.crs = crs
        xy = xy[np.isfinite(xy).all(1)]
        if not (crs.isValid() and len(xy)):
            return
        # Real coordinates, since the mean of longitudes on both sides of 180 degrees may lie anywhere.
        ranks = np.array([1, 10, 19]) * len(xy) // 20
        low, middle, high = np.partition(xy, ranks, axis=0)[ranks]
        if crs.isGeographic():
            if abs(middle[0]) > 360 or abs(middle[1]) > 90:
                raise InputError(
                    f"{label} has the CRS {crs.authid()}, in degrees, but coordinates such as "
                    f"({middle[0]:.10g}, {middle[1]:.10g}). Give it its real CRS."
                )
            self.crs = utm_zone(*middle)
            self.progress.warn(
                f"{label} is in degrees, so the work is done in {name_of(self.crs)}. Distances are in metres."
            )
        else:
            self._leave_if_distorted(np.array([low, middle, high]), label)
        if self.crs != crs:
            self._replaced, self._middle = crs, middle

    def _leave_if_distorted(self, points: FloatArray, label: str) -> None:
        """`points` are the south-west, the middle and the north-east of the data."""
        crs, error = self.crs, distortion(self.crs, points[1:2], self.context)
        if error <= MOST_DISTORTION:
            return
        cause = f"{label} is in {name_of(crs)}, which makes lengths here wrong by {error:.0%}"
        if not in_area(crs, points[1], self.context):
            # Far more often than not, the coordinates are then those of another grid, and true as they are.
            self.progress.warn(
                f"{cause}, outside its area of use. They are taken as they are: check the CRS."
            )
            return
        place = in_degrees(crs, points[1:2], self.context)[0]
        self.crs = utm_zone(place.x(), place.y(), linear_unit(crs) or 1.0)
        if distortion(self.crs, self.project(points, crs), self.context) < distortion(
            crs, points, self.context
        ):
            self.progress.warn(f"{cause}, so the work is done in {name_of(self.crs)}.")
        else:
            self.crs = crs
            self.progress.warn(f"{cause}. The data are too widely spread for a UTM zone to do better.")

    def work_on(self, raster: Any, name: str) -> None:
        """Work in the CRS of a raster of a model."""
        centre = raster.extent().center()
        self.work_at(raster.crs(), np.array([centre.x(), centre.y()]), f"{name} ('{raster.name()}')")

    def work_at(self, crs: QgsCoordinateReferenceSystem, centre: FloatArray, label: str) -> None:
        """Work in the CRS of a stored model, which cannot be moved into another."""
        self.crs = crs
        if crs.isValid() and crs.isGeographic():
            raise InputError(f"{label} is in degrees. Warp it to a projected CRS, or build it again in one.")
        error = distortion(crs, centre[None], self.context)
        if error > MOST_DISTORTION:
            self.progress.warn(
                f"{label} is in {name_of(crs)}, which makes lengths here wrong by {error:.0%}, and areas and volumes "
                "with them. Build it again from the logs, in a local CRS."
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

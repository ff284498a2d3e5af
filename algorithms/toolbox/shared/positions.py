"""Coordinates from a table, which has no CRS of its own, brought into the working CRS."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException

from ...arrays import FloatArray
from ...errors import InputError
from ...formats.borehole_records import Positions
from ...geology.lengths import ratio, unit_name
from ...geology.outliers import without_origin
from .arguments import Arguments
from .collars import map_unit

_DEGREES_OF_GRACE = 3  # grids are often used a little beyond their stated area


def on_the_map(
    given: Arguments, positions: Positions, crs: QgsCoordinateReferenceSystem, label: str
) -> FloatArray:
    """Sets the working CRS. `crs` is that of the coordinates; with latitudes, a projected one is that of the result."""
    xy = without_origin(positions.xy, positions.in_degrees or crs.isGeographic())
    if np.isnan(xy).any(1).all():
        raise InputError(
            f"No row of {label} has both '{positions.names[0]}' and '{positions.names[1]}'. Set X_FIELD and Y_FIELD."
        )
    if positions.in_degrees or crs.isGeographic():
        return _from_degrees(given, xy, positions.names, crs, label)
    given.crs = crs
    unit = map_unit(given)
    if unit is None:
        given.progress.warn("CRS is empty, so the logs have none. Set it to see them beside other layers.")
    elif positions.metres and ratio(positions.metres, unit) != 1:
        given.progress.warn(
            f"The coordinates are converted from {unit_name(positions.metres)} to {unit_name(unit)}, the unit of "
            f"{crs.authid()}. Check that CRS is the right one."
        )
        xy = xy * ratio(positions.metres, unit)
    known = xy[np.isfinite(xy).all(1)]
    if (np.abs(known) <= (180, 90)).all() and 0 < np.ptp(known, axis=0).max() < 0.5:
        raise InputError(
            f"The coordinates of {label}, such as ({known[0, 0]:.10g}, {known[0, 1]:.10g}), look like degrees. Set CRS "
            "to a geographic one, such as EPSG:4326."
        )
    _check_area(given, np.median(known, axis=0), positions.names)
    return xy


def _from_degrees(
    given: Arguments, xy: FloatArray, names: tuple[str, str], crs: QgsCoordinateReferenceSystem, label: str
) -> FloatArray:
    possible = (np.abs(xy) <= (360, 90)).all(1)
    if 2 * possible.sum() < np.isfinite(xy).all(1).sum():
        x, y = xy[~possible & np.isfinite(xy).all(1)][0]
        raise InputError(
            f"'{names[0]}' and '{names[1]}' of {label} hold ({x:.10g}, {y:.10g}), which is no longitude and latitude. "
            "Check CRS, X_FIELD and Y_FIELD."
        )
    xy, source = np.where(possible[:, None], xy, np.nan), crs
    if not crs.isGeographic():
        source = QgsCoordinateReferenceSystem("EPSG:4326")
        given.progress.warn(
            "Latitudes and longitudes are taken to be WGS 84. For another datum, set CRS to it."
        )
    given.work_in(crs if crs.isValid() else source, xy, label)
    xy = given.project(xy, source)
    if np.isfinite(xy).all(1).any():
        _check_area(given, np.median(xy[np.isfinite(xy).all(1)], axis=0), names)
    return xy


def _check_area(given: Arguments, middle: FloatArray, names: tuple[str, str]) -> None:
    if given.crs.isValid() and not _in_area(given, middle):
        swapped = _in_area(given, middle[::-1])
        given.progress.warn(
            f"The collars, around ({middle[0]:.10g}, {middle[1]:.10g}), lie outside the area of {given.crs.authid()}. "
            + (f"If '{names[0]}' is the northing, swap X_FIELD and Y_FIELD." if swapped else "Check CRS.")
        )


def _in_area(given: Arguments, point: FloatArray) -> bool:
    area, degrees = given.crs.bounds(), QgsCoordinateReferenceSystem("EPSG:4326")
    if area.isEmpty():
        return True
    try:
        place = QgsCoordinateTransform(given.crs, degrees, given.context.transformContext()).transform(
            *point.tolist()
        )
    except QgsCsException:
        return False
    return bool(area.buffered(_DEGREES_OF_GRACE).contains(place))

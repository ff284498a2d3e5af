"""Whether a CRS keeps lengths true at a site, and one that does."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
)

from ...arrays import FloatArray
from ...libraries import osr

MOST_DISTORTION = 0.01
"""National grids and UTM zones keep well within this. Web Mercator passes it 5 degrees from the equator."""

_DEGREES_OF_GRACE = 3  # grids are often used a little beyond their stated area
_STEP = 100.0  # in map units


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) if crs.isValid() else ""


def linear_unit(crs: QgsCoordinateReferenceSystem) -> float | None:
    """Metres in a unit of a projected CRS; None for any other."""
    system = osr.SpatialReference(wkt_of(crs))
    return system.GetLinearUnits() if system.IsProjected() else None


def in_degrees(crs: QgsCoordinateReferenceSystem, xy: FloatArray, context: Any) -> list[QgsPointXY]:
    """Longitudes and latitudes; none if one of the points has no place on the Earth."""
    transform = QgsCoordinateTransform(
        crs, QgsCoordinateReferenceSystem("EPSG:4326"), context.transformContext()
    )
    try:
        places = [transform.transform(x, y) for x, y in xy.tolist()] if transform.isValid() else []
    except QgsCsException:
        return []
    return places if all(abs(place.y()) <= 90 for place in places) else []


def in_area(crs: QgsCoordinateReferenceSystem, point: FloatArray, context: Any) -> bool:
    """Whether a point lies where the CRS is meant to be used."""
    area = crs.bounds()
    if area.isEmpty():
        return True
    return any(
        area.buffered(_DEGREES_OF_GRACE).contains(place) for place in in_degrees(crs, point[None], context)
    )


def distortion(crs: QgsCoordinateReferenceSystem, points: FloatArray, context: Any) -> float:
    """The largest error of a short length at any of a few points, as a fraction. Zero if it cannot be told."""
    unit, ellipsoid, worst = linear_unit(crs), QgsDistanceArea(), 0.0
    ellipsoid.setSourceCrs(QgsCoordinateReferenceSystem("EPSG:4326"), context.transformContext())
    ellipsoid.setEllipsoid("WGS84")
    angles = np.radians([0, 45, 90, 135])
    steps = np.vstack([(0, 0), _STEP * np.column_stack([np.cos(angles), np.sin(angles)])])
    for point in points:
        places = in_degrees(crs, point + steps, context)
        for end in places[1:]:
            true = ellipsoid.measureLine(places[0], end)
            if unit and true > 0:
                worst = max(worst, abs(_STEP * unit / true - 1))
    return worst


def utm_zone(longitude: float, latitude: float, unit: float = 1.0) -> QgsCoordinateReferenceSystem:
    """With lengths in units of so many metres, since heights and depths share the unit of the map."""
    zone = int((longitude + 180) % 360 // 6) + 1
    if unit == 1:
        return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")
    south = "+south" if latitude < 0 else ""
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=utm +zone={zone} {south} +datum=WGS84 +to_meter={unit!r}"
    )


def name_of(crs: QgsCoordinateReferenceSystem) -> str:
    return f"{crs.description()} ({crs.authid()})" if crs.authid() else crs.toProj()

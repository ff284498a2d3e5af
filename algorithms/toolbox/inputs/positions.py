"""Coordinates from a table, which has no CRS of its own, brought into the working CRS."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...arrays import FloatArray
from ...errors import InputError
from ...importing.headers.collars import Positions
from ...importing.placing.lengths import ratio, unit_name
from ..framework.arguments import Arguments
from ..framework.local_crs import in_area, linear_unit
from .collars import ground_at


class MapFrame:
    """The `Frame` of a run: its CRS and DEM. With latitudes, a projected CRS is that of the result."""

    def __init__(self, given: Arguments, named_grid: str) -> None:
        self._given, self._crs = given, given.chosen_crs("CRS")
        if given.has("CRS") and not self._crs.isValid() and given.text("CRS"):
            raise InputError(f"'{given.text('CRS')}' is no CRS. Set CRS to a code such as EPSG:27700.")
        if named_grid and not self._crs.isValid():
            self._crs = QgsCoordinateReferenceSystem(named_grid)
            given.progress.info(f"The file names its grid, so the CRS is {named_grid}.")
        self.name, self.has_ground = self._crs.description(), given.has("DEM")

    @property
    def is_geographic(self) -> bool:
        return bool(self._crs.isGeographic())

    @property
    def unit(self) -> float | None:
        return linear_unit(self._given.crs)

    def ground(self, xy: FloatArray) -> FloatArray:
        return ground_at(self._given, xy)

    def project(self, positions: Positions, label: str) -> FloatArray:
        """Also sets the working CRS."""
        given, xy = self._given, positions.xy
        if positions.in_degrees:
            return _from_degrees(given, xy, positions.names, self._crs, label)
        given.crs = self._crs
        unit = self.unit
        if unit is None:
            given.progress.warn(
                "CRS is empty, so the logs have none. Set it to see them beside other layers."
            )
        elif positions.metres and ratio(positions.metres, unit) != 1:
            given.progress.warn(
                f"The coordinates are converted from {unit_name(positions.metres)} to {unit_name(unit)}, the unit of "
                f"{given.crs.authid()}. Check that CRS is the right one."
            )
            xy = xy * ratio(positions.metres, unit)
        _check_area(given, np.median(xy[np.isfinite(xy).all(1)], axis=0), positions.names)
        given.work_in(self._crs, xy, label)
        return given.project(xy, self._crs)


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
    if crs.isValid() and crs != source:
        given.crs = crs
        xy, source = given.project(xy, source), crs
    given.work_in(source, xy, label)
    xy = given.project(xy, source)
    if np.isfinite(xy).all(1).any():
        _check_area(given, np.median(xy[np.isfinite(xy).all(1)], axis=0), names)
    return xy


def _check_area(given: Arguments, middle: FloatArray, names: tuple[str, str]) -> None:
    if given.crs.isValid() and not in_area(given.crs, middle, given.context):
        swapped = in_area(given.crs, middle[::-1], given.context)
        given.progress.warn(
            f"The collars, around ({middle[0]:.10g}, {middle[1]:.10g}), lie outside the area of {given.crs.authid()}. "
            + (f"If '{names[0]}' is the northing, swap X_FIELD and Y_FIELD." if swapped else "Check CRS.")
        )

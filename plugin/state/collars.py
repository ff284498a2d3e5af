"""Where the holes of a logs layer are, on the map."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest

from ...algorithms.arrays import FloatArray
from ...algorithms.geology.spacing import usual_reach
from .edits import field_index

_METRES_IN_A_DEGREE = 111_200


def hole_positions(logs: Any) -> FloatArray:
    """Of the first row of each hole, in the layer's CRS."""
    name, found = field_index(logs, "hole_id"), {}
    for feature in logs.getFeatures(QgsFeatureRequest().setSubsetOfAttributes([name])):
        hole = str(feature[name])
        if hole not in found and feature.hasGeometry():
            point = feature.geometry().vertexAt(0)
            found[hole] = point.x(), point.y()
    xy = np.array(list(found.values())).reshape(-1, 2)
    return xy[np.isfinite(xy).all(1)]


def reach_of(logs: Any) -> float | None:
    """The usual reach of the holes, in the unit of a model's lengths: the layer's, or metres if that is degrees."""
    xy = np.empty((0, 2)) if logs is None else hole_positions(logs)
    if len(xy) and logs.crs().isGeographic():
        xy = xy * (np.cos(np.radians(np.median(xy[:, 1]))), 1) * _METRES_IN_A_DEGREE
    return usual_reach(xy) if len(xy) else None

"""Finished sections in the project, such as 'Reconstruct section' writes, whose contacts can be adopted."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer, QgsWkbTypes

from ...algorithms.arrays import Geometry
from ...algorithms.errors import InputError
from ...algorithms.libraries import ops, wkb
from ...algorithms.sections.section import Section
from ...algorithms.shapes import valid_polygons
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.sections.outputs import SECTION_FIELDS
from ..state.edits import field_index, has_fields, read_rows

_OVERRUN = 1e-3  # of the line's length, by which polygons may pass its ends


def section_layers(project: Any, name: str) -> list[Any]:
    """Those with polygons in the plane of the named section. Fences, which have Z, are on the map instead."""
    return [
        layer
        for layer in sorted(project.mapLayers().values(), key=lambda layer: layer.name())
        if isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        and not QgsWkbTypes.hasZ(layer.wkbType())
        and has_fields(layer, "section", "unit")
        and name in layer.uniqueValues(field_index(layer, "section"))
    ]


def read_bodies(layer: Any, name: str, along: Section) -> dict[str, Geometry]:
    """The polygons of each unit, named as in the column of `along`. They must lie along its line."""
    rows, column, found = read_rows(layer, SECTION_FIELDS), along.column, dict[str, list[Geometry]]()
    for feature in layer.getFeatures():
        row, shape = rows[feature.id()], feature.geometry()
        unit = column.indices([row["unit"]])[0]
        if row["section"] == name and unit >= 0 and not shape.isEmpty():
            shape.convertToStraightSegment()
            found.setdefault(column.units[unit], []).extend(valid_polygons(wkb.loads(bytes(shape.asWkb()))))
    bodies = {unit: ops.unary_union(polygons) for unit, polygons in found.items() if polygons}
    if not bodies:
        raise InputError(
            tr("'{layer}' has no unit of the column in this section.").format(layer=layer.name())
        )
    west, _, east, _ = ops.unary_union(list(bodies.values())).bounds
    if max(-west, east - along.line.length) > _OVERRUN * along.line.length:
        text = tr(
            "'{layer}' runs from {west:g} to {east:g}, but this line is {length:g} long. Make the section again."
        )
        raise InputError(text.format(layer=layer.name(), west=west, east=east, length=along.line.length))
    return bodies

"""The contacts layer as one section sees it, and the changes that the editor makes to it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineString,
    QgsRectangle,
)

from ...algorithms.arrays import FloatArray, bounding_box
from ...algorithms.errors import InputError
from ...algorithms.geology.interpretation import ON
from ...algorithms.products.slices.model_slice import ModelSlice
from ...algorithms.sections.projection.drawn_lines import BESIDE, IN_PLANE, in_space, traces
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.wkb import paths
from ..dock.contacts import FIELDS, contacts_layer
from ..state.edits import Row, read_rows
from ..state.session import CONTACTS, Session


class Drawn(NamedTuple):
    """A feature, or a part of one, in the plane of the section."""

    feature: int
    kind: str  # of its trace. Only what is in the plane can be reshaped
    path: FloatArray
    unit: int  # -1 if the column lacks it
    name: str
    relation: str
    error: float


@dataclass(frozen=True)
class ContactLayer:
    session: Session
    cut: ModelSlice
    crs: Any  # of the model

    def read(self) -> list[Drawn]:
        layer, section = self.session.layer(CONTACTS), self.cut.section
        found = self.paths_near(layer)
        if not found:
            return []
        rows = read_rows(layer, FIELDS, {feature for feature, _, _ in found})
        units = dict(zip(rows, self.cut.drawable.indices([row["unit"] for row in rows.values()]).tolist()))
        drawn = []
        for index, kind, path in traces(section.line, [xyz for _, _, xyz in found], self.cut.buffer):
            feature, is_whole, _ = found[index]
            row, has_z = rows[feature], np.isfinite(path[:, 1])
            if not has_z.all():  # a mapped contact lies on the ground
                path = np.column_stack(
                    [path[:, 0], np.interp(path[:, 0], self.cut.distance, self.cut.ground)]
                )
            kind = BESIDE if kind == IN_PLANE and not (is_whole and has_z.all()) else kind
            relation = row["relation"].casefold() or ON
            drawn.append(Drawn(feature, kind, path, units[feature], row["unit"], relation, row["error"]))
        return drawn

    def paths_near(self, layer: Any) -> list[tuple[int, bool, FloatArray]]:
        """Of a layer's parts around the section: the feature, whether it is its only part, and the model's xyz."""
        if layer is None:
            return []
        box = QgsRectangle(*bounding_box(self.cut.section.line.path))
        box.grow(self.cut.buffer + self.cut.section.line.length / 1000)
        request = QgsFeatureRequest().setNoAttributes().setFilterRect(box)
        request.setDestinationCrs(self.crs, self.session.project.transformContext())
        found = []
        for feature in layer.getFeatures(request):
            shape = feature.geometry()
            shape.convertToStraightSegment()
            own = paths(bytes(shape.asWkb()))
            found += [(feature.id(), len(own) == 1, xyz) for xyz in own]
        return found

    def add(self, lines: Sequence[tuple[int, FloatArray]], title: str, relation: str, error: float) -> None:
        """Lines on the tops of units, as one undo step."""
        layer, units = contacts_layer(self.session), self.cut.drawable.units
        row: Row = {"relation": relation, **({} if math.isnan(error) else {"error": error})}
        with self.session.editing(CONTACTS, FIELDS, title) as edit:
            for unit, path in lines:
                edit.add({"unit": units[unit], **row}, self._shape(layer, path))
        self.session.announce()

    def reshape(self, feature: int, path: FloatArray) -> None:
        with self.session.editing(CONTACTS, FIELDS, tr("Move a contact")) as edit:
            edit.reshape(feature, self._shape(self.session.layer(CONTACTS), path))
        self.session.announce()

    def set(self, feature: int, field: str, value: Any) -> None:
        with self.session.editing(CONTACTS, FIELDS, tr("Change a contact")) as edit:
            edit.set(feature, field, value)
        self.session.announce()

    def delete(self, feature: int) -> None:
        with self.session.editing(CONTACTS, FIELDS, tr("Delete a contact")) as edit:
            edit.delete(feature)
        self.session.announce()

    def _shape(self, layer: Any, path: FloatArray) -> QgsGeometry:
        xyz = np.repeat(in_space(self.cut.section.line, path), 2 if len(path) == 1 else 1, axis=0)
        shape = QgsGeometry(QgsLineString(*xyz.T.tolist()))
        try:
            shape.transform(QgsCoordinateTransform(self.crs, layer.crs(), self.session.project))
        except QgsCsException:
            text = tr("The line has no place in the CRS of '{layer}'. Check that CRS.")
            raise InputError(text.format(layer=layer.name())) from None
        return shape.coerceToType(layer.wkbType())[0]  # a layer of points takes the first vertex

"""Vector layers read into columns, coordinates and shapes."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes
from qgis.PyQt.QtCore import QVariant

from ...arrays import FloatArray, Geometry, IntArray
from ...errors import InputError, counted, listing
from ...importing.headers.field_names import matching_fields, similar_fields
from ...importing.headers.recognition import parse_header
from ...importing.placing.lengths import ratio, unit_name
from ...importing.tables.cells import as_numbers, as_text
from ...libraries import ops, wkb
from ...progress import Progress, checked, checkpoint
from ...shapes import valid_polygons
from ...wkb import all_vertices, paths
from ..framework.arguments import Arguments, defined, plain
from ..framework.local_crs import linear_unit as linear_unit


@dataclass(frozen=True)
class Layer:
    """The features of a layer in memory. Coordinates come out in the run's working CRS."""

    given: Arguments
    label: str  # for messages: "COLLARS ('wells')"
    crs: Any
    fields: Any
    ids: Sequence[int]
    cells: dict[str, Sequence[Any]]  # by field name, with None for NULL
    geometries: Sequence[bytes]  # WKB without curves; empty where there is none
    asked: Sequence[str] | None = None  # the fields that the run has a use for; None for all

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, name: str) -> str | None:
        """The real name of a field, however the user has spelled it."""
        return next(iter(matching_fields(self.cells, name)), None)

    def column(self, name: str, optional: bool = False) -> Sequence[Any]:
        found, *rivals = matching_fields(self.cells, name) or [""]
        if not (found or optional):
            raise InputError(
                f"{self.label} has no field '{name}'. Its fields are {listing(self.fields.names(), 20)}."
            )
        cells = self.cells[found] if found else [None] * len(self)
        if not found:
            unused = (
                similar_fields(self.fields.names(), name) if self.asked is None or name in self.asked else []
            )
        elif found.casefold() == name.casefold() and _is_filled(cells):
            unused = []
        else:
            unused = [rival for rival in rivals if _is_filled(self.cells[rival])]
        if unused:
            self.given.progress.warn(
                f"In {self.label}, '{unused[0]}' is not used. If it holds the {name.replace('_', ' ')}, "
                + (f"move its values to '{found}'." if found else f"rename it to '{name}'.")
            )
        return cells

    def texts(self, name: str, optional: bool = False) -> list[str]:
        return [as_text(cell) for cell in self.column(name, optional)]

    def numbers(self, name: str, optional: bool = False) -> FloatArray:
        """NaN for NULL. Text that is no number is NaN too, with a warning; a field of nothing else is refused."""
        cells = self.column(name, optional)
        numbers, unreadable = as_numbers(cells)
        if unreadable:
            cause = f"The field '{name}' of {self.label} holds text such as '{cells[unreadable[0]]}'"
            if np.isnan(numbers).all():
                raise InputError(f"{cause}, and no numbers. Choose another field, or correct it.")
            self.given.progress.warn(f"{cause}, which is taken as empty, in {self.name_rows(unreadable)}.")
        self._check_unit(name)
        return numbers

    def _check_unit(self, name: str) -> None:
        """A field such as 'Throw (ft)' is found for 'throw', but lengths are read in the unit of the CRS."""
        found = self.find(name) or name
        stated = parse_header(found).metres if found.casefold() != name.casefold() else None
        unit = stated and linear_unit(self.given.crs if self.given.crs.isValid() else self.crs)
        if stated and unit and ratio(stated, unit) != 1:
            raise InputError(
                f"'{found}' of {self.label} is in {unit_name(stated)}, and the CRS in {unit_name(unit)}. Convert it, "
                f"and rename it to '{name}'."
            )

    def names(self, fields: Sequence[str], unnamed: str) -> list[str]:
        """For each feature, the first of the fields that it fills; or else its id, put into `unnamed`."""
        texts = [self.texts(field, optional=True) for field in fields if self.find(field)]
        return [next(filter(None, own), unnamed.format(number)) for number, *own in zip(self.ids, *texts)]

    def name_rows(self, rows: Sequence[int] | IntArray) -> str:
        return f"{counted(len(rows), 'feature')} (id {listing(self.ids[row] for row in rows)})"

    def vertices(self, main: bool = False) -> tuple[FloatArray, IntArray]:
        """Every vertex as xyz (NaN without Z), and its feature's row. The `main` layer sets the working CRS."""
        xyz, rows = all_vertices(self.geometries)
        checkpoint()
        return self.project(xyz, main), rows

    def points(self, main: bool = False) -> FloatArray:
        """The first vertex of each feature; NaN for a feature with no geometry."""
        return self.project(self.own_points(), main)

    def own_points(self) -> FloatArray:
        """`points`, in the layer's own CRS."""
        xyz, rows = all_vertices(self.geometries)
        points = np.full((len(self), 3), np.nan)
        with_geometry, first = np.unique(rows, return_index=True)
        points[with_geometry] = xyz[first]
        return points

    def project(self, points: FloatArray, main: bool = False) -> FloatArray:
        if main:
            self.given.work_in(self.crs, points[:, :2], self.label)
        return self.given.project(points, self.crs)

    def paths(self) -> list[list[FloatArray]]:
        """For each feature, its points, lines or rings as arrays of xyz."""
        return [[self.project(path) for path in paths(shape)] for shape in checked(self.geometries)]

    def polygons(self) -> list[list[Geometry]]:
        """For each feature, its polygons, mended where they are invalid."""
        transform, found = self.given.transform_from(self.crs), []
        for data in checked(self.geometries):
            shape = QgsGeometry()
            if data:
                shape.fromWkb(data)
                shape.get().dropZValue()
                shape.get().dropMValue()
                if transform is not None:
                    shape.transform(transform)
            found.append(valid_polygons(wkb.loads(bytes(shape.asWkb()))) if data else [])
        return found

    def area(self) -> Geometry:
        """The union of the layer's polygons."""
        polygons = [polygon for own in self.polygons() for polygon in own]
        if not polygons:
            raise InputError(f"{self.label} has no polygon with an area. Draw one, or leave it out.")
        return ops.unary_union(polygons)


def _is_filled(cells: Sequence[Any]) -> bool:
    return any(map(as_text, cells))


def read_layer(
    given: Arguments,
    name: str,
    fields: Sequence[str] | None = None,
    may_be_empty: bool = False,
    progress: Progress | None = None,
    packed: Collection[str] = (),
) -> Layer:
    """Read the named fields, or all of them. Those that the layer lacks are refused only when asked for.

    Numeric fields that are `packed` take a quarter of the memory, and have NaN for NULL.
    """
    source, progress = given.source(name), progress or given.progress.still()
    names = source.fields().names()
    if fields is not None:
        wanted = {found for field in fields for found in matching_fields(names, field)}
        names = [field for field in names if field in wanted]
    ids, cells, geometries = _read_features(source, names, packed, progress)
    label = f"{name} ('{source.sourceName()}')"
    if not (len(ids) or may_be_empty):
        raise InputError(f"{label} has no features. Check its filter and selection, or choose another layer.")
    return Layer(given, label, defined(source.sourceCrs()), source.fields(), ids, cells, geometries, fields)


def _read_features(
    source: Any, names: list[str], packed: Collection[str], progress: Progress
) -> tuple[Sequence[int], dict[str, Sequence[Any]], Sequence[bytes]]:
    indices = [source.fields().indexOf(name) for name in names]
    request = QgsFeatureRequest().setSubsetOfAttributes(indices)
    # A vertical hole or a self-crossing fault is invalid to GEOS, and good input here.
    features = source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    straighten = QgsWkbTypes.isCurvedType(source.wkbType()) or source.wkbType() == QgsWkbTypes.Type.Unknown
    expected = max(source.featureCount(), 1)
    ids: list[int] = []
    geometries = []
    latest: list[list[Any]] = [[] for _ in names]
    collect = [(cells.append, index) for cells, index in zip(latest, indices)]
    columns: list[Any] = [
        array("d") if name in packed and source.fields()[index].isNumeric() else []
        for name, index in zip(names, indices)
    ]

    def store() -> None:
        for column, cells in checked(zip(columns, latest)):
            own = list(map(plain, cells)) if QVariant in set(map(type, cells)) else cells
            column.extend(own if isinstance(column, list) else as_numbers(own)[0].tolist())
            cells.clear()

    for number, feature in enumerate(features):
        if not number % 5000:
            progress.update(min(number / expected, 1))
            store()
        shape = feature.geometry()
        if straighten:
            shape.convertToStraightSegment()
        ids.append(feature.id())
        geometries.append(shape.asWkb().data())
        attributes = feature.attributes()
        for append, index in collect:
            append(attributes[index])
    store()
    return ids, dict(zip(names, columns)), geometries

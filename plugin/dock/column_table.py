"""The column table as the dock reads and edits it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import QgsCategorizedSymbolRenderer, QgsSymbolLayerUtils
from qgis.PyQt.QtGui import QColor

from ...algorithms.geology.colours import default_colour
from ...algorithms.geology.column import CONFORMABLE
from ...algorithms.toolbox.shared.geology_layers import COLUMN_FIELDS
from .edits import Edit, read_rows


class Unit(NamedTuple):
    feature: int
    name: str
    colour: str
    contact: str


def read_units(layer: Any) -> list[Unit]:
    """Youngest first, with the defaults that the algorithms use. Rows with no position come last."""
    rows = sorted(
        read_rows(layer, COLUMN_FIELDS).items(),
        key=lambda item: math.inf if math.isnan(item[1]["position"]) else item[1]["position"],
    )
    return [
        Unit(feature, row["unit"], _colour(row["colour"], index), row["contact"].lower() or CONFORMABLE)
        for index, (feature, row) in enumerate(rows)
    ]


def _colour(text: str, index: int) -> str:
    colour = QColor(text) if QColor(text).isValid() else QgsSymbolLayerUtils.parseColor(text)
    return colour.name() if colour.isValid() else default_colour(index)


def renumber(edit: Edit, units: Sequence[Unit]) -> None:
    for position, unit in enumerate(units, 1):
        edit.set(unit.feature, "position", position)


def adopt_order(edit: Edit, units: Sequence[Unit], order: Sequence[str]) -> None:
    """Take the inferred order and the units it adds. Others keep their colours, and unlogged ones go last."""
    known = {unit.name: unit for unit in units}
    used = {unit.colour for unit in units}
    spare = (
        colour for colour in map(default_colour, range(2 * len(order) + len(units))) if colour not in used
    )
    for position, name in enumerate([*order, *(name for name in known if name not in order)], 1):
        if name in known:
            edit.set(known[name].feature, "position", position)
        else:
            edit.add({"unit": name, "position": position, "colour": next(spare, ""), "contact": CONFORMABLE})


def recolour(layer: Any, colours: dict[str, str]) -> None:
    """Change these units' colours in a layer that is drawn by unit, and nothing else of its style."""
    renderer = None if layer is None else layer.renderer()
    if not (colours and isinstance(renderer, QgsCategorizedSymbolRenderer)):
        return
    if renderer.classAttribute().casefold() == "unit":
        for index, category in enumerate(renderer.categories()):
            if str(category.value()) in colours:
                symbol = category.symbol().clone()
                symbol.setColor(QColor(colours[str(category.value())]))
                renderer.updateCategorySymbol(index, symbol)
        layer.emitStyleChanged()
        layer.legendChanged.emit()
        layer.triggerRepaint()

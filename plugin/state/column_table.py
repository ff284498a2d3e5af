"""The column table as the dock reads and edits it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import QgsCategorizedSymbolRenderer, QgsSingleSymbolRenderer
from qgis.PyQt.QtGui import QColor

from ...algorithms.geology.column import CONFORMABLE, Column
from ...algorithms.geology.rock_types import described
from ...algorithms.toolbox.inputs.geology_layers import COLUMN_FIELDS, parse_colour
from ...algorithms.toolbox.styles.common import by_unit
from .edits import Edit, field_index, read_rows

FIELDS = [*COLUMN_FIELDS, ("pattern", str), ("description", str), ("formation", str)]


class Unit(NamedTuple):
    feature: int
    name: str
    colour: str
    contact: str
    description: str
    formation: str = ""

    @property
    def top_of(self) -> str:
        """The name of the top that it lies under."""
        return self.formation or self.name


def read_units(layer: Any) -> list[Unit]:
    """Youngest first, with the defaults that the algorithms use. Rows with no position come last."""
    rows = sorted(
        read_rows(layer, FIELDS).items(),
        key=lambda item: math.inf if math.isnan(item[1]["position"]) else item[1]["position"],
    )
    names, colours, contacts, patterns, descriptions = (
        [row[field] for _, row in rows] for field in ("unit", "colour", "contact", "pattern", "description")
    )
    contacts, patterns = ([text.lower() for text in texts] for texts in (contacts, patterns))
    column = Column.of(names, list(map(parse_colour, colours)), contacts, patterns, descriptions)
    shown = [column.colours[names.index(name)] for name in names]
    formations = [row["formation"] for _, row in rows]
    return list(
        map(Unit, (feature for feature, _ in rows), names, shown, column.contacts, descriptions, formations)
    )


def renumber(edit: Edit, units: Sequence[Unit]) -> None:
    for position, unit in enumerate(units, 1):
        edit.set(unit.feature, "position", position)


def adopt_order(edit: Edit, units: Sequence[Unit], inferred: Sequence[Unit]) -> None:
    """Take the inferred order, formations and units. Others keep their colours, and unlogged ones go last."""
    spare, meanings = list(units), {unit.name: unit.description for unit in inferred}
    rows = [*inferred, *(unit for unit in units if unit.name not in meanings)]
    names, known = list(dict.fromkeys(unit.name for unit in rows)), {unit.name: unit.colour for unit in units}
    column = Column.of(
        names, [known.get(name, "") for name in names], (), (), [meanings.get(name, "") for name in names]
    )
    for position, row in enumerate(rows, 1):
        old = next((unit for unit in spare if unit.name == row.name), None)
        if old is None:
            texts = {
                "description": row.description,
                "formation": row.formation,
                "colour": column.colours[names.index(row.name)],
            }
            edit.add(
                {
                    "unit": row.name,
                    "position": position,
                    "contact": CONFORMABLE,
                    **{field: text for field, text in texts.items() if text},
                }
            )
        else:
            spare.remove(old)
            edit.set(old.feature, "position", position)
            if old.formation != row.formation:
                edit.set(old.feature, "formation", row.formation or None)
    for unit in spare:  # the further rows of a unit that is now in fewer formations
        edit.delete(unit.feature)


def merge_rows(edit: Edit, units: Sequence[Unit], old: Sequence[str], name: str) -> None:
    """One row in place of those of the `old` units. It stands where the first did, and has the base of the last.

    If its new name tells its rock, it takes that rock's colour. A unit that already has the name stays put.
    """
    merged = [unit for unit in units if unit.name in (*old, name)]
    kept = next((unit for unit in merged if unit.name == name), merged[0])
    again = [unit for unit in merged if unit is not kept and unit.name == kept.name]  # in further formations
    units = [unit for unit in units if unit is kept or unit in again or unit not in merged]
    for unit in merged:
        if unit in again:
            edit.set(unit.feature, "unit", name)
        elif unit is not kept:
            edit.delete(unit.feature)
    if kept.name != name:
        edit.set(kept.feature, "unit", name)
        if described(name):
            names = [name if unit is kept else unit.name for unit in units]
            colours = Column.of(names, ["" if unit is kept else unit.colour for unit in units]).colours
            edit.set(kept.feature, "colour", colours[units.index(kept)])
    if kept.description and len(merged) > 1:
        edit.set(kept.feature, "description", "")
    if kept.contact != merged[-1].contact:
        edit.set(kept.feature, "contact", merged[-1].contact)
    renumber(edit, units)


def restyle(layer: Any, units: Sequence[Unit], always: bool = False) -> None:
    """Give logs a class for each unit, in its colour: if they are drawn by unit, or `always` if all in one symbol."""
    if layer is None:
        return
    units = list({unit.name: unit for unit in units}.values())
    is_plain = isinstance(layer.renderer(), QgsSingleSymbolRenderer)
    if _is_drawn_by_unit(layer) and _classes(layer) == [unit.name for unit in units]:
        recolour(layer, {unit.name: unit.colour for unit in units})
    elif _is_drawn_by_unit(layer) or (always and is_plain):
        column = Column.of([unit.name for unit in units], [unit.colour for unit in units])
        by_unit(column, layer.fields().at(field_index(layer, "unit")).name(), top_down=True)(layer)
        layer.emitStyleChanged()
        layer.triggerRepaint()


def _classes(layer: Any) -> list[str]:
    return [str(category.value()) for category in layer.renderer().categories()]


def _is_drawn_by_unit(layer: Any) -> bool:
    renderer = layer.renderer()
    return (
        isinstance(renderer, QgsCategorizedSymbolRenderer) and renderer.classAttribute().casefold() == "unit"
    )


def recolour(layer: Any, colours: dict[str, str]) -> None:
    """Change these units' colours in a layer that is drawn by unit, and nothing else of its style."""
    if colours and layer is not None and _is_drawn_by_unit(layer):
        renderer = layer.renderer()
        for index, category in enumerate(renderer.categories()):
            if str(category.value()) in colours:
                symbol = category.symbol().clone()
                symbol.setColor(QColor(colours[str(category.value())]))
                renderer.updateCategorySymbol(index, symbol)
        layer.emitStyleChanged()
        layer.legendChanged.emit()
        layer.triggerRepaint()

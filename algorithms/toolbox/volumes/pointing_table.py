"""The POINTING table of the tilted algorithms."""

from __future__ import annotations

import numpy as np

from ...geology.logs import Logs
from ...geology.names import match_ids, match_units
from ...volumes.pointing import Place
from ..framework.arguments import Arguments
from ..inputs.layers import Layer, read_layer
from ..inputs.usual_fields import with_usual_fields

_HOLE = ("holeid", "hole", "boreholeid", "borehole", "bhid", "wellid", "well", "id")
_UNIT = ("unit", "layer", "formation", "lithology", "material")
_FROM, _TO = ("from{}", "source{}", "src{}", "{}from", "{}1", "{}a", "{}"), ("to{}", "target{}", "{}2", "{}b")


def _spellings(words: tuple[str, ...], *patterns: str) -> str:
    return " ".join(pattern.format(word) for word in words for pattern in patterns)


_FIELDS = {
    "hole_id": _spellings(_HOLE, *_FROM),
    "unit": _spellings(_UNIT, *_FROM),
    "depth": _spellings(("depth",), *_FROM),
    "to_hole_id": _spellings(_HOLE, *_TO, "{}to"),
    "to_unit": _spellings(_UNIT, *_TO, "{}to"),
    "to_depth": _spellings(("depth",), *_TO),  # depth_to would be the base of the first layer
}


def read_pointings(given: Arguments, logs: Logs) -> list[tuple[Place, Place]]:
    """Each row's layer, and the layer that it points at. By default that is of the same unit."""
    table = with_usual_fields(
        read_layer(given, "POINTING", may_be_empty=True), _FIELDS, ("hole_id", "to_hole_id")
    )
    return [
        (source, target if target.unit or not np.isnan(target.depth) else target._replace(unit=source.unit))
        for source, target in zip(_places(table, "", logs), _places(table, "to_", logs))
    ]


def _places(table: Layer, prefix: str, logs: Logs) -> list[Place]:
    ids, units = table.texts(f"{prefix}hole_id"), table.texts(f"{prefix}unit")
    logged_id, logged_unit = (
        match_ids(logs.hole_ids, ids),
        match_ids(logs.units, units) | match_units(logs.units, units),
    )
    return [
        Place(logged_id.get(name, name), logged_unit.get(unit, unit), depth)
        for name, unit, depth in zip(ids, units, table.numbers(f"{prefix}depth"))
    ]

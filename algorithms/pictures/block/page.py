"""A block diagram as one HTML file that needs no network."""

from __future__ import annotations

import base64
import json
from base64 import b64encode
from html import escape
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...libraries import require
from ..sheets.parts import FAULT_COLOUR
from .holes import HOLE_COLOUR, sticks
from .scene import DARKEST, LIGHTEST, TILT, Block, Body, Quads, direction, panel_outline, ticks
from .script import SCRIPT, STYLE

_MOST_HOLES = 2000


def write_page(path: str, block: Block, title: str) -> None:
    library = require("plotly.offline").get_plotlyjs()
    holes, note = _holes(block)
    # With no '<' in it, no name can close the script element.
    data = json.dumps({**_scene(block), "holes": holes}, allow_nan=False).replace("<", r"\u003c")
    with open(path, "w", encoding="utf-8") as file:
        file.write(
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(title)}</title><style>{STYLE}</style></head><body>\n"
            f'<form autocomplete="off">{_controls(block, title, note)}</form><div id="plot"></div>\n'
            f'<script id="model" type="application/json">{data}</script>\n'
            f"<script>{library}</script>\n<script>{SCRIPT}</script></body></html>\n"
        )


def write_still_page(path: str, png: bytes, title: str) -> None:
    """The page where there is no Plotly: a picture that cannot be turned."""
    with open(path, "w", encoding="utf-8") as file:
        file.write(
            f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title></head><body>'
            f'<img style="max-width:100%" alt="{escape(title)}" src="data:image/png;base64,{b64encode(png).decode()}">'
            "</body></html>\n"
        )


def _controls(block: Block, title: str, note: str) -> str:
    def box(name: str, label: str, ticked: bool = True) -> str:
        return f'<label><input type="checkbox" id="{name}"{" checked" * ticked}>{label}</label>'

    units, colours = block.column.units, block.column.colours
    return "".join(
        [
            f"<h1>{escape(title)}</h1><fieldset><legend>Units</legend>",
            *(
                box(f"unit{unit}", f'<i style="background:{colours[unit]}"></i>{escape(units[unit])}')
                for unit in block.units
            ),
            "</fieldset><fieldset><legend>Show</legend>",
            box("walls", "Side walls"),
            box("cutaway", "Cut away in steps", block.cutaway),
            box("holes", "Boreholes") * (block.logs is not None),
            box("faults", "Faults") * bool(block.faults),
            "</fieldset><fieldset><legend>Vertical exaggeration</legend>",
            '<input type="range" id="slider" step="any" aria-label="Vertical exaggeration">',
            '<input type="number" id="exaggeration" min="0" step="any" aria-label="Factor">',
            f"</fieldset><p>Drag to turn, scroll to zoom, and drag with the right button to move. {note}</p>",
        ]
    )


def _packed(values: np.ndarray, kind: str) -> dict[str, str]:
    """An array for one of JavaScript's typed arrays."""
    return {
        "kind": kind,
        "bytes": base64.b64encode(np.ascontiguousarray(values, "<" + kind).tobytes()).decode(),
    }


def _points(block: Block, xyz: FloatArray) -> list[dict[str, str]]:
    """x, y and z. Graphics cards lack the digits for map coordinates, so x and y start from the corner."""
    return [_packed(axis, "f4") for axis in (xyz.reshape(-1, 3) - (*block.low[:2], 0)).T]


def _hover(text: str) -> str:
    """Plotly reads some HTML in its labels."""
    return escape(text, quote=False)


def _scene(block: Block) -> dict[str, Any]:
    unit = f" ({block.length_unit})" if block.length_unit else ""
    margin = (block.high - block.low) / 100
    axes = [
        {
            "title": {"text": name + unit},
            "range": [low - start - spare, high - start + spare],
            "tickvals": [value - start for value, _ in ticks(low, high)],
            "ticktext": [label for _, label in ticks(low, high)],
        }
        for name, low, high, start, spare in zip(
            ("Easting", "Northing", "Elevation"), block.low, block.high, (*block.low[:2], 0), margin
        )
    ]
    return {
        "axes": axes,
        "eye": direction(block.azimuth, TILT).tolist(),
        "exaggeration": block.exaggeration,
        "plan": [_packed(axis, "f4") for axis in (block.xy - block.low[:2]).T],
        "triangles": _packed(block.triangles, "u4"),
        "bodies": [_body(block, body) for body in block.bodies],
        "shells": [
            {
                **_look(block, shell.solid.unit),
                "cut": shell.is_cut,
                "points": _points(block, shell.solid.xyz),
                "triangles": _packed(shell.solid.triangles, "u4"),
                "light": _packed(255 * shell.light, "u1"),
            }
            for shell in block.shells
        ],
        "faults": [
            {
                "name": _hover(name or "Fault"),
                "colour": FAULT_COLOUR,
                "corners": _points(block, corners),
                "outline": _points(block, panel_outline(corners)),
            }
            for name, corners in block.faults
        ],
    }


def _look(block: Block, unit: int) -> dict[str, Any]:
    colour = bytes.fromhex(block.column.colours[unit][1:])
    shades = [
        [
            share,
            "#"
            + bytes(min(int(part * (DARKEST + share * (LIGHTEST - DARKEST))), 255) for part in colour).hex(),
        ]
        for share in (0, 0.5, 0.75, 1)
    ]
    return {"unit": unit, "name": _hover(block.column.units[unit]), "shades": shades}


def _body(block: Block, body: Body) -> dict[str, Any]:
    def walls(quads: Quads) -> dict[str, Any]:
        return {
            "corners": _points(block, quads.corners),
            "light": _packed(255 * np.repeat(quads.light, 4), "u1"),
        }

    return {
        **_look(block, body.unit),
        "top": _packed(body.top, "f4"),
        "light": _packed(255 * body.light, "u1"),
        "faces": _packed(body.present * (1 + body.kept), "u1"),
        "walls": [walls(body.walls), walls(body.cut_walls)],
    }


def _holes(block: Block) -> tuple[dict[str, Any] | None, str]:
    if block.logs is None:
        return None, ""
    found, column = sticks(block.logs, block.column, _MOST_HOLES), block.column
    return {
        "names": [_hover(name) for name in found.names],
        "colour": HOLE_COLOUR,
        "collars": _points(block, found.collars),
        "sticks": [
            {
                "name": _hover(column.units[unit]) if unit >= 0 else "",
                "colour": column.colours[unit] if unit >= 0 else None,
                "ends": _points(block, found.ends[found.unit == unit]),
                "hole": _packed(found.hole[found.unit == unit], "u4"),
            }
            for unit in np.unique(found.unit).tolist()
        ],
    }, found.note

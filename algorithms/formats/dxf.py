"""A DXF file in the format of AutoCAD 2007, the first whose text is UTF-8."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Union

Tag = tuple[int, Union[str, int, float]]
"""A group code and its value."""

_UNIT_CODES = {0.0254: 1, 0.3048: 2, 0.001: 4, 0.01: 5, 1.0: 6, 1000.0: 7, 0.9144: 10}
_MODEL_SPACE, _PAPER_SPACE, _ROOT, _GROUPS, _PLOT_STYLES, _PLOT_STYLE = "ABCDEF"  # handles


def text_of(tags: Iterable[Tag]) -> str:
    return "".join(
        f"{code:3d}\n{value:.12g}\n" if isinstance(value, float) else f"{code:3d}\n{value}\n"
        for code, value in tags
    )


def true_colour(colour: str) -> Tag:
    return 420, int(colour[1:], 16)


class Dxf:
    """Entities in model space, with the layers and line types that they name."""

    def __init__(self, metres: float | None) -> None:
        """`metres` is the size of the unit of length, if it is known."""
        # Survey feet are declared as feet: their own code is newer than this format.
        sizes = (code for size, code in _UNIT_CODES.items() if math.isclose(size, metres or 0, rel_tol=1e-4))
        self._unit = next(sizes, 0)
        self._handles = 0x20
        self._entities: list[str] = []
        self._layers = {"": ("0", "")}
        self._line_types: dict[tuple[float, ...], str] = {}

    def handle(self) -> str:
        self._handles += 1
        return f"{self._handles:X}"

    def layer(self, key: str, colour: str = "") -> str:
        """A name that AutoCAD accepts, distinct from the others whatever their letter case."""
        if key not in self._layers:
            name = re.sub(r'[<>/\\":;?*|=`,\x00-\x1f^]', "_", key.lstrip("\0")).strip()[:200] or "_"
            taken = {"defpoints", *(other.casefold() for other, _ in self._layers.values())}
            while name.casefold() in taken:
                name += "_"
            self._layers[key] = name, colour
        return self._layers[key][0]

    def line_type(self, dashes: Sequence[float]) -> str:
        if not dashes:
            return "Continuous"
        return self._line_types.setdefault(tuple(dashes), f"Dashes {len(self._line_types) + 1}")

    def add(self, kind: str, layer: str, tags: Iterable[Tag], body: str = "") -> None:
        """`tags` follow the layer's, and `body` is any more that are text already."""
        start = f"  0\n{kind}\n  5\n{self.handle()}\n330\n{_MODEL_SPACE}\n100\nAcDbEntity\n  8\n{layer}\n"
        self._entities.append(start + text_of(tags) + body)

    def write(self, path: str, low: Sequence[float], high: Sequence[float]) -> None:
        """The file opens on the box between two xyz corners."""
        tables, blocks = self._tables(low, high), self._blocks()
        header: list[Tag] = [(9, "$ACADVER"), (1, "AC1021"), (9, "$DWGCODEPAGE"), (3, "ANSI_1252")]
        for name, corner in ("$EXTMIN", low), ("$EXTMAX", high):
            header += [(9, name), *zip((10, 20, 30), map(float, corner))]
        header += [
            (9, "$INSUNITS"),
            (70, self._unit),
            (9, "$MEASUREMENT"),
            (70, int(self._unit not in (1, 2, 10))),
        ]
        header += [(9, "$HANDSEED"), (5, self.handle())]
        sections = {
            "HEADER": [text_of(header)],
            "CLASSES": [text_of(_CLASSES)],
            "TABLES": [text_of(tables)],
            "BLOCKS": [text_of(blocks)],
            "ENTITIES": self._entities,
            "OBJECTS": [text_of(_OBJECTS)],
        }
        with Path(path).open("w", encoding="utf-8", errors="replace") as file:
            for name, texts in sections.items():
                file.write(text_of([(0, "SECTION"), (2, name)]))
                file.writelines(texts)
                file.write(text_of([(0, "ENDSEC")]))
            file.write(text_of([(0, "EOF")]))

    def _tables(self, low: Sequence[float], high: Sequence[float]) -> list[Tag]:
        def line_type(dashes: Sequence[float]) -> list[Tag]:
            tags: list[Tag] = [(3, ""), (72, 65), (73, len(dashes)), (40, float(sum(dashes)))]
            return tags + [
                tag for i, dash in enumerate(dashes) for tag in ((49, dash * (-1.0) ** i), (74, 0))
            ]

        line_types = {name: line_type(()) for name in ("ByBlock", "ByLayer", "Continuous")}
        line_types.update({name: line_type(dashes) for dashes, name in self._line_types.items()})
        layers: dict[str, list[Tag]] = {
            name: [(62, 7), *([true_colour(colour)] if colour else []), (6, "Continuous"), (390, _PLOT_STYLE)]
            for name, colour in self._layers.values()
        }
        view: list[Tag] = [(10, 0.0), (20, 0.0), (11, 1.0), (21, 1.0)]
        view += [
            (12, float(low[0] + high[0]) / 2),
            (22, float(low[1] + high[1]) / 2),
            (16, 0.0),
            (26, 0.0),
            (36, 1.0),
        ]
        view += [(40, float(max(high[1] - low[1], (high[0] - low[0]) / 1.6))), (41, 1.6)]
        fonts: dict[str, list[Tag]] = {
            name: [(40, 0.0), (41, 1.0), (50, 0.0), (71, 0), (42, 1.0), (3, font), (4, "")]
            for name, font in (("Standard", "arial.ttf"), ("Bold", "arialbd.ttf"))
        }
        return [
            *self._table("VPORT", "Viewport", {"*Active": view}),
            *self._table("LTYPE", "Linetype", line_types),
            *self._table("LAYER", "Layer", layers),
            *self._table("STYLE", "TextStyle", fonts),
            *self._table("VIEW", "View", {}),
            *self._table("UCS", "UCS", {}),
            *self._table("APPID", "RegApp", {"ACAD": []}),
            *self._table("DIMSTYLE", "DimStyle", {"Standard": []}),
            *self._table("BLOCK_RECORD", "Block", {name: [] for name in _SPACES}),
        ]

    def _table(self, kind: str, subclass: str, records: dict[str, list[Tag]]) -> list[Tag]:
        owner, dimensions = self.handle(), kind == "DIMSTYLE"
        tags: list[Tag] = [(0, "TABLE"), (2, kind), (5, owner), (330, 0), (100, "AcDbSymbolTable")]
        tags += [(70, len(records)), *[(100, "AcDbDimStyleTable")] * dimensions]
        for name, own in records.items():
            tags += [(0, kind), (105 if dimensions else 5, _SPACES.get(name) or self.handle()), (330, owner)]
            tags += [
                (100, "AcDbSymbolTableRecord"),
                (100, f"AcDb{subclass}TableRecord"),
                (2, name),
                (70, 0),
                *own,
            ]
        return [*tags, (0, "ENDTAB")]

    def _blocks(self) -> list[Tag]:
        tags: list[Tag] = []
        for name, owner in _SPACES.items():
            common: list[Tag] = [(330, owner), (100, "AcDbEntity"), (8, "0")]
            tags += [(0, "BLOCK"), (5, self.handle()), *common, (100, "AcDbBlockBegin"), (2, name), (70, 0)]
            tags += [(10, 0.0), (20, 0.0), (30, 0.0), (3, name), (1, "")]
            tags += [(0, "ENDBLK"), (5, self.handle()), *common, (100, "AcDbBlockEnd")]
        return tags


_SPACES = {"*Model_Space": _MODEL_SPACE, "*Paper_Space": _PAPER_SPACE}

# AutoCAD refuses a layer that has no plot style, so the file holds the one that stands for none.
_CLASSES: list[Tag] = [
    tag
    for name, subclass in (
        ("ACDBDICTIONARYWDFLT", "AcDbDictionaryWithDefault"),
        ("ACDBPLACEHOLDER", "AcDbPlaceHolder"),
    )
    for tag in (
        (0, "CLASS"),
        (1, name),
        (2, subclass),
        (3, "ObjectDBX Classes"),
        (90, 0),
        (91, 1),
        (280, 0),
        (281, 0),
    )
]
_OBJECTS: list[Tag] = [
    *((0, "DICTIONARY"), (5, _ROOT), (330, 0), (100, "AcDbDictionary"), (281, 1)),
    *((3, "ACAD_GROUP"), (350, _GROUPS), (3, "ACAD_PLOTSTYLENAME"), (350, _PLOT_STYLES)),
    *((0, "DICTIONARY"), (5, _GROUPS), (330, _ROOT), (100, "AcDbDictionary"), (281, 1)),
    *((0, "ACDBDICTIONARYWDFLT"), (5, _PLOT_STYLES), (330, _ROOT), (100, "AcDbDictionary"), (281, 1)),
    *((3, "Normal"), (350, _PLOT_STYLE), (100, "AcDbDictionaryWithDefault"), (340, _PLOT_STYLE)),
    *((0, "ACDBPLACEHOLDER"), (5, _PLOT_STYLE), (330, _PLOT_STYLES)),
]

"""Solids as an IFC 4 model, in the text form of ISO 10303-21."""

from __future__ import annotations

import hashlib
import string
from collections.abc import Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import TextIO

import numpy as np

from ..arrays import FloatArray
from ..drawing import channels
from ..geology.column import Column
from ..products.solids.closing import Solid
from ..progress import checkpoint

_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase + "_$"


def write_ifc(
    path: str, solids: Sequence[Solid], column: Column, code: str, name: str, metres: float | None
) -> None:
    """A geographic element for each unit. `code` and `name` are those of the CRS, and `metres` is its unit.

    Shapes are measured from a round origin near the site, since design programs lose precision far from theirs.
    """
    origin = np.r_[np.floor(np.min([solid.xyz[:, :2].min(0) for solid in solids], axis=0) / 100) * 100, 0]
    with Path(path).open("w", encoding="ascii") as text:
        now = datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S")
        text.write(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('ViewDefinition [ReferenceView_V1.2]'),'2;1');\n"
            f"FILE_NAME({_text(Path(path).name)},'{now}',(''),(''),'Stratakit','Stratakit','');\n"
            "FILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n"
        )
        file = _File(text, f"{code} {origin}")
        body, site, placement = _write_site(file, origin, code, name, metres or 1.0)
        elements = [
            _write_unit(file, solid, column, origin, metres or 1.0, body, placement) for solid in solids
        ]
        file.rooted("RELCONTAINEDINSPATIALSTRUCTURE", "", f"$,({','.join(elements)}),{site}")
        text.write("ENDSEC;\nEND-ISO-10303-21;\n")


class _File:
    def __init__(self, text: TextIO, site: str) -> None:
        self._text, self._site, self._count = text, site, 0

    def add(self, kind: str, attributes: str) -> str:
        """Returns the reference to the entity."""
        self._count += 1
        self._text.write(f"#{self._count}=IFC{kind}({attributes});\n")
        return f"#{self._count}"

    def rooted(self, kind: str, name: str, attributes: str, of: str = "") -> str:
        """An entity with a global id. That follows from the site and the names, so a new export updates the last."""
        digest = hashlib.sha256(repr((self._site, kind, name, of)).encode()).digest()
        number = int.from_bytes(digest[:16], "big")
        identity = "".join(_DIGITS[number >> shift & 63] for shift in range(126, -1, -6))
        return self.add(kind, f"'{identity}',$,{_text(name)},{attributes}")


def _write_site(file: _File, origin: FloatArray, code: str, name: str, metres: float) -> tuple[str, str, str]:
    """The project, its units and its place on the map. Returns the shapes' context, the site and a placement in it."""
    length = file.add("SIUNIT", "*,.LENGTHUNIT.,$,.METRE.")
    if metres != 1:
        size = file.add("MEASUREWITHUNIT", f"IFCLENGTHMEASURE({metres:.15f}),{length}")
        called = (
            "foot" if metres == 0.3048 else "US survey foot" if abs(metres - 0.3048) < 1e-5 else "map unit"
        )
        length = file.add(
            "CONVERSIONBASEDUNIT",
            f"{file.add('DIMENSIONALEXPONENTS', '1,0,0,0,0,0,0')},.LENGTHUNIT.,'{called}',{size}",
        )
    others = (
        file.add("SIUNIT", own) for own in ("*,.VOLUMEUNIT.,$,.CUBIC_METRE.", "*,.PLANEANGLEUNIT.,$,.RADIAN.")
    )
    units = file.add("UNITASSIGNMENT", f"({length},{','.join(others)})")

    def axes(at: FloatArray) -> str:
        return file.add(
            "AXIS2PLACEMENT3D", f"{file.add('CARTESIANPOINT', f'({at[0]:.1f},{at[1]:.1f},{at[2]:.1f})')},$,$"
        )

    model = file.add("GEOMETRICREPRESENTATIONCONTEXT", f"$,'Model',3,1.E-05,{axes(np.zeros(3))},$")
    body = file.add("GEOMETRICREPRESENTATIONSUBCONTEXT", f"'Body','Model',*,*,*,*,{model},$,.MODEL_VIEW.,$")
    on_map = bool(code or name)
    if on_map:
        crs = file.add("PROJECTEDCRS", f"{_text(code or name)},{_text(name)},$,$,$,$,{length}")
        file.add("MAPCONVERSION", f"{model},{crs},{origin[0]:.1f},{origin[1]:.1f},0.,1.,0.,1.")
    project = file.rooted("PROJECT", "Geological model", f"$,$,$,$,({model}),{units}")
    placement = file.add("LOCALPLACEMENT", f"$,{axes(origin * (not on_map))}")
    site = file.rooted("SITE", "Site", f"$,$,{placement},$,$,.ELEMENT.,$,$,$,$,$")
    file.rooted("RELAGGREGATES", "", f"$,{project},({site})")
    return body, site, f"{placement},{axes(np.zeros(3))}"


def _write_unit(
    file: _File, solid: Solid, column: Column, origin: FloatArray, metres: float, body: str, placement: str
) -> str:
    checkpoint()
    name = column.units[solid.unit]
    points = ",".join(f"({x:.6f},{y:.6f},{z:.4f})" for x, y, z in (solid.xyz - origin).tolist())
    corners = ",".join(f"({a},{b},{c})" for a, b, c in (solid.triangles + 1).tolist())
    faces = file.add(
        "TRIANGULATEDFACESET", f"{file.add('CARTESIANPOINTLIST3D', f'({points})')},$,.T.,({corners}),$"
    )
    colour = file.add("COLOURRGB", "$,{:.4f},{:.4f},{:.4f}".format(*channels(column.colours[solid.unit])))
    style = file.add(
        "SURFACESTYLE", f"{_text(name)},.BOTH.,({file.add('SURFACESTYLESHADING', f'{colour},0.')})"
    )
    file.add("STYLEDITEM", f"{faces},({style}),$")
    shape = file.add("SHAPEREPRESENTATION", f"{body},'Body','Tessellation',({faces})")
    placed = f"{file.add('LOCALPLACEMENT', placement)},{file.add('PRODUCTDEFINITIONSHAPE', f'$,$,({shape})')}"
    description = _text(column.descriptions[solid.unit])
    element = file.rooted(
        "GEOGRAPHICELEMENT", name, f"{description},'Geological unit',{placed},$,.USERDEFINED."
    )
    volume = file.add("QUANTITYVOLUME", f"'Volume',$,$,{solid.volume * metres**3:.4f},$")
    quantities = file.rooted("ELEMENTQUANTITY", "Quantities", f"$,$,({volume})", of=name)
    file.rooted("RELDEFINESBYPROPERTIES", "", f"$,({element}),{quantities}", of=name)
    return element


def _text(text: str) -> str:
    """A string in which only plain ASCII stands for itself; $ for none."""

    def coded(letter: str) -> str:
        if " " <= letter <= "~":
            return letter * 2 if letter in "'\\" else letter
        return f"\\X2\\{ord(letter):04X}\\X0\\" if ord(letter) < 0x10000 else f"\\X4\\{ord(letter):08X}\\X0\\"

    return f"'{''.join(map(coded, text[:255]))}'" if text else "$"

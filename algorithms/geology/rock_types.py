"""The rock or soil that a description, a legend code or a unit's name stands for.

Descriptions follow BS 5930, which puts the principal type in capitals, or are a driller's plain English.
Codes are the AGS legend codes and the group symbols of the Unified Soil Classification System (USCS).
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import IntArray

TOPSOIL, MADE_GROUND, CLAY, SILT, SAND, GRAVEL, PEAT, ROCK = SOIL_TYPES = (
    "Topsoil",
    "Made ground",
    "Clay",
    "Silt",
    "Sand",
    "Gravel",
    "Peat",
    "Rock",
)

SOIL, BEDROCK = 2, 3
"""Among the `ages`."""


class RockType(NamedTuple):
    soil_type: str
    colour: str
    nouns: str  # that name it; a plural counts too


ROCK_TYPES = {
    "topsoil": RockType(TOPSOIL, "#8a7a4e", "topsoil subsoil turf sod humus"),
    "made ground": RockType(
        MADE_GROUND,
        "#c49aae",
        "fill backfill landfill concrete tarmac tarmacadam macadam asphalt bitumen bituminous blacktop brick "
        "brickwork masonry rubble hardcore subbase roadstone roadbase ballast slag clinker cinder ash blaes "
        "paving pavement paviour sett flagstone refuse spoil tailing",
    ),
    "clay": RockType(
        CLAY, "#8fb0c4", "clay cly mud gumbo kaolin bentonite pipeclay till diamict diamicton marl"
    ),
    "silt": RockType(SILT, "#b5c48a", "silt slt loess loam brickearth"),
    "sand": RockType(SAND, "#f2d872", "sand snd quicksand"),
    "gravel": RockType(GRAVEL, "#e59a4c", "gravel grvl gvl pebble shingle"),
    "cobbles": RockType(GRAVEL, "#c9773f", "cobble boulder cobblestone scree talus"),
    "peat": RockType(PEAT, "#6e4f3a", "peat muck gyttja"),
    "mudstone": RockType(
        ROCK, "#8d8fae", "mudstone mdst mst claystone shale argillite marlstone seatearth fireclay"
    ),
    "siltstone": RockType(ROCK, "#93ab8c", "siltstone sltst slst"),
    "sandstone": RockType(
        ROCK, "#dcb267", "sandstone sst sdst sandrock gritstone greywacke graywacke arkose arenite ironstone"
    ),
    "conglomerate": RockType(ROCK, "#c4825c", "conglomerate breccia"),
    "limestone": RockType(
        ROCK,
        "#7cc4c9",
        "limestone lst lmst dolomite dolostone calcarenite calcrete caliche travertine oolite",
    ),
    "chalk": RockType(ROCK, "#d5e8c4", "chalk"),
    "coal": RockType(ROCK, "#4a4a4f", "coal lignite anthracite"),
    "evaporite": RockType(ROCK, "#d9bfe3", "evaporite gypsum anhydrite halite rocksalt"),
    "igneous": RockType(
        ROCK,
        "#d4716f",
        "igneous granite granodiorite diorite tonalite syenite gabbro norite troctolite peridotite dolerite "
        "diabase whin whinstone basalt andesite dacite rhyolite trachyte porphyry pegmatite lava tuff "
        "ignimbrite agglomerate volcanic pyroclastic",
    ),
    "metamorphic": RockType(
        ROCK,
        "#9c7fba",
        "metamorphic slate phyllite schist gneiss quartzite marble hornfels amphibolite serpentinite psammite "
        "pelite migmatite",
    ),
    "rock": RockType(ROCK, "#b0857c", "rock bedrock rockhead basement chert silcrete"),
}
"""By name, which is also the name of the pattern that draws it."""

_NOUNS = {noun: name for name, rock in ROCK_TYPES.items() for noun in rock.nouns.split()}
_VAGUE_NOUNS = {"soil": "topsoil", "earth": "topsoil", "grass": "topsoil", "grit": "sand", "stone": "gravel"}
"""These count only where nothing else is named: "clay soil" is clay."""

_COMPOUNDS = re.compile(
    r"\b(top(?=\W?soil)|sub(?=\W?(?:soil|base))|(?:sand|silt|mud|clay|lime|iron)(?=[ -]stone)|bed(?=[ -]rock))[ -]",
    re.IGNORECASE,
)
# Origin outranks grain size: "Brown sandy CLAY (MADE GROUND)".
_ORIGIN = re.compile(
    r"\b(?:(?P<made>made[ -]?(?:up )?ground|(?:artificial|filled|infilled) ground|(?:back|land)?fill)"
    r"|(?P<top>topsoil))\b",
    re.IGNORECASE,
)
_SENTENCE_END = re.compile(r"\.\s")
_HEADING = re.compile(r"(?:[.(\[-]|\s\s)\s*(?:(?:possibl|probabl)[ey]\s+|\?)?$", re.IGNORECASE)
# What follows these is a lesser part, up to the end of the sentence or bracket.
_LESSER = re.compile(
    r"(?:\b(?:with|containing|including|some|little|traces?|occasional|rare|minor|no)\b|\bw/)[^.;:()\[\]]*",
    re.IGNORECASE,
)
_NOT_THE_ROCK = {
    "size",
    "sized",
    "grade",
    "lens",
    "lense",
    "streak",
    "stringer",
    "parting",
    "pocket",
    "matrix",
}
"""After a noun, these make it a detail: "sand lenses", "gravel sized"."""
_WORD = re.compile(r"[^\W\d_]+|[^\w\s]")

_AGS_FAMILIES = {
    "2": "clay",
    "3": "silt",
    "4": "sand",
    "5": "gravel",
    "6": "peat",
    "7": "cobbles",
    "8": "rock",
}
_AGS_CODES = {
    "101": "topsoil",
    **dict.fromkeys(("102", "103", "104"), "made ground"),
    **dict.fromkeys(("801", "817"), "mudstone"),
    "802": "siltstone",
    "803": "sandstone",
    "804": "limestone",
    "805": "chalk",
    "806": "coal",
    **dict.fromkeys(("807", "808"), "conglomerate"),
    **dict.fromkeys(("809", "810", "811", "815"), "igneous"),
    **dict.fromkeys(("812", "813", "814"), "metamorphic"),
    "816": "evaporite",
}
_USCS_GROUP = "[GS][WPMC]|[CMO][LIH]|PT"
_USCS = re.compile(rf"\(?({_USCS_GROUP})(?:\s*[-/,]\s*(?:{_USCS_GROUP}))*\)?", re.IGNORECASE)
_USCS_LETTERS = {"G": "gravel", "S": "sand", "M": "silt", "C": "clay", "P": "peat"}


def described(text: str) -> str:
    """The principal rock type in a description or a name, or "" if it names none."""
    text = _COMPOUNDS.sub(r"\1", text)
    main = _LESSER.sub(".", text)
    origin = _ORIGIN.search(_LESSER.sub(".", _SENTENCE_END.split(text)[0])) or _later_origin(text)
    if origin:
        return "made ground" if origin["made"] else "topsoil"
    unbracketed = re.sub(r"[(\[][^)\]]*[)\]]?", ".", text)
    capitals = [word if word.isupper() else "," for word in _WORD.findall(unbracketed)]
    return (
        (_head_noun(capitals, _NOUNS) if not unbracketed.isupper() else "")
        or _head_noun(_WORD.findall(_LESSER.sub(".", unbracketed)), _NOUNS)
        or _head_noun(_WORD.findall(main), _NOUNS)
        or _head_noun(_WORD.findall(main), _VAGUE_NOUNS)
        or _head_noun(_WORD.findall(re.sub(r"(?i)\bno\b[^.;,]*", ".", text)), _NOUNS)
    )


def _later_origin(text: str) -> re.Match[str] | None:
    """After the first sentence come details, so an origin counts only if it heads a sentence or a bracket."""
    return next((found for found in _ORIGIN.finditer(text) if _HEADING.search(text[: found.start()])), None)


def _head_noun(words: list[str], nouns: dict[str, str]) -> str:
    """The first thing named. Of nouns in a row the last is the thing, as in "boulder clay"."""
    stems = [word.lower() for word in words]
    stems = [word if word in nouns or word in _NOT_THE_ROCK else word.removesuffix("s") for word in stems]
    found = ""
    for at, stem in enumerate(stems):
        following = [word for word in stems[at + 1 : at + 3] if word != "-"][:1]
        if stem in nouns and not _NOT_THE_ROCK.intersection(following):
            # "Granite rock" is still granite, but "sand rock" is no sand.
            if not (nouns[stem] == "rock" and found and ROCK_TYPES[found].soil_type == ROCK):
                found = nouns[stem]
        elif found:
            break
    return found


def coded(code: str) -> str:
    """The rock type of an AGS legend code or a USCS symbol, or "". Of a dual symbol the first half counts."""
    code = code.strip().removesuffix(".0")
    if re.fullmatch(r"[1-8][0-3]\d", code) and code[1:] != "00":
        return _AGS_CODES.get(code) or _AGS_FAMILIES.get(code[0], "")
    symbol = _USCS.fullmatch(code)
    if not symbol:
        return ""
    group = symbol[1].upper()
    return {"OL": "silt", "OI": "silt", "OH": "clay"}.get(group) or _USCS_LETTERS[group[0]]


def are_codes(names: Sequence[str]) -> bool:
    """Whether most of these names are standard codes. Among formations, 'CH' is more likely chalk than clay."""
    unknown = [name for name in set(names) if name and not described(name)]
    return 2 * sum(bool(coded(name)) for name in unknown) > len(unknown)


def ages(patterns: Sequence[str]) -> IntArray:
    """For some `ROCK_TYPES`: 0 for topsoil, 1 for made ground, 2 for other soils and 3 for rock. -1 if not known."""
    known = {TOPSOIL: 0, MADE_GROUND: 1, ROCK: BEDROCK}
    return np.array(
        [known.get(ROCK_TYPES[one].soil_type, SOIL) if one in ROCK_TYPES else -1 for one in patterns], int
    )


def rock_types(names: Sequence[str], descriptions: Sequence[str] = ()) -> list[str]:
    """For each unit, the rock type that its name gives, or else its description; "" if neither does."""
    use_codes = are_codes(names)
    return [
        described(name) or (coded(name) if use_codes else "") or described(description)
        for name, description in zip(names, descriptions or [""] * len(names))
    ]

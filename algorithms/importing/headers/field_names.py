"""The one rule by which a field that Stratakit asks for is found among those that a user has named."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import lru_cache

from .recognition import words_of

SHAPEFILE_LETTERS = 10

_UNIT = "unit formation fm stratunit stratigraphicunit geologicalunit horizon"
_OTHER_NAMES = {
    "hole_id": "hole borehole boreholeid bhid well wellid locaid locationid",
    "unit": f"{_UNIT} unitname formationname unitcode formationcode einheit unite unidad topof",
    "position": "order sequence seq stratorder stratigraphicorder rank reihenfolge ordre orden",
    "colour": "color rgb hex hexcolour hexcolor farbe couleur colore kleur",
    "contact": "contacttype basecontact basalcontact",
    "pattern": "hatch hatching",
    "description": "desc descr unitdescription",
    "name": "faultname linename sectionname label nom nombre nome naam",
    "dip": "dipangle faultdip einfallen fallwinkel pendage buzamiento inclinazione",
    "dip_direction": "dipdir dipdirn dipazimuth dipazim dipazi dipaz ddir directionofdip faultdipdirection "
    "faultdipdir fallrichtung einfallrichtung directiondependage immersione",
    "youngest_unit": "youngest youngestformation youngestcut youngestunitcut youngestfm",
    "throw": "faultthrow verticalthrow sprunghohe rejet",
    "relation": "relationship constraint",
    "error": "uncertainty sigma stddev",
}
# Fields that suggest another but may hold something else: a strike is no dip direction.
_RELATED = {
    "dip": "angle inclination hade",
    "dip_direction": "strike azimuth direction bearing dir",
    "throw": "offset displacement slip",
}
_UNIT_WORDS = {"m", "ft", "cm", "per", "s", "sec", "d", "day", "ms", "md", "mps", "mpd", "deg", "degrees"}
_ALIKE = 0.8  # one slip of the keyboard in five letters


@lru_cache(maxsize=4096)
def field_key(field: str) -> str:
    """A name without case, accents, punctuation or unit: the same for 'Kh', 'K_h (m/d)' and 'kh_m_per_day'."""
    words = words_of(re.sub(r"[(\[].*", "", field))
    return "".join(words[:1] + [word for word in words[1:] if word not in _UNIT_WORDS])


def matching_fields(fields: Iterable[str], name: str, other_names: str = "") -> list[str]:
    """The fields that can stand for `name`, best first. `other_names` are keys, with spaces between them."""
    keys = [field_key(name), *(other_names or _OTHER_NAMES.get(name, "")).split()]

    def rank(field: str) -> int | None:
        key = field_key(field)
        spellings = (name, name.casefold(), name.casefold()[:SHAPEFILE_LETTERS])
        for place, (own, wanted) in enumerate(zip((field, field.casefold(), field.casefold()), spellings)):
            if own == wanted:
                return place
        if key and key in keys:
            return len(spellings) + keys.index(key)
        is_cut_short = len(field) == SHAPEFILE_LETTERS and len(key) >= SHAPEFILE_LETTERS - 2
        return len(spellings) + len(keys) if is_cut_short and keys[0].startswith(key) else None

    ranks = {field: place for field in fields if (place := rank(field)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def similar_fields(fields: Iterable[str], name: str) -> list[str]:
    """Fields that look meant for `name`, but are too unlike it to be read as that, and have no other use."""
    if name not in _OTHER_NAMES:
        return []
    key, related = field_key(name), _RELATED.get(name, "").split()
    return [
        field
        for field in fields
        if not any(matching_fields([field], known) for known in _OTHER_NAMES)
        and (
            field_key(field) in related
            or (name != "name" and set(words_of(name)) <= set(words_of(field)))
            or SequenceMatcher(None, key, field_key(field)).ratio() >= _ALIKE
        )
    ]

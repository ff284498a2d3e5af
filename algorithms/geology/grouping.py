"""From the names that loggers gave to the units of a model, by an ordered list of rules."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..errors import InputError, listing
from ..progress import checkpoint
from .logs import index_names
from .names import id_key, unify_units
from .rock_types import ROCK_TYPES, SOIL_TYPES, are_codes, coded, described

LOGGED_UNIT, UNIT_DESCRIPTION = "logged_unit", "unit_description"
"""Fields of the logs: the name before any grouping, and what that name stands for."""

_CODE_FIELD = re.compile(r"geol_leg|uscs.*|legend.?code")
_DESCRIPTION_FIELD = re.compile(r".*desc.*|lith.*|material|soil.?type|rock.?type")
_NOTHING_SEEN = "no recovery, no core, core loss, no sample, no return, not logged, not recorded"
_MOST_LISTED_NAMES = 100
"""More names than this are free descriptions, for which a rule each would be no help."""


@dataclass(frozen=True)
class Rule:
    """A row for which all of the given conditions hold goes into `unit`. An empty `unit` leaves it blank.

    `code`, `words`, `soil_type` and `holes` may each list alternatives, with commas between.
    """

    unit: str
    field: str = ""  # to look in; if empty the logged name, and for words and soil types the descriptions too
    code: str = ""  # the whole text, with * and ? as wildcards
    words: str = ""  # a word or phrase within the text
    soil_type: str = ""  # one of `SOIL_TYPES` or `ROCK_TYPES`, as the text's principal type
    holes: str = ""
    depth_from: float = math.nan  # these four limit the middle of the row
    depth_to: float = math.nan
    z_min: float = math.nan
    z_max: float = math.nan


@dataclass(frozen=True)
class LoggedRows:
    """What rules look at, with one entry for each row of the logs."""

    name: Sequence[str]
    hole: Sequence[str]
    depth: FloatArray  # of the middle
    z: FloatArray
    fields: Mapping[str, Sequence[str]]  # all others, by their names in lower case

    def texts(self, field: str) -> Sequence[str]:
        if field.casefold() in ("", "unit", LOGGED_UNIT):
            return self.name
        if field.casefold() not in self.fields:
            raise InputError(
                f"A rule looks in the field '{field}', which the logs lack. They have {listing(self.fields, 30)}."
            )
        return self.fields[field.casefold()]

    def descriptions(self) -> list[Sequence[str]]:
        """The texts that may name the rock, the most telling first.

        In an AGS file the logged name is often a formation, whose name says less than the stratum's description.
        """
        others = [name for name in self.fields if name != "geol_desc" and _DESCRIPTION_FIELD.fullmatch(name)]
        first = [self.fields["geol_desc"]] if "geol_desc" in self.fields else []
        return [*first, self.name, *(self.fields[name] for name in others)]

    def rock_types(self, field: str = "") -> np.ndarray:
        """Each row's principal rock type, or "": from a standard code if it has one, or else from words."""
        coding = [self.name, *(cells for name, cells in self.fields.items() if _CODE_FIELD.fullmatch(name))]
        coding, wording = ([self.texts(field)],) * 2 if field else (coding, self.descriptions())
        readings = [(coded, texts) for texts in coding if are_codes(texts)]
        found = np.full(len(self.name), "", object)
        for read, texts in readings + [(described, texts) for texts in wording]:
            rows = np.flatnonzero(found == "")
            found[rows] = _for_each(read, [texts[row] for row in rows], object)
        return found


def default_rules(rows: LoggedRows) -> list[Rule]:
    """Rules for the main soil types. Each logged name that is all of one type gets a rule of its own, to edit."""
    types = _for_each(_soil_type, rows.rock_types().tolist(), object)
    names, index = index_names(list(rows.name))
    rules = [
        Rule(types[members[0]], code=names[name])
        for name, members in (groups(index) if len(names) <= _MOST_LISTED_NAMES else ())
        if names[name] and types[members[0]] and len(set(types[members])) == 1
    ]
    rules.sort(key=lambda rule: SOIL_TYPES.index(rule.unit))
    return [*rules, *(Rule(name, soil_type=name) for name in SOIL_TYPES), Rule("", words=_NOTHING_SEEN)]


def first_matches(rules: Sequence[Rule], rows: LoggedRows) -> IntArray:
    """For each row, the index of the first rule that matches it, or -1."""
    found = np.full(len(rows.name), -1)
    rocks = {field: rows.rock_types(field) for field in {rule.field for rule in rules if rule.soil_type}}
    for index, rule in enumerate(rules):
        checkpoint()
        holds = (found < 0) & ~_outside(rows.depth, rule.depth_from, rule.depth_to)
        holds &= ~_outside(rows.z, rule.z_min, rule.z_max)
        if rule.code:
            holds &= _is_one_of(rule.code, rows.texts(rule.field))
        if rule.holes:
            holds &= _is_one_of(rule.holes, rows.hole)
        if rule.words:
            searched = [rows.texts(rule.field)] if rule.field else rows.descriptions()
            holds &= np.any([_has_words(rule.words, texts) for texts in searched], 0)
        if rule.soil_type:
            holds &= _for_each(_rocks_named(rule.soil_type).__contains__, rocks[rule.field].tolist(), bool)
        found[holds] = index
    return found


def grouped_names(rules: Sequence[Rule], rows: LoggedRows, match: IntArray) -> list[str]:
    """The unit of each row, from the rule that it has as its `match`. A row with none keeps its name."""
    names = unify_units([rule.unit for rule in rules])[0]
    return [names[index] if index >= 0 else name for index, name in zip(match.tolist(), rows.name)]


def _soil_type(rock: str) -> str:
    return ROCK_TYPES[rock].soil_type if rock else ""


def _for_each(function: Callable[[str], object], texts: Sequence[str], kind: type) -> np.ndarray:
    """`function` of each text, called once for each distinct one."""
    results = {}
    for text in set(texts):
        checkpoint()
        results[text] = function(text)
    return np.array([results[text] for text in texts], kind)


def _outside(values: FloatArray, low: float, high: float) -> BoolArray:
    """A limit of NaN is no limit, and a value of NaN is outside any."""
    return (~np.isnan(low) & ~(values >= low)) | (~np.isnan(high) & ~(values < high))


def _alternatives(text: str) -> list[str]:
    return [part.strip() for part in re.split("[,;]", text) if part.strip()]


def _is_one_of(listed: str, texts: Sequence[str]) -> BoolArray:
    if listed in texts:  # a name that itself has commas or question marks
        return np.array([text == listed for text in texts], bool)
    keys = {id_key(part) for part in _alternatives(listed)}
    wild = [re.escape(part).replace(r"\*", ".*").replace(r"\?", ".") for part in _alternatives(listed)]
    pattern = re.compile("|".join(wild), re.IGNORECASE | re.DOTALL)
    return _for_each(lambda text: id_key(text) in keys or bool(text and pattern.fullmatch(text)), texts, bool)


def _has_words(listed: str, texts: Sequence[str]) -> BoolArray:
    """Whole words count, so that 'sand' is not in 'sandstone'; 'sand*' is."""
    phrases = [
        r"[\W_]+".join(re.escape(word).replace(r"\*", r"\w*") for word in phrase.split())
        for phrase in _alternatives(listed)
    ]
    pattern = re.compile(rf"(?<![^\W_])(?:{'|'.join(phrases) or '(?!)'})(?![^\W_])", re.IGNORECASE)
    return _for_each(lambda text: bool(pattern.search(text)), texts, bool)


def _rocks_named(listed: str) -> set[str]:
    rocks: set[str] = set()
    for wanted in _alternatives(listed.lower()):
        named = {name for name, rock in ROCK_TYPES.items() if wanted in (name, rock.soil_type.lower())}
        if not named:
            raise InputError(
                f"A rule has the soil_type '{wanted}'. Use {listing(ROCK_TYPES, len(ROCK_TYPES))}; or put other "
                "terms in the field 'words'."
            )
        rocks |= named
    return rocks


def describe_units(units: Sequence[str], logged: Sequence[str], meanings: Sequence[str]) -> dict[str, str]:
    """What each unit stands for, from rows that give its logged name and that name's meaning.

    A unit that was made by grouping has no description: the meanings of its rows are those of the old names.
    """
    made = {unit for unit, name in zip(units, logged) if name and name != unit}
    return {
        unit: meaning for unit, meaning in sorted(set(zip(units, meanings))) if meaning and unit not in made
    }

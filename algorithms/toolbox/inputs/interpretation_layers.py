"""Contacts, a geological map and dips, from their layers."""

from __future__ import annotations

import numpy as np

from ...errors import InputError, listing
from ...geology.interpretation import ON, RELATIONS, Contact, Dip, Interpretation, Outcrop
from ..framework import parameters as p
from ..framework.arguments import Arguments
from .layers import Layer, read_layer

LAYERS = ("OUTCROP", "CONTACTS", "DIPS")


def interpretation_parameters() -> list[p.Parameter]:
    contacts = (
        "Points or lines on the top of their unit. With no Z they lie on the ground. Optional fields: relation "
        "(on; the top stays above or below them; or they lie in the unit) and error."
    )
    dips = "Points with dip and dip_direction in degrees, and optionally the unit that they were measured in."
    return [
        p.source("CONTACTS", "Contacts", [p.POINT, p.LINE], contacts, optional=True),
        p.source(
            "OUTCROP", "Geological map", [p.POLYGON], "Polygons with the unit at the ground.", optional=True
        ),
        p.source("DIPS", "Dips", [p.POINT], dips, optional=True),
    ]


def read_interpretation(given: Arguments) -> Interpretation:
    return Interpretation(
        _contacts(given) if given.has("CONTACTS") else (),
        _outcrop(given) if given.has("OUTCROP") else (),
        _dips(given) if given.has("DIPS") else (),
    )


def _contacts(given: Arguments) -> list[Contact]:
    layer = read_layer(given, "CONTACTS", ["unit", "relation", "error"], may_be_empty=True)
    if not len(layer):
        return []
    units, relations = layer.texts("unit"), [text.lower() or ON for text in layer.texts("relation", True)]
    errors, paths = np.nan_to_num(layer.numbers("error", optional=True)), layer.paths()
    _require(layer, ~np.isin(relations, RELATIONS), f"a relation that is not one of {listing(RELATIONS)}")
    _require(layer, errors < 0, "a negative error")
    _warn(layer, np.array([not own for own in paths]), "no geometry")
    heights = np.concatenate([[], *(path[:, 2] for own in paths for path in own)])
    if len(heights) and not heights.any():
        given.progress.warn(
            f"Every Z of {layer.label} is 0, and is taken as an elevation. For contacts that were mapped on the "
            "ground, use a layer with no Z."
        )
    return [
        Contact(units[row], path, relations[row], errors[row], f"contact {layer.ids[row]}")
        for row, own in enumerate(paths)
        for path in own
    ]


def _outcrop(given: Arguments) -> list[Outcrop]:
    layer = read_layer(given, "OUTCROP", ["unit"], may_be_empty=True)
    units = layer.texts("unit") if len(layer) else []
    polygons = layer.polygons()
    _warn(
        layer,
        np.array([not parts for parts in polygons], bool),
        "no polygon (points and lines go in CONTACTS)",
    )
    return [Outcrop(unit, part) for unit, parts in zip(units, polygons) for part in parts]


def _dips(given: Arguments) -> list[Dip]:
    layer = read_layer(given, "DIPS", ["dip", "dip_direction", "unit"], may_be_empty=True)
    if not len(layer):
        return []
    xyz, dips, units = layer.points(), layer.numbers("dip"), layer.texts("unit", optional=True)
    directions = np.where(dips == 0, 0, layer.numbers("dip_direction"))
    _require(layer, (dips < 0) | (dips > 90), "a dip that is not from 0 to 90 degrees")
    unusable = np.isnan(xyz[:, 0] + dips + directions)
    _warn(layer, unusable, "no point, dip or dip direction")
    return [Dip(xyz[row], dips[row], directions[row], units[row]) for row in np.flatnonzero(~unusable)]


def _require(layer: Layer, wrong: np.ndarray, what: str) -> None:
    if wrong.any():
        raise InputError(f"{layer.label} has {what} in {layer.name_rows(np.flatnonzero(wrong))}. Correct it.")


def _warn(layer: Layer, wrong: np.ndarray, what: str) -> None:
    if wrong.any():
        layer.given.progress.warn(
            f"{layer.label} has {what} in {layer.name_rows(np.flatnonzero(wrong))}; left out."
        )

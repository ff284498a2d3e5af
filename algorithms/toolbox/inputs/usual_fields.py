"""The fields of small tables that users type themselves, under any of their usual names."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...errors import InputError, listing
from ...importing.headers.field_names import field_key, matching_fields
from .layers import Layer

_HARMLESS = {"fid", "id", "position", "colour", "color", "contact", "note", "notes", "comment", "description"}


def with_usual_fields(table: Layer, usual: Mapping[str, str], required: Collection[str]) -> Layer:
    """The table with the fields that `usual` names, each taken from the first of its spellings that is there.

    Spellings are in lower case, with spaces only between them. A field that is not there is empty.
    """
    spare, cells, renamed = list(table.cells), {}, []
    for name, spellings in usual.items():
        field = next(iter(matching_fields(spare, name, spellings)), None)
        if field is None and name in required:
            raise InputError(
                f"{table.label} has no field '{name}'. Rename one of its fields: {listing(table.cells, 20)}."
            )
        cells[name] = table.cells[field] if field else [None] * len(table)
        spare = [other for other in spare if other != field]
        if field and field != name:
            renamed.append(f"{name} = '{field}'")
    if renamed:
        table.given.progress.info(f"Fields of {table.label}: {', '.join(renamed)}.")
    unused = [field for field in spare if field_key(field) not in _HARMLESS]
    if unused:
        table.given.progress.warn(
            f"In {table.label}, these fields are not used: {listing(unused)}. It is read for {listing(usual, 20)}."
        )
    return replace(table, cells=cells)

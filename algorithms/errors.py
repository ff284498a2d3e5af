"""The errors that reach users as plain messages."""

from __future__ import annotations

from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Distinct names for a message: 'A, B, C and 12 more'."""
    distinct = list(dict.fromkeys(str(name) for name in names))
    rest = len(distinct) - most
    return ", ".join(distinct[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def counted(count: int, noun: str) -> str:
    """'1 hole', '1,200 holes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def require_known_format(path: str, version: str, newest: int) -> None:
    if not version.isdigit() or int(version) > newest:
        raise InputError(f"'{path}' was written by a newer Stratakit (format {version}). Update the plugin.")

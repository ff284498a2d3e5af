"""What the dock keeps in the project: a stored format, described in docs/dock.md."""

from __future__ import annotations

import json
import math
from typing import Any

VERSION = 1
_ENTRY = ("stratakit", "dock")


class State:
    """Layer ids and choices, by key. Nothing is cached, so it is always that of the open project."""

    def __init__(self, project: Any) -> None:
        self._project = project

    def text(self, key: str) -> str:
        value = self._read().get(key)
        return value if isinstance(value, str) else ""

    def number(self, key: str) -> float | None:
        """A positive number, which is stored as text."""
        try:
            value = float(self.text(key))
        except ValueError:
            return None
        return value if 0 < value < math.inf else None

    def texts(self, key: str) -> list[str]:
        values = self._read().get(key)
        return [value for value in values if isinstance(value, str)] if isinstance(values, list) else []

    def records(self, key: str) -> list[dict[str, Any]]:
        values = self._read().get(key)
        return [value for value in values if isinstance(value, dict)] if isinstance(values, list) else []

    def update(self, **values: str | list[Any]) -> None:
        """Empty values are dropped. Keys that this version does not know are kept."""
        merged = {**self._read(), **values, "version": VERSION}
        kept = {key: value for key, value in merged.items() if value not in ("", [])}
        self._project.writeEntry(*_ENTRY, json.dumps(kept, sort_keys=True))

    def _read(self) -> dict[str, Any]:
        try:
            stored = json.loads(self._project.readEntry(*_ENTRY)[0])
        except ValueError:
            return {}
        return stored if isinstance(stored, dict) and stored.get("version") == VERSION else {}

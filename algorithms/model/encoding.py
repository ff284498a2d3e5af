"""Plain records to JSON and arrays, and back. Only the classes that are listed can be made, and no code is run."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from ..libraries import wkb
from ..progress import checkpoint


class Encoder:
    """JSON's own values stand for themselves. Every other is an object with one of the keys below.

    `array` names a member of `arrays`. `texts` is an array of strings. `record` names a class, whose fields follow
    under `fields`. `shape` is well-known binary in hexadecimal. `tuple` and `pairs` hold a tuple and a dictionary,
    and `number` is "nan", "inf" or "-inf".
    """

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self._names: dict[int, str] = {}  # by identity, so that an array that is shared is stored once

    def encode(self, value: Any, classes: Sequence[type]) -> Any:
        def each(values: Any) -> list[Any]:
            return [self.encode(one, classes) for one in values]

        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"number": repr(value)}
        if value is None or isinstance(value, (bool, int, float, str)):
            return value
        if isinstance(value, np.ndarray):
            return {"texts": value.tolist()} if value.dtype.kind in "OU" else {"array": self._name(value)}
        if type(value) in classes:
            checkpoint()
            names = _field_names(type(value))
            return {
                "record": type(value).__name__,
                "fields": dict(zip(names, each(getattr(value, name) for name in names))),
            }
        if type(value) is list:
            return each(value)
        if type(value) is tuple:
            return {"tuple": each(value)}
        if type(value) is dict:
            return {"pairs": [each(pair) for pair in value.items()]}
        if hasattr(value, "wkb_hex"):
            return {"shape": value.wkb_hex}
        raise TypeError(f"A {type(value).__name__} cannot be stored.")

    def _name(self, array: np.ndarray) -> str:
        name = self._names.setdefault(id(array), f"arrays/{len(self._names)}.npy")
        self.arrays[name] = array
        return name


def decode(
    value: Any, classes: Sequence[type], array: Callable[[str], np.ndarray], whole: bool = False
) -> Any:
    """The inverse of `Encoder.encode`. If a record must be `whole`, a field that it lacks does not take its default."""
    by_name = {kind.__name__: kind for kind in classes}

    def read(one: Any) -> Any:
        if isinstance(one, list):
            return [read(item) for item in one]
        if not isinstance(one, dict):
            return one
        if "record" in one:
            kind = by_name[one["record"]]
            if whole and list(one["fields"]) != _field_names(kind):
                raise TypeError(f"{kind.__name__} has other fields")
            return kind(**{name: read(item) for name, item in one["fields"].items()})
        ((key, held),) = one.items()
        return readers[key](held)

    readers: dict[str, Callable[[Any], Any]] = {
        "array": array,
        "texts": lambda texts: np.array(texts, object),
        "number": float,
        "tuple": lambda items: tuple(read(items)),
        "pairs": lambda pairs: dict(read(pairs)),
        "shape": lambda text: wkb.loads(bytes.fromhex(text)),
    }
    return read(value)


def _field_names(kind: Any) -> list[str]:
    return (
        [one.name for one in dataclasses.fields(kind)]
        if dataclasses.is_dataclass(kind)
        else list(kind._fields)
    )

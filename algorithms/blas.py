"""Keeping OpenBLAS to one thread during a run.

Our matrices are small and our own threads already fill the cores. OpenBLAS's threads then only wait for
each other, which on a busy computer makes a run several times slower.
"""

from __future__ import annotations

import ctypes
import importlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg._flapack")
_NAMES = [f"{prefix}openblas_{{}}_num_threads{suffix}" for prefix in ("", "scipy_") for suffix in ("", "64_")]

_lock = threading.Lock()
_runs: list[None] = []
_before: list[int] = []


@cache
def _controls() -> list[tuple[Any, Any]]:
    """The getter and setter of each OpenBLAS that can be reached. With another BLAS there are none."""
    found = []
    for module in _MODULES:
        with suppress(ImportError, OSError):
            library = ctypes.CDLL(importlib.import_module(module).__file__)
            names = [name for name in _NAMES if hasattr(library, name.format("get"))]
            found += [(library[name.format("get")], library[name.format("set")]) for name in names[:1]]
    return found


@contextmanager
def single_threaded() -> Iterator[None]:
    """The setting is the whole process's, so the last run to end puts it back."""
    with _lock:
        if not _runs:
            _before[:] = [get() for get, _ in _controls()]
            for _, put in _controls():
                put(1)
        _runs.append(None)
    try:
        yield
    finally:
        with _lock:
            _runs.pop()
            for (_, put), count in zip(_controls(), [] if _runs else _before):
                put(count)

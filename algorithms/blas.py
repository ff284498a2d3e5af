"""Keeping OpenBLAS to one thread during a run.

Our matrices are small and our own threads already fill the cores. OpenBLAS's threads then only wait for
each other, which on a busy computer makes a run several times slower.
"""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from .errors import InputError
from .libraries import require

_MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg._flapack")
_NAMES = [f"{prefix}openblas_{{}}_num_threads{suffix}" for prefix in ("", "scipy_") for suffix in ("", "64_")]

_lock = threading.Lock()
_runs: list[None] = []
_before: list[int] = []


def _libraries(module: Any) -> list[str]:
    """The module's own file, and the OpenBLAS that its wheel brings: on Windows a module shows no other's symbols."""
    package = Path(module.__file__).parents[1]
    folders = package.with_name(package.name + ".libs"), package / ".libs", package / ".dylibs"
    return [module.__file__, *(str(path) for folder in folders for path in folder.glob("*openblas*"))]


@cache
def _controls() -> list[tuple[Any, Any]]:
    """The getter and setter of each OpenBLAS that can be reached. With another BLAS there are none."""
    found = []
    for module in _MODULES:
        with suppress(InputError, OSError):
            for library in map(ctypes.CDLL, _libraries(require(module))):
                names = [name for name in _NAMES if hasattr(library, name.format("get"))]
                if names:
                    found.append((library[names[0].format("get")], library[names[0].format("set")]))
                    break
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

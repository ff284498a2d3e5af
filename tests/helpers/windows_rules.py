"""What Windows does differently, as far as it can be imitated on Linux.

Files that are open cannot be moved, replaced or deleted. There is no standard output or error. The default
integer of NumPy 1 has 32 bits. Temporary folders are private, and `os.access` says yes to everything.
"""

import builtins
import os
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np


class _LikeInt(type):
    def __call__(cls, *arguments):
        return builtins.int(*arguments)

    def __getattr__(cls, name):
        return getattr(builtins.int, name)

    def __instancecheck__(cls, value):
        return isinstance(value, builtins.int)

    def __eq__(cls, other):
        return other is cls or other is builtins.int

    def __hash__(cls):
        return hash(builtins.int)


class Int32(metaclass=_LikeInt):
    """Python's `int`, except that NumPy takes it for 32 bits."""

    dtype = np.dtype(np.int32)


class NarrowNumPy:
    """NumPy, with 32 bits wherever it picks the default integer for itself."""

    def __getattr__(self, name):
        found = getattr(np, name)
        if name not in ("arange", "array", "asarray", "full", "indices", "cumsum", "repeat", "tile"):
            return found

        def narrowed(*arguments, **options):
            result = found(*arguments, **options)
            given = [*arguments[: 1 if name in ("repeat", "tile") else None], *options.values()]
            is_asked_for = any(
                value is np.int64 or getattr(value, "dtype", None) == np.int64 for value in given
            )
            fits = result.dtype == np.int64 and np.abs(result).max(initial=0) < 2**31
            return result.astype(np.int32) if fits and not is_asked_for else result

        return narrowed


def open_files():
    found = set()
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found.add(os.readlink(link))
    return found


def _refusing_open_files(function, paths):
    def guarded(*arguments, **options):
        for path in arguments[:paths]:
            if not options and os.path.realpath(path) in open_files():
                raise PermissionError(13, "The file is being used by another process", str(path))
        return function(*arguments, **options)

    return guarded


def _private(make):
    def guarded(*arguments, **options):
        caller = sys._getframe(1).f_globals["__name__"]
        assert not caller.startswith("stratakit."), "on Windows, files from mkdtemp are unreadable to others"
        return make(*arguments, **options)

    return guarded


def impose(monkeypatch):
    for name, paths in ("replace", 2), ("rename", 2), ("unlink", 1), ("remove", 1):
        monkeypatch.setattr(os, name, _refusing_open_files(getattr(os, name), paths))
    monkeypatch.setattr(tempfile, "mkdtemp", _private(tempfile.mkdtemp))
    monkeypatch.setattr(os, "access", lambda path, *_, **__: os.path.exists(path))
    for name, module in list(sys.modules.items()):
        if name.startswith("stratakit.") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", NarrowNumPy())
            monkeypatch.setattr(module, "int", Int32, raising=False)
    base = sys.modules.get("stratakit.algorithms.toolbox.framework.base")
    if base is not None:
        run = base.Algorithm._run

        def without_streams(*arguments):
            if threading.current_thread() is not threading.main_thread():
                return run(*arguments)  # pytest is using the streams meanwhile
            streams, sys.stdout, sys.stderr = (sys.stdout, sys.stderr), None, None
            try:
                return run(*arguments)
            finally:
                for stream in filter(None, (sys.stdout, sys.stderr)):
                    stream.close()
                sys.stdout, sys.stderr = streams

        monkeypatch.setattr(base.Algorithm, "_run", without_streams)

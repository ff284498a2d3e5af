"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

# What readers keep beside a file, and would wrongly apply to its replacement: after its name, or in place of
# its suffix.
_SIDECARS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    ".csv": (".csvt",),
}


def identity(path: str | Path) -> object:
    """Equal for two paths to one file, whether through links or, as on Windows and macOS, in another letter case."""
    with suppress(OSError):
        status = os.stat(path)
        if status.st_ino:
            return status.st_dev, status.st_ino
    return os.path.realpath(path).casefold()


def family(path: Path) -> list[Path]:
    """A file and those that belong to it, whether or not they exist."""
    companions = [path.with_suffix(suffix) for suffix in _COMPANIONS.get(path.suffix.lower(), ())]
    return [path, *companions, *(path.with_name(path.name + suffix) for suffix in _SIDECARS)]


def can_write_in(folder: str | Path) -> bool:
    """By trying, since on Windows `os.access` knows nothing of a folder's permissions."""
    try:
        _hidden_folder(Path(folder)).rmdir()
    except OSError:
        return False
    return True


def _hidden_folder(parent: Path) -> Path:
    """Not `tempfile.mkdtemp`. On Windows, files from its folders stay unreadable to everyone else, and where
    it may not write it tries again for hours."""
    folder = parent / f".stratakit-{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def require_writable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"'{path}' is a folder. Give the output a file name.")
    if path.exists() and not path.stat().st_mode & stat.S_IWUSR:
        raise InputError(f"'{path}' is read-only. Choose another name.")


def _in_use(path: object, error: OSError) -> InputError:
    return InputError(
        f"'{path}' cannot be replaced ({error.strerror}). Close it in QGIS and other programs, or choose another name."
    )


class Staging:
    """Outputs are written in a hidden folder beside their destination, and renamed into place together."""

    def __init__(self) -> None:
        self._replaced: dict[Path, str] = {}
        self._folders: dict[Path, Path] = {}
        self._destinations: dict[Path, str] = {}
        self._protected: dict[object, str] = {}
        self._scratch: list[Path] = []
        self._created: list[Path] = []

    def protect(self, path: Path, what: str) -> None:
        """Let no output replace this file. `what` says what it is, for the refusal."""
        for member in family(path):
            self._protected.setdefault(identity(member), what)

    def path_for(self, destination: str, label: str = "An output") -> str:
        """Where to write a file, if it can be replaced. Companions written beside it move with it."""
        target = Path(destination).absolute()
        staged = str(Path(self.folder_for(str(target.parent))) / target.name)
        if self._destinations.get(target) != label:
            for member in family(target):
                self._require_unprotected(member, label)
                require_writable(member)
                if member.exists():
                    try:
                        os.replace(
                            member, member
                        )  # changes nothing, but on Windows fails if the file is open
                    except OSError as error:
                        raise _in_use(member, error) from error
            self._destinations[target] = label
            self.protect(target, f"another output, {label}")
        return staged

    def folder_for(self, destination: str, replacing: str = "") -> str:
        """Where to write the files that belong in a folder. They replace all that match the pattern `replacing`."""
        target = Path(destination).absolute()
        if replacing:
            self._replaced[target] = replacing
        if target not in self._folders:
            self._folders[target] = self.scratch_in(target)
        return str(self._folders[target])

    def scratch_in(self, folder: Path) -> Path:
        """A hidden folder that lasts as long as the run."""
        try:
            self._created += [parent for parent in reversed([folder, *folder.parents]) if not parent.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            self._scratch.append(_hidden_folder(folder))
        except OSError as error:
            raise InputError(
                f"The folder '{folder}' cannot be written to ({error.strerror}). Choose another."
            ) from error
        return self._scratch[-1]

    @contextmanager
    def commit(self) -> Iterator[None]:
        """Move every file into place. If that fails, or the body of the `with` does, all are put back."""
        moved: list[tuple[Path, Path]] = []
        try:
            for source, target in self._moves():
                try:
                    os.replace(source, target)
                except OSError as error:
                    raise _in_use(error.filename, error) from error
                moved.append((source, target))
            yield
        except BaseException:
            self._undo(moved)
            raise
        self._created.clear()

    def _moves(self) -> list[tuple[Path, Path]]:
        """For each folder, the old files out of the way and the new ones in."""
        declared = {member for target in self._destinations for member in family(target)}
        moves = []
        for target, folder in self._folders.items():
            files, kept = sorted(folder.iterdir()), self.scratch_in(target)
            # A Shapefile with no geometry is a lone .dbf, and still replaces the whole of the old one.
            named = [path for path in self._destinations if path.parent == target]
            written = [
                path for path in named if any((folder / member.name).exists() for member in family(path))
            ]
            written += target.glob(self._replaced[target]) if target in self._replaced else []
            old = {
                member
                for path in [*written, *(target / file.name for file in files)]
                for member in family(path)
            }
            for path in sorted(filter(Path.is_file, old)):
                if path not in declared:
                    self._require_unprotected(path, "An output")
                moves.append((path, kept / path.name))
            moves += [(file, target / file.name) for file in files]
        return moves

    def _undo(self, moved: list[tuple[Path, Path]]) -> None:
        stranded = []
        for source, target in reversed(moved):
            try:
                os.replace(target, source)
            except OSError:
                if target.parent in self._scratch:
                    stranded.append(target)
        if stranded:
            self._scratch = [
                folder for folder in self._scratch if all(path.parent != folder for path in stranded)
            ]
            raise InputError(
                f"The run failed, and an old file could not be put back. It is now '{stranded[0]}'."
            )

    def _require_unprotected(self, path: Path, label: str) -> None:
        if identity(path) in self._protected:
            raise InputError(
                f"{label} would replace '{path}', which is {self._protected[identity(path)]}. Choose another file."
            )

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        # Twice, since a file that was abandoned while closing may have added its journal meanwhile.
        for folder in 2 * self._scratch:
            shutil.rmtree(folder, ignore_errors=True)
        for folder in reversed(self._created):
            with suppress(OSError):
                folder.rmdir()

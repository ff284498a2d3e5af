"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from ..errors import InputError

# What readers keep beside a file, and would wrongly apply to its replacement.
_STALE_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")


class Staging:
    """Outputs are written in a hidden folder beside their destination, and renamed into place together."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}
        self._destinations: set[Path] = set()

    def path_for(self, destination: str) -> str:
        """Where to write a file. Companions written beside it, such as a Shapefile's, move with it."""
        target = Path(destination).absolute()
        if target.is_dir():
            raise InputError(f"'{target}' is a folder. Give the output a file name.")
        if target in self._destinations:
            raise InputError(f"Two outputs would be written to '{target}'. Give each its own file.")
        self._destinations.add(target)
        return str(Path(self.folder_for(str(target.parent))) / target.name)

    def folder_for(self, destination: str) -> str:
        """Where to write the files that belong in a folder."""
        target = Path(destination).absolute()
        if target not in self._folders:
            try:
                target.mkdir(parents=True, exist_ok=True)
                self._folders[target] = Path(tempfile.mkdtemp(prefix=".stratakit-", dir=target))
            except OSError as error:
                raise InputError(
                    f"The folder '{target}' cannot be written to ({error.strerror}). Choose another."
                ) from error
        return str(self._folders[target])

    def commit(self) -> None:
        """Move every file into place. If one cannot be moved, the earlier ones are put back."""
        moved: list[tuple[Path, Path]] = []

        def move(source: Path, target: Path) -> None:
            os.replace(source, target)
            moved.append((source, target))

        try:
            for target, folder in self._folders.items():
                files = sorted(folder.iterdir())
                kept = Path(tempfile.mkdtemp(dir=folder))
                for name in {file.name + suffix for file in files for suffix in ("", *_STALE_SIDECARS)}:
                    if (target / name).is_file():
                        move(target / name, kept / name)
                for file in files:
                    move(file, target / file.name)
        except OSError as error:
            for source, target in reversed(moved):
                os.replace(target, source)
            raise InputError(
                f"'{error.filename}' cannot be replaced ({error.strerror}). Close it in QGIS and other "
                "programs, or choose another name."
            ) from error

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        # Twice, since a file that was abandoned while closing may have added its journal meanwhile.
        for folder in 2 * list(self._folders.values()):
            shutil.rmtree(folder, ignore_errors=True)

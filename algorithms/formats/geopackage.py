"""The tables of a GeoPackage, and replacing some of them in one transaction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..libraries import gdal, ogr
from .rasters import gdal_errors


def _open(path: Path, flags: int = 0) -> Any:
    """None if the file is no GeoPackage."""
    with suppress(OSError), gdal_errors():
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_RASTER | flags, ["GPKG"])
    return None


def _layers(file: Any) -> list[str]:
    return [file.GetLayer(index).GetName() for index in range(file.GetLayerCount())]


def layer_names(path: Path) -> list[str]:
    """The vector layers or sheets of a file in any format; none if it cannot be opened."""
    with suppress(OSError), gdal_errors():
        file = ogr.Open(str(path))
        return [] if file is None else _layers(file)
    return []


def table_names(path: Path) -> list[str] | None:
    """The layers, tables and rasters, with the vector layers first and in GDAL's order. None if it is no GeoPackage."""
    package = _open(path)
    if package is None:
        return None
    names = _layers(package)
    contents = package.ExecuteSQL("SELECT table_name FROM gpkg_contents")
    names += [row.GetField(0) for row in contents]
    package.ReleaseResultSet(contents)
    return [name for name in dict.fromkeys(names) if name not in ("layer_styles", "ogr_empty_table")]


@contextmanager
def replacing(path: Path, tables: Sequence[tuple[Path, str]]) -> Iterator[None]:
    """Copy each (file, table) into a GeoPackage. That stands only if the body of the `with` succeeds too."""
    package = _open(path, gdal.OF_UPDATE)
    if package is None:
        raise InputError(
            f"'{path}' cannot be opened for writing. Close it in other programs, or choose another."
        )
    try:
        with gdal_errors():
            package.StartTransaction()
            for file, name in tables:
                _copy(file, name, package)
        yield
        with gdal_errors():
            package.CommitTransaction()
    except BaseException:
        with suppress(OSError), gdal_errors():
            package.RollbackTransaction()
        raise
    finally:
        with suppress(OSError), gdal_errors():
            package = None


def _copy(file: Path, name: str, package: Any) -> None:
    source = _open(file)
    layer = source.GetLayerByName(name)
    for index in range(package.GetLayerCount()):
        if package.GetLayer(index).GetName().lower() == name.lower():
            package.DeleteLayer(index)
            break
    options = [f"FID={layer.GetFIDColumn()}", f"GEOMETRY_NAME={layer.GetGeometryColumn() or 'geom'}"]
    copy = package.CreateLayer(name, layer.GetSpatialRef(), layer.GetGeomType(), options)
    if copy is None:
        raise OSError(
            f"the table '{name}' cannot be made: the GeoPackage is locked by another program, or full"
        )
    copy.CreateFields(layer.schema)
    for feature in layer:
        row = ogr.Feature(copy.GetLayerDefn())
        row.SetFrom(feature)
        if copy.CreateFeature(row):
            raise OSError(f"the table '{name}' came out incomplete")
    copy.SyncToDisk()

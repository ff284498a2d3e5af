"""GeoTIFFs written tile by tile, and rasters sampled at points."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import product
from typing import Any

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, box_corners, groups, same
from ..errors import InputError
from ..importing.headers.recognition import METRES_IN
from ..libraries import gdal, osr
from ..structure.stored_dem import MOST_CELLS, Heights, locate
from ..surfaces.grid import Grid, bilinear

NODATA = float(np.finfo(np.float32).min)

_VOID_MARKERS = (-99999, -32768, -32767, -9999, -999, 9999, 32767, 65535, 99999)
_HIGHEST = 40_000  # no height or depth on Earth is greater, even in feet
_STEEPEST = 50  # a marker that a neighbouring cell comes this near is a real height


@contextmanager
def gdal_errors(about: str = "") -> Iterator[None]:
    """Raise OSError if GDAL reports a failure, or one that matches the pattern `about`.

    GDAL's own exception switch is shared with other plugins, and so is left alone.
    """
    failures: list[str] = []
    gdal.PushErrorHandler(lambda level, _, text: failures.append(text) if level >= gdal.CE_Failure else None)
    try:
        yield
    except RuntimeError as error:
        raise OSError(str(error)) from error
    finally:
        gdal.PopErrorHandler()
    for text in failures:
        if re.search(about, text, re.IGNORECASE):
            raise OSError(text)


class RasterWriter:
    """A Float32 GeoTIFF, as a context manager. NaN is written as NoData."""

    def __init__(
        self,
        path: str,
        grid: Grid,
        crs_wkt: str,
        names: Sequence[str],
        metadata: Mapping[str, str] | None = None,
        band_metadata: Iterable[Mapping[str, str]] = (),
        block: int = 256,
        among: int = 1,
    ) -> None:
        """`block` is the side of the tiles that will be written, a multiple of 16. It is one `among` open files."""
        # Sparse, or closing a cancelled file would first fill all of it.
        options = ["BIGTIFF=IF_SAFER", "INTERLEAVE=BAND", "SPARSE_OK=YES"]
        if max(grid.shape) > block:
            options += ["TILED=YES", f"BLOCKXSIZE={block}", f"BLOCKYSIZE={block}"]
        with gdal_errors():
            self._file = gdal.GetDriverByName("GTiff").Create(
                path, grid.columns, grid.rows, len(names), gdal.GDT_Float32, options
            )
        self._grid = grid
        self._unflushed, self._cached = 0, 2**25 // among
        self._file.SetGeoTransform((grid.box[0], grid.cell, 0, grid.box[3], 0, -grid.cell))
        self._file.SetProjection(crs_wkt)
        self._file.SetMetadata(dict(metadata or {}))
        for number, name in enumerate(names, 1):
            self._file.GetRasterBand(number).SetDescription(name)
            self._file.GetRasterBand(number).SetNoDataValue(NODATA)
        for number, items in enumerate(band_metadata, 1):
            self._file.GetRasterBand(number).SetMetadata(dict(items))

    def write(self, tile: Grid, values: FloatArray) -> None:
        """`values` is (row, column) or (band, row, column)."""
        cells = np.array(values, np.float32, order="C")
        cells[np.isnan(cells)] = NODATA
        column, row = tile.first_column - self._grid.first_column, tile.first_row - self._grid.first_row
        with gdal_errors():
            self._file.WriteRaster(column, row, tile.columns, tile.rows, cells.tobytes())
            self._unflushed += cells.nbytes
            # GDAL would otherwise hold a twentieth of the computer's memory in its cache.
            if self._unflushed > self._cached:
                self._file.FlushCache()
                self._unflushed = 0

    def annotate(self, key: str, value: str) -> None:
        self._file.SetMetadataItem(key, value)

    def __enter__(self) -> RasterWriter:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        path, metadata = self._file.GetDescription(), self._file.GetMetadata()
        # After a failure the file is thrown away, and a second error would only hide the first.
        with suppress(OSError) if failure else nullcontext(), gdal_errors():
            try:
                self._file.FlushCache()
            finally:
                self._file = None
        if not (failure or _is_whole(path, metadata)):
            raise OSError(f"'{os.path.basename(path)}' came out incomplete")


def _is_whole(path: str, metadata: Mapping[str, str]) -> bool:
    """Newer GDAL says nothing if the disk fills as it closes a file, so see that every block is there in full."""
    with gdal_errors():
        dataset, size = gdal.Open(path), os.path.getsize(path)
        if dataset is None or not metadata.items() <= dataset.GetMetadata().items():
            return False
        for number in range(dataset.RasterCount):
            band = dataset.GetRasterBand(number + 1)
            width, height = band.GetBlockSize()
            for x, y in product(range(-(-band.XSize // width)), range(-(-band.YSize // height))):
                start, length = (
                    int(band.GetMetadataItem(f"BLOCK_{key}_{x}_{y}", "TIFF") or 0)
                    for key in ("OFFSET", "SIZE")
                )
                if start + length > size or (start and not length):
                    return False
    return True


def open_raster(path: str) -> Any:
    try:
        with gdal_errors():
            dataset = gdal.Open(path)
    except OSError as error:
        raise InputError(f"'{path}' cannot be read as a raster: {error}") from error
    if dataset is None or not dataset.RasterCount:
        raise InputError(f"'{path}' cannot be read as a raster. Save it as a GeoTIFF first.")
    return dataset


def grid_of(dataset: Any) -> Grid:
    west, cell, skew, north, tilt, step = dataset.GetGeoTransform()
    if skew or tilt or cell <= 0 or abs(cell + step) > 1e-6 * cell:
        raise InputError(
            f"The cells of '{dataset.GetDescription()}' are not square and north-up. Warp it to a square pixel size."
        )
    return Grid(west, north, cell, dataset.RasterYSize, dataset.RasterXSize)


def read_band(band: Any, row: int, column: int, rows: int, columns: int) -> FloatArray:
    """A window of a band in its real units, with NaN for NoData."""
    with gdal_errors():
        raw = band.ReadRaster(column, row, columns, rows, buf_type=gdal.GDT_Float64)
        mask = band.GetMaskBand().ReadRaster(column, row, columns, rows)
    values = np.frombuffer(raw) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    values[(np.frombuffer(mask, np.uint8) == 0) | ~np.isfinite(values)] = np.nan
    return values.reshape(rows, columns)


def height_unit(path: str, crs_wkt: str = "") -> float | None:
    """Metres in the unit that a DEM declares, on its band or in a vertical CRS."""
    dataset = open_raster(path)
    for word in re.findall("[a-z]+", (dataset.GetRasterBand(1).GetUnitType() or "").lower()):
        if word in METRES_IN:
            return METRES_IN[word]
    for system in map(osr.SpatialReference, (crs_wkt, dataset.GetProjection())):
        if system.IsCompound():
            return system.GetTargetLinearUnits("VERT_CS")
    return None


def undeclared_voids(heights: FloatArray, scale: float = 1.0, offset: float = 0.0) -> BoolArray:
    """Cells with an impossible height, or with a usual NoData marker that the ground beside them is far from."""
    marked = np.isin(heights, np.array(_VOID_MARKERS) * scale + offset)
    if marked.any():
        others, (rows, columns) = (
            np.pad(np.where(marked, np.nan, heights), 1, constant_values=np.nan),
            heights.shape,
        )
        for row, column in product(range(3), repeat=2):
            marked &= ~(np.abs(others[row : row + rows, column : column + columns] - heights) < _STEEPEST)
    return marked | (np.abs(heights) > _HIGHEST)


class RasterSampler:
    """Bilinear heights of a DEM, or of another raster of elevations, at points in any CRS.

    It reads only the windows that it needs, may be used from several threads, and can be pickled.
    """

    def __init__(
        self,
        path: str,
        points_wkt: str = "",
        raster_wkt: str = "",
        voids: Sequence[tuple[float, float]] = (),
        factor: float = 1.0,
    ) -> None:
        """The two CRSs are given only if they differ. `voids` are ranges of values to be taken as NoData, with
        NaN for an open end. The heights are multiplied by `factor`."""
        self._settings = path, points_wkt, raster_wkt, voids, factor
        self._voids, self._factor = voids, factor
        self._lock = threading.Lock()
        self._file = open_raster(path)
        self._to_pixels = np.reshape(gdal.InvGeoTransform(self._file.GetGeoTransform()), (2, 3))
        self._transform = None
        if points_wkt and raster_wkt:
            references = [osr.SpatialReference(wkt) for wkt in (points_wkt, raster_wkt)]
            for reference in references:
                reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
            self._transform = osr.CoordinateTransformation(*references)

    def __reduce__(self) -> tuple[Any, ...]:
        return RasterSampler, self._settings

    def predict(self, xy: FloatArray) -> FloatArray:
        """NaN outside the raster and in its voids."""
        result = np.full(len(xy), np.nan)
        if self._transform is not None and len(xy):
            with self._lock:
                xy = np.array(self._transform.TransformPoints(np.nan_to_num(xy).tolist()))[:, :2]
        xy = np.where(np.isfinite(xy), xy, np.nan)
        height, width = self._file.RasterYSize, self._file.RasterXSize
        row, column, covered = locate(self._to_pixels, (height, width), xy)
        covered = np.flatnonzero(covered)
        row, column = np.clip(row[covered], 0, height - 1), np.clip(column[covered], 0, width - 1)
        for _, near in groups((row // 1024 * width + column // 1024).astype(int)):
            # With a further cell on every side, so that what counts as a void does not depend on the window.
            top, left = max(int(row[near].min()) - 1, 0), max(int(column[near].min()) - 1, 0)
            bottom, right = min(int(row[near].max()) + 3, height), min(int(column[near].max()) + 3, width)
            window = self._read(top, left, bottom - top, right - left)
            result[covered[near]] = bilinear(window, row[near] - top, column[near] - left)
        return result * self._factor

    def copy(self, box: Box) -> Heights | None:
        """The cells over a box. None if they are in another CRS, or too many."""
        shape = self._file.RasterYSize, self._file.RasterXSize
        corners = np.array(locate(self._to_pixels, shape, box_corners(box))[:2])
        first = np.clip(np.floor(corners.min(1)) - 1, 0, np.array(shape) - 1).astype(int)
        size = np.clip(np.ceil(corners.max(1)) + 2, first + 1, shape).astype(np.int64) - first
        if self._transform is not None or size.prod() > MOST_CELLS:
            return None
        values = self._read(*first.tolist(), *size.tolist()) * self._factor
        short = values.astype(np.float32)
        to_pixels = self._to_pixels - np.outer(first[::-1], (1, 0, 0))
        return Heights(short if same(short, values) else values, to_pixels)

    def _read(self, row: int, column: int, rows: int, columns: int) -> FloatArray:
        with self._lock:
            band = self._file.GetRasterBand(1)
            heights, scale, offset = (
                read_band(band, row, column, rows, columns),
                band.GetScale(),
                band.GetOffset(),
            )
        for least, most in self._voids:
            # A typed value such as -99.9 differs a little from the same in single precision.
            heights[~((heights < least - 1e-7 * abs(least)) | (heights > most + 1e-7 * abs(most)))] = np.nan
        heights[undeclared_voids(heights, scale or 1.0, offset or 0.0)] = np.nan
        return heights

"""The horizons GeoTIFF: one band of tops for each unit, with the column and faults in its metadata."""

from __future__ import annotations

import base64
import json
import re
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, bounding_box, chunks, diagonal_of, groups, within
from ..errors import InputError, require_known_format
from ..geology.column import CONTACTS, NO_PATTERN, Column
from ..geology.faults import Fault
from ..products.ground import Ground
from ..products.quantities.totals import floor_below
from ..progress import checked
from ..structure.cutoffs import CutoffLine, cutoff_lines
from ..structure.fault_network import FaultNetwork
from ..surfaces.grid import Grid, bilinear, tile_side
from .rasters import RasterWriter, grid_of, open_raster, read_band

FORMAT = 2
QUANTITY = "STRATAKIT_QUANTITY"
"""The metadata item that says what a raster with a band for each unit holds, if it is not their tops."""


def horizon_writer(
    path: str, grid: Grid, crs_wkt: str, column: Column, block: int = 256, among: int = 1
) -> RasterWriter:
    return RasterWriter(
        path,
        grid,
        crs_wkt,
        column.units,
        {"STRATAKIT_HORIZONS": str(FORMAT)},
        [
            {"COLOUR": colour, "CONTACT": contact, "PATTERN": pattern or NO_PATTERN, "MEANING": meaning}
            for colour, contact, pattern, meaning in zip(
                column.colours, column.contacts, column.patterns, column.descriptions
            )
        ],
        block,
        among,
    )


def record_base(writer: RasterWriter, base: float) -> None:
    """State the elevation of the model's floor, which closes the oldest unit."""
    writer.annotate("STRATAKIT_BASE", repr(float(base)))


def record_model(writer: RasterWriter, ground: Ground, base: float, levels: list[FloatArray]) -> None:
    """State all that the bands do not show. `levels` are the faults' `cutoff_levels`."""
    record_base(writer, base)
    writer.annotate("STRATAKIT_DEEPEST", repr(float(ground.deepest or 0)))
    if ground.is_buried:
        writer.annotate("STRATAKIT_BURIED", "1")
    network = ground.network
    faults = [
        {
            **vars(fault),
            "trace": fault.trace.tolist(),
            "on_ground": trace.tolist(),
            "cutoffs": own.round(3).tolist(),
        }
        for fault, trace, own in zip(network.faults, network.traces, levels)
    ]
    text = json.dumps(
        {"grid": ground.grid.box, "box": network.box, "diagonal": network.diagonal, "faults": faults},
        separators=(",", ":"),
    )
    writer.annotate("STRATAKIT_FAULTS", base64.b64encode(zlib.compress(text.encode())).decode())


@dataclass(frozen=True)
class HorizonFile:
    """An open horizons file. Any north-up raster with square cells will do, if its bands descend."""

    path: str
    grid: Grid
    column: Column
    stated_base: float | None
    deepest: float | None = None  # the lowest elevation that its data reach
    stated_faults: str = field(default="", repr=False)
    is_buried: bool = False  # whether the first band is known to lie under the ground

    @classmethod
    def open(cls, path: str, quantity: str = "horizons") -> HorizonFile:
        """A raster of another `quantity` for each unit, such as the deviation, is read in the same way."""
        dataset = open_raster(path)
        held = "horizons" if dataset.GetMetadataItem("STRATAKIT_HORIZONS") else quantity
        held = (dataset.GetMetadataItem(QUANTITY) or held).lower()
        if held != quantity:
            raise InputError(f"'{path}' holds the {held} of a model, not its {quantity}.")
        if dataset.GetMetadataItem("STRATAKIT_VOXELS"):
            raise InputError(
                f"'{path}' is a voxel model, not horizons. To see it in section, use 'Slice voxels'."
            )
        require_known_format(path, dataset.GetMetadataItem("STRATAKIT_HORIZONS") or "1", FORMAT)
        bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        colours = [band.GetMetadataItem("COLOUR") or "" for band in bands]
        contacts = [band.GetMetadataItem("CONTACT") for band in bands]
        column = Column.of(
            [band.GetDescription() or f"Band {number}" for number, band in enumerate(bands, 1)],
            [colour if re.fullmatch("#[0-9a-fA-F]{6}", colour) else "" for colour in colours],
            [contact if contact in CONTACTS else "" for contact in contacts],
            [band.GetMetadataItem("PATTERN") or "" for band in bands],
            [band.GetMetadataItem("MEANING") or "" for band in bands],
        )
        base, deepest = (dataset.GetMetadataItem(f"STRATAKIT_{key}") for key in ("BASE", "DEEPEST"))
        numbers = float(base) if base else None, float(deepest) if deepest else None
        return cls(
            path,
            grid_of(dataset),
            column,
            *numbers,
            dataset.GetMetadataItem("STRATAKIT_FAULTS") or "",
            bool(dataset.GetMetadataItem("STRATAKIT_BURIED")),
        )

    @property
    def network(self) -> FaultNetwork | None:
        """The faults of the model; None if the file does not say."""
        return self._faults[0]

    @property
    def cutoff_lines(self) -> list[CutoffLine]:
        return self._faults[1]

    @cached_property
    def _faults(self) -> tuple[FaultNetwork | None, list[CutoffLine]]:
        """A raster that was warped or had bands removed keeps its metadata, which then no longer fit it."""
        if not self.stated_faults:
            return None, []
        try:
            stated = json.loads(zlib.decompress(base64.b64decode(self.stated_faults)))
            traces, levels = (
                [np.array(own.pop(key), float) for own in stated["faults"]]
                for key in ("on_ground", "cutoffs")
            )
            faults = [replace(Fault(**own), trace=np.array(own["trace"], float)) for own in stated["faults"]]
            box = bounding_box(np.reshape(stated["box"], (2, 2)))
            diagonal = float(stated.get("diagonal", diagonal_of(box)))
            is_moved = not within(
                np.reshape(self.grid.box, (2, 2)), tuple(stated["grid"]), 2 * self.grid.cell
            ).all()
            if is_moved or any(own.shape[1] != len(self.column) for own in levels):
                return None, []
        except (ValueError, KeyError, TypeError, IndexError, zlib.error) as error:
            raise InputError(
                f"The faults that '{self.path}' carries cannot be read. Build the horizons again."
            ) from error
        network = FaultNetwork(faults, traces, self.column, box, diagonal)
        return network, cutoff_lines(network, levels)

    def read(self, tile: Grid | None = None) -> FloatArray:
        """Tops as (unit, row, column), NaN outside the model; of the whole grid unless a tile is given."""
        tile, dataset = tile or self.grid, open_raster(self.path)
        window = tile.first_row, tile.first_column, tile.rows, tile.columns
        tops = np.empty((len(self.column), *tile.shape))
        for band in checked(range(len(tops))):
            tops[band] = read_band(dataset.GetRasterBand(band + 1), *window)
        return tops

    def sample(self, xy: FloatArray) -> FloatArray:
        """Bilinear tops as (unit, point), NaN outside the model."""
        tops = np.full((len(self.column), len(xy)), np.nan)
        (row, column), (rows, columns) = self.grid.locate(xy), self.grid.shape
        covered = np.flatnonzero(
            (row >= -0.5) & (row <= rows - 0.5) & (column >= -0.5) & (column <= columns - 0.5)
        )
        row, column = np.clip(row[covered], 0, rows - 1), np.clip(column[covered], 0, columns - 1)
        side = tile_side(len(tops))
        for _, near in groups((row // side * columns + column // side).astype(int)):
            top, left = int(row[near].min()), int(column[near].min())
            bottom, right = min(int(row[near].max()) + 2, rows), min(int(column[near].max()) + 2, columns)
            window = self.read(self.grid.part(top, left, bottom - top, right - left))
            for bands in checked(chunks(len(tops), 1_000_000 // len(near))):
                tops[bands, covered[near]] = bilinear(window[bands], row[near] - top, column[near] - left)
        return tops

    def base(self) -> float:
        """The model's floor: as the file states it, or else `floor_below` its tops."""
        if self.stated_base is not None:
            return self.stated_base
        ranges = [
            (np.fmin.reduce(tops, axis=None), np.fmax.reduce(tops, axis=None))
            for tops in map(self.read, self.grid.tiles(tile_side(len(self.column))))
        ]
        low, high = np.fmin.reduce(ranges, axis=None), np.fmax.reduce(ranges, axis=None)
        if np.isnan(low):
            raise InputError(f"'{self.path}' holds only NoData. Build the horizons again.")
        return floor_below(float(low), float(high))

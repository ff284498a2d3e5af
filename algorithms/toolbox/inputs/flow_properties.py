"""The properties of a flow model, from a table by unit and from voxels."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...errors import InputError, listing
from ...formats.modflow import Properties
from ...formats.voxel_conductivity import voxel_conductivities
from ...formats.voxel_file import VoxelFile
from ...formats.voxel_ground import VoxelGround
from ...geology.logs import look_up
from ...geology.names import match_ids, match_units
from ...products.flow.layers import ACTIVE, FlowLayers, fill_gaps, profile_averages
from ...products.ground import Ground
from ...progress import Progress
from ..framework.arguments import Arguments
from .layers import read_layer
from .usual_fields import with_usual_fields

MOST_SPLITS = 100
_TILE = 128  # cells along a side
_FIELDS = {
    "unit": "unit unitname formation name hgu layer material lithology horizon",
    "k": "k kh hk kx kxx kxy k11 khorizontal horizontalk conductivity hydraulicconductivity "
    "horizontalconductivity ksat kf",
    "k33": "k33 kv vk kz kzz vka kvertical verticalk verticalconductivity",
    "icelltype": "icelltype celltype laytyp",
    "layers": "layers nlay sublayers splits",
    "recharge": "recharge rch rech",
}


class FlowProperties:
    """PROPERTIES and VOXELS. `counts` of layers and `recharge` are for each formation.

    A formation that has no row of its own takes that of its commonest unit.
    """

    def __init__(self, given: Arguments, ground: Ground) -> None:
        self._given, self._units, self._voxels = given, ground.formations.units, _read_voxels(given)
        self._bodies = ground.column.units if ground.has_bodies and not self._voxels else []
        self._hosts = [ground.column.units[host] for host in ground.hosts]
        self._rocks = self._voxels.column.units if self._voxels and self._voxels.holds_units() else []
        self._names: list[str] = []
        self._fields = {name: np.zeros(0) for name in _FIELDS}
        if given.has("PROPERTIES"):
            self._read_table()
        elif self._rocks or not self._voxels:
            given.progress.warn(
                "Without properties by unit (PROPERTIES), every unit gets a conductivity of 1. Edit the NPF file."
            )
            self._voxels, self._rocks = None, []
        self._units = units = [
            name if name in self._names else host for name, host in zip(self._units, self._hosts)
        ]
        self.counts = self._of(units, "layers", given.optional_integer("LAYERS") or 1).astype(int)
        self.recharge = self._of(units, "recharge", given.optional_number("RECHARGE") or 0.0)

    def _read_table(self) -> None:
        needed, known = (
            self._rocks if self._voxels else self._bodies or self._units,
            [*self._units, *self._hosts, *self._bodies, *self._rocks],
        )
        table = with_usual_fields(
            read_layer(self._given, "PROPERTIES"), _FIELDS, ["unit", *["k"] * bool(needed)]
        )
        meant = match_ids(known, table.texts("unit")) | match_units(known, table.texts("unit"))
        names = self._names = [meant.get(name, name) for name in table.texts("unit")]
        wrong = [
            unit
            for unit in dict.fromkeys(known)
            if names.count(unit) > 1 or (unit in needed and unit not in names)
        ]
        if wrong:
            raise InputError(
                f"{table.label} needs exactly one row for each unit, which {listing(wrong)} lacks. Its units are "
                f"{listing(names, 20)}."
            )
        unused = sorted(set(names) - set(known))
        if unused:
            self._given.progress.warn(
                f"{table.label} has units that the horizons lack, and are ignored: {listing(unused)}."
            )
        own = self._fields = {field: table.numbers(field) for field in list(_FIELDS)[1:]}
        own["k33"] = np.where(np.isnan(own["k33"]), own["k"], own["k33"])
        for bad, need in (
            ((own["k"] <= 0) | (np.isnan(own["k"]) & np.isin(names, needed)), "a k above zero"),
            (own["k33"] <= 0, "a k33 above zero, or none"),
            (_is_fraction(own["icelltype"]), "a whole number for icelltype, or none"),
            (
                _is_fraction(own["layers"]) | (own["layers"] < 1) | (own["layers"] > MOST_SPLITS),
                f"1 to {MOST_SPLITS} layers",
            ),
            (own["recharge"] < 0, "a recharge of zero or more"),
        ):
            bad &= np.isin(names, known)
            if bad.any():
                raise InputError(f"In {table.label}, give {listing(np.array(names)[bad])} {need}.")

    def _of(self, units: list[str], field: str, default: float = np.nan) -> FloatArray:
        values = np.r_[self._fields[field], np.nan][look_up(units, self._names)]
        return np.where(np.isnan(values), default, values)

    def of_cells(self, ground: Ground, base: float, layers: FlowLayers, progress: Progress) -> Properties:
        icelltype = self._of(self._units, "icelltype", 0).astype(int)[layers.unit, None, None]
        if self._bodies and self._names:
            return Properties(*self._of_bodies(ground, layers, progress), icelltype)
        if self._voxels is None:
            k, k33 = (self._of(self._units, field, 1)[layers.unit, None, None] for field in ("k", "k33"))
            return Properties(k, k33, icelltype)
        k, k33 = voxel_conductivities(
            VoxelGround(self._voxels), self._conductivities, ground, base, layers.grid, self.counts, progress
        )
        active = layers.domain == ACTIVE
        bare = np.isnan(k[active]).mean()
        if bare == 1:
            raise InputError(
                "No filled voxel of Voxels (VOXELS) lies in the model. Check its extent and levels."
            )
        for values, field in (k, "k"), (k33, "k33"):
            values[~active] = np.nan
            fill_gaps(layers, values, self._of(self._units, field))
        lacking = np.array(layers.names)[(np.isnan(k) & active).any((1, 2))]
        if len(lacking):
            raise InputError(
                f"No filled voxel lies in {listing(lacking)}. Give each a k in Properties by unit (PROPERTIES), "
                "or raise the model's base (BASE)."
            )
        if bare:
            progress.warn(
                f"{100 * bare:.2g}% of the active cells hold no filled voxel. They get their unit's k from the "
                "properties, or else the geometric mean of its other cells."
            )
        return Properties(np.nan_to_num(k, nan=1), np.nan_to_num(k33, nan=1), icelltype)

    def _of_bodies(
        self, ground: Ground, layers: FlowLayers, progress: Progress
    ) -> tuple[FloatArray, FloatArray]:
        """Along and across the beds at the centre of each cell, so that a thin aquitard keeps its resistance."""
        found, values = (
            np.ones((2, *layers.domain.shape)),
            [self._of(self._bodies, field) for field in ("k", "k33")],
        )
        for tile in progress.each(layers.grid.tiles(_TILE)):
            surfaces = layers.surfaces[(..., *tile.window)].reshape(len(layers.surfaces), -1)
            averages = profile_averages(ground.profiles(tile.centres()), values[0], values[1], surfaces)
            found[(..., *tile.window)] = np.nan_to_num(averages, nan=1).reshape(2, -1, *tile.shape)
        return found[0], found[1]

    def _conductivities(self, held: FloatArray) -> tuple[FloatArray, FloatArray]:
        if not self._rocks:
            if (held <= 0).any():
                raise InputError(
                    f"Voxels (VOXELS) holds values such as {np.nanmin(held):g}. Conductivities are above zero: "
                    "interpolate them, and not their logarithms, as logarithmic values."
                )
            return held, held
        position = np.nan_to_num(held)
        if not np.isin(position, np.arange(len(self._rocks) + 1)).all():
            raise InputError(
                "Voxels (VOXELS) holds numbers that stand for no unit. Resample it by nearest neighbour."
            )
        k, k33 = (np.r_[np.nan, self._of(self._rocks, field)][position.astype(int)] for field in ("k", "k33"))
        return k, k33


def _is_fraction(values: FloatArray) -> BoolArray:
    return np.nan_to_num(values) % 1 != 0


def _read_voxels(given: Arguments) -> VoxelFile | None:
    if not given.has("VOXELS"):
        return None
    layer = given.raster("VOXELS")
    if given.transform_from(layer.crs()) is not None:
        raise InputError("Voxels (VOXELS) and the model differ in their CRS. Build both from the same logs.")
    voxels = VoxelFile.open(layer.source())
    if len(voxels.quantities) > 1:
        raise InputError(
            f"Voxels (VOXELS) holds {listing(voxels.quantities, 3)}. Give the voxels themselves, not their "
            "diagnostics or probabilities."
        )
    return voxels

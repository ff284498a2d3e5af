"""A model's units at many points, in the form in which voxels and tables of them are written."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray, IntArray
from ..geology.profiles import EMPTY
from ..volumes.layers import Layers
from .geomodel import GeoModel


class ModelCells:
    """A `CellSource` for a fitted model. `layers` are its logs."""

    def __init__(self, model: GeoModel, layers: Layers) -> None:
        self._model, self.layers, self.lithologies = model, layers, model.column
        self._realisations: dict[tuple[int, int], GeoModel] = {}

    def cells(
        self,
        xy: FloatArray,
        line: IntArray,
        z: FloatArray,
        ground: FloatArray | None = None,
        realisations: Sequence[int] = (),
        seed: int = 0,
    ) -> FloatArray:
        model = self._model
        likeliest = model.profiles(xy, ground).only(model.is_near_data(xy)).unit_at(line, z)
        rows = [likeliest + 1, *model.framework.ensemble.probabilities(xy, line, z, ground)]
        for number in realisations:
            drawn = self._realisations.setdefault((seed, number), model.realisation(seed, number))
            profiles = drawn.profiles(xy, ground)
            rows.append(profiles.unit_at(line, np.minimum(z, profiles.levels[0, line])) + 1)
        return np.where(likeliest == EMPTY, np.nan, rows).astype(np.float32)

"""What the editor asks of the model. These run off the main thread, and touch no widget and no project."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.arrays import FloatArray
from ...algorithms.model.geomodel import GeoModel
from ...algorithms.model.ground import ModelGround
from ...algorithms.products.slices.model_slice import ModelSlice, slice_model
from ...algorithms.sections.agreement import reconstruct
from ...algorithms.sections.projection.holes import project
from ...algorithms.sections.projection.line import SectionLine
from ...algorithms.sections.reconstruction import SectionData
from ...algorithms.sections.section import Section
from ...algorithms.toolbox.framework.base import Job
from ...algorithms.toolbox.inputs.model_inputs import ModelInputs, read_model_inputs
from ...algorithms.toolbox.sections.outputs import read_lines
from ..shared.window import earlier_model

_BAND_STEP = 3  # stations of the slice to each at which the ranges are taken


class Fit(NamedTuple):
    inputs: ModelInputs
    model: GeoModel
    cut: ModelSlice
    crs: Any

    @property
    def is_draft(self) -> bool:
        tops = self.model.framework.horizons.values()
        return self.model.bodies.is_draft or any(top.field.prior.covariance is not None for top in tops)


def first_fit(previous: GeoModel | Path | None, buffer: float | None, job: Job) -> Fit:
    """The slice of the present inputs, soon: it is a draft if a top of the `previous` model has had to change."""
    inputs = read_model_inputs(job.given, job.progress.part(0, 0.1), for_a_map=False)
    line = max(read_lines(job.given), key=lambda part: part.length)
    earlier = None if inputs.stored else earlier_model(previous)
    model = inputs.model(job.progress.part(0.1, 0.8), with_repeats=True, previous=earlier, draft=True)
    return Fit(inputs, model, _slice(model, line, buffer), job.given.crs)


def full_fit(draft: Fit, job: Job) -> Fit:
    """The model that a rebuild gives."""
    model = draft.inputs.model(job.progress.part(0, 0.8), with_repeats=True, previous=draft.model)
    return draft._replace(model=model, cut=_slice(model, draft.cut.section.line, draft.cut.buffer))


def _slice(model: GeoModel, line: SectionLine, buffer: float | None) -> ModelSlice:
    return slice_model(ModelGround(model), model.observations, model.framework.terrain.predict, line, buffer)


def bands(fitted: Fit, job: Job) -> dict[int, FloatArray]:
    """For each top: distances, and the low and high ends of its range there."""
    cut = fitted.cut
    x = cut.distance[np.r_[: len(cut.distance) - 1 : _BAND_STEP, -1]]
    found = fitted.model.framework.ensemble.ranges(cut.section.line.at(x))
    # As offsets from the top, so that a band steps with it at a fault.
    return {
        unit: np.column_stack(
            [cut.distance, *(top + np.interp(cut.distance, x, end - middle) for end in ends)]
        )
        for unit, (top, middle, *ends) in enumerate(zip(cut.tops, found.top, found.low, found.high))
    }


def reconstructed(fitted: Fit, buffer: float | None, job: Job) -> Section:
    """As 'Cross-section from logs' draws it."""
    line = fitted.cut.section.line
    found = project(fitted.inputs.trend(job.progress.still(), fitted.model), line, buffer)
    data = SectionData(found.frame, found.sticks, found.faults, trend=found.trend)
    return reconstruct(data, fitted.model.column.first(len(fitted.model.column)), None, job.progress).section(
        line, job.progress
    )

"""What the editor asks of the model. These run off the main thread, and touch no widget and no project."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...algorithms.arrays import FloatArray
from ...algorithms.horizons.model import GeoModel
from ...algorithms.maps.model_slice import ModelSlice, slice_model
from ...algorithms.sections.agreement import reconstruct
from ...algorithms.sections.projection import project
from ...algorithms.sections.reconstruction import SectionData
from ...algorithms.sections.section import Section
from ...algorithms.toolbox.shared.base import Job
from ...algorithms.toolbox.shared.model_inputs import read_model_inputs
from ...algorithms.toolbox.shared.section_outputs import read_lines

_BAND_STATIONS = 200


class Fit(NamedTuple):
    model: GeoModel
    cut: ModelSlice
    crs: Any


def fit(previous: GeoModel | None, buffer: float | None, job: Job) -> Fit:
    """The model of the present inputs, which keeps what it can of the `previous` one, and its slice."""
    inputs = read_model_inputs(job.given, job.progress.part(0, 0.1), for_a_map=False)
    line = max(read_lines(job.given), key=lambda part: part.length)
    model = inputs.reaching(line.path).build(job.progress.part(0.1, 0.8), for_a_map=False, previous=previous)
    return Fit(model, slice_model(model, line, buffer), job.given.crs)


def bands(fitted: Fit, job: Job) -> dict[int, FloatArray]:
    """For each top: distances, and the low and high ends of its range there."""
    return {}  # RANGES


def reconstructed(fitted: Fit, buffer: float | None, job: Job) -> Section:
    """As 'Cross-section from logs' draws it."""
    line = fitted.cut.section.line
    found = project(fitted.model, line, buffer)
    data = SectionData(found.frame, found.sticks, found.faults, trend=found.trend)
    return reconstruct(data, fitted.model.column, None, job.progress).section(line, job.progress)

"""Where to drill next."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...arrays import round_step
from ...model.next_holes import CANDIDATES, MOST_HOLES, next_holes
from ...model.uncertainty import range_notes, sample_cells
from ...wkb import point_records
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import chosen_formations
from ..inputs.model_inputs import model_parameters, read_model_inputs
from ..styles import common as styles

FIELDS = [("rank", int), ("depth", float), ("reduction", float), ("before", float), ("after", float)]


class NextHoles(Algorithm):
    ID = "nextholes"
    TITLE = "Where to drill next"
    GROUP = "model"
    TAGS = "infill,plan,uncertainty,investigation,sampling design,new boreholes"
    HELP = """
        Ranks the positions at which holes would most reduce the uncertainty of the tops and bases of some units,
        within the boundary. Each is chosen as if those before it had been drilled.

        'before' and 'after' are the typical deviation of those tops over the area, and 'reduction' is the
        percentage that the hole takes off it. At 'depth', nine holes in ten have passed the deepest of the tops.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *model_parameters(),
            p.number("COUNT", "Number of holes", "", 5, 1, MOST_HOLES, whole=True),
            p.units(),
            p.vector_output("OUTPUT", "Proposed holes", p.POINT),
        ]

    def perform(self, job: Job) -> None:
        inputs = read_model_inputs(job.given, job.progress.part(0, 0.1))
        units = chosen_formations(job.given, inputs.setting.column)
        model = inputs.model(job.progress.part(0.1, 0.4))
        for note in range_notes(model.framework):
            job.progress.warn(note)
        xy = sample_cells(model, CANDIDATES)
        search = partial(next_holes, model.framework, xy, units, job.given.integer("COUNT"))
        found = abandonable(search, job.progress.part(0.4, 1))
        rows = [
            (
                rank,
                _rounded_up(one.depth),
                round(100 * (1 - one.after / (one.before or 1)), 1) * bool(one.before),
                one.before,
                one.after,
            )
            for rank, one in enumerate(found, 1)
        ]
        job.progress.info(
            f"These holes would take the typical deviation from {found[0].before:.3g} to {found[-1].after:.3g}."
        )
        points = point_records(np.array([one.xyz for one in found]))
        job.out.table("OUTPUT", FIELDS, "PointZ", zip(points, rows), styles.labelled("rank", "#b2182b"))


def _rounded_up(depth: float) -> float:
    step = round_step(max(depth, 1) / 20)
    return math.ceil(max(depth, 1) / step) * step

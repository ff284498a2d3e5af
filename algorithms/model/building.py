"""From logs and their setting to a model: first the framework of formations, then the bodies within it."""

from __future__ import annotations

import numpy as np

from ..arrays import IntArray
from ..bodies.drawn import body_thickness, unfollowed, with_drawn_bodies
from ..bodies.filling import Bodies
from ..bodies.fitting import by_position, fit_bodies, pieces_of, with_lenses
from ..geology.column import Column
from ..geology.interpretation import Interpretation
from ..geology.logs import Logs
from ..geology.outliers import without_strays
from ..geology.problems import Problem
from ..horizons.findings import notes_on, problems_of
from ..horizons.fitting import fit_framework
from ..horizons.framework import Framework
from ..horizons.gathering import Setting, gather
from ..progress import SILENT, Progress
from .geomodel import GeoModel


def build(
    logs: Logs,
    setting: Setting,
    progress: Progress = SILENT,
    previous: GeoModel | None = None,
    draft: bool = False,
) -> GeoModel:
    """What has the same data as in the `previous` model is not fitted again. The result does not depend on that.

    A `draft` does depend on it: to be quick, whatever has changed keeps its previous covariance.
    """
    near, strays = without_strays(logs, setting.grid.box)
    column = setting.column
    if previous and not (
        previous.units == column.units and previous.formations == column.of_formations.units
    ):
        previous = None
    gathered = gather(near, setting, previous.framework.terrain if previous else None)
    notes = gathered.terrain.notes(setting.grid)
    progress.update(0.1)
    framework = fit_framework(
        gathered, setting.method, progress.part(0.1, 0.7), previous.framework if previous else None, draft
    )

    labelled = gathered.logs
    rows = labelled.intervals(column)
    hosts, earlier = column.membership.argmax(1), previous.bodies if previous else None
    bodies, of_bodies = filled(
        framework, column, hosts, rows, setting.interpretation, progress.part(0.7, 1), earlier, draft
    )

    # The picks of units that share a formation all bear its name, and are no repeats.
    set_aside = [
        one
        for one in gathered.observations.set_aside
        if not (column.formations and one.kind == "repeated pick")
    ]
    of_logs = strays + set_aside + labelled.bodies(column) + gathered.terrain.problems
    problems = of_logs + gathered.problems + problems_of(framework) + of_bodies
    return GeoModel(
        logs,
        setting,
        framework,
        bodies,
        problems,
        notes + notes_on(framework, setting.grid, bodies.units_named(column)),
    )


def filled(
    framework: Framework,
    column: Column,
    hosts: IntArray,
    rows: tuple[Logs, IntArray, IntArray],
    given: Interpretation,
    progress: Progress,
    previous: Bodies | None = None,
    draft: bool = False,
) -> tuple[Bodies, list[Problem]]:
    """The bodies for some logs, with the unit and formation of each row; and the data that they do not follow."""
    pieces, formation = pieces_of(framework, *rows)
    logged = fit_bodies(framework, hosts, pieces, formation, progress, previous, draft)
    bodies, drawn, marks = with_drawn_bodies(framework, logged, pieces, formation, given, column)
    bodies, missed = with_lenses(framework, bodies, pieces, drawn)
    thickness = (
        body_thickness(framework, logged, pieces, formation, len(column)) if len(marks.unit) else np.zeros(0)
    )
    detail = "Some of its log is not honoured, since another hole at the same place, or the ground, says otherwise."
    names = np.array(rows[0].hole_ids, object)[np.argsort(by_position(rows[0]))]
    unhonoured = [Problem(name, "log not honoured", detail) for name in names[missed]]
    return bodies, unhonoured + unfollowed(framework, bodies, marks, thickness, column)

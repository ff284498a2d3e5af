"""From logs and their setting to a model."""

from __future__ import annotations

from ..geology.logs import Logs
from ..geology.outliers import without_strays
from ..horizons.findings import notes_on, problems_of
from ..horizons.fitting import fit_framework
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

    A `draft` does depend on it: to be quick, a top whose data have changed keeps its previous covariance.
    """
    near, strays = without_strays(logs, setting.grid.box)
    earlier = previous.framework if previous and previous.units == setting.column.units else None
    gathered = gather(near, setting, earlier.terrain if earlier else None)
    notes = gathered.terrain.notes(setting.grid)
    progress.update(0.1)
    framework = fit_framework(gathered, setting.method, progress.part(0.1, 1), earlier, draft)
    observed = gathered.observations
    problems = strays + observed.set_aside + observed.repeats + gathered.terrain.problems + gathered.problems
    return GeoModel(
        logs, setting, framework, problems + problems_of(framework), notes + notes_on(framework, setting.grid)
    )

"""The order of the units, from logs."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber

from ...errors import listing
from ...geology.column import NO_PATTERN, Column, contradictions, holes_per_unit, open_places
from ...geology.formations import with_inferred_formations
from ...geology.recurrence import MOST_MISFIT, misfit
from ...geology.rock_types import rock_types
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import COLUMN_FIELDS, column_for
from ..inputs.log_layers import read_descriptions, read_logs, write_problems


class StratigraphicColumn(Algorithm):
    ID = "stratigraphiccolumn"
    TITLE = "Stratigraphic column"
    GROUP = "boreholes"
    TAGS = "formation,order,stratigraphy,sequence"
    HELP = """
        Infers the order of the units from logs, even where no hole meets them all. Each hole votes on
        which of its units lie above which, and holes that contradict the result are named.

        Units that alternate get one name in the field 'formation', and share a formation in the model. A unit that is
        in several, as the sand over and under a seam is, has a row for each.

        Edit the table to change the order (position 1 is youngest), the colours, the patterns, or the contact
        at each unit's base: conformable, erosive or onlap. Delete a row to leave its unit out of the model.

        Give a column to check it instead: its order is kept, and the holes are counted against it.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            p.logs(),
            p.column(),
            p.vector_output(
                "OUTPUT", "Column", p.TABLE, "One row for each unit, with the number of holes that meet it."
            ),
            p.vector_output(
                "PROBLEMS", "Contradictions", p.TABLE, "By hole.", optional=True, by_default=False
            ),
        ]

    def initAlgorithm(self, configuration: object = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputNumber("MISFIT", p.tr("Share of the contacts that fit no order")))

    def perform(self, job: Job) -> None:
        logs = read_logs(job.given, progress=job.progress.part(0, 0.8))
        column = column_for(job.given, logs)
        meanings = read_descriptions(job.given)
        descriptions = [own or meanings.get(unit, "") for unit, own in zip(column.units, column.descriptions)]
        if not job.given.has("COLUMN"):
            column = with_inferred_formations(
                Column.of(column.units, (), column.contacts, (), descriptions), logs
            )
        # A pattern is left empty if it is the default, so that it follows the unit when that is renamed.
        usual = rock_types(column.units, column.descriptions)
        patterns = [None if own == rock else own or NO_PATTERN for own, rock in zip(column.patterns, usual)]
        holes = holes_per_unit(logs, column)
        rows = [
            (
                column.units[unit],
                position,
                column.colours[unit],
                contact,
                holes[unit],
                patterns[unit],
                descriptions[unit],
                name or None,
            )
            for position, (unit, name, contact) in enumerate(column.rows(), 1)
        ]
        fields = [*COLUMN_FIELDS, ("holes", int), ("pattern", str), ("description", str), ("formation", str)]
        job.out.table("OUTPUT", fields, "NoGeometry", ((None, row) for row in rows))
        write_problems(job, contradictions(logs, column))
        open_pairs = [f"{upper} and {lower}" for upper, lower in open_places(logs, column)]
        if open_pairs:
            job.progress.warn(
                f"No hole shows which is the younger of {listing(open_pairs, 20)}. Check their order."
            )
        share = misfit(logs, column)
        job.out.value("MISFIT", share)
        if share > MOST_MISFIT:
            job.progress.info(
                f"These units recur: {share:.0%} of their contacts are upside down even in the best order. "
                "'Build model' puts those that alternate in one formation. 'Horizons from logs' cannot show them."
            )

"""What the two ways of reconstructing a section share: their data, the tiling of the frame, and the warnings."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import FloatArray, Geometry
from ..errors import InputError, counted, listing
from ..geology.column import Column
from ..libraries import geometry, ops
from ..progress import SILENT, Progress
from ..shapes import parts
from .blocks import ExtendedFault, complete
from .constraints import TOLERANCE, constraints_of, overlaps
from .corrections import follow_contacts
from .projection.fault_lines import cutting_parts
from .projection.line import SectionLine
from .projection.trend import Trend
from .section import Contact, Section, SectionFault, Stick
from .tiling import Step, Tiling, tile


@dataclass(frozen=True)
class SectionData:
    """Everything that a section is built from. The frame's top is the ground."""

    frame: Geometry
    sticks: Sequence[Stick] = ()
    faults: Sequence[SectionFault] = ()
    contacts: Sequence[Contact] = ()
    dips: FloatArray = field(default_factory=lambda: np.zeros((0, 3)))  # x, z and slope
    trend: Trend | None = None  # the tops of a model along the line


class SectionMethod(ABC):
    """One section, built unit by unit. A subclass gives the region of each unit, in the order of building."""

    source: str  # how the section was made, for the title block
    _misfit_cause: str

    def __init__(self, data: SectionData, column: Column, expected: Sequence[str] = ()) -> None:
        """Units that are `expected` get a place in the order even if no datum names them."""
        self._data, self._column, self._frame = data, column, data.frame
        self._height = data.frame.bounds[3] - data.frame.bounds[1]
        self.units, self._constraints = constraints_of(
            data.sticks, data.contacts, column, self._height, expected
        )
        if not (self._constraints.intervals or self._constraints.boundaries):
            raise InputError("No datum names a unit of the column. Correct the names, or leave COLUMN empty.")
        changes = follow_contacts(self._constraints)
        self._corrected = [point for point, length in changes if length > 10 * TOLERANCE * self._height]
        self._steps: list[Step] = []
        self._tiling: Tiling | None = None

    @abstractmethod
    def _build(self, progress: Progress) -> list[Step]:
        """A step for each unit. The last unit takes what the others leave."""

    @abstractmethod
    def _tile(self, steps: list[Step]) -> Tiling: ...

    @abstractmethod
    def _report(self, name: str, progress: Progress) -> None:
        """Say what the method chose or left out."""

    def tiling(self, progress: Progress = SILENT) -> Tiling:
        if self._tiling is None:
            self._steps = self._build(progress.part(0, 0.8))
            self._tiling = self._tile(self._steps)
        return self._tiling

    def bodies(self, progress: Progress = SILENT) -> dict[str, Geometry]:
        """The polygons of each unit."""
        return self._by_name(self.tiling(progress).bodies)

    def voronoi(self) -> dict[str, Geometry]:
        """The polygons of the same steps, with each region as it was before its boundaries became snakes."""
        self.tiling()
        steps = [step._replace(regions=[own.unsmoothed() for own in step.regions]) for step in self._steps]
        return self._by_name(tile(self._frame, steps))

    def section(self, line: SectionLine, progress: Progress = SILENT) -> Section:
        data, column = self._data, self._column
        self._warn_of_conflicts(progress)
        bodies, misfits = self.bodies(progress), self.tiling().misfits
        self._report(line.name or "Section", progress)
        if misfits:
            unit, path = misfits[0]
            progress.warn(
                f"{self._misfit_cause}, so not all can be honoured: '{self.units[unit]}' at "
                f"({path[0, 0]:.6g}, {path[0, 1]:.6g}) is one of {len(misfits)}. Move or delete one of each pair."
            )
        faults = cutting_parts(data.faults, column, bodies)
        return Section(line, column, bodies, data.sticks, faults, source=self.source)

    def _extended_faults(self) -> list[ExtendedFault]:
        places = self._column.indices(self.units)
        faults = [
            (fault.path, max(int((places < fault.first_offset(self._column)).sum()) - 1, 0))
            for fault in sorted(self._data.faults, key=lambda fault: fault.path.tolist())
        ]
        return complete(faults, self._frame)

    def _by_name(self, bodies: dict[int, Geometry]) -> dict[str, Geometry]:
        """Beds of one rock type are merged."""
        beds: dict[str, list[Geometry]] = {}
        for unit, body in sorted(bodies.items()):
            beds.setdefault(self.units[unit], []).append(body)
        return {
            unit: geometry.MultiPolygon(parts(ops.unary_union(own), "Polygon")) if len(own) > 1 else own[0]
            for unit, own in beds.items()
        }

    def _warn_of_conflicts(self, progress: Progress) -> None:
        if self._corrected:
            places = listing(f"({x:.6g}, {z:.6g})" for x, z in self._corrected)
            progress.warn(
                f"Known contacts disagree with the logs that they cross at {places}. The contacts are followed; "
                "snap them to the sticks to keep the logs."
            )
        doubled = overlaps(self._data.sticks, self._height)
        if doubled:
            places = listing(stick.hole_id or f"x = {stick.path[0, 0]:g}" for stick in doubled)
            progress.warn(
                f"Sticks of different units overlap ({counted(len(doubled), 'case')}: {places}). The one that "
                "starts higher is followed; shorten it to have the other."
            )

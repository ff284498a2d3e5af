"""Sections from sparse data, after Boissonnat and Nullans: unit by unit, in the column's order (section 5.2)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import FloatArray, groups
from ..errors import counted
from ..geology.column import EROSIVE, Column
from ..libraries import geometry
from ..progress import Progress, checkpoint
from ..shapes import rings
from .blocks import Block, ExtendedFault, divide, owners_of
from .constraints import TOLERANCE, Hole, Interval, constraints_of
from .correlation import Run, as_beds, share_in_order
from .flattening import BlockData, Datum, along_readings, choose_anisotropy, choose_datums
from .interfaces import Curve, Reference
from .lenses import Lens, lens_beds, proportional, without_lenses
from .method import SectionData, SectionMethod
from .plane import heights_at, outline, segment_crossings
from .projection.trend import LAYERED, RECURRING
from .regions import Region, smooth_region
from .section import UNLOGGED
from .sites import discretise, sides
from .tiling import Step, Tiling, checked_tiling

_SWELLING = 1.5
"""A correlated bed is at most so many times as thick as the logs show it."""


class Reconstruction(SectionMethod):
    """The paper's steps, in a metric that follows the strata, and along a model's tops if there are any."""

    _misfit_cause = "Data of different units lie on one another"

    def __init__(self, data: SectionData, column: Column, anisotropy: float | None = None) -> None:
        frame = data.frame
        west, low, east, high = frame.bounds
        self._in_order = share_in_order(constraints_of(data.sticks, (), column, high - low)[1])
        # A stack of tops says nothing of rock types that recur.
        is_layered = self._in_order > (LAYERED + RECURRING) / 2 or _faults_set_the_order(data)
        self._trend = data.trend.in_order(column) if data.trend is not None and is_layered else None
        super().__init__(
            data, column, self._trend.units_in(frame, TOLERANCE * (high - low)) if self._trend else ()
        )
        self.source = "Reconstruction from the holes near the line"
        self.source += "" if self._trend is None else ", along the model's structure"
        self._constraints.dips = data.dips[np.lexsort(data.dips.T)]
        aspect = (east - west) / self._height
        # Beyond these limits, neighbouring sites cannot be told apart.
        self.anisotropy = float(
            np.clip(anisotropy or choose_anisotropy(self._constraints, aspect), 0.1, 50 * max(aspect, 1))
        )
        ordered = self._trend is not None or _faults_set_the_order(data)
        beds = None if ordered else as_beds(self.units, self._constraints, self._height)
        self._thickest = [np.inf] * len(self.units)
        self._lenses: list[Lens] = []
        if beds is not None:
            self.units, self._constraints, self._thickest = beds
        self._all_data = self._constraints
        if beds is None:
            # A fault that crosses a hole may itself have repeated its units.
            faults = [fault.path for fault in data.faults]
            unfaulted = [not _meets(hole, faults) for hole in self._all_data.holes]
            stacked = np.isin(self.units, [UNLOGGED, *(self._trend or column).units])
            self._constraints, self._lenses = without_lenses(
                self._all_data, self._height, unfaulted, stacked, self._agreement
            )
        places = column.indices(self.units)
        self._erosive = [place >= 0 and column.contacts[place] == EROSIVE for place in places]
        self._cuts = self._extended_faults()
        self._x = self._stations()
        self._floor, self._ground = outline(frame, self._x)
        self._blocks: dict[tuple[int, ...], list[Block]] = {}
        self._upper_contacts: list[tuple[Block, FloatArray | None]] = []

    def _build(self, progress: Progress) -> list[Step]:
        steps = [self._step(unit) for unit in progress.each(range(len(self.units) - 1))]
        steps.append(Step(len(steps), self._divided([]), [Region(level=1)]))
        return steps + [
            step
            for host in sorted({lens.host for lens in self._lenses})
            for step in self._lens_steps(host, steps)
        ]

    def _tile(self, steps: list[Step]) -> Tiling:
        return checked_tiling(self._frame, steps, self._all_data, mend=True)

    def _report(self, name: str, progress: Progress) -> None:
        progress.info(f"{name}: anisotropy {self.anisotropy:.3g}.")
        if self.tiling().patches:
            progress.info(
                f"{name}: {counted(self.tiling().patches, 'thin lozenge')} drawn round data that the boundaries missed."
            )

    def _agreement(self, run: Run) -> float:
        """The length of a run that the trend has in the same unit."""
        if self._trend is None:
            return 0.0
        x, lowest = np.array([run.x]), np.array([-np.inf])
        top, base = [
            *(
                self._trend.top_of(unit, self._column, x, lowest)[0]
                for unit in self.units[run.unit : run.unit + 2]
            ),
            -np.inf,
        ][:2]
        return max(min(run.top, top) - max(run.base, base), 0.0)

    def _lens_steps(self, host: int, steps: list[Step]) -> Iterator[Step]:
        """A step for each lens in a unit. It keeps its place between the unit's top and base, and ends at faults."""
        blocks = steps[max(min(host, len(steps) - 2), 0)].blocks
        lenses = [lens for lens in self._lenses if lens.host == host]
        points = np.array([(lens.run.x, lens.run.middle) for lens in lenses])
        for block, members in groups(owners_of(blocks, points)):
            bases = [
                step.regions[owners_of(step.blocks, points[members[:1]])[0]].base(self._x)
                for step in steps[: host + 1]
            ]
            top = np.min([self._ground, *(base for base in bases[:-1] if base is not None)], axis=0)
            base = self._floor if bases[-1] is None else np.maximum(bases[-1], self._floor)
            if self._in_order < LAYERED:
                # Where rock types recur, the top of one is no bedding plane.
                top = base = self._ground
            strata = partial(proportional, self._x, top, np.minimum(base, top))
            for unit, datum, data in lens_beds(
                [lenses[at] for at in members], self._all_data, strata, self._height, self.anisotropy
            ):
                checkpoint()
                sites = discretise(data, 0, datum, self.anisotropy, self._height)
                region = smooth_region(sites, Reference(datum, None, self._height, self.anisotropy))
                yield Step(
                    unit, blocks, [region if at == block else Region() for at in range(len(blocks))], True
                )

    def _stations(self) -> FloatArray:
        """Where contacts get their vertices: evenly, at the holes, and several times between close holes."""
        west, _, east, _ = self._frame.bounds
        if self._trend is not None:
            return np.union1d(self._trend.x, [west - (east - west) / 100, east + (east - west) / 100])
        holes = np.unique([hole.intervals[0].start[0] for hole in self._constraints.holes])
        knots = np.r_[
            west - (east - west) / 100, holes[(holes >= west) & (holes <= east)], east + (east - west) / 100
        ]
        counts = np.maximum(np.ceil(np.diff(knots) / (east - west) * 600), 8).astype(int)
        runs = [np.linspace(a, b, count, endpoint=False) for a, b, count in zip(knots, knots[1:], counts)]
        corners = rings(self._frame)[0][:, 0]
        return np.unique(np.concatenate([*runs, knots[-1:], corners if len(corners) < 50 else []]))

    def _divided(self, cuts: Sequence[int]) -> list[Block]:
        key = tuple(sorted(cuts))
        if key not in self._blocks:
            self._blocks[key] = divide(
                self._frame, [self._cuts[i] for i in key], self._constraints, self._height
            )
        return self._blocks[key]

    def _step(self, unit: int) -> Step:
        """Steps 1 to 4 for one unit. Its boundary is drawn in each block alone, so its ends slide on the faults."""
        active = [index for index, cut in enumerate(self._cuts) if cut.first_step <= unit]
        guided = self._along_the_trend(unit, active)
        if guided is not None:
            return guided
        through = [index for index in active if not self._cuts[index].blind]
        step = self._solve(unit, self._divided(through))
        crossed = [index for index in active if self._cuts[index].blind and _crosses(step, self._cuts[index])]
        if crossed:
            step = self._solve(unit, self._divided(through + crossed))
        upper_contacts = []
        for index, (block, region) in enumerate(zip(step.blocks, step.regions)):
            above, base = self._upper_contact(block), region.base(self._x)
            floor = self._deepest_base(unit, block, above)
            if (
                floor is not None
                and (region.curves or region.level)
                and (base is None or (base < floor).any())
            ):
                step.regions[index] = replace(region, floor=np.column_stack([self._x, floor]))
                base = np.maximum(base, floor) if base is not None else None if region.curves else floor
            lines = [line for line in (above, base) if line is not None]
            upper_contacts.append(
                (block, np.min(lines, axis=0) if lines and not self._erosive[unit] else None)
            )
        self._upper_contacts = upper_contacts
        return step

    def _deepest_base(self, unit: int, block: Block, above: FloatArray | None) -> FloatArray | None:
        """The line under which a bed would be much thicker than any hole shows it, as it might be below short holes."""
        if np.isinf(self._thickest[unit]):
            return None
        top = Datum(self._x, self._ground if above is None else np.minimum(above, self._ground))
        paths = [np.array(own[:2]) for own in block.constraints.intervals if own.oldest == unit]
        paths += [own.path for own in block.constraints.boundaries if unit in own[1:]]
        return top.z - _SWELLING * max(
            [self._thickest[unit], *(-top.flatten(path)[:, 1].min() for path in paths)]
        )

    def _along_the_trend(self, unit: int, cuts: list[int]) -> Step | None:
        """The unit above the model's own line, with what the data add to that; unless a fault may repeat it."""
        if self._trend is None:
            return None
        tolerance, blocks = TOLERANCE * self._height, self._divided([])
        base, upper_contact = (
            self._trend.top_of(self.units[index], self._column, self._x, self._floor - self._height)
            for index in (unit + 1, unit)
        )
        upper_contact = self._ground if unit == 0 else upper_contact
        datum, constraints = Datum(self._x, base, is_contact=True), self._constraints
        misfits = [hole for hole in constraints.holes if not _keep_to(datum, hole.intervals, unit, tolerance)]
        if any(_meets(hole, [self._cuts[index].drawn for index in cuts]) for hole in misfits):
            return None
        self._upper_contacts = []
        # Where the unit is absent its base is lifted clear of its top, so that no sliver is left between them.
        datum = replace(
            datum, z=base + (np.minimum(upper_contact, self._ground) - base <= tolerance) * 100 * tolerance
        )
        if len(constraints.dips):
            datum = replace(datum, z=along_readings(constraints, unit, self._x, self._height, datum))
        reference = Reference(datum, None, self._height, self.anisotropy)
        drawn = any(min(left, right) == unit for _, left, right in constraints.boundaries)
        if (
            not (misfits or drawn)
            and _keep_to(datum, constraints.loose, unit, tolerance)
            and not len(constraints.dips)
        ):
            return Step(unit, blocks, [Region([_level_curve(reference, 0.0, [])])])
        sites = discretise(constraints, unit, datum, self.anisotropy, self._height)
        one_sided = not len(sites.inside) or sites.inside.all() or not sites.inside.any()
        return Step(
            unit,
            blocks,
            [Region([_level_curve(reference, 0.0, [])]) if one_sided else smooth_region(sites, reference)],
        )

    def _upper_contact(self, block: Block) -> FloatArray | None:
        """The upper contact of the block of the previous step that holds this one."""
        for earlier, upper_contact in self._upper_contacts:
            if earlier is block:
                return upper_contact
        point = block.shape.representative_point()
        for earlier, upper_contact in self._upper_contacts:
            if earlier.shape.contains(point) and earlier.shape.area >= 0.999 * block.shape.area:
                return upper_contact
        return None

    def _solve(self, unit: int, blocks: list[Block]) -> Step:
        blocks_data = [BlockData(block.constraints, self._upper_contact(block)) for block in blocks]
        datums = choose_datums(blocks_data, unit, self._x, self._ground, self._height)
        references = [
            Reference(datum, block_data.upper_contact, self._height, self.anisotropy)
            for datum, block_data in zip(datums, blocks_data)
        ]
        kinds = [self._kind(block, unit) for block in blocks] if len(blocks) > 1 else ["divided"]
        regions, unfaulted = [], None
        for block, reference, kind in zip(blocks, references, kinds):
            if kind in ("divided", "settled") or (kind == "one-sided" and "divided" not in kinds):
                sites = discretise(block.constraints, unit, reference.datum, self.anisotropy, self._height)
                regions.append(
                    smooth_region(sites, reference)
                    if kind == "divided"
                    else Region(level=_level(block, unit))
                )
            else:
                unfaulted = unfaulted or self._solve(unit, self._divided([])).regions[0]
                regions.append(_interpolated(block, unit, reference, unfaulted))
        return Step(unit, blocks, regions)

    def _kind(self, block: Block, unit: int) -> str:
        """Whether a block's own data place the unit's base ('divided'), or show that it has none ('settled')."""
        logs, loose, boundaries = sides(block.constraints, unit)
        colours = {stretch.inside for stretch in [*loose, *(s for log in logs for s in log.stretches)]}
        if boundaries or len(colours) == 2:
            return "divided"
        if not colours:
            return "empty"
        ends = np.reshape([log.stretches[-1].end for log in logs], (-1, 2))
        to_floor = (ends[:, 1] <= np.interp(ends[:, 0], self._x, self._floor) + self._height / 100).any()
        settled = to_floor if True in colours else any(log.absent for log in logs)
        return "settled" if settled else "one-sided"


def _faults_set_the_order(data: SectionData) -> bool:
    """Whether a fault is dated by the column, or crosses a hole and so may itself have repeated its units."""
    if not (data.faults and data.sticks):
        return bool(data.faults)
    holes = geometry.MultiLineString([stick.path[[0, -1]] for stick in data.sticks if len(stick.path) > 1])
    return any(
        fault.youngest_unit or holes.intersects(geometry.LineString(fault.path)) for fault in data.faults
    )


def _meets(hole: Hole, faults: Sequence[FloatArray]) -> bool:
    ends = hole.intervals[0].start[None], hole.intervals[-1].end[None]
    return any(len(segment_crossings(*ends, path[:-1], path[1:])[0]) for path in faults)


def _level(block: Block, unit: int) -> int:
    logs, loose, _ = sides(block.constraints, unit)
    return int((loose or logs[0].stretches)[0].inside)


def _crosses(step: Step, cut: ExtendedFault) -> bool:
    fault = geometry.LineString(cut.drawn)
    return any(
        geometry.LineString(curve.path).intersection(fault).intersects(block.shape)
        for block, region in zip(step.blocks, step.regions)
        for curve in region.curves
    )


def _interpolated(block: Block, unit: int, reference: Reference, unfaulted: Region) -> Region:
    """The region in a block whose data do not place the unit's base (figure 11).

    The base lies along the strata, at the height that it would have in the middle of the block if there were
    no faults, so that the faults on both sides share the throw.
    """
    datum, middle = reference.datum, np.array([block.shape.centroid.x])
    if not unfaulted.curves:
        return unfaulted
    heights = heights_at([curve.path for curve in unfaulted.curves], middle)[1]
    if (
        len(heights) != 1
        or not unfaulted.holds(np.array([[middle[0], heights[0] + reference.height / 1000]]))[0]
    ):
        return unfaulted
    level = datum.flatten(np.array([middle[0], heights[0]]))[1]
    logs, loose, _ = sides(block.constraints, unit)
    for stretch in [*loose, *(s for log in logs for s in log.stretches)]:
        ends = datum.flatten(np.array(stretch[:2]))[:, 1]
        margin = reference.height / 100
        level = min(level, ends.min() - margin) if stretch.inside else max(level, ends.max() + margin)
    absent = [span for curve in unfaulted.curves for span in curve.pinched_out]
    return Region([_level_curve(reference, level, absent)], voronoi=unfaulted.voronoi)


def _level_curve(reference: Reference, level: float, absent: list[tuple[float, float]]) -> Curve:
    """A boundary at one height above the datum."""
    x = np.r_[reference.datum.x[0] - reference.far, reference.datum.x, reference.datum.x[-1] + reference.far]
    return Curve(reference.datum.restore(np.column_stack([x, np.full(len(x), level)])), False, absent)


def _keep_to(base: Datum, intervals: Sequence[Interval], unit: int, tolerance: float) -> bool:
    """Whether the data in a unit lie above a line, and those in older units under it."""
    if not intervals:
        return True
    youngest, oldest = np.array([interval[2:] for interval in intervals]).T
    heights = base.flatten(np.array([interval[:2] for interval in intervals]))[..., 1]
    return not ((heights[oldest == unit] < -tolerance).any() or (heights[youngest > unit] > tolerance).any())

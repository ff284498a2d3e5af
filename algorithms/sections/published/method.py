"""Boissonnat and Nullans's method as they published it: the algorithm of their section 5.2, and nothing more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Box, FloatArray, IntArray, bounding_box, joint_box
from ...errors import listing
from ...geology.column import CONFORMABLE, ONLAP
from ...libraries import spatial
from ...progress import Progress, checkpoint
from ...shapes import densify, path_distances, without_repeats
from ..blocks import Block
from ..constraints import SectionConstraints
from ..interfaces import Curve
from ..method import SectionMethod
from ..plane import left_of, segment_crossings, unit_vector
from ..regions import Region, closed_round
from ..tiling import Step, Tiling, checked_tiling
from ..voronoi import Chain, chains
from .disc_snakes import EmptyDiscs, FaultLine, Portion, smoothed

_SITES_ACROSS = 60  # sites on a line as long as the frame's shorter side
_MOST_SITES = 20_000
_SEPARATION = 2e-3  # of a site from the contact that it stands for, in spacings
_REFINEMENTS = 6


class DataPoints(NamedTuple):
    """The discretised data (section 2.2). Lengths are in spacings of the sites."""

    places: FloatArray
    colours: IntArray
    origins: FloatArray  # where each site was before it was moved off a contact
    numbers: IntArray  # of the points along known contacts, rising by one along each; -1 for other sites


class PublishedReconstruction(SectionMethod):
    """Euclidean Voronoi regions of the data, snakes within the Delaunay discs, and then faults."""

    source = "Reconstruction by the published method"
    _misfit_cause = "Data of different units lie on one another or on the wrong side of a known contact"

    def _build(self, progress: Progress) -> list[Step]:
        paths = [np.array(own[:2]) for own in self._constraints.intervals]
        paths += [own.path for own in self._constraints.boundaries]
        box = joint_box(self._frame.bounds, bounding_box(np.vstack(paths)))
        length = sum(path_distances(path)[-1] for path in paths)
        sides = np.ptp(np.reshape(self._frame.bounds, (2, 2)), axis=0)
        self._spacing = max(sides.min() / _SITES_ACROSS, length / _MOST_SITES)
        self._centre = np.reshape(box, (2, 2)).mean(0)
        self._box = _corners(box, self._centre, self._spacing)
        points = discretise(self._constraints, self._centre, self._spacing)
        self._faults = self._extended_faults()
        places = self._column.indices(self.units)
        # The base of a unit stands for those of the units under it that the section lacks.
        contacts = [
            next((kind for kind in self._column.contacts[upper:lower] if kind != CONFORMABLE), CONFORMABLE)
            for upper, lower in zip(places, places[1:])
        ]
        order = building_order([*contacts, CONFORMABLE])
        whole = [Block(self._frame, self._constraints)]
        steps: list[Step] = []
        for unit in progress.each(order):
            unused = np.isin(points.colours, order[len(steps) :])
            steps.append(
                Step(unit, whole, [self._region(DataPoints(*(own[unused] for own in points)), unit)])
            )
        return steps

    def _tile(self, steps: list[Step]) -> Tiling:
        steps = [*steps[:-1], steps[-1]._replace(regions=[Region(level=1)])]
        return checked_tiling(self._frame, steps, self._constraints, mend=False)

    def _report(self, name: str, progress: Progress) -> None:
        unused = ["the trend (TREND)"] * (self._data.trend is not None)
        unused += ["dip readings (DIPS) with no 'above' and 'below'"] * bool(len(self._data.dips))
        if unused:
            progress.warn(f"{name}: the published method makes no use of {listing(unused)}.")

    def _region(self, points: DataPoints, unit: int) -> Region:
        """Steps 1 to 4 for one unit, from the data of the units that are not yet built."""
        inside = points.colours == unit
        if inside.all() or not inside.any():
            return Region(level=int(inside.any()))
        raw, curves, edges = [], [], []
        for chain in chains(points.places, inside, reach=np.hypot(*self._box[0])):
            raw.append(chain.vertices)
            runs: list[list[FloatArray]] = [[]]  # of the boundary from one fault to the next
            whole = []
            for portion, followed in _portions(chain, points, self._box):
                checkpoint()
                pieces: list[FloatArray] = [portion.path]
                links: list[FloatArray] = []
                if len(followed):
                    # A contact with an older unit is this one's base, and one with a younger unit is that one's.
                    base = min(unit, points.colours[chain.pairs[followed, 1]].max())
                    pieces, links = smoothed(
                        portion, _discs(chain, followed, points.places), self._faults_on(base)
                    )
                runs[-1].append(pieces[0])
                runs += [[piece] for piece in pieces[1:]]
                whole += [pieces[0], *(path for pair in zip(links, pieces[1:]) for path in pair)]
                edges += [tick for link in links for tick in _ticks(link)]
            curves.append(np.vstack(whole))
            edges += [without_repeats(np.vstack(run)) for run in runs]
        # Boundaries that ran along a fault would leave slivers between them, so the fault itself cuts the frame.
        edges += [fault.path for fault in self._faults_on(len(self.units))]
        sites = self._restored(points.places)
        region = self._enclosed_by(curves, sites, inside)
        return replace(
            region,
            edges=[self._restored(path) for path in edges if len(path) > 1],
            voronoi=partial(self._enclosed_by, raw, sites, inside),
        )

    def _enclosed_by(self, paths: list[FloatArray], sites: FloatArray, inside: np.ndarray) -> Region:
        loops = [path if (path[0] == path[-1]).all() else closed_round(path, np.zeros(2)) for path in paths]
        return Region.holding(
            [Curve(self._restored(without_repeats(loop)), True, []) for loop in loops], sites, inside
        )

    def _faults_on(self, unit: int) -> list[FaultLine]:
        """Those that offset the base of a unit."""
        return [
            FaultLine(((fault.drawn if fault.blind else fault.path) - self._centre) / self._spacing)
            for fault in self._faults
            if fault.first_step <= unit
        ]

    def _restored(self, places: FloatArray) -> FloatArray:
        return self._centre + places * self._spacing


def building_order(bases: Sequence[str]) -> list[int]:
    """The order in which to build units that are numbered from the youngest, given the kind of each one's base.

    A unit is built before those whose boundaries it interrupts (section 5.1). Conformable units go by age. An
    erosive base interrupts what is older, and the surface that units lap onto interrupts them.
    """
    first: list[int] = []
    last: list[int] = []
    conformable: list[int] = []
    for unit, base in enumerate(bases):
        conformable.append(unit)
        if base == ONLAP:
            last, conformable = conformable + last, []
        elif base != CONFORMABLE:
            first, conformable = first + conformable, []
    return first + conformable + last


def discretise(constraints: SectionConstraints, centre: FloatArray, spacing: float) -> DataPoints:
    """Coloured points, so close along each line that neighbours are joined in the Delaunay triangulation.

    A point on a known contact is doubled, with one copy to each side.
    """
    lines = [
        (np.array(own[:2]), own.oldest, own.oldest)
        for own in constraints.intervals
        if own.youngest == own.oldest
    ]
    lines += constraints.boundaries
    paths = [without_repeats((path - centre) / spacing) for path, _, _ in lines]
    paths = _refined([densify(path, 1) if len(path) > 1 else path for path in paths])
    found, count = [], 0
    for path, (_, left, right) in zip(paths, lines):
        steps, places = np.diff(path, axis=0), path.copy()
        if len(steps):
            # Ends are drawn in, so that lines which meet do not share a site.
            ends = steps[[0, -1]] * [[1], [-1]]
            inset = _SEPARATION * (1 if left == right else 3)
            places[[0, -1]] += unit_vector(ends) * np.minimum(inset, np.hypot(*ends.T) / 4)[:, None]
        if left == right:
            found.append((places, np.full(len(path), left), path, np.full(len(path), -1)))
        elif len(steps):
            along = unit_vector(steps)
            aside = _SEPARATION * left_of(
                unit_vector(np.vstack([along[0], along]) + np.vstack([along, along[-1]]))
            )
            numbers, count = count + np.arange(len(path)), count + len(path) + 1
            found += [
                (places + side * aside, np.full(len(path), colour), path, numbers)
                for side, colour in ((1, left), (-1, right))
            ]
    return DataPoints(*map(np.concatenate, zip(*found)))


def _refined(paths: list[FloatArray]) -> list[FloatArray]:
    """Each segment is halved while another point lies in the circle on it, which might part its ends."""
    points, path = np.vstack(paths), np.repeat(np.arange(len(paths)), [len(own) for own in paths])
    for _ in range(_REFINEMENTS):
        first = np.flatnonzero(np.diff(path) == 0)
        middles, radii = (
            (points[first] + points[first + 1]) / 2,
            np.hypot(*(points[first + 1] - points[first]).T) / 2,
        )
        split = (spatial.cKDTree(points).query(middles)[0] < 0.999 * radii) & (radii > 4 * _SEPARATION)
        if not split.any() or len(points) > 3 * _MOST_SITES:
            break
        points = np.insert(points, first[split] + 1, middles[split], axis=0)
        path = np.insert(path, first[split] + 1, path[first[split]])
    return np.split(points, np.flatnonzero(np.diff(path)) + 1)


def _discs(chain: Chain, edges: IntArray, sites: FloatArray) -> EmptyDiscs:
    """Those round the vertices at both ends of some edges of a chain."""
    ends, first = np.unique(np.r_[edges, edges + 1], return_index=True)
    centres = chain.vertices[ends]
    radii = np.hypot(*(centres - sites[chain.pairs[np.r_[edges, edges][first], 0]]).T)
    # A snake starts between the two copies of a point, where a disc has next to no depth.
    return EmptyDiscs(centres, radii + _SEPARATION, sites)


def _ticks(link: FloatArray) -> list[FloatArray]:
    """Short lines across a fault through both ends of a link, so that the boundary is sure to meet the fault."""
    across = _SEPARATION * left_of(unit_vector(link[[1, -1]] - link[[0, -2]]))
    return [
        without_repeats(np.array([end - step, end, end + step])) for end, step in zip(link[[0, -1]], across)
    ]


def _corners(box: Box, centre: FloatArray, spacing: float) -> FloatArray:
    """A ring just outside a box, in spacings from its centre."""
    half = (np.array(box[2:]) - centre) / spacing + 0.1
    return half * [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]


def _portions(chain: Chain, points: DataPoints, box: FloatArray) -> list[tuple[Portion, IntArray]]:
    """A chain cut where it meets data or leaves the section, each portion with the Voronoi edges that it follows.

    Portions that are not to be smoothed have no edges: known contacts, and what lies outside the section.
    """
    inner, outer = chain.pairs.T
    vertices, count = chain.vertices, len(inner)
    directions = left_of(unit_vector(points.places[outer] - points.places[inner]))
    on_data = np.flatnonzero(np.hypot(*(points.origins[inner] - points.origins[outer]).T) < _SEPARATION)
    numbers = np.maximum(points.numbers[inner], points.numbers[outer])
    # Each stop is its place along the chain, its point, and its number on a known contact.
    stops = [(at + 0.5, points.origins[inner[at]], numbers[at]) for at in on_data]
    for at, _, share in zip(*segment_crossings(vertices[:-1], vertices[1:], box[:-1], box[1:])):
        point = vertices[at] + share * (vertices[at + 1] - vertices[at])
        ahead = (point - points.origins[inner[at]]) @ directions[at] > 0
        stops.append((at + 0.1 + 0.6 * ahead + 0.2 * share, point, -1))
    if not chain.closed:
        stops += [(0.0, vertices[0], -1), (count - 1e-3, vertices[-1], -1)]
    elif not stops:
        # A body that meets no contact is held where its neighbours are nearest.
        at = np.hypot(*(points.places[outer] - points.places[inner]).T).argmin()
        stops = [(at + 0.5, (vertices[at] + vertices[at + 1]) / 2, -1)]
    stops.sort(key=lambda stop: stop[0])
    if chain.closed:
        stops.append((stops[0][0] + count, *stops[0][1:]))
    found = []
    for (first, start, number), (last, end, next_number) in zip(stops, stops[1:]):
        edges = np.arange(int(first), int(last) + 1) % count
        path = np.vstack([start, vertices[edges[1:]], end])
        is_known = min(number, next_number) >= 0 and abs(next_number - number) == 1
        if is_known or path_distances(path)[-1] < 0.1:
            path, edges = path[[0, -1]], edges[:0]
        elif (np.abs(path[:2].mean(0)) > box[2]).any():
            edges = edges[:0]
        found.append((Portion(path, directions[[int(first) % count, int(last) % count]]), edges))
    return found

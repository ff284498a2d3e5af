"""Topological reconstruction: the boundaries between the Voronoi cells of two colours (section 2.3)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry, IntArray
from ..libraries import geometry, ops, spatial
from ..shapes import parts
from .constraints import SectionConstraints
from .sites import Metric, along, doubled


class Chain(NamedTuple):
    """A boundary with the unit on its left, as the Delaunay edges that it crosses one after another."""

    pairs: IntArray  # (edge, 2): the site inside the unit, and the site outside
    closed: bool


def _enclosed(places: FloatArray) -> FloatArray:
    """The sites, centred and shaken, and then four far corners that close all their cells.

    Regular sampling puts many sites on one circle. Shaking stands in for the paper's symbolic perturbation.
    """
    low, high = places.min(0), places.max(0)
    shake = np.random.default_rng(0).uniform(-1e-6, 1e-6, places.shape)
    corners = 2 * (np.hypot(*(high - low)) + 10) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    return np.vstack([places - (low + high) / 2 + shake, corners])


def chains(places: FloatArray, inside: BoolArray) -> list[Chain]:
    """The boundaries of the union of the cells of the sites that are `inside`.

    They are traced through the Delaunay triangles, which is exact however the sites lie.
    """
    corners = spatial.Delaunay(_enclosed(places)).simplices
    colour = np.r_[np.where(inside, 1, -1), np.zeros(4, int)][corners]
    mixed = (colour.max(1) > 0) & (colour.min(1) < 0)
    corners, colour = corners[mixed], colour[mixed]
    ahead, change = np.roll(corners, -1, axis=1), colour - np.roll(colour, -1, axis=1)
    # Corners run anticlockwise, so a boundary enters by the edge from inside to outside.
    rows, edges = np.indices(corners.shape)[0], np.stack([corners, ahead], axis=-1)
    entries = dict(zip(rows[change == 2].tolist(), map(tuple, edges[change == 2].tolist())))
    exits = dict(zip(rows[change == -2].tolist(), map(tuple, edges[change == -2, ::-1].tolist())))
    following = {pair: exits.get(row) for row, pair in entries.items()}
    starts = sorted(pair for row, pair in exits.items() if row not in entries)
    found = []
    for index, start in enumerate([*starts, *sorted(following)]):
        pairs, pair = [], start
        while pair in following:
            pairs.append(pair)
            pair = following.pop(pair) or (-1, -1)
        if pairs:
            found.append(Chain(np.array(pairs), index >= len(starts)))
    return found


def raw_regions(
    constraints: SectionConstraints, units: Sequence[str], frame: Geometry, anisotropy: float, height: float
) -> dict[str, Geometry]:
    """The merged Voronoi cells of all the data at once, with no smoothing and no faults (figure 3)."""
    metric = Metric(np.zeros(0), anisotropy, 2 * height)
    intervals = [interval for interval in constraints.intervals if interval.youngest == interval.oldest]
    start, end = (np.reshape([interval[at] for interval in intervals], (-1, 2)) for at in (0, 1))
    points, counts = along(start, end, metric)
    places, colours = [metric(points)], [np.repeat([interval.youngest for interval in intervals], counts)]
    for path, left, right in constraints.boundaries:
        points, shift, _ = doubled(path, metric)
        places += [metric(points) + shift, metric(points) - shift]
        colours += [np.full(len(points), left), np.full(len(points), right)]
    sites, colour = np.vstack(places), np.hstack(colours).astype(int)
    centre = (sites.min(0) + sites.max(0)) / 2
    enclosed = _enclosed(sites)
    enclosed[-4:] *= 1 + np.abs(metric(np.reshape(frame.bounds, (2, 2))) - centre).max() / enclosed[-1, 1] * 4
    diagram = spatial.Voronoi(enclosed)
    real = diagram.ridge_points.max(1) < len(sites)
    between = np.ptp(colour[diagram.ridge_points[real]], axis=1) > 0
    edges = (diagram.vertices + centre)[np.array(diagram.ridge_vertices)[real][between]]
    edges = edges * (anisotropy * metric.spacing, metric.spacing)
    network = ops.unary_union([frame.boundary, *map(geometry.LineString, edges)])
    tree = spatial.cKDTree(sites)
    faces: dict[str, list[Geometry]] = {}
    for face in ops.polygonize(network):
        point = face.representative_point()
        if frame.contains(point):
            unit = units[colour[tree.query(metric(np.array(point.coords[0])))[1]]]
            faces.setdefault(unit, []).append(face)
    return {
        unit: geometry.MultiPolygon(parts(ops.unary_union(own), "Polygon")) for unit, own in faces.items()
    }

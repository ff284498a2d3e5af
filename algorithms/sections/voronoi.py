"""Topological reconstruction: the boundaries between the Voronoi cells of two colours (section 2.3)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..libraries import spatial
from ..shapes import cross
from .plane import left_of


class Chain(NamedTuple):
    """A boundary with the unit on its left, as the Delaunay edges that it crosses one after another."""

    pairs: IntArray  # (edge, 2): the site inside the unit, and the site outside
    closed: bool
    vertices: FloatArray  # the Voronoi vertex before each pair, and that after the last


def _enclosed(places: FloatArray, reach: float) -> FloatArray:
    """The sites, centred and shaken, and then four far corners that close all their cells.

    Regular sampling puts many sites on one circle. Shaking stands in for the paper's symbolic perturbation.
    """
    low, high = places.min(0), places.max(0)
    shake = np.random.default_rng(0).uniform(-1e-6, 1e-6, places.shape)
    corners = 2 * (np.hypot(*(high - low)) + 10 + 2 * reach) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    return np.vstack([places - (low + high) / 2 + shake, corners])


def chains(places: FloatArray, inside: BoolArray, reach: float = 0.0) -> list[Chain]:
    """The boundaries of the union of the cells of the sites that are `inside`.

    They are traced through the Delaunay triangles, which is exact however the sites lie. Open ones end
    farther than `reach` from the sites.
    """
    enclosed = _enclosed(places, reach)
    corners = spatial.Delaunay(enclosed).simplices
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
    centres = _circumcentres(enclosed[corners]) + (places.min(0) + places.max(0)) / 2
    before, after = ({pair: row for row, pair in edges.items()} for edges in (exits, entries))
    found = []
    for index, start in enumerate([*starts, *sorted(following)]):
        pairs, pair = [], start
        while pair in following:
            pairs.append(pair)
            pair = following.pop(pair) or (-1, -1)
        if pairs:
            triangles = [before.get(pairs[0], after[pairs[0]]), *(after[pair] for pair in pairs)]
            found.append(Chain(np.array(pairs), index >= len(starts), centres[triangles]))
    return found


def _circumcentres(triangles: FloatArray) -> FloatArray:
    first, second = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    squares = (first**2).sum(1)[:, None] * second - (second**2).sum(1)[:, None] * first
    return triangles[:, 0] - left_of(squares) / (2 * np.maximum(cross(first, second), 1e-30))[:, None]

"""Where between two cell centres a line passes: from the values where they say, else from its own course."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...libraries import csgraph, sparse, sparse_linalg
from ...progress import checkpoint
from .marching_squares import Crossings

UNKNOWN = 0.6
"""The error, in cells, of a crossing at a step: it may lie anywhere on its link. Zero error is exact."""

_CLEAR = 0.002  # of a cell: lines keep off the centres, where they would touch one another
_TOGETHER = 0.01  # lines closer than this are one line
_DATA_WEIGHT = 0.002  # of an estimate, against the line's stiffness
_CORNER = 0.04  # a sharper curvature is allowed to become a corner


def zero_thickness(near: FloatArray, middle: FloatArray, far: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where a thickness reaches zero beyond the last three cells that have it, and the error of that.

    A parabola suits both a wedge that is cut off and one that feathers out.
    """
    bend = (far - 2 * middle + near) / 2
    slope = middle - near - bend
    straight = near / np.maximum(middle - near, 1e-12)
    curved = 2 * near / np.maximum(slope + np.sqrt(np.maximum(slope**2 - 4 * bend * near, 0)), 1e-12)
    share = np.where(curved < 1.5, curved, straight)
    error = np.minimum(0.02 + np.abs(curved - straight) / 2 + np.maximum(share - 1, 0), UNKNOWN / 2)
    found = share < 1.5
    return np.where(found, share, 0.5), np.where(found, error, UNKNOWN)


def zero_crossing(
    before: FloatArray, start: FloatArray, end: FloatArray, after: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Where heights in four cells in a row rise through zero between the middle two, and the error of that."""
    rise = end - start
    first, last = np.nan_to_num(start - before), np.nan_to_num(after - end)
    share = -start / rise
    # At the foot or the brow of a fault plane the surface is two straight pieces, not one.
    steep, gentle = np.maximum(first, last), np.minimum(first, last)
    kinked = (gentle < rise) & (rise < steep) & (gentle < steep / 3)
    forwards, backwards = -start / np.maximum(first, 1e-12), 1 - end / np.maximum(last, 1e-12)
    bent = np.where(first < last, np.minimum(forwards, backwards), np.maximum(forwards, backwards))
    share = np.where(kinked, bent, share)
    step = rise > 2.5 * np.maximum(np.abs(first), np.abs(last))
    rough = rise > 1.2 * steep
    error = np.select([step, rough, kinked], [UNKNOWN, UNKNOWN / 2, 0.02], 0)
    known = np.isfinite(share)
    return np.where(known & ~step, share, 0.5), np.where(known, error, UNKNOWN)


def smooth_crossings(crossings: Crossings, share: FloatArray, error: FloatArray) -> FloatArray:
    """The (row, column) of each crossing, with uncertain ones moved along their links to make lines smooth.

    Every cell centre stays on its own side. Lines that meet share the very same positions.
    """
    if not len(crossings):
        return np.empty((0, 2))
    link = np.unique(crossings.link, return_inverse=True)[1]
    at_step = np.bincount(link, error >= UNKNOWN)[link] > 0
    share, error = np.where(at_step, 0.5, share), np.where(at_step, UNKNOWN, error)
    node, first = _nodes(link, share)
    moved = _smooth(
        crossings.start[first],
        crossings.step[first],
        np.clip(share[first], _CLEAR, 1 - _CLEAR),
        error[first],
        _triples(crossings, node, at_step[first]),
    )[node]
    node, first = _nodes(link, moved)
    return crossings.positions(moved[first][node])


def _nodes(link: IntArray, share: FloatArray) -> tuple[IntArray, IntArray]:
    """Join the crossings of a link that are together or out of order: each one's node, and each node's first."""
    apart = np.r_[True, np.diff(np.maximum.accumulate(np.clip(share, 0, 1) + 2 * link)) > _TOGETHER]
    return np.cumsum(apart) - 1, np.flatnonzero(apart)


def _triples(crossings: Crossings, node: IntArray, at_step: BoolArray) -> IntArray:
    """Runs of three nodes that should lie in line. Only a fault runs straight on through a junction."""
    following = crossings.following
    first = np.flatnonzero((following >= 0) & (following[following] >= 0))
    triples = node[np.column_stack([first, following[first], following[following[first]]])]
    triples = np.unique(triples, axis=0)
    alone = np.bincount(triples[:, 1], minlength=len(at_step))[triples[:, 1]] == 1
    return triples[alone | at_step[triples].all(1)]


def _smooth(
    start: IntArray, step: IntArray, share: FloatArray, error: FloatArray, triples: IntArray
) -> FloatArray:
    """Least curvature, against each estimate's pull, reweighted so that true corners survive."""
    triples = triples[error[triples[:, 1]] > 0]
    if not len(triples):
        return share
    line, part = _loops(triples, len(share))
    pull = _DATA_WEIGHT / np.maximum(error, 1e-4) ** 2 + (10 * part) ** 4  # small islands keep their shape
    line, part = line[triples[:, 1]], part[triples[:, 1]]
    # Where a fault meets a contact that is known exactly, there is usually a corner.
    stiffness = np.where((error[triples] > 0).all(1), 1.0, 0.02)
    target, moved = share.copy(), share
    for turn in range(8):
        checkpoint()
        matrix, constant = _curvature(start, step, moved, triples)
        # A loop must turn once round. Counting that against it would shrink it.
        constant -= np.bincount(line, part * (matrix @ moved + constant))[line]
        sharpness = np.abs(matrix @ moved + constant) / _CORNER if turn > 1 else 1.0
        weighted = matrix.T @ sparse.diags(stiffness / np.maximum(sharpness, 1))
        system = (weighted @ matrix + sparse.diags(pull)).tocsc()
        free = sparse_linalg.spsolve(system, pull * target - weighted @ constant)
        moved = np.clip(free, _CLEAR, 1 - _CLEAR)
        strayed = np.abs(free - moved) > 0.02
        target[strayed], pull[strayed] = moved[strayed], 4 * pull[strayed] + 0.1
    return moved


def _loops(triples: IntArray, count: int) -> tuple[IntArray, FloatArray]:
    """The line that each node is on, and one over its number of nodes if it is closed, else zero."""
    pairs = triples[:, :2].ravel(), triples[:, 1:].ravel()
    line = csgraph.connected_components(
        sparse.coo_matrix((np.ones(len(pairs[0])), pairs), (count, count)), directed=False
    )[1]
    sizes = np.bincount(line)
    return line, ((np.bincount(line[triples[:, 1]], minlength=len(sizes)) >= sizes) / sizes)[line]


def _curvature(
    start: IntArray, step: IntArray, share: FloatArray, triples: IntArray
) -> tuple[sparse.csr_matrix, FloatArray]:
    """The curvature at the middle of each triple, as a matrix on the shares and a constant."""
    before, middle, after = (start + share[:, None] * step)[triples.T]
    back, ahead = np.hypot(*(middle - before).T), np.hypot(*(after - middle).T)
    normal = (after - before)[:, ::-1] * (1, -1) / np.hypot(*(after - before).T)[:, None]
    weights = np.column_stack([ahead, -back - ahead, back]) / (back + ahead)[:, None]
    weights *= (2 / (np.maximum(back, 0.5) * np.maximum(ahead, 0.5)))[:, None]
    entries = weights * (step[triples] * normal[:, None]).sum(2)
    rows = np.repeat(np.arange(len(triples)), 3)
    matrix = sparse.csr_matrix((entries.ravel(), (rows, triples.ravel())), (len(triples), len(share)))
    return matrix, (weights * ((start[triples] - middle[:, None]) * normal[:, None]).sum(2)).sum(1)

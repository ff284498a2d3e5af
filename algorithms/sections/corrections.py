"""Known contacts that cross a hole where its log has none. The contact prevails, since it was drawn on purpose."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..shapes import cross
from .evidence import Boundary, Evidence, Piece
from .plane import segment_crossings


def follow_contacts(evidence: Evidence) -> list[tuple[FloatArray, float]]:
    """Move logged contacts onto the known ones. Returns each crossing, and the length of log that it changed."""
    changes = []
    for boundary in evidence.boundaries:
        for hole in evidence.holes:
            for point, above, below in _crossings(hole.pieces, boundary):
                upper = [
                    p._replace(end=max(p.end, point, key=_level))
                    for p in hole.pieces
                    if p.start[1] > point[1]
                ]
                lower = [
                    p._replace(start=min(p.start, point, key=_level))
                    for p in hole.pieces
                    if p.end[1] < point[1]
                ]
                (upper, over), (lower, under) = _renamed(upper[::-1], above), _renamed(lower, below)
                hole.pieces[:] = upper[::-1] + lower
                changes.append((point, over + under))
    return changes


def _level(point: FloatArray) -> float:
    return point[1]


def _crossings(pieces: list[Piece], boundary: Boundary) -> list[tuple[FloatArray, int, int]]:
    """Where a contact crosses the logged part of a hole, with its units above and below."""
    start, end = (np.array([piece[at] for piece in pieces]) for at in (0, 1))
    path, left, right = boundary
    piece, segment, share = segment_crossings(start, end, path[:-1], path[1:])
    step = (end - start)[piece]
    rightward = cross(step, np.diff(path, axis=0)[segment]) > 0
    return [
        (point, left, right) if ahead else (point, right, left)
        for point, ahead in zip(start[piece] + share[:, None] * step, rightward)
    ]


def _renamed(pieces: list[Piece], unit: int) -> tuple[list[Piece], float]:
    """Pieces in order away from a contact, given its `unit` as far as the first that may be in it anyway."""
    fitting = (index for index, piece in enumerate(pieces) if piece.youngest <= unit <= piece.oldest)
    count = next(fitting, 1)
    length = sum(float(np.hypot(*(piece.end - piece.start))) for piece in pieces[:count])
    return [piece._replace(youngest=unit, oldest=unit) for piece in pieces[:count]] + pieces[count:], length

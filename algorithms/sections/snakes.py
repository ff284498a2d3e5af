"""Snakes: curves of least tension and bending between given ends and tangents (section 3 of the paper)."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..arrays import FloatArray

NODES = 48
TENSION, RIGIDITY = 1.0, 1.0  # the paper's w1 and w2


@cache
def _solver(attraction: float) -> FloatArray:
    """The inverse of the system of equation 6, over a node beyond each end and the `NODES` + 1 of the curve.

    Arc length runs from 0 to 1. The paper misprints the sign of w3, which adds to the diagonal.
    """
    w1, w2, size = TENSION * NODES**2, RIGIDITY * NODES**4, NODES + 3
    band = np.array([w2, -4 * w2 - w1, 6 * w2 + 2 * w1 + attraction, -4 * w2 - w1, w2])
    system = np.zeros((size, size))
    for row in range(2, size - 2):
        system[row, row - 2 : row + 3] = band / w2
    system[0, [0, 2]] = system[-1, [-3, -1]] = -NODES / 2, NODES / 2
    system[1, 1] = system[-2, -2] = 1
    return np.linalg.inv(system)[1:-1]


def snake(
    ends: FloatArray, tangents: FloatArray, attraction: float = 0.0, target: FloatArray | None = None
) -> FloatArray:
    """The nodes of a snake with two `ends` and the `tangents` there (conditions 1, 2 and 4).

    `attraction`, the paper's w3, draws each node to the one of the same index in `target`.
    """
    solver = _solver(attraction)
    nodes = solver[:, [1, -2]] @ (ends - ends[0]) + solver[:, [0, -1]] @ tangents
    if target is not None:
        nodes += solver[:, 2:-2] @ (target[1:-1] - ends[0]) * attraction / (RIGIDITY * NODES**4)
    nodes += ends[0]
    nodes[[0, -1]] = ends
    return nodes


def slope_between(before: FloatArray, after: FloatArray) -> float:
    """The slope at a point between two steps that run the same way.

    It is that of the parabola through the three points, limited so that a steep step beside a gentle one
    does not make the gentle one overshoot.
    """
    first, second = before[1] / before[0], after[1] / after[0]
    slope = (first * after[0] + second * before[0]) / (before[0] + after[0])
    limit = (2.5 if first * second > 0 else 1.5) * min(abs(first), abs(second))
    return float(min(max(slope, -limit), limit))


def sliding_end(run: FloatArray, slope: float, reach: float) -> FloatArray:
    """The rise of a snake whose end is free to slide on a fault or on the frame, at distances `run`.

    With no force on its end, equation 5 leaves an exponential: rigidity keeps the slope for about `reach`,
    and tension then lays the curve along the strata.
    """
    return -slope * reach * np.expm1(-run / reach)

"""Snakes: curves of least tension and bending between given ends and tangents (section 3 of the paper)."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import FloatArray
from ..libraries import linalg

NODES = 48
TENSION, RIGIDITY = 1.0, 1.0  # the paper's w1 and w2


def snake(
    ends: FloatArray, tangents: FloatArray, attraction: float = 0.0, target: FloatArray | None = None
) -> FloatArray:
    """The nodes of a snake with two `ends` and the `tangents` there (conditions 1, 2 and 4), by equation 6.

    `attraction`, the paper's w3, draws each node to the one of the same index in `target`. The paper misprints
    its sign: it adds to the diagonal. Arc length runs from 0 to 1.
    """
    count = NODES if target is None else len(target) - 1
    w1, w3 = TENSION / RIGIDITY / count**2, attraction / RIGIDITY / count**4
    # The unknowns are the inner nodes. The tangents give a node beyond each end, in terms of the first inner one.
    bands = np.repeat([[1.0], [-4 - w1], [6 + 2 * w1 + w3]], count - 1, axis=1)
    bands[2, [0, -1]] += 1
    chord = ends[1] - ends[0]
    forces = np.zeros((count - 1, 2)) if target is None else w3 * (target[1:-1] - ends[0])
    forces[0] += 2 * tangents[0] / count
    forces[-1] += (4 + w1) * chord - 2 * tangents[1] / count
    forces[-2] -= chord
    return np.vstack([ends[0], ends[0] + linalg.solveh_banded(bands, forces, check_finite=False), ends[1]])


def free_end(
    start: FloatArray,
    tangent: FloatArray,
    nearest: Callable[[FloatArray], FloatArray],
    attraction: float,
    target: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The last end and tangent that give a snake the least energy, if that end must lie on a line.

    The energy grows with the square of the end's distance from where it would lie if it were wholly free. So its
    place is the one on the line that is `nearest` to there.
    """
    count, none = len(target) - 1, np.zeros(2)

    def strains(nodes: FloatArray, wanted: FloatArray, tangents: FloatArray) -> FloatArray:
        """The terms whose squares add up to the energy of equations 1 to 3."""
        bends = np.diff(
            np.vstack([nodes[1] - 2 * tangents[0] / count, nodes, nodes[-2] + 2 * tangents[1] / count]),
            2,
            axis=0,
        )
        bends[[0, -1]] /= np.sqrt(2)
        stretches = np.sqrt(TENSION) * count * np.diff(nodes, axis=0)
        return np.vstack(
            [stretches, np.sqrt(RIGIDITY) * count**2 * bends, np.sqrt(attraction) * (nodes - wanted)]
        )

    def of(ends: list[FloatArray], tangents: list[FloatArray], wanted: FloatArray) -> FloatArray:
        return strains(
            snake(np.array(ends), np.array(tangents), attraction, wanted), wanted, np.array(tangents)
        )

    fixed = of([start, start], [tangent, none], target)
    # How they change with the end, in the first column, and with the tangent, in the second.
    changes = of([none, np.array([1.0, 0])], [none, np.array([0, 1.0])], 0 * target)
    end = nearest(start + np.linalg.lstsq(changes, -fixed, rcond=None)[0][0])
    left = fixed + np.outer(changes[:, 0], end - start)
    return end, -changes[:, 1] @ left / (changes[:, 1] @ changes[:, 1])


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

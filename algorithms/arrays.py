"""Names for array types, and small array tools that several methods share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from itertools import chain
from typing import Any

import numpy as np

FloatArray = np.ndarray
IntArray = np.ndarray
BoolArray = np.ndarray
Geometry = Any  # a Shapely geometry; Shapely 1.8 and 2 share no typed base class
Box = tuple[float, float, float, float]  # west, south, east, north


def same(first: Any, second: Any) -> bool:
    """Whether two arrays, or tuples or dataclasses of them, hold the same values."""
    if isinstance(first, np.ndarray):
        return np.shape(second) == first.shape and bool(
            ((first == second) | (first != first) & (second != second)).all()
        )
    if is_dataclass(first):
        return all(same(getattr(first, own.name), getattr(second, own.name)) for own in fields(first))
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(same, first, second))
    return bool(first == second)


def bounding_box(xy: FloatArray) -> Box:
    x, y = xy[:, 0], xy[:, 1]
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def box_corners(box: Box) -> FloatArray:
    """As (corner, xy)."""
    return np.take(box, [[0, 1], [0, 3], [2, 1], [2, 3]])


def diagonal_of(box: Box) -> float:
    return float(np.hypot(box[2] - box[0], box[3] - box[1]))


def grown(box: Box, margin: float) -> Box:
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def joint_box(first: Box, second: Box) -> Box:
    return bounding_box(np.reshape([first, second], (4, 2)))


def within(xy: FloatArray, box: Box, margin: float | FloatArray = 0.0) -> BoolArray:
    x, y = xy[:, 0], xy[:, 1]
    return (x >= box[0] - margin) & (y >= box[1] - margin) & (x <= box[2] + margin) & (y <= box[3] + margin)


def take_rows(table: FloatArray, rows: IntArray) -> FloatArray:
    """`table[rows]` with each column in one piece. NumPy is ten times as quick along those as across short rows."""
    return (
        table.T.take(rows, axis=1).T if table.flags.f_contiguous else np.asfortranarray(table.take(rows, 0))
    )


def pairs_within(xy: FloatArray, reach: FloatArray, tree: Any) -> tuple[IntArray, IntArray]:
    """Each position, with each point of a k-d tree that is within its reach."""
    found = tree.query_ball_point(xy, reach, return_sorted=False) if len(xy) else []
    first = np.repeat(np.arange(len(xy)), [len(near) for near in found])
    return first, np.fromiter(chain.from_iterable(found), np.intp, len(first))


def distinct_rows(xy: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct positions in plan, and the index of each row among them."""
    keys, index = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    return np.column_stack([keys.real, keys.imag]), index


def chunks(count: int, size: int) -> Iterator[slice]:
    """Slices that cover `count` items, `size` at a time."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def groups(labels: IntArray) -> Iterator[tuple[int, IntArray]]:
    """Each label in rising order, with the indices that carry it."""
    if len(labels):
        order = np.argsort(labels, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            yield int(labels[members[0]]), members


def ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """`arange(start, start + count)` for each pair, end to end."""
    ends = np.cumsum(counts)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + counts, counts)


def runs(chosen: BoolArray) -> list[slice]:
    """The stretches over which `chosen` is true."""
    return [slice(*ends) for ends in np.flatnonzero(np.diff(np.r_[False, chosen, False])).reshape(-1, 2)]


def round_step(value: float, up: bool = False) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten at or below `value`; with `up`, at or above."""
    exponent = int(np.floor(np.log10(value)))
    steps = [float(f"{digits}e{exponent}") for digits in (1, 2, 2.5, 5, 10)]
    if up:
        return next(step for step in steps if step >= value * (1 - 1e-12))
    return max(step for step in steps if step <= value * (1 + 1e-12))

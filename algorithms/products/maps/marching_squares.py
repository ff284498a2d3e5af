"""Marching squares that keep their topology: where lines cross the grid is settled afterwards.

A contouring library would fix each crossing by linear interpolation, which is wrong at a fault's step and
where a thickness closes to zero, and is what makes staircases there.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, chunks, ranges
from ...progress import checkpoint


@dataclass(frozen=True)
class Crossings:
    """Where whole-numbered levels cross the links between neighbouring cell centres, by link and level."""

    link: IntArray
    level: IntArray
    start: IntArray  # (row, column) of the end that is below the level
    step: IntArray  # from there to the other end
    following: IntArray  # the next crossing of the same line, or -1

    def __len__(self) -> int:
        return len(self.link)

    def cells(self, steps: int, shape: tuple[int, ...]) -> tuple[IntArray, IntArray]:
        """The rows and columns that lie so many steps from each start, held at the grid's edge."""
        row, column = np.clip(self.start + steps * self.step, 0, np.array(shape[-2:]) - 1).T
        return row, column

    def positions(self, share: FloatArray) -> FloatArray:
        return self.start + share[:, None] * self.step

    def lines(self) -> list[IntArray]:
        """The crossings of each line in order. A closed line ends with its first."""
        following, seen, found = self.following.tolist(), bytearray(len(self)), []
        heads = np.ones(len(self), bool)
        heads[self.following[self.following >= 0]] = False
        for at in [*np.flatnonzero(heads).tolist(), *range(len(self))]:
            if seen[at]:
                continue
            checkpoint()
            line = []
            while at >= 0 and not seen[at]:
                seen[at] = True
                line.append(at)
                at = following[at]
            found.append(np.array(line if at < 0 else [*line, at]))
        return found


def corners(cells: np.ndarray) -> list[np.ndarray]:
    """The four corners of each square of cell centres, clockwise from the north-west."""
    return [cells[:-1, :-1], cells[:-1, 1:], cells[1:, 1:], cells[1:, :-1]]


def trace(values: FloatArray, squares: BoolArray | None = None) -> Crossings:
    """The lines that part `values >= level` from the rest, for each whole level, in the given squares.

    Lines of different levels never cross. They run clockwise on the map round higher ground.
    """
    whole, width = np.floor(values).astype(np.int32), values.shape[1]
    low, high = np.minimum.reduce(corners(whole)), np.maximum.reduce(corners(whole))
    row, column = np.nonzero((high > low) if squares is None else (high > low) & squares)
    least, span = int(whole.min()), int(np.ptp(whole)) + 1
    pieces = [np.empty((2, 0), np.int64)]
    for part in chunks(len(row), 50_000):
        checkpoint()
        at = row[part], column[part]
        counts = high[at] - low[at]
        level, at = ranges(low[at] + 1, counts), (np.repeat(at[0], counts), np.repeat(at[1], counts))
        around = np.column_stack([corner[at] for corner in corners(values)])
        square, sides = _segments(around >= level[:, None], around.mean(1) >= level)
        links = 2 * (at[0] * width + at[1])[square] + np.array([0, 3, 2 * width, 1])[sides]
        pieces.append(links * span + level[square] - least)
    keys, ends = np.unique(np.hstack(pieces).ravel(), return_inverse=True)
    following = np.full(len(keys), -1)
    following[ends[: len(ends) // 2]] = ends[len(ends) // 2 :]
    link, level = keys // span, keys % span + least
    start, step = np.column_stack(np.divmod(link // 2, width)), np.column_stack([link % 2, 1 - link % 2])
    falling = (whole[start[:, 0], start[:, 1]] >= level)[:, None]
    return Crossings(link, level, start + falling * step, np.where(falling, -step, step), following)


def _segments(inner: BoolArray, centre: BoolArray) -> tuple[IntArray, IntArray]:
    """Each segment's square, and the sides that it runs from and to. Side i follows corner i."""
    ahead = np.roll(inner, -1, axis=1)
    square, first = np.nonzero(inner & ~ahead)
    # Of a saddle's two pairings, take that which leaves the centre on its own side.
    others = (first[:, None] + np.where(centre[square], 1, -1)[:, None] * np.arange(1, 4)) % 4
    second = others[np.arange(len(square)), (~inner & ahead)[square[:, None], others].argmax(1)]
    return square, np.array([first, second])

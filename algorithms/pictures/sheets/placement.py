"""Places for labels, so that none covers another."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...arrays import Box, FloatArray
from ...drawing import Text
from .lettering import text_width

_STRIP = 8.0  # the width of the strips in which boxes are looked up


def text_box(text: Text) -> Box:
    """What the text covers, with a little air."""
    length, half = text_width(text.text, text.size, text.bold), 0.53 * text.size
    before, after = text.align * length + 0.2, (1 - text.align) * length + 0.2
    if text.upright:
        return text.x - half, text.y - before, text.x + half, text.y + after
    return text.x - before, text.y - half, text.x + after, text.y + half


class Room:
    """What is still free within a box."""

    def __init__(self, box: Box) -> None:
        self._box = box
        self._taken: dict[int, list[Box]] = {}

    def take(self, box: Box) -> None:
        for strip in _strips(box):
            self._taken.setdefault(strip, []).append(box)

    def is_taken(self, box: Box) -> bool:
        west, south, east, north = box
        return any(
            other[0] < east and other[2] > west and other[1] < north and other[3] > south
            for strip in _strips(box)
            for other in self._taken.get(strip, ())
        )

    def is_free(self, box: Box) -> bool:
        west, south, east, north = self._box
        return (
            box[0] >= west
            and box[1] >= south
            and box[2] <= east
            and box[3] <= north
            and not self.is_taken(box)
        )

    def place(self, choices: Iterable[Text], clearance: float = 0.0) -> Text | None:
        """The first of the choices that has room, with `clearance` to its left and right, which it then takes."""
        for text in choices:
            box = text_box(text)
            if self.is_free((box[0] - clearance, box[1], box[2] + clearance, box[3])):
                self.take(box)
                return text
        return None


def _strips(box: Box) -> range:
    return range(int(box[0] // _STRIP), int(box[2] // _STRIP) + 1)


def spread(wanted: FloatArray, pitch: float, length: float) -> FloatArray:
    """Places at least `pitch` apart, near the rising `wanted` ones and between 0 and `length`."""
    steps = pitch * np.arange(len(wanted))
    slack = wanted - steps
    middle = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.clip(middle, 0, max(length - pitch * (len(wanted) - 1), 0)) + steps

"""Triangles drawn with a depth test. Matplotlib's 3D axes sort whole polygons, and get the order wrong."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, chunks, ranges
from ...progress import checkpoint


class DepthBuffer:
    """For each pixel: how near the nearest thing is, its number (0 for nothing), and its light."""

    def __init__(self, rows: int, columns: int) -> None:
        self.nearness = np.full((rows, columns), -np.inf, np.float32)
        self.thing = np.zeros((rows, columns), np.int16)
        self.light = np.zeros((rows, columns), np.float32)

    def fill(self, triangles: FloatArray, thing: int) -> None:
        """Triangles are (triangle, corner, 4): column, row, nearness and light. Of equals, the first stays."""
        for part in chunks(len(triangles), 4000):
            checkpoint()
            left, right = self._spans(triangles[part])
            for some in chunks(len(left), 10_000):
                self._paint(left[some], right[some], thing)

    def stroke(self, segments: FloatArray, width: float, thing: int, lift: float = 0.0) -> None:
        """Segments are (segment, end, 3). They are brought nearer by `lift`, to show on what they lie in."""
        along = segments[:, 1, :2] - segments[:, 0, :2]
        aside = along[:, ::-1] * (1, -1) * width / 2 / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        corners = np.dstack([segments[:, [0, 1, 1, 0]] + (0, 0, lift), np.ones((len(segments), 4))])
        corners[..., :2] += aside[:, None] * np.array([1, 1, -1, -1])[:, None]
        self.fill(corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 4), thing)

    def _spans(self, triangles: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The left and right ends of each row of pixels in each triangle."""
        triangles = np.take_along_axis(triangles, np.argsort(triangles[:, :, 1:2], axis=1), axis=1)
        first, last = np.clip(np.ceil(triangles[:, ::2, 1]), 0, len(self.thing)).astype(int).T
        row = ranges(first, last - first)
        top, middle, bottom = np.repeat(triangles, last - first, axis=0).transpose(1, 0, 2)

        def between(upper: FloatArray, lower: FloatArray) -> FloatArray:
            return upper + ((row - upper[:, 1]) / (lower[:, 1] - upper[:, 1]))[:, None] * (lower - upper)

        early = (row < middle[:, 1])[:, None]
        long = between(top, bottom)
        short = between(np.where(early, top, middle), np.where(early, middle, bottom))
        long[:, 1] = short[:, 1] = row
        in_order = long[:, :1] < short[:, :1]
        return np.where(in_order, long, short), np.where(in_order, short, long)

    def _paint(self, left: FloatArray, right: FloatArray, thing: int) -> None:
        width = self.thing.shape[1]
        first, last = (np.clip(np.ceil(end[:, 0]), 0, width).astype(int) for end in (left, right))
        column, span = ranges(first, last - first), np.repeat(np.arange(len(left)), last - first)
        slope = (right - left) / np.maximum(right[:, :1] - left[:, :1], 1e-9)
        gone, pixel = column - left[span, 0], left[:, 1].astype(int)[span] * width + column
        nearness, known = (left[span, 2] + gone * slope[span, 2]).astype(np.float32), self.nearness.ravel()
        # Of several writes to one pixel only one holds, so repeat with those that are still nearer.
        waiting = np.flatnonzero(nearness > known[pixel])
        while len(waiting):
            at, own = pixel[waiting], span[waiting]
            known[at], self.thing.ravel()[at] = nearness[waiting], thing
            self.light.ravel()[at] = left[own, 3] + gone[waiting] * slope[own, 3]
            waiting = waiting[nearness[waiting] > known[at]]

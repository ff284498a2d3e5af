"""A block diagram as a PNG, in parallel projection so that its scales hold everywhere."""

from __future__ import annotations

import textwrap
import warnings
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, round_step
from ...drawing import INK
from ...libraries import require
from ...progress import SILENT, Progress
from ..sheets.lettering import font_for, font_warnings, literal
from ..sheets.parts import FAULT_COLOUR
from .depth_buffer import DepthBuffer
from .holes import HOLE_COLOUR, Sticks, sticks
from .scene import DARKEST, LIGHTEST, TILT, Block, direction, panel_outline, ticks

_WIDTH, _HEIGHT, _DOTS = 1400, 1100, 150  # pixels for the block itself, at most; and to an inch
_LEFT, _TOP, _BOTTOM = 130, 40, 110
_FINE = 2  # samples along a pixel's side
_UPRIGHT = 1e-3  # a face whose normal rises less is a wall
_MOST_HOLES, _MOST_LEGEND = 150, 24
_HOLE, _FAULT, _UNITS = 1, 2, 3  # things in the buffer. Each unit then has a top, a wall and a stick.


class Camera:
    """From map coordinates to column, row and nearness, in the pixels of the buffer."""

    def __init__(self, block: Block) -> None:
        towards, right = direction(block.azimuth, TILT), direction(block.azimuth - 90, 0)
        self._axes = np.array([right, np.cross(right, towards), towards])
        self._matrix, self._low = self._axes * (1, 1, block.exaggeration), block.low
        self.collar = 0.015 * np.hypot(*(block.high - block.low)[:2]) / block.exaggeration
        box = np.array(np.meshgrid(*zip(block.low, block.high))).reshape(3, -1).T
        solid = [np.column_stack([block.xy, body.top]) for body in block.bodies] + [
            shell.solid.xyz for shell in block.shells
        ]
        collars = (
            np.empty((0, 3)) if block.logs is None else block.logs.collars + np.array([0, 0, self.collar])
        )
        self._scale, self._shift = 1.0, np.zeros(3)
        seen = self.project(box)
        upright = box[np.isclose(seen[:, 0], seen[:, 0].min()) | (box[:, 2] == block.low[2])]
        seen = self.project(np.vstack([upright, collars, *solid]))
        size = np.ptp(seen[:, :2], axis=0)
        self._scale = _FINE * min(_WIDTH / size[0], _HEIGHT / size[1])
        self._shift = 4 * _FINE - self._scale * seen.min(0)
        self.columns, self.rows = (np.ceil(size * self._scale / _FINE).astype(int) + 8).tolist()
        self._exaggeration = block.exaggeration

    def project(self, xyz: FloatArray) -> FloatArray:
        return (xyz - self._low) @ self._matrix.T * self._scale + self._shift

    def pixel(self, xyz: FloatArray) -> FloatArray:
        """Column and row in the finished picture."""
        return self.project(xyz)[..., :2] / _FINE + (_LEFT, _TOP)

    def elevations(self, nearness: FloatArray) -> FloatArray:
        """Of what each pixel of the buffer shows."""
        down, towards = self._axes[1:, 2] / self._scale / self._exaggeration
        rows = np.arange(len(nearness))[:, None] - self._shift[1]
        return (rows * down + self._low[2]).astype(np.float32) + (nearness - self._shift[2]) * np.float32(
            towards
        )


def write_image(path: str, block: Block, progress: Progress = SILENT) -> None:
    figures = require("matplotlib.figure")
    camera = Camera(block)
    holes = None if block.logs is None else sticks(block.logs, block.column, _MOST_HOLES)
    interval = round_step((block.high[2] - block.low[2]) / 40, up=True)
    picture = _colour(block, camera, _draw(block, camera, holes, progress.part(0, 0.7)), interval)
    progress.update(0.9)
    longest = max(len(block.column.units[unit]) for unit in block.units)
    width = max(_LEFT + camera.columns + 150 + 12 * int(np.clip(longest, 8, 24)), 900)
    height = max(_TOP + camera.rows + _BOTTOM, 330 + 38 * min(len(block.units), _MOST_LEGEND))
    figure = figures.Figure(figsize=(width / _DOTS, height / _DOTS), dpi=_DOTS, facecolor="white")
    figure.figimage(picture, _LEFT, height - _TOP - camera.rows, origin="upper", zorder=-1)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    _draw_scales(axes, block, camera)
    _draw_legend(axes, block, width - 15)
    notes = f"Vertical exaggeration ×{block.exaggeration:g}. Contours every {interval:g} {block.length_unit}".strip()
    axes.text(20, height - 18, f"{notes}. {holes.note if holes else ''}", fontsize=8, color=INK)
    _draw_north(axes, block, camera, np.array([width - 130, height - 90]))
    for warning in font_warnings(block.column.units[unit] for unit in block.units):
        progress.warn(warning)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, format="png", dpi=_DOTS, facecolor="white", bbox_inches=figure.bbox_inches)


def _draw(block: Block, camera: Camera, holes: Sticks | None, progress: Progress) -> DepthBuffer:
    buffer = DepthBuffer(_FINE * camera.rows, _FINE * camera.columns)
    for body in progress.each(block.bodies):
        points = np.column_stack([camera.project(np.column_stack([block.xy, body.top])), body.light])
        shown = body.present & body.kept if block.cutaway else body.present
        faces, own = points[block.triangles[shown]], body.face_light[shown, None]
        # Smooth shading, but not across a crease.
        faces[..., 3] = np.where(np.abs(faces[..., 3] - own) > 0.02, own, faces[..., 3])
        buffer.fill(faces, _UNITS + 3 * body.unit)
        walls = body.cut_walls if block.cutaway else body.walls
        points = np.column_stack([camera.project(walls.corners.reshape(-1, 3)), np.repeat(walls.light, 4)])
        buffer.fill(points[walls.triangles], _UNITS + 3 * body.unit + 1)
    for shell in block.shells:
        faces = np.dstack(
            [camera.project(shell.solid.xyz)[shell.solid.triangles], shell.light[:, None].repeat(3, 1)]
        )
        for kind, shown in enumerate([shell.rise > _UPRIGHT, np.abs(shell.rise) <= _UPRIGHT]):
            buffer.fill(faces[shown & (shell.is_cut == block.cutaway)], _UNITS + 3 * shell.solid.unit + kind)
    for _, corners in block.faults:
        buffer.stroke(camera.project(panel_outline(corners)), 1.8 * _FINE, _FAULT, 7 * _FINE)
    if holes is not None:
        heads = np.stack([holes.collars, holes.collars + np.array([0, 0, camera.collar])], 1)
        buffer.stroke(camera.project(heads), 2 * _FINE, _HOLE, _FINE)
        buffer.stroke(camera.project(holes.ends[holes.unit < 0]), 1.5 * _FINE, _HOLE, _FINE)
        buffer.stroke(camera.project(holes.ends[holes.unit >= 0]), 5 * _FINE, _HOLE, _FINE)
        for unit in np.unique(holes.unit[holes.unit >= 0]):
            ends = camera.project(holes.ends[holes.unit == unit])
            buffer.stroke(ends, 3.5 * _FINE, _UNITS + 3 * unit + 2, 1.5 * _FINE)
    return buffer


def _colour(block: Block, camera: Camera, buffer: DepthBuffer, interval: float) -> np.ndarray:
    """The finished pixels, with contours on the tops, lines round each face, and faults as tinted glass."""
    names = ["#ffffff", HOLE_COLOUR, FAULT_COLOUR, *np.repeat(block.column.colours, 3)]
    palette = np.array([list(bytes.fromhex(name[1:])) for name in names], np.float32)
    kinds = np.r_[-1, 2, 2, np.tile([0, 1, 2], len(block.column))].astype(np.int8)[buffer.thing]
    solid = (kinds == 0) | (kinds == 1)
    light = np.where(solid, DARKEST + (LIGHTEST - DARKEST) * buffer.light, np.float32(1))
    # The small offset keeps a flat top that lies on a level from being speckled.
    level = np.floor(camera.elevations(np.where(solid, buffer.nearness, 0)) / interval + 1e-3)
    light[_changes(level, kinds == 0)] *= 0.72
    light[_changes(buffer.thing, kinds < 2)] *= 0.35
    colours = np.minimum(palette[buffer.thing] * light[..., None], 255)
    if block.faults:
        glass = DepthBuffer(*buffer.thing.shape)
        corners = camera.project(np.concatenate([corners for _, corners in block.faults]))
        corners = np.dstack([corners, np.ones(corners.shape[:2])])
        glass.fill(corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 4), _FAULT)
        front = (glass.thing > 0) & (glass.nearness + 6 * _FINE > buffer.nearness)
        colours[front] += 0.16 * (palette[_FAULT] - colours[front])
    total = sum(colours[row::_FINE, column::_FINE] for row in range(_FINE) for column in range(_FINE))
    return np.rint(total / _FINE**2).astype(np.uint8)


def _changes(values: np.ndarray, among: BoolArray) -> BoolArray:
    """The pixels that differ from the one above or to the left, where both are `among`."""
    found = np.zeros(values.shape, bool)
    found[1:] = (values[1:] != values[:-1]) & among[1:] & among[:-1]
    found[:, 1:] |= (values[:, 1:] != values[:, :-1]) & among[:, 1:] & among[:, :-1]
    return found


def _draw_scales(axes: Any, block: Block, camera: Camera) -> None:
    """Along the two nearest edges of the floor and up the leftmost corner, which nothing hides."""
    low, high, towards = block.low, block.high, direction(block.azimuth, 0)
    floor = np.array([(x, y, low[2]) for x in (low[0], high[0]) for y in (low[1], high[1])])
    nearest, leftmost = floor[(floor @ towards).argmax()], floor[camera.pixel(floor)[:, 0].argmin()]
    unit = f" ({block.length_unit})" if block.length_unit else ""
    for axis, (name, corner) in enumerate(
        [("Easting", nearest), ("Northing", nearest), ("Elevation", leftmost)]
    ):

        def place(value: float, axis: int = axis, corner: FloatArray = corner) -> FloatArray:
            return camera.pixel(np.where(np.arange(3) == axis, value, corner))

        start, end = place(low[axis]), place(high[axis])
        along, length = end - start, float(np.hypot(*(end - start)))
        if axis < 2 and abs(along[0]) < 0.3 * length:
            continue  # seen end on
        along *= (-1 if along[0] < 0 else 1) / length
        outwards = np.array([-along[1], along[0]]) if axis < 2 else np.array([-1.0, 0])
        turn = float(np.degrees(np.arctan2(-along[1], along[0])))
        style = {"color": INK, "ha": "center", "va": "center", "rotation": turn}
        axes.plot(*np.transpose([start, end]), color=INK, linewidth=0.6)
        for value, label in ticks(low[axis], high[axis], max(int(length / (130 if axis < 2 else 45)), 1)):
            at = place(value)
            axes.plot(*np.transpose([at, at + 7 * outwards]), color=INK, linewidth=0.6)
            upright = {"ha": "right", "rotation": 0} if axis == 2 else {}
            axes.text(*at + (21 if axis < 2 else 11) * outwards, label, fontsize=7.5, **{**style, **upright})
        axes.text(
            *(start + end) / 2 + (50 if axis < 2 else 85) * outwards, name + unit, fontsize=8.5, **style
        )


def _draw_legend(axes: Any, block: Block, right: int) -> None:
    patch, line = require("matplotlib.patches").Patch, require("matplotlib.lines").Line2D
    shown, column = block.units[:_MOST_LEGEND], block.column
    entries = [
        (patch(facecolor=column.colours[unit], edgecolor=INK, linewidth=0.5), column.units[unit])
        for unit in shown
    ]
    if len(shown) < len(block.units):
        entries.append((patch(visible=False), f"and {len(block.units) - len(shown)} more"))
    if block.faults:
        entries.append((line([], [], color=FAULT_COLOUR, linewidth=1.2), "Fault"))
    if block.logs is not None:
        entries.append((line([], [], color=HOLE_COLOUR, linestyle="", marker="|", markersize=9), "Borehole"))
    legend = axes.legend(
        [handle for handle, _ in entries],
        # Matplotlib leaves out a label that starts with an underscore.
        [" " + literal(textwrap.fill(name, 24, max_lines=2, placeholder="…")) for _, name in entries],
        loc="upper right",
        bbox_to_anchor=(right, _TOP),
        bbox_transform=axes.transData,
        frameon=False,
        fontsize=9,
        handletextpad=0.4,
        labelcolor=INK,
    )
    for text in legend.get_texts():
        text.get_fontproperties().set_file(font_for(text.get_text()))


def _draw_north(axes: Any, block: Block, camera: Camera, centre: FloatArray) -> None:
    north = camera.pixel(block.low + np.array([0, 1, 0])) - camera.pixel(block.low)
    north /= np.hypot(*north)
    arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1}
    axes.annotate("", centre + 35 * north, centre - 35 * north, arrowprops=arrow)
    axes.text(*centre + 50 * north, "N", ha="center", va="center", fontsize=10, color=INK)

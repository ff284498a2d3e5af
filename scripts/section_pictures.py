"""The pictures of the manual's page on sections, on synthetic ground."""

import numpy as np
from manual_examples import (
    EAST,
    bodies,
    column,
    draw_bodies,
    draw_sticks,
    layer,
    logs,
    panels,
    run,
    shapes,
    title,
)
from shapely.geometry import LineString

UNITS = ["Alluvium", "Clay", "Sand", "Rock"]


def _log(x, y, depth, with_lenses):
    """Folded beds that dip across the line, under level alluvium."""
    clay = 22 + 6 * np.sin(x / 170) + y / 13
    log = [("Alluvium", 5.0), ("Clay", clay), ("Sand", clay + 22), ("Rock", 80.0)]
    if with_lenses and 200 < x < 700:
        log[2:2] = [("Sand", clay + 9), ("Clay", clay + 11.5)]
    if with_lenses and x > 850:
        log[1:1] = [("Clay", 9.0), ("Sand", 12.0)]
    tops = [0, *(base for _, base in log)]
    return [(unit, round(min(base, depth), 2)) for top, (unit, base) in zip(tops, log) if top < depth]


def _inputs(near, with_lenses):
    far = [(x, y, 66) for x in range(0, 1001, 200) for y in (-170, 170)]
    holes = [
        (f"H{at}", x, y, 0, _log(x, y, depth, with_lenses)) for at, (x, y, depth) in enumerate(near + far)
    ]
    line = layer("LineString", "name:string", [(LineString([(EAST, 0), (EAST + 1000, 0)]), "A")])
    return {"LOGS": logs(holes), "COLUMN": column(UNITS)}, {"LINES": line, "BUFFER": 130, "Z_MIN": -70}


def _sticks(model, line):
    return [(row["unit"], shape) for row, shape in shapes(run("projectlogs", **model, **line)["OUTPUT"])]


def _save(figure, axes, path):
    axes[0].set(xlim=(0, 1000), ylim=(-70, 2))
    for unit, level in zip(UNITS, (-3.5, -15, -35, -60)):
        axes[0].text(8, level, unit, fontsize=8)
    figure.savefig(path, dpi=100)


def draw_slice_and_reconstruction(path):
    model, line = _inputs(
        [(120, 0, 60), (300, 0, 66), (450, 0, 16), (600, 0, 62), (780, 0, 58), (920, 0, 50)], True
    )
    horizons = run("horizons", **model, PIXEL_SIZE=10)["OUTPUT"]
    results = {
        "A slice of the horizons: each formation once, in order": run(
            "slicehorizons", HORIZONS=horizons, **line
        ),
        "The reconstruction: the same, and the lenses that the holes show": run(
            "crosssection", **model, **line
        ),
    }
    figure, axes = panels(2, 1, (8, 4.8))
    sticks = _sticks(model, line)
    for one, (text, result) in zip(axes, results.items()):
        draw_bodies(one, bodies(result["OUTPUT"]), UNITS)
        draw_sticks(one, sticks, UNITS)
        title(one, text)
    _save(figure, axes, path)


def draw_carried_holes(path):
    near = [(130, 10, 62), (270, 110, 66), (410, -100, 56), (560, 90, 64), (700, -120, 52), (880, 60, 60)]
    model, line = _inputs(near, False)
    section, level = bodies(run("crosssection", **model, **line)["OUTPUT"]), []
    for x, y, depth in near:
        log = _log(x, y, depth, False)
        tops = [0, *(base for _, base in log)]
        level += [(unit, LineString([(x, -top), (x, -base)])) for top, (unit, base) in zip(tops, log)]
    figure, axes = panels(2, 1, (8, 4.8))
    for one, text, sticks in (
        (axes[0], "Holes at their own elevations miss the contacts on the line", level),
        (axes[1], "Carried along the model's tops, they meet them", _sticks(model, line)),
    ):
        draw_bodies(one, section, UNITS)
        draw_sticks(one, sticks, UNITS)
        title(one, text)
    for x, y, _ in near:
        axes[0].text(x + 8, -67.5, f"{abs(y)} m {'north' if y > 0 else 'south'}", fontsize=8)
    _save(figure, axes, path)

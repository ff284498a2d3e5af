"""The manual's pictures of the horizon model. Each is a real fit to a row of synthetic holes."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from stratakit import Column, Fault
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.horizons.builder import Setting, build
from stratakit.algorithms.surfaces.grid import Grid

UNITS = ["Sand", "Clay", "Marl", "Rock"]
COLOURS = ["#f0d98c", "#9db8d2", "#a9c9a0", "#c9a79a"]
X, FLOOR, INK = np.linspace(0, 1000, 1001), 10, "#222222"


def _drill(tops, places, ends=15):
    """Logs of holes on the line y = 0, through `tops(x)` and down to the elevations `ends`."""
    collars, rows = np.array([(x, 0, tops(x)[0]) for x in places], float), []
    for hole, (x, end) in enumerate(zip(places, np.broadcast_to(ends, len(places)))):
        depths = tops(x)[0] - np.maximum([*tops(x), end], end)
        rows += [(hole, *row) for row in zip(UNITS, depths, depths[1:]) if row[2] > row[1]]
    hole, unit, top, base = map(np.array, zip(*rows))
    limits = (collars[hole] - np.outer(depth, (0, 0, 1)) for depth in (top, base))
    return Logs(list(map(str, places)), collars, hole, unit.astype(object), top, base, *limits)


class _Ground:
    def __init__(self, tops):
        self.predict = lambda xy: np.array([tops(x)[0] for x in xy[:, 0]], float)


def _panel(axes, title, logs, contacts=(), **setting):
    column, grid = Column.of(UNITS, COLOURS, contacts), Grid.covering((0, -300, 1000, 300), 10)
    tops = build(logs, Setting(column, grid, **setting)).tops(np.column_stack([X, 0 * X]))
    for top, base, colour in zip(tops, [*tops[1:], FLOOR], COLOURS):
        axes.fill_between(X, top, base, color=colour, linewidth=0)
    axes.plot(X, tops.T, color=INK, linewidth=0.5)
    sticks = logs.top[:, 0], logs.base[:, 2], logs.top[:, 2]
    axes.vlines(*sticks, INK, linewidth=5)
    axes.vlines(*sticks, [COLOURS[unit] for unit in column.indices(logs.unit)], linewidth=3.2)
    axes.plot(*logs.base[:, ::2].T, "_", color=INK, markersize=7)
    axes.set(xlim=(0, 1000), ylim=(FLOOR, 112), xticks=[], yticks=[])
    axes.set_title(title, loc="left", fontsize=10)


def _figure():
    figure = Figure((10, 2.9), constrained_layout=True)
    panels = figure.subplots(1, 2)
    handles = [Patch(color=colour, label=unit) for unit, colour in zip(UNITS, COLOURS)]
    panels[-1].legend(handles=handles, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure, panels


def _inequalities():
    def tops(x):
        clay = 88 + 3 * np.sin(x / 130)
        return (
            100,
            clay,
            clay - max(x - 250, 0) / 40,
            52 + 4 * np.sin(x / 90) - 24 * np.exp(-(((x - 580) / 110) ** 2)),
        )

    figure, (left, right) = _figure()
    places = [60, 190, 350, 800, 940]
    _panel(left, "Clay is absent from two holes, and pinches out", _drill(tops, places))
    logs = _drill(tops, [*places, 580, 700], [15] * 5 + [36, 78])
    _panel(right, "Two more stop short. Only one says anything of Rock", logs)
    return figure


def _gaps():
    def level(x):
        return 100, 86, 70, 45

    def cut_out(x):
        return (100, 70, 70, 45) if 350 < x < 650 else level(x)

    figure, (left, right) = _figure()
    places = [70, 240, 420, 580, 760, 930]
    _panel(left, "Sand lies on Marl in two holes: Clay is absent", _drill(cut_out, places))
    logs = _drill(level, places)
    logs = logs.rows((logs.unit != "Clay") | (np.abs(logs.top[:, 0] - 500) > 150))
    _panel(right, "They have a gap instead: Clay is unknown, and runs on", logs)
    return figure


def _precedence():
    def channel(x):
        base = 94 - 52 * np.exp(-(((x - 500) / 170) ** 2))
        return 100, base, min(base, 76), min(base, 56)

    def hill(x):
        rock = 25 + 65 * np.exp(-(((x - 500) / 220) ** 2))
        return 100, max(rock, 80), max(rock, 58), rock

    figure, (left, right) = _figure()
    places = [50, 180, 300, 410, 520, 640, 780, 930]
    _panel(left, "An erosive base on Sand cuts older units", _drill(channel, places), ["erosive", "", "", ""])
    _panel(right, "An onlap base on Marl stops younger tops", _drill(hill, places), ["", "", "onlap", ""])
    return figure


def _covariates():
    def fold(x):
        return 105, *(level + 12 * np.sin(x / 130) for level in (86, 66, 42))

    def terrain(x):
        ground = 98 + 6 * np.sin(x / 45) + 4 * np.sin(x / 110)
        return ground, ground - 7, 62 + x / 200, 38

    figure, (left, right) = _figure()
    places = np.arange(50, 1000, 100)
    ends = [15 if x == 250 else fold(x)[1] - 6 for x in places]
    _panel(left, "Tops seen in one hole follow the fold above", _drill(fold, places, ends))
    logs = _drill(terrain, [70, 250, 400, 590, 740, 920])
    _panel(right, "The holes show which top follows the DEM", logs, dem=_Ground(terrain))
    return figure


def _outlier():
    def tops(x):
        wobble = 0.4 * np.sin(x * np.array([7.1, 3.3, 5.7])) + 3 * np.sin(x / 250)
        return 100, *(np.array([88, 72, 54]) + wobble - 30 * (x == 500))

    figure, (left, right) = _figure()
    places = np.arange(20, 1000, 60)
    _panel(left, "Sound holes", _drill(tops, places[places != 500]))
    _panel(right, "With one whose contacts are 30 m too deep", _drill(tops, places))
    return figure


def _faults():
    def normal(x):
        return 100, *(np.clip(100 - (x - 300) / 4, level - 14, level) for level in (88, 66, 42))

    def sealed(x):
        return 100, 84 + 4 * np.sin(x / 150), *(level - 14 * (x > 500) for level in (66, 42))

    figure, (left, right) = _figure()
    places, across = [60, 180, 290, 440, 680, 810, 940], np.array([(0.0, -400), (0, 400)])
    dipping = Fault(across + np.array([300, 0]), dip=np.degrees(np.arctan(1 / 4)), dip_direction=90)
    _panel(left, "A normal fault, with the cut-offs of each top", _drill(normal, places), faults=[dipping])
    left.plot([300, 660], [100, FLOOR], color="#b2182b")
    cutoffs = np.array([88, 74, 66, 52, 42, 28])
    left.plot(300 + 4 * (100 - cutoffs), cutoffs, "o", color="#b2182b", markerfacecolor="white", markersize=4)
    vertical = Fault(across + np.array([500, 0]), youngest_unit="Clay")
    title = "youngest_unit is Clay, and Sand has an erosive base"
    _panel(right, title, _drill(sealed, places), ["erosive", "", "", ""], faults=[vertical])
    right.plot([500, 500], [sealed(500)[1], FLOOR], color="#b2182b")
    return figure


def draw_horizons(folder):
    pictures = {
        "inequalities": _inequalities,
        "gaps": _gaps,
        "precedence": _precedence,
        "covariates": _covariates,
        "outlier": _outlier,
        "faults": _faults,
    }
    for name, draw in pictures.items():
        draw().savefig(folder / f"horizons-{name}.png", dpi=100)

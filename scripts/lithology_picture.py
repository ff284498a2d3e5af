"""The manual's picture of bodies, on synthetic ground."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import stratakit
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.logs import Logs

SOILS = Column.of(["Clay", "Sand", "Gravel"])
DEPTHS = np.arange(0, 30.01, 0.125)


def _ground(xyz):
    """Lenses that coarsen downwards."""
    random = np.random.default_rng(3)
    waves, phases = random.normal(size=(3, 40)) / [[170], [170], [1.5]], random.uniform(0, 7, 40)
    return np.digitize(np.cos(xyz @ waves + phases).sum(1) / 20**0.5 - xyz[:, 2] / 12, [1, 2.1])


def _logs(xy):
    collars, rows = np.column_stack([xy, np.zeros(len(xy))]), []
    for hole, collar in enumerate(collars):
        found = _ground(collar - np.outer(DEPTHS[1:] - 0.06, (0, 0, 1)))
        limits = np.flatnonzero(np.diff(np.r_[-1, found, -1]))
        rows += [(hole, found[a], DEPTHS[a], DEPTHS[b]) for a, b in zip(limits, limits[1:])]
    hole, soil, top, base = map(np.array, zip(*rows))
    ends = (collars[hole] - np.outer(depth, (0, 0, 1)) for depth in (top, base))
    return Logs(
        list(map(str, range(len(xy)))), collars, hole, np.array(SOILS.units, object)[soil], top, base, *ends
    )


def draw_lithology(path):
    on_line = [110.0, 370.0, 610.0, 890.0]
    logs = _logs(np.vstack([np.c_[on_line, [500] * 4], np.random.default_rng(0).uniform(0, 1000, (36, 2))]))
    model = stratakit.build_model(logs)
    x, z = np.meshgrid(np.arange(0, 1001, 2.0), 0.06 - DEPTHS[1:])
    xyz = np.column_stack([x.ravel(), np.full(x.size, 500), z.ravel()])
    colours = np.array(list(map(to_rgb, SOILS.colours)))
    likeliest, drawn = (colours[SOILS.indices(one.unit_at(xyz))] for one in (model, model.realisation()))
    strength = np.clip((model.probabilities(xyz).max(0)[:, None] - 0.25) / 0.65, 0, 1)
    panels = {
        "Synthetic ground, and the four of its 40 holes that lie on this line": colours[_ground(xyz)],
        "The likeliest ground, faded where it is unsure": 1 - strength * (1 - likeliest),
        "One realisation": drawn,
    }
    figure = Figure((8, 6), constrained_layout=True)
    for axes, (title, image) in zip(figure.subplots(3, sharex=True), panels.items()):
        axes.imshow(image.reshape(*x.shape, 3), extent=(0, 1000, -30, 0), aspect="auto")
        axes.vlines(on_line, -30, 0, "#222222", linewidth=0.8)
        axes.set_title(title, loc="left", fontsize=10)
        axes.tick_params(labelsize=8)
    handles = [Patch(color=colour, label=name) for name, colour in zip(SOILS.units, SOILS.colours)]
    figure.axes[0].legend(
        handles=handles, ncol=3, fontsize=8, loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False
    )
    figure.savefig(path, dpi=100)

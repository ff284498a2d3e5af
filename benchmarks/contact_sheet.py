"""A section and two maps of each site, to be looked at. Numbers do not show pillars or bullseyes."""

import time
import warnings
from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import stratakit

SITES_ON_A_PAGE, HOLES_ON_A_LINE, CELLS = 6, 11, 170


def read_site(path):
    """An AGS file, grouped; or a folder with intervals.csv, collars.csv and perhaps surveys.csv."""
    if path.is_file():
        return stratakit.group_units(stratakit.read_logs(path))
    surveys = path / "surveys.csv"
    return stratakit.read_logs(
        path / "intervals.csv", path / "collars.csv", surveys if surveys.exists() else None
    )


def _holes_on_a_line(model):
    """Along the site's long axis, in each of some equal steps, a long hole that is near the axis."""
    logs = model.framework.observations.logs
    holes = np.unique(logs.hole)
    xy = logs.collars[holes, :2] - np.median(logs.collars[holes, :2], axis=0)
    along, across = (xy @ np.linalg.svd(xy, full_matrices=False)[2].T).T
    step = np.minimum((along - along.min()) / np.ptp(along) * HOLES_ON_A_LINE, HOLES_ON_A_LINE - 1).astype(
        int
    )
    merit = np.sqrt(logs.lengths[holes]) / (1 + (5 * across / np.ptp(along)) ** 2)
    return [holes[step == one][merit[step == one].argmax()] for one in np.unique(step)]


def _picture(model, xy, z):
    """The colours at elevations shaped (row, column), with a position in `xy` for each column."""
    colours = np.array([*map(to_rgb, model.column.colours), (1, 1, 1)])
    return colours[model.profiles(xy).unit_at(np.indices(z.shape)[-1].ravel(), z.ravel()).reshape(z.shape)]


def _section(axes, model, holes):
    logs, colour = model.framework.observations.logs, dict(zip(model.units, model.column.colours))
    path = logs.collars[holes, :2]
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
    x = np.linspace(0, along[-1], 900)
    xy = np.column_stack([np.interp(x, along, axis) for axis in path.T])
    ends, top = logs.base[np.isin(logs.hole, holes), 2], model.tops(xy).max()
    low = min(np.quantile(ends, 0.02), top - 1)
    z = np.linspace(top + 0.03 * (top - low), low - 0.15 * (top - low), 260)
    axes.imshow(_picture(model, xy, z[:, None] + 0 * x), extent=(0, x[-1], z[-1], z[0]), aspect="auto")
    for hole, distance in zip(holes, along):
        rows = np.flatnonzero(model.logs.hole == model.logs.hole_ids.index(logs.hole_ids[hole]))
        levels = np.column_stack([model.logs.top[rows, 2], model.logs.base[rows, 2]])
        axes.plot([distance] * 2, [levels.max(), levels.min()], "k", linewidth=4, solid_capstyle="butt")
        for unit, pair in zip(model.logs.unit[rows], levels):
            axes.plot([distance] * 2, pair, color=colour.get(unit, "w"), linewidth=2.6, solid_capstyle="butt")
    axes.set(xlim=(-0.01 * x[-1], 1.01 * x[-1]), ylim=(z[-1], z[0]))
    patches = [Patch(color=colour[unit], label=unit[:12]) for unit in model.units[:10]]
    axes.legend(handles=patches, fontsize=5, ncol=10, loc="lower left", handlelength=1, columnspacing=0.6)


def _maps(of_units, of_top, model, holes):
    logs, (west, south, east, north) = model.framework.observations.logs, model.setting.grid.box
    x, y = np.linspace(west, east, CELLS), np.linspace(north, south, CELLS)
    xy, depth = np.dstack(np.meshgrid(x, y)).reshape(-1, 2), 0.6 * np.median(logs.lengths)
    tops = model.formation_tops(xy)
    picture = _picture(model, xy, tops[:1] - depth).reshape(CELLS, CELLS, 3)
    of_units.imshow(picture, extent=(west, east, south, north), aspect="auto")
    of_units.set_title(f"At a depth of {depth:.2g}", fontsize=7)
    last = model.framework.succession.seen[-1]
    of_top.contourf(x, y, tops[last].reshape(CELLS, CELLS), 14, cmap="terrain")
    of_top.set_title(
        f"Top of {model.formations[last][:20]}: {tops[last].min():.0f} to {tops[last].max():.0f}", fontsize=7
    )
    for axes in of_units, of_top:
        axes.scatter(*logs.collars[:, :2].T, s=1 + 9 * logs.lengths / logs.lengths.max(), c="k", linewidths=0)
        axes.plot(*logs.collars[holes, :2].T, "r", linewidth=0.5)
        axes.set(xticks=[], yticks=[], xlim=(west, east), ylim=(south, north))


def draw(paths, folder):
    if not paths:
        print("\nThe contact sheet needs real data, which is not part of the repository. See --look.")
    paths = [Path(path) for path in paths]
    for page, first in enumerate(range(0, len(paths), SITES_ON_A_PAGE), 1):
        some = paths[first : first + SITES_ON_A_PAGE]
        figure = Figure(figsize=(14, 2.1 * len(some)), constrained_layout=True)
        for path, (section, *maps) in zip(
            some, figure.subplots(len(some), 3, squeeze=False, gridspec_kw={"width_ratios": [4, 1, 1]})
        ):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                logs, started = read_site(path), time.perf_counter()
                model = stratakit.build_model(logs)
            seconds, holes = time.perf_counter() - started, _holes_on_a_line(model)
            _section(section, model, holes)
            _maps(*maps, model, holes)
            formations = " / ".join(name[:30] for name in model.formations[:7])
            section.set_title(
                f"{path.stem}, {len(logs.hole_ids)} holes, {seconds:.1f} s: {formations}", fontsize=7
            )
            section.tick_params(labelsize=6)
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder, f"contact-sheet-{page}.png"), dpi=110)
        print(Path(folder, f"contact-sheet-{page}.png"))

"""The reference of the algorithms, from their own definitions, and the pictures of the methods."""

import html

from headless import ROOT, run_in_qgis

KINDS = {
    "source": "layer",
    "sink": "layer",
    "rasterDestination": "raster",
    "fileDestination": "file",
    "folderDestination": "folder",
    "string": "text",
    "enum": "option",
    "crs": "CRS",
}


def _default(parameter):
    value = parameter.defaultValue()
    if parameter.type() == "enum" or isinstance(value, (bool, str)):
        return str(value)
    if isinstance(value, (int, float)):
        return f"{value:g}"
    return "optional" if parameter.flags() & parameter.Flag.FlagOptional else "**required**"


def _row(parameter):
    options = (
        "; ".join(f"{i} {name}" for i, name in enumerate(parameter.options())) + "."
        if parameter.type() == "enum"
        else ""
    )
    marks = ["output"] * parameter.isDestination() + ["advanced"] * bool(
        parameter.flags() & parameter.Flag.FlagAdvanced
    )
    meaning = " ".join(filter(None, [parameter.description() + ".", parameter.help(), options]))
    cells = [
        f"`{parameter.name()}`",
        ", ".join([KINDS.get(parameter.type(), parameter.type()), *marks]),
        _default(parameter),
        meaning,
    ]
    return "| " + " | ".join(html.escape(cell, quote=False).replace("|", "\\|") for cell in cells) + " |"


def reference():
    from qgis.core import QgsApplication

    from stratakit.algorithms.toolbox.framework.base import GROUPS

    found = sorted(
        QgsApplication.processingRegistry().providerById("stratakit").algorithms(), key=lambda one: one.name()
    )
    lines = [
        "# Reference",
        "",
        "Generated from the algorithms by `scripts/manual`. Each id starts with `stratakit:`.",
        "",
    ]
    lines += [
        f"- **{title}:** "
        + ", ".join(f"[{one.name()}](#{one.name()})" for one in found if one.groupId() == group)
        for group, title in GROUPS.items()
    ]
    for group, title in GROUPS.items():
        lines += ["", f"## {title}"]
        for one in (one for one in found if one.groupId() == group):
            lines += [
                "",
                f"### {one.name()}",
                "",
                f"**{one.displayName()}.** " + "\n\n".join(one.help_paragraphs()),
            ]
            lines += [
                "",
                "| Parameter | Kind | Default | Meaning |",
                "|---|---|---|---|",
                *map(_row, one.parameterDefinitions()),
            ]
    return "\n".join(lines) + "\n"


def draw_methods(path):
    import numpy as np
    from matplotlib.figure import Figure

    from stratakit.algorithms.surfaces.base import Samples, Site
    from stratakit.algorithms.surfaces.bspline import BSpline
    from stratakit.algorithms.surfaces.grid import Grid
    from stratakit.algorithms.surfaces.harmonic import Harmonic
    from stratakit.algorithms.surfaces.kriging import Kriging
    from stratakit.algorithms.surfaces.shepard import Shepard
    from stratakit.algorithms.surfaces.tin import LinearOnTin

    def truth(x, y):
        dome = 60 * np.exp(-(((x - 330) / 230) ** 2) - ((y - 620) / 300) ** 2)
        return (
            dome
            + x / 40
            - 22 * np.sign(x - 560 - y / 5) * np.clip(1 - y / 750, 0, 1) * np.exp(-np.abs(x - 600) / 500)
        )

    xy, fault = np.random.RandomState(4).uniform(20, 980, (60, 2)), np.array([(560, 0), (710, 750.0)])
    grid = Grid.covering((0, 0, 1000, 1000), 4)
    samples, site = Samples.merged(xy, truth(*xy.T)), Site.around(xy, grid, [fault])
    true = truth(*grid.centres().T).reshape(grid.shape)
    methods = {
        "Shepard, constant": Shepard(),
        "Shepard, linear": Shepard(degree=1),
        "Shepard, quadratic": Shepard(degree=2),
        "B-spline": BSpline(),
        "Harmonic": Harmonic(),
        "Kriging": Kriging(),
        "TIN": LinearOnTin(),
    }
    panels = {"The true surface": true}
    for name, method in methods.items():
        values = method.fit(samples, site).on_grid(grid, np.ones(grid.shape, bool))
        panels[f"{name}: {np.abs(values - true).mean():.1f}"] = values
    figure, levels = Figure((11, 5.9), constrained_layout=True), np.arange(-10, 86, 5)
    for axes, (title, values) in zip(figure.subplots(2, 4).ravel(), panels.items()):
        axes.contourf(grid.x, grid.y, values, levels, cmap="YlGnBu_r", extend="both")
        axes.contour(grid.x, grid.y, values, levels, colors="#333333", linewidths=0.3, linestyles="solid")
        axes.plot(*fault.T, color="#b2182b", linewidth=2.2)
        axes.plot(*xy.T, ".", color="black", markersize=3)
        axes.set(title=title, xticks=[], yticks=[], xlim=(0, 1000), ylim=(0, 1000), aspect=1)
    figure.savefig(path, dpi=100)


def main():
    from correcting_pictures import draw_data, draw_windows
    from horizon_pictures import draw_horizons
    from lithology_picture import draw_lithology
    from map_pictures import draw_maps
    from papers_page import write_papers
    from section_pictures import draw_carried_holes, draw_slice_and_reconstruction
    from tutorial_pictures import draw_tutorial
    from uncertainty_pictures import draw_uncertainty

    (ROOT / "docs/reference.md").write_text(reference(), encoding="utf-8")
    draw_methods(ROOT / "docs/images/methods.png")
    draw_lithology(ROOT / "docs/images/lithology.png")
    draw_maps(ROOT / "docs/images/maps.png")
    write_papers(ROOT / "docs")
    draw_slice_and_reconstruction(ROOT / "docs/images/sections-slice.png")
    draw_carried_holes(ROOT / "docs/images/sections-carried.png")
    draw_uncertainty(ROOT / "docs/images")
    draw_data(ROOT / "docs/images/correcting-data.png")
    draw_windows(ROOT / "docs/images/correcting-editor.png", ROOT / "docs/images/correcting-viewer.png")
    draw_horizons(ROOT / "docs/images")
    draw_tutorial(ROOT / "docs/images")


if __name__ == "__main__":
    run_in_qgis(main)

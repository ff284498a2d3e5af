"""The manual's page on the five papers. Every call that it shows is run, and every figure in it is measured."""

import textwrap

import numpy as np
from manual_examples import (
    COLOURS,
    EAST,
    TEMPORARY,
    bands,
    bodies,
    column,
    draw_bodies,
    draw_sticks,
    grid,
    layer,
    logs,
    panels,
    points,
    run,
    shapes,
    title,
)
from matplotlib.colors import ListedColormap
from shapely.geometry import LineString, Polygon, box

INTRODUCTION = """
# The five papers

Stratakit implements five published methods. Each can be run as its authors gave it. This page shows each on the
kind of example that its paper uses, and says how much of a default result is the paper's.

All the examples are synthetic and our own. `scripts/manual` runs them and writes this page;
`scripts/papers_page.py` has their data. A difference on one small example is an illustration, not a measure of
accuracy. For that, see [Accuracy and speed](performance.md).

In each call, `inputs` holds the layers, the grid and the outputs.

The model that `horizons` builds by default comes from none of the five: it is [kriging with inequality
data](model.md).
"""


class Call:
    """A run of an algorithm, which prints as the Python that makes it. Its layers and its grid are `inputs`."""

    def __init__(self, label, algorithm, inputs, **settings):
        self.results = run(algorithm, **{**inputs, **settings})
        self.output = self.results["OUTPUT"]
        shown = "".join(f', "{name}": {value!r}' for name, value in settings.items()).replace("'", '"')
        arguments = f'"stratakit:{algorithm}", ' + (f"{{**inputs{shown}}}" if shown else "inputs")
        arguments = f"\n    {arguments}\n" if len(arguments) > 94 else arguments
        self.text = f"# {label}\nprocessing.run({arguments})"


def chapter(heading, paper, method, picture, calls, findings):
    code = "```python\n" + "\n".join(call.text for call in calls) + "\n```"
    return "\n\n".join([f"## {heading}", f"{paper} {method}", picture, code, *findings])


def save(figure, folder, name, text):
    figure.savefig(folder / f"images/paper-{name}.png", dpi=90)
    return f"![{text}](images/paper-{name}.png)"


def centres(west, south, east, north, cell):
    return np.meshgrid(np.arange(west + cell / 2, east, cell), np.arange(north - cell / 2, south, -cell))


def contour_maps(x, y, xy, surfaces, levels, size):
    figure, axes = panels(1, len(surfaces), size)
    for one, (text, z) in zip(axes, surfaces.items()):
        filled = one.contourf(x, y, z, levels, cmap="YlGnBu_r", extend="both")
        if np.ptp(z) > levels[1] - levels[0]:
            one.contour(x, y, z, levels, colors="#333333", linewidths=0.3, linestyles="solid")
        one.plot(*xy.T, "o", color="white", markeredgecolor="black", markersize=3.5)
        one.set(aspect=1, xticks=[], yticks=[])
        title(one, text)
    figure.colorbar(filled, ax=axes, shrink=0.8).ax.tick_params(labelsize=8)
    return figure


def shepard(folder):
    def floor(x, y):
        return 100 - 700 * np.exp(-(((x - 3000) / 2200) ** 2) - ((y - 1500 - x / 6) / 1100) ** 2)

    xy, area = np.random.RandomState(2).uniform((100, 100), (5900, 3900), (40, 2)), (0, 0, 6000, 4000, 40)
    (x, y), z = centres(*area), floor(*xy.T)
    inputs = {"INPUT": points(xy, z), "FIELD": "z", **grid(*area)}
    calls = [
        Call("As published, which is the default", "shepard", inputs),
        Call("With Renka's quadratic nodal functions", "shepard", inputs, NODAL=2),
    ]
    default, quadratic = (bands(call.output)[0] for call in calls)
    distance = np.hypot(x[..., None] - xy[:, 0], y[..., None] - xy[:, 1])
    radius = np.sort(distance)[..., 12:13]
    weights = (np.maximum(radius - distance, 0) / (radius * distance)) ** 2
    difference, true = np.abs(default - weights @ z / weights.sum(2)).max(), floor(x, y)
    surfaces = {"The true basin floor": true, "As published, and by default": default, "Quadratic": quadratic}
    figure = contour_maps(x, y, xy, surfaces, np.arange(-600, 101, 50), (10, 2.5))
    return chapter(
        "Local Shepard interpolation",
        "Popa and Trîmbiţaş, *Applications of Spatial Databases and Structures to the Study of Miocene Deposits of "
        "Borod Basin*.",
        "A buried surface is a mean of the nearest holes, with weights that fade to nothing at a variable radius.",
        save(figure, folder, "shepard", "A basin floor from 40 holes"),
        calls,
        [
            f"**All of the default is the paper's.** It differs from equations 3 and 4, worked out cell by cell, by "
            f"less than {np.ceil(difference * 1000 + 1e-9):.0f} mm. Only the search for neighbours is ours. "
            "Every hole makes a small terrace: "
            f"the surface misses the true one by {np.abs(default - true).mean():.0f} m on average, and by "
            f"{np.abs(quadratic - true).mean():.0f} m with quadratic nodal functions. The paper's Delaunay surface is "
            "`tin`. See [Shepard](surfaces.md#shepard)."
        ],
    )


def joining(folder):
    random, area = np.random.RandomState(5), (0, 0, 120, 100, 10)
    xy = random.uniform((8, 8), (112, 92), (22, 2))
    (x, y), z = centres(*area), 20 + xy[:, 0] / 10 + xy[:, 1] / 20
    inputs = {"INPUT": points(xy, z), "FIELD": "z", **grid(*area)}
    calls = [
        Call("As published, which is the default", "joinpoints", inputs),
        Call("Each point to its nearest node only", "joinpoints", inputs, REGION=2, C=0.5),
    ]
    found = [
        np.array([(node.x - EAST, node.y, row["value"]) for row, node in shapes(call.output)])
        for call in calls
    ]
    across, up = (
        np.maximum(1 - np.abs(axis.reshape(-1, 1) - own) / 10, 0) for axis, own in zip((x, y), xy.T)
    )
    reached = across * up > 0.043
    wanted = {(x.flat[at], y.flat[at]): z[reached[at]].mean() for at in np.flatnonzero(reached.any(1))}
    ours = {(round(east), round(north)): value for east, north, value in found[0]}
    difference = max(abs(ours[node] - wanted[node]) for node in ours.keys() & wanted.keys())
    figure, axes = panels(1, 2, (8, 3.4))
    for one, text, nodes in zip(axes, ("As published, and by default", "The nearest node only"), found):
        one.plot(x.ravel(), y.ravel(), "+", color="#999999", markersize=4)
        one.scatter(*nodes[:, :2].T, 45, COLOURS[2], "s", edgecolors="#444444", linewidths=0.5, zorder=3)
        one.plot(*xy.T, "o", color="#b2182b", markersize=3.5, zorder=5)
        one.set(aspect=1, xticks=[], yticks=[])
        title(one, text)
    for node, point in zip(*np.nonzero(reached)):
        axes[0].plot(
            [x.flat[node], xy[point, 0]], [y.flat[node], xy[point, 1]], color="#b2182b", linewidth=0.6
        )
    return chapter(
        "Joining points to a grid",
        "Spalvins and Lace, *Comparison of Methods for Joining Pointwise Geological Data to Interpolation Grids*.",
        "A point gives its value to every node whose search region holds it. The region that they prefer is bounded "
        "by arcs of hyperbolas.",
        save(figure, folder, "joining", "Points, and the nodes that they are joined to"),
        calls,
        [
            f"**Which nodes get data is wholly the paper's.** The {len(xy)} points reach {len(ours)} nodes, against "
            f"{len(found[1])} for the nearest node only, and {len(ours.keys() ^ wanted.keys())} differ from the "
            "paper's region worked out node by node. The paper gives no weights for a node that several points "
            f"reach. Ours change a node by {difference:.2f} m at most from the plain mean, among values that span "
            f"{np.ptp(z):.0f} m. `harmonic` then fills the grid. See "
            "[joined points](surfaces.md#joined-points-and-the-harmonic-surface)."
        ],
    )


def bspline(folder):
    def hill(x, y):
        return 1000 * np.exp(-((x - 45) ** 2 + (y - 45) ** 2) / 100)

    xy, area = np.array([(x, y) for x in (35.0, 45, 55) for y in (35.0, 45, 55)]), (33, 33, 57, 57, 0.25)
    (x, y), inputs = centres(*area), {"INPUT": points(xy, hill(*xy.T)), "FIELD": "z", **grid(*area)}
    settings = {"INTERVALS_X": 6, "INTERVALS_Y": 6, "TENSION": 0.1, "PENALTY": 10000}
    calls = [
        Call("As published: knots and weights are given", "bspline", inputs, **settings),
        Call("By default they are chosen from the data", "bspline", inputs),
    ]
    (published, default), true = (bands(call.output)[0] for call in calls), hill(x, y)
    surfaces = {"The paper's test function": true, "As published": published, "By default": default}
    figure = contour_maps(x, y, xy, surfaces, np.arange(0, 1001, 100), (9.5, 3.1))
    return chapter(
        "B-spline smoothing",
        "Tran, Shiono and Masumoto, *Application of General Cubic B-Spline Function for Geological Surface "
        "Simulation*.",
        "A cubic spline balances its slope and curvature against its misfit to the data. Their example is nine "
        "points of a hill 1,000 high.",
        save(figure, folder, "bspline", "A hill from nine points"),
        calls,
        [
            "**The surface is the paper's; the choice of its settings is ours.** The paper leaves them to the user, "
            "and by default we choose them by cross-validation. Here the two surfaces differ by "
            f"{np.abs(published - default).mean():.0f} on average, and miss the hill by "
            f"{np.abs(published - true).mean():.0f} and {np.abs(default - true).mean():.0f}. Their summits are at "
            f"{published.max():.0f} and {default.max():.0f}. With so few points, cross-validation cannot tell a "
            "summit from noise, so give `PENALTY` if the data are exact. See [B-spline](surfaces.md#b-spline)."
        ],
    )


def sections(folder):
    units, frame, fault = list("ABCD"), box(0, -500, 1000, 0), LineString([(560, 0), (680, -500)])
    x = np.linspace(-10, 1010, 205)

    def base(unit, x, dropped):
        return -110 - 105 * unit + 45 * np.sin(x / 130 - 0.6) - 70 * dropped

    hanging = Polygon([*fault.coords, (1000, -500), (1000, 0)])
    true, left = {}, frame
    for at, unit in enumerate(units):
        above = [
            Polygon([(-10, 9), *zip(x, base(at, x, side) - 500 * (at == 3)), (1010, 9)]) for side in (0, 1)
        ]
        true[unit] = above[0].difference(hanging).union(above[1].intersection(hanging)).intersection(left)
        left = left.difference(true[unit])
    known = []
    for at, west, east in (
        (0, 0, 170),
        (0, 350, 470),
        (0, 720, 800),
        (1, 180, 300),
        (1, 900, 1000),
        (2, 0, 90),
        (2, 740, 830),
    ):
        along = np.linspace(west, east, 12)
        known.append((LineString(zip(along, base(at, along, west > 600))), units[at], units[at + 1]))
    holes = [LineString([(place, 0), (place, end)]) for place, end in ((130, -260), (420, -430), (865, -470))]
    sticks = [
        (unit, hole.intersection(true[unit]))
        for hole in holes
        for unit in units
        if hole.intersects(true[unit])
    ]
    inputs = {
        "INPUT": layer("LineString", "unit:string", [stick[::-1] for stick in sticks], ""),
        "UNIT_FIELD": "unit",
        "CONTACTS": layer("LineString", "above:string below:string", known, ""),
        "FAULTS": layer("LineString", "name:string", [(fault, "F")], ""),
        "FRAME": layer("Polygon", "name:string", [(frame, "")], ""),
        "COLUMN": column(units),
        "VORONOI": TEMPORARY,
    }
    calls = [
        Call("As published", "reconstructsection", inputs, AS_PUBLISHED=True),
        Call("By default", "reconstructsection", inputs),
    ]
    stages = [bodies(call.results[name]) for call in calls for name in ("VORONOI", "OUTPUT")]
    figure, axes = panels(2, 2, (10, 5.5))
    names = [
        f"{mode}: {stage}" for mode in ("As published", "By default") for stage in ("Voronoi stage", "result")
    ]
    for one, text, found in zip(axes, names, stages):
        draw_bodies(one, found, units)
        draw_sticks(one, sticks, units)
        for line, _, _ in known:
            one.plot(*line.xy, color="black", linewidth=2.2)
        one.plot(*fault.xy, color="#b2182b", linewidth=1.8)
        one.set(xlim=(0, 1000), ylim=(-500, 0), aspect=1, xticks=[], yticks=[])
        title(one, text)

    def differ(first, second):
        return f"{1 - sum(first[unit].intersection(second[unit]).area for unit in units) / frame.area:.1%}"

    return chapter(
        "Sections from sparse data",
        "Boissonnat and Nullans, *Reconstruction of Geological Structures from Heterogeneous and Sparse Data*.",
        "Unit by unit, the Voronoi cells of the data give a region. Its boundaries become snakes, which are drawn "
        "towards the Voronoi edges until they lie in the empty Delaunay discs. Faults then cut them, and the cut "
        "ends slide. Here the data are three holes, the bold pieces of contact, and a fault.",
        save(figure, folder, "sections", "A faulted section from holes and pieces of contacts"),
        calls,
        [
            f"**The steps of the default are the paper's, but most of its shape is not.** The two results differ over "
            f"{differ(stages[1], stages[3])} of the section. As published, {differ(stages[1], true)} is in the wrong "
            f"unit, and by default {differ(stages[3], true)}. Smoothing and faults change "
            f"{differ(*stages[:2])} of the published Voronoi stage, and smoothing {differ(*stages[2:])} of ours.",
            "By default, distances follow the strata, holes are continued by guesses, and each fault block is built "
            "alone. The Voronoi diagram then decides which contacts join and where lenses end; between holes, a "
            "boundary is little more than a cubic curve. `crosssection` goes further, and takes every contact that "
            "the holes agree with from the model. See [the method](sections.md#method).",
        ],
    )


def tilted(folder):
    units = ["Fill", "Clay", "Sand", "Silt", "Gravel"]
    holes = [
        ("a", 10, 51, 0, [("Fill", 2), ("Clay", 5), ("Sand", 10), ("Silt", 12), ("Gravel", 20)]),
        ("b", 70, 51, 0, [("Fill", 3), ("Clay", 8), ("Sand", 12), ("Silt", 15), ("Gravel", 20)]),
        ("c", 130, 51, 0, [("Fill", 2), ("Clay", 11), ("Sand", 13), ("Silt", 17), ("Gravel", 20)]),
        ("d", 190, 51, 0, [("Fill", 4), ("Clay", 9), ("Silt", 14), ("Gravel", 20)]),
        ("e", 100, 5, 0, [("Fill", 3), ("Clay", 9), ("Sand", 13), ("Silt", 16), ("Gravel", 20)]),
    ]
    logged = {name: dict(log) for name, *_, log in holes}
    pairs = ("ab", "bc", "cd", "dc", "eb")
    rows = [
        (None, one, unit, other, unit)
        for one, other in pairs
        for unit in logged[one]
        if unit in logged[other]
    ]
    fields = "hole_id:string unit:string to_hole_id:string to_unit:string"
    inputs = {"LOGS": logs(holes), "COLUMN": column(units), **grid(0, 50, 200, 52, 2 / 3), "Z_STEP": 0.2}
    inputs["POINTING"] = layer("None", fields, rows)
    calls = [
        Call(
            "As published, with a POINTING table among the inputs", "tiltedvoxels", inputs, AS_PUBLISHED=True
        ),
        Call("By default, with the same table", "tiltedvoxels", inputs),
        Call("By default, with no table", "tiltedvoxels", inputs, POINTING=None),
    ]
    published, default, inferred = found = [bands(call.output)[:, 1] for call in calls]
    figure, axes = panels(1, 3, (10.5, 2.8))
    for one, text, cells in zip(axes, ("As published", "By default", "By default, with no pointing"), found):
        one.imshow(
            cells,
            ListedColormap(COLOURS),
            vmin=0.5,
            vmax=5.5,
            extent=(0, 200, -20, 0),
            aspect="auto",
            interpolation="nearest",
        )
        for _, x, _, _, log in holes[:4]:
            tops = [0, *(base for _, base in log)]
            draw_sticks(
                one,
                [(unit, LineString([(x, -top), (x, -base)])) for top, (unit, base) in zip(tops, log)],
                units,
            )
        title(one, text)
    return chapter(
        "Tilted inverse-distance weighting",
        "Walther, Böttcher and Liedl, *A 3D interpolation algorithm for layered tilted geological formations using "
        "an adapted inverse distance weighting approach*.",
        "Each layer of each hole points at a layer in another. Its points are shifted along that tilt, and vote for "
        "the cells near them. Here are five holes and five materials, cut through four of the holes.",
        save(figure, folder, "tilted", "A slice through a voxel model of five holes"),
        calls,
        [
            "**The search and the vote are the paper's; the tilts and weights of the default are ours.** With the "
            f"same pointing, the two differ in {np.mean(published != default):.1%} of these cells. By default a "
            "layer's top and base tilt separately, so that it can wedge out, and weights fade at the edge of the "
            f"search. With no pointing they differ in {np.mean(published != inferred):.1%}: tilts are then inferred, "
            "and kept only where they predict other holes, so a few holes give steps. See "
            "[the departures](volumes.md#departures-from-the-paper)."
        ],
    )


def write_papers(folder):
    chapters = [make(folder) for make in (shepard, joining, bspline, sections, tilted)]
    blocks = "\n\n".join([INTRODUCTION.strip(), *chapters]).split("\n\n")
    wrapped = [
        block
        if block.startswith(("```", "!"))
        else textwrap.fill(block, 118, break_long_words=False, break_on_hyphens=False)
        for block in blocks
    ]
    (folder / "papers.md").write_text("\n\n".join(wrapped) + "\n", encoding="utf-8")

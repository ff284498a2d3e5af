"""The pictures of the page on correcting a model: what each kind of datum does, and the two windows at work."""

import sys

from headless import ROOT

CHANNEL = (680, 0), (900, 50), (1100, 50), (1320, 0)  # distances, and depths below the top as it was
HOLE = "BH064"


def draw_data(path):
    import numpy as np
    from matplotlib.figure import Figure
    from shapely.geometry import box

    import stratakit
    from stratakit.algorithms.geology.column import Column
    from stratakit.algorithms.geology.faults import Fault
    from stratakit.algorithms.geology.logs import Logs

    column, x = (
        Column.of(["Sand", "Clay", "Rock"], ["#f2d57e", "#8fbf7a", "#d98c7a"]),
        np.linspace(0, 1000, 400),
    )
    depths = np.array([0, 14, 32, 50.0])

    def model(eastings, **data):
        collars = np.array([(east, north, 100.0) for east in eastings for north in range(-400, 401, 200)])
        hole, top, base = (
            np.repeat(np.arange(len(collars)), 3),
            *(np.tile(own, len(collars)) for own in (depths[:-1], depths[1:])),
        )
        ends = (collars[hole] - np.outer(depth, (0, 0, 1)) for depth in (top, base))
        units = np.array(column.units * len(collars), object)
        logs = Logs(
            [f"H{number:02}" for number in range(len(collars))], collars, hole, units, top, base, *ends
        )
        built = stratakit.build_model(logs, column=column, dem=lambda xy: 100.0, **data)
        return built.tops(np.column_stack([x, 0 * x]))

    channel = np.array([(350, 0, 86), (450, 0, 74), (550, 0, 74), (650, 0, 86)])
    mapped = [("Sand", box(-100, -500, 700, 500)), ("Clay", box(700, -500, 1100, 500))]
    dips = [((east, north), 2, 90) for east in (200, 400, 600, 800) for north in (-200, 0, 200)]
    fault = Fault(np.array([(540, -3000), (540, 3000.0)]), throw=12)
    cases = {
        "A drawn line": ((100, 250, 750, 900), {"contacts": [("Clay", channel)]}),
        "A geological map": ((100, 250), {"outcrop": mapped}),
        "Dips": ((500,), {"dips": dips}),
        "A throw": ((100, 300, 500), {"faults": [fault]}),
    }
    figure = Figure((10, 4.6), constrained_layout=True)
    panels = figure.subplots(2, 2).ravel()
    for axes, (title, (eastings, data)) in zip(panels, cases.items()):
        tops = model(eastings, **data)
        for top, base, colour in zip(tops, [*tops[1:], 0], column.colours):
            axes.fill_between(x, base, top, color=colour, linewidth=0)
        axes.plot(x, model(eastings)[1:].T, color="#333333", linestyle="--", linewidth=0.8)
        for top, base, colour in zip(depths, depths[1:], column.colours):
            axes.bar(eastings, base - top, 14, 100 - base, color=colour, edgecolor="black", zorder=3)
        axes.set(title=title, xlim=(0, 1000), ylim=(42, 106), xticks=[], yticks=[])
    ink = {"color": "#7b3294", "linewidth": 2.5}
    panels[0].plot(channel[:, 0], channel[:, 2], "s-", markersize=4, **ink)
    panels[1].barh(
        102, (700, 300), 3, (0, 700), color=column.colours[:2], edgecolor=ink["color"], linewidth=1.5
    )
    for east in (200, 400, 600, 800):
        panels[2].plot((east - 40, east + 40), 97 + np.array([40, -40]) * np.tan(np.radians(2)), **ink)
    panels[3].plot((540, 540), (42, 100), **ink)
    panels[3].text(990, 44, "Dashed: from the holes alone", ha="right")
    figure.savefig(path, dpi=90)


def draw_windows(editor_path, viewer_path):
    """Driven as the tests drive them."""
    sys.path.append(str(ROOT / "tests/helpers"))
    from dock_driver import PROJECT, Interface, pick, press, select_unit, settle
    from editor_driver import choose_top, edit_section, sketch, top_at, type_into, use
    from qgis.PyQt.QtGui import QFont
    from qgis.PyQt.QtWidgets import QApplication

    from stratakit.plugin.dock.panel import Dock

    QApplication.setFont(QFont(QApplication.font().family(), 9))
    iface = Interface()
    dock = Dock(iface)
    press(dock, dock.sample)
    select_unit(dock, 0)
    pick(dock, dock.formations.contact, "erosive")
    dock.editor.resize(1060, 560)
    dock.hole_viewer.resize(1060, 600)
    unit = "Sarmatian marl"
    editor = edit_section(dock, 0)
    crossing = editor.canvas.others[0][1]
    older = "Basement"
    sketch(dock, older, *((x, top_at(dock, older, x) - 25) for x in (crossing - 150, crossing + 150)))
    edit_section(dock, 1)
    sketch(dock, unit, *((x, top_at(dock, unit, x) - depth) for x, depth in CHANNEL))
    use(dock, "select")
    choose_top(dock, unit)
    editor.grab().save(str(editor_path))

    editor.close()
    dock.session.choose("contacts", None)
    pick(dock, dock.formations.contact, "conformable")
    dock.hole_viewer.show_hole(HOLE)
    settle(dock)
    type_into(dock, 1, 0, str(float(dock.hole_viewer.table.item(1, 0).text()) - 40))
    dock.hole_viewer.grab().save(str(viewer_path))
    dock.shut_down()
    PROJECT().clear()

"""Horizons, sections and volumes on the same input: they must draw one geology."""

import numpy as np
import pytest
from model_cases import UNITS, as_picks, drill, spots, with_hole
from shapely.geometry import LineString, Point
from shapely.prepared import prep
from support import TEMP, Raster, column, extent, lines, logs, points, rows, run, write_dem

PATH = np.array([(60.0, 300), (940, 700)])
LENGTH = np.hypot(*(PATH[1] - PATH[0]))


def along(distance):
    return PATH[0] + np.multiply.outer(distance / LENGTH, PATH[1] - PATH[0])


def in_section(layer, distance, z):
    bodies = [(UNITS.index(row["unit"]), prep(row["shape"])) for row in rows(layer) if row["unit"]]
    places = [Point(*place) for place in zip(distance, z)]
    return np.array([next((unit for unit, body in bodies if body.covers(at)), -1) for at in places])


def by_every_tool(distance, z, **inputs):
    """The index of the unit that each tool puts at points of the section."""
    stack = run("horizons", EXTENT=extent(0, 0, 1000, 1000), PIXEL_SIZE=10, **inputs)["OUTPUT"]
    line, cells = {"LINES": lines(PATH), "Z_MIN": z.min() - 5}, points(np.column_stack([along(distance), z]))
    volume = rows(run("tiltedmesh", CELLS=cells, **inputs)["OUTPUT"])
    return {
        "raster": (Raster(stack).at(along(distance)) >= z).sum(0) - 1,
        "slice": in_section(run("slicehorizons", HORIZONS=stack, **line)["OUTPUT"], distance, z),
        "section": in_section(run("crosssection", **line, **inputs)["OUTPUT"], distance, z),
        "volume": np.array([UNITS.index(row["unit"]) if row["unit"] else -1 for row in volume]),
    }


def random_site(seed):
    """The tops of folded beds under a hillside, with a normal fault; and that fault's dip."""
    rng = np.random.default_rng(seed)
    slope, tilt, phase = rng.normal(0, 0.015, 2), rng.normal(0, 0.012, 2), rng.uniform(0, 7, 3)
    dip, throw = rng.choice([40.0, 60.0, 90.0]), rng.uniform(10, 20)

    def tops(x, y):
        ground = 200 + slope[0] * (x - 500) + slope[1] * (y - 500)
        plane = 200 + slope[1] * (y - 500) - (x - 500) * np.tan(np.radians(min(dip, 89.999)))
        level = tilt[0] * (x - 500) + tilt[1] * (y - 500) + 4 * np.sin(x / 220 + phase[0])
        beds = [level + z + 3 * np.sin(y / 300 + own) for z, own in zip((165, 130, 95), phase)]
        return np.array([ground, *(np.clip(plane, bed - throw, bed) for bed in beds)])

    return tops, dip


@pytest.mark.parametrize("seed", range(4))
def test_every_tool_draws_the_same_faulted_ground(seed, tmp_path):
    (tops, dip), on_line = random_site(seed), np.array([100.0, 330, 720, 900])
    holes = drill(tops, np.vstack([along(on_line), spots(36, seed)]), ends=[50] * 40)
    distance, z = np.random.default_rng(seed).uniform((5, 55), (LENGTH - 5, 215), (500, 2)).T
    distance[:80] = np.repeat(on_line, 20)
    true_tops = tops(*along(distance).T)
    truth, clear = (true_tops >= z).sum(0) - 1, np.abs(true_tops - z).min(0) > 0.5
    found = by_every_tool(
        distance,
        z,
        LOGS=logs(*(as_picks(holes) if seed == 3 else holes)),
        COLUMN=column(UNITS, contact=[None, None, "onlap" if seed == 2 else None, None]),
        FAULTS=lines([(500, 0), (500, 1000)], dip=[dip], dip_direction=[90.0]),
        DEM=write_dem(tmp_path / "dem.tif", lambda x, y: tops(x, y)[0], (-100, -100, 1100, 1100), 20),
    )
    for tool, units in found.items():
        assert np.array_equal(units[:80][clear[:80]], truth[:80][clear[:80]]), tool
        assert np.array_equal(units[clear] < 0, truth[clear] < 0), tool
        assert (units != truth).mean() < 0.04, tool
        assert (units != found["raster"]).mean() < 0.04, tool


def test_picks_that_are_slightly_out_of_order_mean_the_same_to_every_tool():
    holes = drill(lambda x, y: (1100, 150, 102, 0), spots(12))
    odd = ("Sand", 0, 0), ("Marl", 998, 0), ("Clay", 1000, 0), ("Rock", 1100, 0)
    holes = as_picks(with_hole(holes, "Odd", (*along(np.array(500.0)), 1100), *odd))
    z = np.array([140.0, 110, 95, 50, 10])
    found = by_every_tool(np.full(5, 500.0), z, LOGS=logs(*holes), COLUMN=column(UNITS))
    assert {tool: units.tolist() for tool, units in found.items()} == {
        tool: [0, 0, 2, 2, 2] for tool in found
    }


def test_a_fault_under_a_hillside_lies_on_its_plane_in_a_section(tmp_path):
    found = run(
        "projectlogs",
        LOGS=logs(*drill(lambda x, y: (100 + y / 10, 40, -40, -120), spots(20))),
        LINES=lines(PATH),
        FAULTS=lines([(300, 0), (300, 1000)], dip=[45.0], dip_direction=[90.0]),
        DEM=write_dem(tmp_path / "dem.tif", lambda x, y: 100 + y / 10, (-100, -100, 1100, 1100), 20),
        SECTION_FAULTS=TEMP,
    )
    distance, z = np.array(rows(found["SECTION_FAULTS"])[0]["shape"].coords).T[:2]
    x, y = along(distance).T
    assert np.ptp(z) > 200
    assert x == pytest.approx(400 + y / 10 - z, abs=0.5)


def test_a_point_and_a_dip_that_agree_with_a_section_leave_it_as_it_was():
    tops, plane = random_site(0)[0], {"origin": np.zeros(2), "crs": None}
    holes = logs(*drill(lambda x, y: tops(x / 2.5, y), along(np.linspace(50, 900, 6)), ends=[50] * 6))
    layers = run("projectlogs", LOGS=holes, LINES=lines(PATH), FRAME=TEMP, TREND=TEMP)
    inputs = {
        "UNIT_FIELD": "unit",
        "FRAME": layers["FRAME"],
        "TREND": layers["TREND"],
        "COLUMN": column(UNITS),
    }
    sticks = [(row["shape"].coords, row["unit"]) for row in rows(layers["OUTPUT"])]

    def drawn(sticks, **more):
        paths, units = zip(*sticks)
        given = lines(*(list(path) for path in paths), unit=units, **plane)
        return {
            r["unit"]: r["shape"]
            for r in rows(run("reconstructsection", INPUT=given, **inputs, **more)["OUTPUT"])
        }

    def top(body, x):
        return body.intersection(LineString([(x, -1e4), (x, 1e4)])).bounds[3]

    first = drawn(sticks)
    z = top(first["Marl"], 300)
    dip = np.degrees(np.arctan((top(first["Marl"], 299) - top(first["Marl"], 301)) / 2))
    for again in (
        drawn([*sticks, ([(300, z - 10), (300, z - 10.1)], "Marl")]),
        drawn(sticks, DIPS=points([(300, z)], dip=[dip], **plane)),
    ):
        changed = sum(first[unit].difference(again[unit]).area for unit in first)
        assert changed < 0.003 * sum(body.area for body in first.values())

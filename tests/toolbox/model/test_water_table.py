"""The water table, gridded and drawn."""

import numpy as np
import pytest
from support import Log, Raster, Refusal, extent, lines, logs, run, table, write_dem

XY = np.random.RandomState(0).uniform(50, 950, (25, 2))
NAMES = [f"H{number}" for number in range(len(XY))]


def ground(x, y):
    return 100 + 8 * np.sin(x / 70) * np.cos(y / 90)


def grid(folder, water, log=None, **options):
    holes = logs(
        [(name, *xy, ground(*xy)) for name, xy in zip(NAMES, XY)], [(name, "Sand", 0, 30) for name in NAMES]
    )
    dem = write_dem(folder / "dem.tif", ground, (0, 0, 1000, 1000), 5)
    area = {"EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 25}
    return holes, Raster(
        run("watertable", log, LOGS=holes, WATER=water, DEM=dem, **area, **options)["OUTPUT"]
    )


@pytest.mark.parametrize("share", [0, 0.5])
def test_the_table_follows_the_ground_as_the_levels_do_and_stays_under_it(share, tmp_path):
    def level(x, y):
        return 96 + share * (ground(x, y) - 100) + x / 1000

    _, found = grid(tmp_path, table(hole_id=NAMES, depth=ground(*XY.T) - level(*XY.T)))
    assert np.abs(found.values - np.minimum(level(found.x, found.y), ground(found.x, found.y))).mean() < 0.05
    assert (found.values < ground(found.x, found.y) + 0.02).all()


def test_a_hole_gives_its_latest_standing_level_before_a_strike_and_the_table_is_drawn(tmp_path):
    dates = ["2020-01-01", "2021-03-01", "2020-12-01"]
    water = table(hole_id=["H0"] * 3, Kind=["strike", "standing", "standing"], depth=[25, 22, 20], date=dates)
    log = Log()
    holes, found = grid(tmp_path, water, log)
    assert np.allclose(found.values, ground(*XY[0]) - 22)
    assert "too few" in log.warned
    path = tmp_path / "section.svg"
    run("crosssection", LOGS=holes, LINES=lines(XY[:2]), WATER_TABLE=found.path, DRAWING=str(path))
    assert "Water table" in path.read_text()


def test_dry_holes_give_no_table(tmp_path):
    with pytest.raises(Refusal, match="has no standing levels"):
        grid(tmp_path, table(hole_id=["H0", "H1"], Kind=["strike", "standing"], depth=[3, None]), READINGS=1)


def test_holes_along_one_line_give_a_table():
    x = np.arange(0, 800, 100)
    holes = logs([(f"H{at}", at, 0, 100) for at in x], [(f"H{at}", "Sand", 0, 30) for at in x])
    water = table(hole_id=[f"H{at}" for at in x], depth=2 + x / 100)
    found = Raster(run("watertable", LOGS=holes, WATER=water, PIXEL_SIZE=10)["OUTPUT"])
    assert found.at([(350, 0)])[0] == pytest.approx(94.5, abs=0.05)


def test_levels_may_be_a_field_of_the_logs(tmp_path):
    holes = logs([(name, *xy, 100) for name, xy in zip(NAMES, XY)], [(name, "Sand", 7, 30) for name in NAMES])
    assert Raster(run("watertable", LOGS=holes, FIELD="depth_from")["OUTPUT"]).at(XY) == pytest.approx(
        93, abs=0.01
    )
    with pytest.raises(Refusal, match="Depth to water"):
        run("watertable", LOGS=holes)

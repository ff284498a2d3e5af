"""What a horizons file carries, in today's version and in the first."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from model_cases import UNITS, drill, spots
from osgeo import gdal
from support import ORIGIN, column, extent, lines, logs, rows, run

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.formats.horizon_file import HorizonFile

LEVELS = np.array([170, 120, 60])


@pytest.fixture(scope="module")
def faulted(plugin, tmp_path_factory):
    """The plane x = 600 - z drops its hanging wall by 20, under an erosive base that seals it."""
    holes = drill(lambda x, y: (200, LEVELS[0], *np.clip(600 - x, LEVELS[1:] - 20, LEVELS[1:])), spots(40))
    details = {"name": ["Große <1>"], "dip": [45.0], "dip_direction": [90.0], "youngest_unit": ["Clay"]}
    return run(
        "horizons",
        LOGS=logs(*holes),
        COLUMN=column(UNITS, contact=["erosive", None, None, None]),
        FAULTS=lines([(400, 0), (400, 1000)], **details),
        EXTENT=extent(0, 0, 1000, 1000),
        PIXEL_SIZE=20,
        OUTPUT=str(tmp_path_factory.mktemp("horizons") / "faulted.tif"),
    )["OUTPUT"]


def altered(path, folder, **metadata):
    copy = str(shutil.copy(path, folder / "copy.tif"))
    dataset = gdal.Open(copy, gdal.GA_Update)
    for key, value in metadata.items():
        dataset.SetMetadataItem(key, value)
    dataset.FlushCache()
    return copy


def test_the_file_alone_gives_back_its_faults_and_their_cut_off_lines(faulted, tmp_path):
    found = HorizonFile.open(str(shutil.copy(faulted, tmp_path / "moved.tif")))
    (fault,) = found.network.faults
    assert (fault.name, fault.dip, fault.dip_direction, fault.youngest_unit) == ("Große <1>", 45, 90, "Clay")
    assert (fault.trace[1:-1] - ORIGIN).tolist() == [[400, 0], [400, 1000]]
    assert found.column.contacts[0] == "erosive"
    assert [line.top for line in found.cutoff_lines] == [2, 3]
    for line, level in zip(found.cutoff_lines, LEVELS[1:]):
        for edge, z in (line.footwall, level), (line.hanging_wall, level - 20):
            assert np.abs(edge[:, [0, 2]] - (ORIGIN[0] + 600 - z, z)).max() < 0.5


def test_faults_are_kept_by_a_clip_and_dropped_once_they_no_longer_fit(faulted, tmp_path):
    def translated(name, **options):
        gdal.Translate(str(tmp_path / name), faulted, **options).FlushCache()
        return HorizonFile.open(str(tmp_path / name))

    assert len(translated("clipped.tif", srcWin=[10, 10, 30, 30]).cutoff_lines) == 2
    assert translated("fewer.tif", bandList=[1, 3]).network is None
    assert translated("shifted.tif", outputBounds=[0, 1000, 1000, 0]).network is None


def test_damaged_faults_and_a_later_version_are_refused(faulted, tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        HorizonFile.open(altered(faulted, tmp_path, STRATAKIT_FAULTS="AAAA")).network  # noqa: B018
    with pytest.raises(InputError, match="Stratakit"):
        HorizonFile.open(altered(faulted, tmp_path, STRATAKIT_HORIZONS="99"))


def test_a_file_of_the_first_version_opens_and_is_sliced_with_the_faults_given(tmp_path):
    """It holds level tops at 100, 80 and 50. East of x = 500 the last two are 20 lower."""
    path = str(shutil.copy(Path(__file__).parents[2] / "samples/horizons_version_1.tif", tmp_path))
    found = HorizonFile.open(path)
    assert (found.column.units, found.column.contacts[0]) == (UNITS[:3], "onlap")
    assert (found.base(), found.network) == (0, None)
    inputs = {"LINES": lines([(100, 500), (900, 500)]), "FAULTS": lines([(500, 0), (500, 1000)]), "Z_MIN": 0}
    cut = rows(run("slicehorizons", HORIZONS=path, **inputs)["OUTPUT"])
    areas = [sum(row["shape"].area for row in cut if row["unit"] == unit) for unit in UNITS[:3]]
    assert areas == pytest.approx([800 * 30, 800 * 30, 800 * 40], rel=1e-3)

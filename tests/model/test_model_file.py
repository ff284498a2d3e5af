"""The model's file: what is stored comes back, and what is not a model is refused by name."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from model_cases import UNITS, drill, layered, logs_of, spots
from shapely.geometry import Point, box

import stratakit
from stratakit.algorithms.horizons.fitting import METHODS
from stratakit.algorithms.model import file

FIRST_VERSION = Path(__file__).parents[1] / "samples/model_version_1.stratakit"
ASKED = spots(60, 7) * 1.2 - 100


def ground(xy):
    return 100 + 2 * np.sin(xy[:, 0] / 90) * np.cos(xy[:, 1] / 70)


def tops(x, y):
    beds = layered(x, y) + 2 * np.sin(x / 130) * np.cos(y / 170) - 12 * (x > 500)
    return np.r_[ground(np.array([[x, y]])), beds[1:]]


LOGS = logs_of(drill(tops, spots(20)))


def everything():
    """A model with every kind of data. The file of the first version is of this one."""
    return stratakit.build_model(
        LOGS,
        column=stratakit.Column.of(UNITS, contacts=["erosive", "", "", ""]),
        faults=[stratakit.Fault([(500, 0), (500, 1000)], "F1", 80, 90), [(100, 300), (300, 350)]],
        dem=ground,
        contacts=[stratakit.Contact("Marl", [(100, 900, 66), (300, 900, 68)], error=0.5)],
        outcrop=[stratakit.Outcrop("Sand", box(0, 0, 300, 200))],
        dips=[stratakit.Dip((800, 200), 1, 270)],
        boundary=Point(500, 500).buffer(600, 4),
        max_distance=400,
        crs="EPSG:32633",
    )


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "site.stratakit"
    stratakit.build_model(LOGS).save(path)
    return path


def rewritten(path, folder, **members):
    """A copy in which each named member is what a function makes of it."""
    copy = folder / "changed.stratakit"
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, members.get(name, bytes)(source.read(name)))
    return copy


def with_keys(**keys):
    return lambda content: json.dumps({**json.loads(content), **keys})


@pytest.mark.parametrize("method", METHODS)
def test_a_model_comes_back_exactly_and_is_not_fitted_again(method, tmp_path, monkeypatch):
    model = stratakit.build_model(LOGS, faults=[[(500, 0), (500, 1000)]], method=method)
    model.save(tmp_path / "a.stratakit")
    monkeypatch.delattr("stratakit.algorithms.geostatistics.field.fit_field")
    loaded = stratakit.load_model(tmp_path / "a.stratakit")
    assert np.array(loaded.ranges(ASKED)) == pytest.approx(np.array(model.ranges(ASKED)), abs=1e-9)
    assert (loaded.problems, loaded.notes, repr(loaded)) == (model.problems, model.notes, repr(model))
    loaded.save(tmp_path / "b.stratakit")
    assert (tmp_path / "a.stratakit").read_bytes() == (tmp_path / "b.stratakit").read_bytes()


def test_a_ground_that_is_a_function_is_stored_closely_and_exactly_at_the_holes(tmp_path):
    model = everything().realisation(4)
    model.save(tmp_path / "a.stratakit")
    loaded = stratakit.load_model(tmp_path / "a.stratakit")
    assert loaded.tops(ASKED) == pytest.approx(model.tops(ASKED), abs=0.005)
    assert loaded.tops(spots(20)) == pytest.approx(model.tops(spots(20)), abs=1e-5)
    assert loaded.setting.boundary.equals(model.setting.boundary) and loaded.setting.crs == "EPSG:32633"


@pytest.mark.filterwarnings("ignore:.*fitted by another release")
def test_the_file_of_the_first_version_opens_as_the_model_that_its_data_give():
    loaded, fresh = stratakit.load_model(FIRST_VERSION), everything()
    assert (loaded.units, loaded.logs.hole_ids, loaded.setting.max_distance) == (UNITS, LOGS.hole_ids, 400)
    # If this fails, the same data are now fitted otherwise: raise `file.FIT`.
    assert loaded.tops(ASKED) == pytest.approx(fresh.tops(ASKED), abs=0.1)


@pytest.mark.parametrize(
    "change",
    [
        {"model.json": with_keys(fit=999)},
        {"fit.json": lambda text: text.replace(b'"residuals"', b'"remainders"')},
    ],
)
def test_a_fit_that_cannot_be_used_is_made_again_from_the_data_and_that_is_said(saved, change, tmp_path):
    with pytest.warns(UserWarning, match="changed.stratakit' was fitted by another release"):
        loaded = stratakit.load_model(rewritten(saved, tmp_path, **change))
    assert loaded.tops(ASKED) == pytest.approx(stratakit.load_model(saved).tops(ASKED), abs=1e-6)


def huge_header(_):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    return stream.getvalue()


def pickled(_):
    stream = io.BytesIO()
    np.save(stream, np.array([print], object), allow_pickle=True)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model.json": with_keys(stratakit=2)}, "was written by a newer Stratakit"),
        ({"model.json": lambda _: "[]"}, "is not a model's file"),
        ({"data.json": lambda text: text.replace(b'"Logs"', b'"Path"')}, "is not a model's file"),
        ({"data.json": with_keys(logs=5)}, "is not a model's file"),
        ({"arrays/0.npy": huge_header}, "is not a model's file"),
        ({"arrays/0.npy": pickled}, "is not a model's file"),
        ({"arrays/0.npy": lambda _: bytes(30_000_000)}, "would unpack to 30 MB"),
    ],
)
def test_a_file_that_is_no_model_is_refused_by_name(saved, change, message, tmp_path, monkeypatch):
    monkeypatch.setattr(file, "_ALWAYS_UNPACKED", 10**6)
    with pytest.raises(ValueError, match=f"changed.stratakit' {message}"):
        stratakit.load_model(rewritten(saved, tmp_path, **change))


def test_a_file_that_is_cut_short_or_has_a_byte_changed_is_refused_or_reads_the_same(saved, tmp_path):
    whole, path, random = saved.read_bytes(), tmp_path / "bad.stratakit", np.random.default_rng(0)
    for length in (0, 3, len(whole) // 2, len(whole) - 5):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"bad\.stratakit' is not a model's file"):
            stratakit.load_model(path)
    expected = stratakit.load_model(saved).tops(ASKED)
    for at in random.integers(len(whole), size=25):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        try:
            assert stratakit.load_model(path).tops(ASKED) == pytest.approx(expected)
        except ValueError as error:
            assert "bad.stratakit" in str(error)


def test_a_save_that_fails_leaves_the_old_file(saved, tmp_path, monkeypatch):
    path = Path(shutil.copy(saved, tmp_path))
    monkeypatch.setattr(file.np, "save", lambda *_, **__: (_ for _ in ()).throw(OSError("full")))
    with pytest.raises(OSError, match="full"):
        stratakit.load_model(path).save(path)
    assert path.read_bytes() == saved.read_bytes() and list(tmp_path.iterdir()) == [path]

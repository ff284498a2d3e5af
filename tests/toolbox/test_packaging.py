"""The plugin as it is installed, and the rules that its source keeps."""

import ast
import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsApplication

ROOT = Path(__file__).resolve().parents[2]
SOURCES = sorted([*ROOT.glob("algorithms/**/*.py"), *ROOT.glob("plugin/**/*.py")])


def output_of(*command, with_errors=False, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr * with_errors


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "stratakit.zip"
    output_of(sys.executable, ROOT / "scripts/package", path)
    return zipfile.ZipFile(path)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield "." * node.level + (node.module or "")


def test_the_source_has_no_spelling_that_qt_6_or_qgis_3_22_lacks():
    banned = r"PyQt[56]|\.exec_\(|QRegExp\b|QDesktopWidget|Qgis\.(WkbType|Processing|GeometryType)|import .*\bNULL\b"
    assert [path.name for path in SOURCES if re.search(banned, path.read_text(encoding="utf-8"))] == []


def test_every_enum_member_is_spelled_with_its_scope():
    from qgis import core, gui
    from qgis.PyQt import QtCore, QtGui, QtWidgets

    classes = {
        name: getattr(module, name)
        for module in (QtCore, QtGui, QtWidgets, core, gui)
        for name in dir(module)
    }
    unscoped = []
    for path in SOURCES:
        for owner, member in re.findall(r"\b(Q\w+)\.([A-Z]\w*)\b(?!\.)", path.read_text(encoding="utf-8")):
            value = getattr(classes.get(owner), member, None)
            if isinstance(value, int) and type(value) is not int:
                unscoped.append(f"{path.name}: {owner}.{member}")
    assert unscoped == []


def test_the_zip_has_what_the_plugin_repository_asks_for_and_no_more(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"stratakit"}
    assert {f"stratakit/{path.relative_to(ROOT)}" for path in SOURCES} | {"stratakit/LICENSE"} <= set(names)
    assert not [name for name in names if re.search(r"/(tests|scripts|benchmarks)/|\.pyc$", name)]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("stratakit/metadata.txt").decode())
    general = metadata["general"]
    assert all(
        general[key]
        for key in ["name", "description", "about", "author", "email", "homepage", "tracker", "repository"]
    )
    assert f'version = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text()
    assert f"stratakit/{general['icon']}" in names and os.path.getsize(archive.filename) < 25e6


def test_qgis_process_runs_the_plugin_from_the_zip(archive, tmp_path):
    archive.extractall(tmp_path / "profiles/default/python/plugins")
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "PATH": "/usr/bin:/bin"}
    options = {"env": environment, "cwd": tmp_path}
    output_of(program, "plugins", "enable", "stratakit", **options)
    output_of(program, "run", "stratakit:samplebasin", "--", "OUTPUT=logs.gpkg", **options)
    output_of(
        program, "run", "stratakit:horizons", "--", "LOGS=logs.gpkg", "METHOD=1", "OUTPUT=tops.tif", **options
    )
    assert "Description = Basement" in output_of("gdalinfo", tmp_path / "tops.tif")


def test_pip_installs_every_module_and_the_numerical_part_works_without_qgis(tmp_path):
    ignored = shutil.ignore_patterns(".*", "build", "dist", "tests", "__pycache__")
    source, target = shutil.copytree(ROOT, tmp_path / "any-name", ignore=ignored), tmp_path / "site"
    output_of(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        target,
        source,
    )
    assert [path for path in SOURCES if not (target / "stratakit" / path.relative_to(ROOT)).exists()] == []
    script = """
import importlib, pkgutil, sys
sys.modules.update(qgis=None, PyQt5=None, osgeo=None)
import numpy as np, stratakit.algorithms as package
for found in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
    if ".toolbox." not in found.name:
        importlib.import_module(found.name)
from stratakit.algorithms.surfaces.base import Samples, Site
from stratakit.algorithms.surfaces.shepard import Shepard
surface = Shepard().fit(Samples.merged(np.array([(0, 0), (2, 0.0)]), np.array([1, 3.0])), Site.within((0, 0, 2, 2)))
print(surface.predict(np.array([(1, 1.0)]))[0])
"""
    assert float(output_of(sys.executable, "-c", script, cwd=target)) == pytest.approx(2)


def test_every_algorithm_has_help_an_icon_and_only_standard_parameters():
    registry = QgsApplication.processingRegistry()
    for algorithm in registry.providerById("stratakit").algorithms():
        assert len(algorithm.shortHelpString()) > 100 and Path(algorithm.svgIconPath()).is_file()
        assert all(
            type(parameter).__module__ == "qgis._core" for parameter in algorithm.parameterDefinitions()
        )


def test_a_missing_library_is_named_with_the_way_to_install_it(monkeypatch):
    from support import Refusal, points, run

    monkeypatch.setitem(sys.modules, "scipy.spatial", None)
    with pytest.raises(Refusal, match="python -m pip install scipy"):
        run("shepard", INPUT=points([(0, 0, 1), (5, 0, 2), (0, 5, 3)]))


@pytest.mark.parametrize("files", [[], ["collars.csv", "intervals.csv"]], ids=["sample", "own files"])
def test_the_demo_writes_a_project_whose_layers_all_open(files, tmp_path):
    from qgis.core import QgsProject
    from support import run

    run("samplebasin", COLLARS=str(tmp_path / "collars.csv"), INTERVALS=str(tmp_path / "intervals.csv"))
    options = "--crs", "EPSG:32634", "--output", "made", "--pixel-size", "200"
    assert "ERROR" not in output_of(ROOT / "scripts/demo", *files, *options, with_errors=True, cwd=tmp_path)
    project = QgsProject()
    assert project.read(str(tmp_path / "made/demo.qgz"))
    layers = {layer.name(): layer for layer in project.mapLayers().values()}
    assert all(layer.isValid() for layer in layers.values())
    assert (
        layers["Horizons"].bandCount() == 4
        and layers["Horizons"].renderer().type() == "singlebandpseudocolor"
    )
    assert {
        "map.png",
        "block.png",
        "sections.png",
        "voxels.vtk",
        "sheets.pdf",
        "logs.pdf",
        "solids.ifc",
        "modflow",
    } <= {path.name for path in (tmp_path / "made").iterdir()}

"""Each layer of the code imports only from those before it, and only the last two import QGIS."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    ["algorithms"],  # the helpers that lie in no folder
    ["geology"],
    ["importing"],
    ["surfaces"],
    ["geostatistics"],
    ["structure"],
    ["horizons"],
    ["sections", "volumes", "bodies"],
    ["products"],
    ["model"],
    ["formats", "pictures"],
    ["api"],
    ["toolbox"],
    ["plugin"],
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def layer_of(parts):
    if parts[0] == "algorithms" and len(parts) > 1 and ROOT.joinpath(*parts[:2]).is_dir():
        return parts[1]
    return parts[0]


def imports(path):
    """The dotted name of all that a file imports, wherever in the file, as its parts."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*start, *module, alias.name] for alias in node.names)


@pytest.fixture(scope="module")
def dependencies():
    paths = [*ROOT.glob("algorithms/**/*.py"), *ROOT.glob("plugin/**/*.py")]
    return {
        (path.relative_to(ROOT).as_posix(), layer_of(path.relative_to(ROOT).parts), layer_of(name))
        for path in paths
        if path != ROOT / "algorithms/horizons/builder.py"  # only a released path to what is now in `model`
        for name in imports(path)
    }


def test_no_layer_imports_from_a_later_one(dependencies):
    assert {own for _, own, _ in dependencies} == set(RANK)
    assert [(file, used) for file, own, used in dependencies if RANK.get(used, 0) > RANK[own]] == []


def test_only_the_toolbox_and_the_plugin_import_qgis(dependencies):
    users = {own for _, own, used in dependencies if used in ("qgis", "processing", "PyQt5", "PyQt6")}
    assert users == {"toolbox", "plugin"}

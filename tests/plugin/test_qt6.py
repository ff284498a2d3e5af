"""Every Qt name in the source exists in PyQt6, by the type stubs that its wheel holds."""

import ast
import os
import re
from pathlib import Path

import pytest
from qgis import core, gui
from qgis.PyQt import QtCore, QtGui, QtWidgets

ROOT = Path(__file__).resolve().parents[2]
SOURCES = sorted([*ROOT.glob("algorithms/toolbox/**/*.py"), *ROOT.glob("plugin/**/*.py")])
MOVED = {
    "QAction",
    "QActionGroup",
    "QShortcut",
    "QUndoCommand",
    "QUndoStack",
}  # qgis.PyQt keeps them in QtWidgets
ONLY_IN_OLD_QGIS = "QVariant.Type."


def members(body):
    """Names defined in a module or class, each with its own members; a class's bases are under the key None."""
    found = {}
    for node in body:
        if isinstance(node, ast.ClassDef):
            found[node.name] = {
                **members(node.body),
                None: [ast.unparse(b).split(".")[-1] for b in node.bases],
            }
        elif isinstance(node, ast.FunctionDef):
            found[node.name] = {}
        elif isinstance(node, (ast.Assign, ast.AnnAssign)):
            found[ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)] = {}
    return found


class Qt6:
    def __init__(self, folder):
        self.modules = {
            name: members(ast.parse((folder / f"{name}.pyi").read_text()).body)
            for name in ("QtCore", "QtGui", "QtWidgets", "QtXml", "QtSvg", "QtPrintSupport")
        }
        self.classes = {name: found for module in self.modules.values() for name, found in module.items()}
        in_qt5 = _attributes(QtCore, QtGui, QtWidgets) - _attributes(core, gui)
        self.removed = {name for name in in_qt5 if re.search("[a-z][A-Z]|[a-z]_$", name)}.difference(
            *self.classes.values()
        )

    def has(self, owner, path):
        if not path:
            return True
        if path[0] in owner:
            return self.has(owner[path[0]], path[1:])
        return any(self.has(self.classes.get(base, {}), path) for base in owner.get(None, []))

    def missing(self, source):
        nodes, imported = list(ast.walk(ast.parse(source))), set()
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt.Qt"):
                for alias in node.names:
                    imported.add(alias.name)
                    if alias.name not in self.modules["QtGui" if alias.name in MOVED else node.module[10:]]:
                        yield alias.name
        for node in nodes:
            if isinstance(node, ast.Attribute):
                name = ast.unparse(node)
                if re.fullmatch(r"[\w.]+", name) and name.split(".")[0] in imported:
                    if not (
                        self.has(self.classes, name.split(".")) or (name + ".").startswith(ONLY_IN_OLD_QGIS)
                    ):
                        yield name
                elif node.attr in self.removed:
                    yield node.attr


def _attributes(*modules):
    return {
        name
        for module in modules
        for found in vars(module).values()
        if isinstance(found, type)
        for name in vars(found)
    }


@pytest.fixture(scope="module")
def qt6():
    tools = Path(os.environ.get("STRATAKIT_TOOLS", Path.home() / ".cache/stratakit"))
    folders = list(tools.glob("qt6/lib/*/site-packages/PyQt6"))
    if not folders:
        pytest.skip("PyQt6 is not installed: run scripts/setup test")
    return Qt6(folders[0])


def test_the_source_uses_no_name_that_pyqt6_lacks(qt6):
    assert [
        (path.name, name) for path in SOURCES for name in qt6.missing(path.read_text(encoding="utf-8"))
    ] == []


def test_names_of_qt5_alone_are_noticed(qt6):
    source = (
        "from qgis.PyQt.QtCore import Qt, QRegExp\nQt.AlignLeft, Qt.AlignmentFlag.AlignLeft, b.toTime_t()"
    )
    assert set(qt6.missing(source)) >= {"QRegExp", "Qt.AlignLeft", "toTime_t"}
    assert "Qt.AlignmentFlag.AlignLeft" not in set(qt6.missing(source))

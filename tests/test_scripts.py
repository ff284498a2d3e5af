"""The benchmarks and the scripts that draw the manual, which no other test runs."""

import ast
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted([*ROOT.glob("benchmarks/*.py"), *ROOT.glob("scripts/*.py")])


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.name)
def test_what_a_script_imports_from_the_plugin_is_there(path, plugin):
    missing = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("stratakit"):
            names = [alias.name for alias in node.names]
            module = importlib.__import__(node.module, fromlist=names)
            missing += [f"{node.module}.{name}" for name in names if not hasattr(module, name)]
    assert not missing

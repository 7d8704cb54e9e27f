"""Imports point one way: pages → ui → studies → market and baselines → the solver."""

import ast
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAYERS = {
    "pages": 4,
    "ssal.cli": 4,
    "ssal.commands": 4,
    "ssal.__": 4,
    "ssal.ui": 3,
    "streamlit": 3,
    "plotly": 3,
}
LAYERS |= {"ssal.studies": 2, "ssal.market": 1, "ssal.baselines": 1}


def layer(module):
    return next((level for prefix, level in LAYERS.items() if module.startswith(prefix)), 0)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_module_imports_from_a_layer_above_it():
    files = [*ROOT.glob("ssal/**/*.py"), *ROOT.glob("pages/*.py")]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in files}
    assert "ssal.method" in modules
    upward = [
        (name, used) for name, path in modules.items() for used in imports(path) if layer(used) > layer(name)
    ]
    assert upward == []

"""Imports point one way, pages → studies → market, baselines and exact → the solver, never in a circle."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in [*ROOT.glob("ssal/**/*.py"), *ROOT.glob("pages/**/*.py")]
}
LAYERS = {
    **dict.fromkeys(["pages", "streamlit", "plotly", "starlette"], 4),
    **dict.fromkeys(["ssal.cli", "ssal.commands", "ssal.__main__"], 3),
    "ssal.studies": 2,
    # The rest of ssal.exact, the tree and the model, is what problems build their proofs from.
    **dict.fromkeys(["ssal.market", "ssal.baselines", "ssal.exact.solve"], 1),
}
# Folders of pages/ that the others build on. Any other folder is for its own page alone.
SHARED = {"shell", "player", "runs", "market", "portfolio", "signal_recovery"}


def inside(module, package):
    return f"{module}.".startswith(f"{package}.")


def layer(module):
    return next((level for package, level in LAYERS.items() if inside(module, package)), 0)


def imports(module):
    """Every module that this one names, in functions and for type checking too."""
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)


EDGES = sorted({(module, used) for module in FILES for used in imports(module)})


def test_no_module_imports_from_a_layer_above_it():
    assert ("ssal.solver", "ssal.method") in EDGES
    upward = [(module, used) for module, used in EDGES if layer(used) > layer(module)]
    # `ssal` gathers the public names, and its command starts the server.
    assert [
        (module, used)
        for module, used in upward
        if not (module == "ssal" and layer(used) < 3)
        and not (module == "ssal.cli" and inside(used, "streamlit"))
    ] == []


@pytest.mark.parametrize("package", ["pages", "ssal"])
def test_no_modules_import_each_other_in_a_circle(package):
    order = TopologicalSorter()
    for module, used in EDGES:
        if module != used and inside(module, package):
            order.add(module, used)
    order.prepare()  # raises CycleError, which names the circle


def test_pages_share_only_through_the_shared_folders():
    between = [
        (a.split("."), b.split(".")) for a, b in EDGES if a.startswith("pages.") and b.startswith("pages.")
    ]
    assert [(a, b) for a, b in between if b[1] not in {a[1], *SHARED} or b[-1] == "page"] == []

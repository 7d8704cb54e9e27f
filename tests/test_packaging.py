"""The installed product, outside the checkout. Dependencies come from the environment running the tests."""

import ast
import re
import shutil
import socket
import subprocess
import sys
import time
import tomllib
import urllib.request
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
OPEN_A_PAGE = """
import sys
from streamlit.testing.v1 import AppTest
from ssal.locations import APP_ROOT

app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).run()
app.switch_page("pages/portfolio/page.py").run()
app.session_state["jobs"]["portfolio"].wait(120)
print(sys.modules["pages"].__path__[0], len(app.run().metric), sep="\\n")
"""


def test_the_installed_pages_find_their_data(installed, elsewhere):
    output = subprocess.check_output([sys.executable, "-c", OPEN_A_PAGE], text=True, **elsewhere)
    pages, figures = output.splitlines()
    assert Path(pages) == installed / "ssal" / "_app" / "pages"
    assert int(figures) > 0
    assert not {"app.py", "pages", "data", "tests"} & {path.name for path in installed.iterdir()}


@pytest.mark.parametrize("launcher", ["ssal", "streamlit"])
def test_it_serves_this_computer_only_from_any_folder(installed, elsewhere, launcher):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [shutil.which("ssal", path=installed / "bin"), "--no-browser", f"--port={port}"]
    if launcher == "streamlit":
        app = installed / "ssal" / "_app" / "app.py"
        command = [
            sys.executable,
            "-m",
            "streamlit",
            "run",
            app,
            "--server.headless=true",
            f"--server.port={port}",
        ]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **elsewhere) as process:
        try:
            for _ in range(600):
                assert process.poll() is None, "the server did not start"
                try:
                    opener.open(f"http://127.0.0.1:{port}/_stcore/health").close()
                    break
                except OSError:
                    time.sleep(0.1)
        finally:
            process.kill()
        printed = process.stdout.read()
    assert [word for word in printed.split() if word.startswith("http")] == [f"http://127.0.0.1:{port}"]
    assert "statistics" not in printed


def declared(requirements):
    return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements}


def imported(*patterns):
    """The libraries that these files import, anywhere in them."""
    for path in (path for pattern in patterns for path in ROOT.glob(pattern)):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    providers = packages_distributions()

    def undeclared(modules, requirements):
        foreign = set(modules) - sys.stdlib_module_names - {"ssal", "pages", "benchmarks"}
        return {
            name for name in foreign if not declared(providers.get(name, [name])) & declared(requirements)
        }

    product = set(imported("app.py", "ssal/**/*.py", "pages/**/*.py"))
    assert {"numpy", "starlette"} <= product
    # CPLEX is used only on request, and its absence is explained.
    assert undeclared(product, [*project["dependencies"], "cplex"]) == set()
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    # skfolio is timed in an environment of its own.
    assert undeclared(imported("benchmarks/*.py"), [*project["dependencies"], *extras, "skfolio"]) == set()

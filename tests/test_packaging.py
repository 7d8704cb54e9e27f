"""The installed product, outside the checkout. Dependencies come from the environment running the tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ["ssal", "pages", "data", ".streamlit", "app.py", "pyproject.toml", "README.md", "LICENSE"]
OPEN_A_PAGE = """
import sys
from streamlit.testing.v1 import AppTest
from ssal.locations import APP_ROOT

app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).run()
app.switch_page("pages/portfolio/page.py").run()
app.session_state["jobs"]["portfolio"].wait(120)
print(sys.modules["pages"].__path__[0], len(app.run().metric), sep="\\n")
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that pip installed into, by building a wheel from a git URL."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *step], cwd=source, check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", target, f"git+{source.as_uri()}"], check=True)
    return target


@pytest.fixture
def elsewhere(installed, tmp_path):
    return {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed), "PYTHONUNBUFFERED": "1"}}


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

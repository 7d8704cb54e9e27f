import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# The tests already run on every core, where more BLAS threads would only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ["ssal", "pages", "data", ".streamlit", "app.py", "pyproject.toml", "README.md", "LICENSE"]


def pytest_addoption(parser):
    parser.addoption(
        "--shared",
        default=str(ROOT.parent / "shared"),
        help="folder with the reference cases and data sets",
    )


@pytest.fixture(scope="session")
def shared(request):
    folder = Path(request.config.getoption("--shared"))
    if not (folder / "reference" / "cases.csv").exists():
        pytest.skip("the reference data is absent: name its folder with --shared")
    return folder


@pytest.fixture(scope="session")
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
    """Keywords for a subprocess that runs the installed product from another folder."""
    return {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed), "PYTHONUNBUFFERED": "1"}}

from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--shared",
        default=str(Path(__file__).resolve().parents[2] / "shared"),
        help="folder with the reference cases and data sets",
    )


@pytest.fixture(scope="session")
def shared(request):
    folder = Path(request.config.getoption("--shared"))
    if not (folder / "reference" / "cases.csv").exists():
        pytest.skip("the reference data is absent: name its folder with --shared")
    return folder

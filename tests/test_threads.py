"""The dashboard runs the library in threads, and warning filters belong to the whole process."""

import re
import warnings
from pathlib import Path

import cvxpy as cp
import numpy as np

from ssal.problems.conic import solve_accurately

ROOT = Path(__file__).resolve().parents[1]
MAIN_THREAD_ONLY = ROOT / "ssal" / "commands"


def test_nothing_that_may_run_in_a_thread_catches_warnings():
    sources = [ROOT / "app.py", *ROOT.glob("ssal/**/*.py"), *ROOT.glob("pages/**/*.py")]
    assert len(sources) > 50
    catching = [path for path in sources if re.search(r"catch_warnings *\(", path.read_text("utf-8"))]
    assert [path for path in catching if MAIN_THREAD_ONLY not in path.parents] == []


def test_an_inaccurate_conic_solve_has_no_warning_to_catch():
    x, centre = cp.Variable(2), np.array([1, 0])
    touching_discs = cp.Problem(cp.Minimize(x[1]), [cp.norm(x - centre) <= 1, cp.norm(x + centre) <= 1])
    with warnings.catch_warnings(action="error"):
        assert solve_accurately(touching_discs) == cp.OPTIMAL_INACCURATE
    assert abs(x.value).max() < 1e-3

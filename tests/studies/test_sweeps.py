import itertools
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest

import ssal
from ssal.market.simulate import simulate_market
from ssal.signals import synthetic_measurement
from ssal.studies.sweeps import best_cell, phase_diagram, sweep
from ssal.studies.sweeps.grid import sweep_table
from ssal.studies.sweeps.workers import run_cells, tethered_workers

PROBLEM = ssal.Portfolio(*simulate_market(8), K=3, a=0.05, b=0.6)
SETTINGS = ssal.Settings(PROBLEM.rho_scale, omega=1, tol=1e-6, max_iter=60)
GRID = {"rho": PROBLEM.rho_scale * np.array([0.01, 3, 100]), "K": [1, 2, 3]}


def test_cells_score_ssal_alone_against_the_optimum_of_their_own_problem():
    table = sweep(PROBLEM, SETTINGS, GRID, n_jobs=1)
    assert len(table) == 9
    assert set(table.query("K == 1")["outcome"]) == {"infeasible"}  # one holding of at most 60%
    for row in table.query("K > 1").itertuples():
        problem = PROBLEM.replace(K=row.K)
        supports = itertools.chain(*(itertools.combinations(range(8), k) for k in range(2, row.K + 1)))
        optimum = min(problem.solve_on(np.array(support)).objective for support in supports)
        alone = ssal.solve(problem, replace(SETTINGS, rho=row.rho))
        assert (row.outcome, row.iterations, row.repaired) == (alone.status, alone.iterations, alone.repaired)
        assert row.gap == pytest.approx(alone.unrefined_objective / optimum - 1, abs=1e-8)
    assert table["gap"].max() > 1e-3  # so refined answers would not pass


def test_a_signal_sweep_reports_the_error_and_explains_contradictory_limits():
    measurement = synthetic_measurement(30, 60, 4, 0.0)
    grid, settings = {"K": [1, 4], "a": [0, 20]}, ssal.Settings(0.5, 1, 1e-10)
    table = sweep(measurement.problem(4), settings, grid, truth=measurement.signal, n_jobs=1)
    assert list(table["outcome"][table["a"] == 20]) == ["invalid"] * 2
    assert table["message"][table["a"] == 20].all()
    best = best_cell(table)
    assert (best["K"], best["gap"]) == (4, 0)
    assert best["mse"] < 1e-20
    with pytest.raises(ssal.InputError, match="rho, omega"):
        sweep(PROBLEM, SETTINGS, {"speed": [1]})


def test_the_best_cell_converged_without_repair_and_is_the_quickest_of_its_equals():
    rows = [
        ("cycling", False, 1.0, 1),
        ("converged", True, 1.0, 2),
        ("converged", False, 1.1, 30),
        ("converged", False, 1.1, 20),
        ("converged", False, 1.5, 3),
    ]
    names = ("outcome", "repaired", "objective", "iterations")
    cells = [dict(zip(names, row, strict=True), rho=i, negligible=0) for i, row in enumerate(rows)]
    assert best_cell(sweep_table(cells, {"rho": range(5)}))["rho"] == 3
    assert best_cell(sweep_table(cells[:1], {"rho": range(5)})) is None
    assert best_cell(sweep_table([], {"rho": range(5)})) is None


def test_the_phase_diagram_has_an_easy_and_an_impossible_corner():
    table = phase_diagram(60, measured=[0.2, 0.8], sparsity=[0.1, 1.0], trials=4, n_jobs=1)
    rates = table.set_index(["measured", "sparsity"])[["ssal", "omp", "basis_pursuit"]]
    assert list(rates.loc[0.8, 0.1]) == [1, 1, 1]
    assert list(rates.loc[0.2, 1.0]) == [0, 0, 0]


def test_cells_that_raise_or_kill_their_worker_fail_alone():
    def work(i):
        if i == 0:
            os._exit(1)
        return {"inverse": 1 / (i - 3)}

    with tethered_workers():
        rows = {row["i"]: row for row in run_cells(work, [{"i": i} for i in range(8)], 2)}
    assert sorted(rows) == list(range(8))
    assert {i for i, row in rows.items() if row.get("outcome") == "failed"} == {0, 3}
    assert "ZeroDivisionError" in rows[3]["message"]


def test_stopping_one_sweep_leaves_another_and_its_workers_alone(tmp_path):
    def work(name):
        time.sleep(0.02)
        (tmp_path / name).touch()
        return {"worker": os.getpid()}

    def visitor(prefix, wanted):
        with tethered_workers():
            rows = run_cells(work, [{"name": f"{prefix}{i}"} for i in range(60)], 2)
            found = list(itertools.islice(rows, wanted))
            rows.close()
        return found

    with ThreadPoolExecutor() as threads:
        patient, hasty = threads.map(visitor, "ab", (60, 3))
    assert (len(patient), len(hasty)) == (60, 3)
    assert len({row["worker"] for row in patient + hasty}) <= 2
    assert len(list(tmp_path.glob("b*"))) < 60


@pytest.mark.skipif(os.name != "posix", reason="elsewhere idle workers time out")
def test_workers_end_with_a_killed_parent_and_never_run_its_script(tmp_path):
    script = tmp_path / "server.py"
    script.write_text(
        "import os, time\n"
        "from ssal.studies.sweeps.workers import run_cells, tethered_workers\n"
        "print('script', flush=True)\n"
        "with tethered_workers():\n"
        "    print(next(iter(list(run_cells(lambda: {'pid': os.getpid()}, [{}], 2))))['pid'], flush=True)\n"
        "time.sleep(100)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(ssal.__file__).parents[1])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, script], env=environment, text=True, **pipes) as parent:
        try:
            first, worker = parent.stdout.readline(), parent.stdout.readline()
        finally:
            parent.kill()
        rest, _ = parent.communicate(timeout=60)  # the pipe closes once every worker has ended
    assert (first, rest) == ("script\n", "")
    assert int(worker) != parent.pid


def test_the_same_call_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster) as client,
        distributed.get_task_stream(client) as stream,
        joblib.parallel_config(backend="dask"),
    ):
        remote = sweep(PROBLEM, SETTINGS, GRID)
    assert stream.data
    here = sweep(PROBLEM, SETTINGS, GRID, n_jobs=1)
    pd.testing.assert_frame_equal(remote.drop(columns="seconds"), here.drop(columns="seconds"))

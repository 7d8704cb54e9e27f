from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ssal
from pages.experiments.charts import experiment_charts
from pages.market.sources import SimulatedMarket
from ssal.cli import main
from ssal.studies.paper import EXPERIMENTS, Setup, recovery
from ssal.studies.paper.portfolios import EXACT, PRINTED
from ssal.studies.paper.protocol import PAPER, TUNED

TABLE_1, MARKET = EXPERIMENTS["table1"], SimulatedMarket(120).load()


def first_instance(experiment, setup):
    done, rows = next(experiment.run(setup))
    assert len(experiment.summary(rows))
    assert experiment_charts(experiment.key, rows, {})
    return rows, experiment.judge(rows, setup.full, done)


@pytest.mark.parametrize("key", EXPERIMENTS)
def test_a_stopped_quick_run_has_a_verdict_that_says_so(key):
    _, verdict = first_instance(EXPERIMENTS[key], Setup(MARKET))
    assert "stopped at" in verdict.headline
    assert ("quick size" in verdict.limits) == (key != "signal")  # that one always has the paper's size
    assert "nan" not in verdict.table().to_string() + verdict.why


def test_the_comparison_follows_from_the_recorded_runs():
    rows, verdict = first_instance(TABLE_1, Setup(MARKET))
    rows = rows.set_index("method")
    for method in PAPER, TUNED:
        ours, exact = rows.loc[method], rows.loc[EXACT]
        assert ours["% above exact"] == pytest.approx(100 * (ours["objective"] / exact["objective"] - 1))
        assert ours["% above exact"] > -0.01
        assert ours["times faster"] == pytest.approx(exact["seconds"] / ours["seconds"])
    assert {"n up to 50, not 150", "against SCIP, not CPLEX"} <= set(verdict.limits)
    assert list(verdict.table()["Holds"])[1:] == ["not tested"] * 2  # they are claims about CPLEX


@pytest.mark.parametrize(
    ("speed_ups", "level"),
    [
        ({"scip": 500}, "Not tested here"),
        ({"scip": 2}, "Not tested here"),
        ({"cplex": 500, "scip": 2}, "Reproduced"),
        ({"cplex": 2, "scip": 500}, "Not reproduced"),
    ],
)
def test_only_a_speed_up_over_the_papers_solver_is_judged(speed_ups, level):
    rows = [
        {"n": 100, "method": method, "status": "optimal", "market": "loaded", "solver": solver}
        | ({} if method == EXACT else {"times faster": ratio})
        for solver, ratio in speed_ups.items()
        for method in (PAPER, TUNED, EXACT)
    ]
    assert EXPERIMENTS["figure1"].judge(pd.DataFrame(rows), full=True).level == level


def test_a_time_out_is_neither_a_time_nor_an_optimum():
    rows, verdict = first_instance(TABLE_1, Setup(MARKET, full=True, time_limit=0))
    assert rows["status"].iloc[-1] == "time limit"
    assert all(finding.holds is None for finding in verdict.findings)
    ours = TABLE_1.summary(rows).set_index("method").drop(PRINTED)
    assert ours["times faster"].isna().all()
    assert ours.loc["Exact (SCIP)", "finished"] == "0 of 1"
    assert ours.loc["Exact (SCIP)", ["seconds", "objective ×10⁴"]].isna().all()


def test_infeasible_draws_and_refused_sizes_are_reported(monkeypatch):
    _, verdict = first_instance(TABLE_1, Setup(replace(MARKET, mean=MARKET.mean - 1)))
    assert (verdict.level, "cannot meet" in verdict.why) == ("Undecided", True)
    monkeypatch.setattr("ssal.exact.model.MAX_VARIABLES", 10)
    rows, verdict = first_instance(TABLE_1, Setup(MARKET))
    assert (verdict.level, "too large" in verdict.why) == ("Undecided", True)
    assert rows["objective"].count() == 2


@pytest.mark.parametrize(("stocks", "simulated"), [(49, True), (50, False)])
def test_a_market_below_the_papers_sizes_gives_way_to_a_simulated_one(stocks, simulated):
    rows, verdict = first_instance(TABLE_1, Setup(SimulatedMarket(stocks).load()))
    assert set(rows["n"]) == {50}
    assert ("a simulated market" in verdict.headline) == simulated
    assert (verdict.findings[0].holds is None) == simulated  # the 4% is a claim about real stocks


def test_figure_2_draws_each_methods_error():
    signal = np.array([0, 2.0, 0, 1])
    answers = {"Original": signal} | dict.fromkeys(recovery.METHODS, np.array([0.5, 2, 0, 0]))
    rows = pd.DataFrame({"method": [PAPER], "noise deviation": 0.1, "MSE": 0.3})
    *_, last = experiment_charts("signal", rows, {0.1: answers}).values()
    stems = last.figure["data"][0]
    assert (stems["x"][1::3], stems["y"][1::3]) == ([0, 3], [0.5, -1])


def test_a_stop_drops_the_interrupted_solve():
    assert list(TABLE_1.run(Setup(MARKET, stopped=lambda: True))) == []


def test_ratios_leave_out_runs_that_did_not_converge(monkeypatch):
    monkeypatch.setitem(
        recovery.METHODS, recovery.DECOMPOSITION, lambda p: ssal.penalty_decomposition(p, max_iter=1)
    )
    _, verdict = first_instance(EXPERIMENTS["ratios"], Setup())
    assert verdict.level == "Undecided"
    assert "4 runs" in verdict.why


def test_the_command_prints_the_verdict_and_writes_every_run(tmp_path, capsys):
    assert main(["experiments", "signal", "--out", str(tmp_path)]) == 0
    assert "Not reproduced. " in capsys.readouterr().out
    rows = pd.read_csv(tmp_path / "signal.csv")
    errors = rows.pivot(index="method", columns="noise deviation", values="MSE")
    assert np.all(errors[0.01] < errors[0.1])
    assert list(errors.idxmin()) == [recovery.ORACLE] * 2
    assert main(["experiments", "table9"]) == main(["experiments", "--time-limit", "-1"]) == 1

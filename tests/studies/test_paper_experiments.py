from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ssal
from pages.experiments.charts import experiment_charts
from pages.market.sources import BundledMarket
from ssal.cli import main
from ssal.studies.paper import EXPERIMENTS, Setup, recovery
from ssal.studies.paper.portfolios import EXACT
from ssal.studies.paper.protocol import PAPER, TUNED

TABLE_1, MARKET = EXPERIMENTS["table1"], BundledMarket().load()


def first_instance(experiment, setup):
    done, rows = next(experiment.run(setup))
    assert len(experiment.summary(rows))
    assert experiment_charts(experiment.key, rows, {}) or experiment.key == "signal"
    return rows, experiment.judge(rows, setup.full, done)


@pytest.mark.parametrize("key", EXPERIMENTS)
def test_a_stopped_quick_run_has_a_verdict_that_says_so(key):
    _, verdict = first_instance(EXPERIMENTS[key], Setup(MARKET))
    assert "quick size; stopped at" in verdict.headline
    assert "nan" not in verdict.table().to_string() + verdict.why


def test_the_comparison_follows_from_the_recorded_runs():
    rows, verdict = first_instance(TABLE_1, Setup(MARKET))
    rows = rows.set_index("method")
    for method in PAPER, TUNED:
        ours, exact = rows.loc[method], rows.loc[EXACT]
        assert ours["% above exact"] == pytest.approx(100 * (ours["objective"] / exact["objective"] - 1))
        assert ours["% above exact"] > -0.01
        assert ours["times faster"] == pytest.approx(exact["seconds"] / ours["seconds"])
    assert {"n up to 16, not 150", "against SCIP, not CPLEX"} <= set(verdict.limits)
    assert verdict.findings[-1].holds is None  # the 200× is a claim about CPLEX


def test_a_time_out_is_neither_a_time_nor_an_optimum():
    rows, verdict = first_instance(TABLE_1, Setup(MARKET, full=True, time_limit=0))
    assert rows["status"].iloc[-1] == "time limit"
    assert verdict.level == "Undecided"
    ours = TABLE_1.summary(rows).query("n == 16").set_index("method")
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


def test_a_tiny_market_is_refused_and_a_stop_drops_the_interrupted_solve():
    with pytest.raises(ssal.InputError, match="at least 12"):
        next(TABLE_1.run(Setup(BundledMarket(stocks=("AAPL", "KO", "PG")).load())))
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
    assert "Not reproduced (quick size)" in capsys.readouterr().out
    rows = pd.read_csv(tmp_path / "signal.csv")
    errors = rows.pivot(index="method", columns="noise deviation", values="MSE")
    assert np.all(errors[0.01] < errors[0.1])
    assert list(errors.idxmin()) == [recovery.ORACLE] * 2
    assert main(["experiments", "table9"]) == main(["experiments", "--time-limit", "-1"]) == 1

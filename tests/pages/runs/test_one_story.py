"""What is played, what is said and what is in the table are one and the same answer."""

import itertools
import re
from functools import partial, wraps

import numpy as np
import pytest

import ssal
from pages.portfolio.scenario import PortfolioScenario
from pages.runs import proof
from pages.runs.run import Proof
from ssal.studies.examples import subset

UNREFINED = wraps(ssal.solve)(partial(ssal.solve, refine=False))


def holdings_played_last(visitor):
    animation = visitor.animation("portfolio")
    names = animation.charts["weights"].figure["layout"]["xaxis"]["ticktext"]
    heights = animation.frames[-1].patches["weights.data.3.y"]
    return {name: height for name, height in zip(names, heights, strict=True) if height}


def holdings_in_table(visitor):
    return visitor.table("Weight (%)")["Weight (%)"].astype(float).to_dict()


def stages(animation):
    return [stage for stage, _ in itertools.groupby(frame.stage for frame in animation.frames)]


@pytest.mark.parametrize(
    "link",
    [{}, {"portfolio.growth": 1}, {"portfolio.max_iter": 1, "portfolio.target": 26, "portfolio.K": 3}],
)
def test_the_last_frame_is_the_portfolio_in_the_table(visit, link):
    visitor = visit("portfolio", link)
    assert holdings_played_last(visitor) == pytest.approx(holdings_in_table(visitor), abs=0.006)
    animation, result = visitor.animation("portfolio"), visitor.job("portfolio").result.result
    assert stages(animation)[:2] == ["SSAL", "Repair" if result.repaired else "Re-solve"]

    held = set(result.x.index[np.flatnonzero(result.last.y)])
    for frame in animation.frames:  # the notes alone lead from SSAL's last choice to the answer
        for names, way in re.findall(r"([A-Z]+(?: and [A-Z]+)*) (out|in)\b", frame.note):
            held = held | set(names.split(" and ")) if way == "in" else held - set(names.split(" and "))
    assert held == set(holdings_in_table(visitor))


def test_the_headline_leads_with_what_ssal_alone_achieved(visit):
    visitor = visit("portfolio")
    result, problem = visitor.job("portfolio").result.result, PortfolioScenario().problem()
    alone, best = UNREFINED(problem, result.settings), ssal.solve_exact(problem, solver="scip")
    excess = 100 * (alone.objective / best.objective - 1)
    words = f"after **{alone.iterations} iterations**. SSAL alone ended **{excess:.2g}% above the optimum**"
    assert words in visitor.text
    assert visitor.proof == "✓ Proven optimal"


def test_a_better_point_from_the_proof_reaches_the_table_the_player_and_the_snippet(visit, monkeypatch):
    best = holdings_in_table(visit("portfolio"))
    monkeypatch.setattr(ssal, "solve", UNREFINED)
    visitor = visit("portfolio")
    assert visitor.proof == "✓ Proven optimal"
    assert holdings_in_table(visitor) == best
    assert holdings_played_last(visitor) == pytest.approx(best, abs=0.006)
    assert stages(visitor.animation("portfolio")) == ["SSAL", "Re-solve", "Swaps"]
    assert "found by the proof" in visitor.animation("portfolio").frames[-1].note

    visitor.app.session_state["open:snippet"] = True
    exec(visitor.app.run().code[0].value, scope := {})
    assert set(scope["result"].x.index[scope["result"].support]) == set(best)


def test_a_proof_that_runs_out_of_time_claims_nothing_and_can_go_on(visit, monkeypatch):
    monkeypatch.setattr(ssal, "solve", UNREFINED)
    monkeypatch.setattr(proof, "FIRST_SECONDS", 0)
    visitor = visit("portfolio")
    assert visitor.proof is None
    assert "at the answer" in visitor.text
    monkeypatch.undo()
    visitor.app.button("go-on:portfolio").click()
    assert visitor.settle().proof == "✓ Proven optimal"
    assert "above the optimum" in visitor.text


def test_moving_a_slider_abandons_the_proof(visit, monkeypatch):
    def endless(problem, *_, start, on_progress):
        while not on_progress(ssal.Progress(0, start.objective, 0.99 * start.objective, 1)):
            pass
        return start

    visitor = visit("portfolio")
    monkeypatch.setattr(ssal, "solve", UNREFINED)
    monkeypatch.setattr(ssal, "solve_exact", endless)
    visitor.control("portfolio.K").set_value(4).run()
    assert visitor.job("portfolio").wait(60)
    visitor.app.run()
    proving = visitor.job("portfolio:proof")
    assert visitor.proof.startswith("Proving: within")
    monkeypatch.undo()
    visitor.control("portfolio.K").set_value(3).run()
    assert proving.wait(60)


def test_the_previous_run_stays_as_a_ghost(visit):
    visitor = visit("portfolio")
    before = visitor.job("portfolio").result
    assert "annotations" not in visitor.animation("portfolio").charts["convergence"].figure["layout"]
    visitor.control("portfolio.rho").set_value(2.0)
    figure = visitor.settle().settle().animation("portfolio").charts["convergence"].figure
    assert figure["data"][-1]["y"] == before.trace.table().residual.tolist()
    caption, after = figure["layout"]["annotations"][0]["text"], visitor.job("portfolio").result
    assert "ρ was 0.2" in caption
    assert f"Iterations {before.result.iterations} → {after.result.iterations}" in caption
    assert caption.count("%") == 2


def test_the_recovered_signal_is_played_last(visit):
    visitor = visit("signal_recovery", {"signal.max_iter": 2})
    answer, patches = visitor.job("signal").result.answer, visitor.animation("signal").frames[-1].patches
    assert answer.objective < answer.unrefined_objective
    assert sorted(patches["signal.data.4.x"] + patches["signal.data.3.x"]) == answer.support.tolist()


def test_the_generators_played_last_are_those_in_the_table(visit):
    visitor = visit("applications", {"applications.show": "commitment", "commitment.demand": 1250})
    animation, table = visitor.animation("commitment"), visitor.table("Output (MW)").drop("Total")
    names = animation.charts["output"].figure["layout"]["xaxis"]["ticktext"]
    played = dict(zip(names, animation.frames[-1].patches["output.data.3.y"], strict=True))
    running = {name: power for name, power in played.items() if power}
    assert running == pytest.approx(table["Output (MW)"].astype(float).to_dict(), abs=0.011)


SUBSETS = {"applications.show": "subset", "subset.K": 4, "subset.largest": 4, "subset.max_iter": 1}


def test_the_row_of_every_k_takes_the_proof_of_the_run(visit, monkeypatch):
    def unchecked(regression, largest, *_):
        yield {K: subset.Fit(UNREFINED(regression.problem(K))) for K in range(1, largest + 1)}

    monkeypatch.setattr(subset, "subset_path", unchecked)
    visitor = visit("applications", SUBSETS)
    table = visitor.table("Check")
    assert list(table["Check"] == "not checked yet") == [True, True, True, False]
    assert f"R² = {table['R²: exact solver']['4']}" in visitor.text


def test_the_run_takes_the_proof_of_its_row_in_every_k(visit, monkeypatch):
    monkeypatch.setattr(ssal, "solve", UNREFINED)
    monkeypatch.setattr(proof, "_prove", lambda _job, answer, _seconds: Proof(answer, False, None))
    visitor = visit("applications", SUBSETS)
    assert visitor.job("subset").result.improved_by_proof
    assert visitor.proof == "✓ Proven optimal"
    assert f"R² = {visitor.table('Check')['R²: exact solver']['4']}" in visitor.text
    assert np.count_nonzero(visitor.animation("subset").frames[-1].patches["slopes.data.3.y"]) == 4


def test_a_run_that_cannot_move_has_axes_wide_enough_for_short_ticks(visit):
    charts = visit("portfolio", {"market.stocks": "AMD", "portfolio.b": 100}).animation("portfolio").charts
    axes = [chart.figure["layout"][name] for chart in charts.values() for name in ("xaxis", "yaxis")]
    spans = [np.ptp(axis["range"]) for axis in axes if axis.get("ticksuffix") == "%"]
    assert len(spans) >= 3
    assert min(spans) > 0.1

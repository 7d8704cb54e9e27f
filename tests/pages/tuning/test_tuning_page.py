import json

import pytest

from pages.tuning.pins import MOST_PINS
from pages.tuning.regimes import QUICK, SLOW, STUCK
from pages.tuning.scenario_map import default_plan
from ssal.studies.sweeps import best_cell
from ssal.studies.sweeps.grid import sweep_table

SMALL = {"tuning.detail": "coarse", "tuning.max_iter": 30}


def cells(visitor):
    job = visitor.job("map")
    return sweep_table(job.partial, job.inputs.grid)


def drawn(visitor):
    """The map's figure, as the browser gets it."""
    sent = (json.loads(node.proto.json) for node in visitor.app.get("bidi_component"))
    return json.loads(next(data for data in sent if data["name"] == "map")["animation"])["charts"]["map"][
        "figure"
    ]


def marks(visitor):
    return {trace["name"]: (trace["x"], trace["y"]) for trace in drawn(visitor)["data"] if trace.get("name")}


def test_the_default_map_shows_the_regimes_and_its_best_settings_apply(visit):
    v = visit("tuning")
    job, table = v.job("map"), cells(v)
    assert job.inputs == default_plan()
    assert len(table) == job.inputs.size
    assert {label["text"] for label in drawn(v)["layout"]["annotations"]} >= {QUICK, SLOW, STUCK}
    around_yours = table.query("0.1 < rho < 0.3 and 0.2 < omega < 0.6")
    assert list(around_yours["outcome"]) == [v.job("replay").result.result.status] * 4
    assert visit("tuning").job("map").partial is job.partial  # computed once for all visitors
    assert table.query("rho == 100 and outcome == 'converged'")["gap"].min() > 0.1  # frozen

    v.app.button(key="use-best").click()
    v.settle()
    best, result = best_cell(table), v.job("replay").result.result
    assert v.job("map") is job
    assert float(v.link["portfolio.rho"]) == best["rho"]
    assert (result.iterations, result.unrefined_objective) == (
        best["iterations"],
        pytest.approx(best["objective"]),
    )


@pytest.mark.parametrize("growth", [1, 1.08])
def test_your_run_is_the_cell_under_its_mark(visit, growth):
    own = {"portfolio.rho": 0.228, "portfolio.growth": growth, "portfolio.max_iter": 80}
    v = visit("tuning", {"tuning.detail": "coarse", "tuning.up": "growth"} | own)
    (x,), (y,) = marks(v)["yours"]
    grid, result = v.job("map").inputs.grid, v.job("replay").result.result
    cell = cells(v).set_index(["rho", "growth"]).loc[grid["rho"][int(x)], grid["growth"][int(y)]]
    assert (cell["outcome"], cell["iterations"]) == (result.status, result.iterations)
    assert result.status == ("cycling" if growth == 1 else "converged")
    assert f"after {result.iterations} iterations: **{100 * cell['gap']:.2f}% above" in v.text


def test_a_run_between_unlike_cells_says_that_it_is_on_a_border(visit):
    own = {"portfolio.rho": 0.228, "portfolio.growth": 1.1, "portfolio.max_iter": 80, "tuning.growth_to": 2}
    v = visit("tuning", {"tuning.detail": "coarse", "tuning.up": "growth"} | own)
    assert "Converged after" in v.text
    assert "the nearest cell, ρ = 0.228, growth = 1×, has “cycling”" in v.text


def test_a_released_link_keeps_its_map_and_does_not_mark_a_run_with_other_settings(visit):
    v = visit("tuning", SMALL | {"tuning.constant_rho": "on", "portfolio.max_iter": 40})
    solver = v.job("map").inputs.scenario.solver
    assert (solver.growth, solver.max_iter) == (1, 30)
    assert "yours" not in marks(v)
    assert "hold ρ constant, while yours grows 1.05×" in v.text
    v.app.button(key="map-own").click()
    assert "yours" in marks(v.settle())


def test_pins_are_bounded_and_a_cell_opens_on_its_own_page(visit):
    v = visit("tuning", SMALL | {"tuning.view": "signal", "tuning.column": 4, "tuning.row": 2})
    for column in range(MOST_PINS):
        v.app.button(key="pin").click()
        v.settle()
        assert v.app.button(key="pin").disabled
        assert marks(v)[f"pin {column + 1}"] == ([4], [2])
        v.control("signal.K").set_value(21 + column)
        v.settle()
    assert v.app.button(key="pin").disabled
    assert list(v.table("Outcome")["K, a, b"].str[:2]) == [str(20 + i) for i in range(MOST_PINS)]
    assert marks(v)["pin 1 (from another map)"] == ([4], [2])  # K has changed since
    next(button for button in v.app.button if button.label == "Unpin 1").click()
    assert len(v.settle().table("Outcome")) == MOST_PINS - 1

    cell = v.job("replay").inputs
    v.app.button(key="open-run").click()
    assert v.settle().job("signal").inputs == cell


@pytest.mark.parametrize("colour", ["quality", "iterations", "outcome"])
def test_a_map_of_limits_goes_on_where_the_current_problem_is_infeasible(visit, colour):
    axes = {"tuning.across": "K", "tuning.up": "b", "tuning.colour": colour}
    v = visit("tuning", SMALL | axes | {"portfolio.K": 1, "portfolio.rho_unit": "absolute"})
    table = cells(v)
    assert set(table["outcome"][table["K"] * table["b"] < 100]) == {"infeasible"}
    assert table["gap"].notna().any()
    assert "infeasible" in v.app.error[0].value
    assert "best" not in marks(v)
    assert "use-best" not in {button.key for button in v.app.button}


def test_maps_with_nothing_to_show_say_why(visit):
    assert "choose another" in visit("tuning", {"tuning.up": "rho"}).text
    assert "No cell converged" in visit("tuning", SMALL | {"portfolio.target": 500}).text


def test_the_phase_diagram_states_each_rate(visit):
    v = visit("tuning", {"tuning.view": "phase", "phase.n": 20, "phase.trials": 1, "phase.settings": "own"})
    rows = v.job("phase").partial
    assert f"SSAL recovers {sum(row['ssal'] for row in rows) / 81:.0%}" in v.text
    assert f"basis pursuit {sum(row['basis_pursuit'] for row in rows) / 81:.0%}" in v.text


@pytest.mark.parametrize(
    "link",
    [
        {"tuning.rho_from": 1e-8, "tuning.rho_to": 1e8, "tuning.omega_from": 2, "tuning.column": 32},
        {
            "tuning.across": "K",
            "tuning.up": "a",
            "market.stocks": "AAPL,KO",
            "tuning.column": 0,
            "tuning.row": 4,
        },
        {"tuning.view": "signal", "tuning.up": "K", "tuning.spikes_to": 10, "signal.noise": 0},
    ],
)
def test_extreme_ranges_give_a_whole_map(visit, link):
    v = visit("tuning", SMALL | link)
    table = cells(v)
    assert len(table) == v.job("map").inputs.size
    assert "failed" not in set(table["outcome"])

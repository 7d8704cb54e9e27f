import pytest

from pages.tuning.pins import MOST_PINS
from pages.tuning.scenario_map import default_plan
from ssal.studies.sweeps import best_cell
from ssal.studies.sweeps.grid import sweep_table

SMALL = {"tuning.detail": "coarse", "tuning.max_iter": 30}


def cells(visitor):
    job = visitor.job("map")
    return sweep_table(job.partial, job.inputs.grid)


def test_the_default_map_shows_the_regimes_and_its_best_settings_apply(visit):
    v = visit("tuning")
    job, table = v.job("map"), cells(v)
    assert job.inputs == default_plan()
    assert len(table) == job.inputs.size
    assert set(table["outcome"]) == {"converged", "cycling", "iteration limit"}
    assert table["repaired"].any()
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


def test_pins_are_bounded_and_a_cell_opens_on_its_own_page(visit):
    v = visit("tuning", SMALL | {"tuning.view": "signal", "tuning.column": 4, "tuning.row": 2})
    for column in range(MOST_PINS):
        v.app.button(key="pin").click()
        v.settle()
        assert v.app.button(key="pin").disabled
        v.control("signal.K").set_value(21 + column)
        v.settle()
    assert v.app.button(key="pin").disabled
    assert list(v.table("Outcome")["K, a, b"].str[:2]) == [str(20 + i) for i in range(MOST_PINS)]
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


def test_maps_with_nothing_to_show_say_why(visit):
    assert "choose another" in visit("tuning", {"tuning.up": "rho"}).text
    assert "No cell converged" in visit("tuning", SMALL | {"portfolio.target": 500}).text


def test_the_phase_diagram_states_both_rates(visit):
    v = visit("tuning", {"tuning.view": "phase", "phase.n": 20, "phase.trials": 1, "phase.settings": "own"})
    rows = v.job("phase").partial
    assert f"SSAL recovers {sum(row['ssal'] for row in rows) / 81:.0%}" in v.text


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

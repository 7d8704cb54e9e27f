from dataclasses import replace

import pytest

import ssal
from pages.portfolio.limits import ExtraLimits
from pages.portfolio.scenario import PortfolioScenario
from pages.tuning.scenario_map import MapPlan
from ssal.studies.sweeps.grid import sweep_table


def test_a_map_cell_is_the_run_of_its_scenario_even_with_an_assets_own_bounds():
    scenario = PortfolioScenario(extra=ExtraLimits(bounds=(("LLY", None, 10.0),)))
    plan = MapPlan.around(scenario, {"rho": (1.0, 5.0), "b": (30.0, 60.0)}, max_iter=30)
    assert plan == MapPlan.around(replace(scenario, b=50.0), plan.grid, max_iter=30)
    for _, row in sweep_table(plan.rows(1), plan.grid).iterrows():
        cell = plan.at(*plan.place(row))
        result = ssal.solve(cell.problem(), cell.solver.settings(cell.problem()))
        assert row["objective"] == pytest.approx(result.unrefined_objective)

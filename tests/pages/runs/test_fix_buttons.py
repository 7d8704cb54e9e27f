"""Every button under an impossible request leads to one that solves."""

from dataclasses import replace

import numpy as np
import pytest

import ssal
from pages.applications.commitment.scenario import CommitmentScenario, example_generators
from pages.applications.scenario import Table
from pages.market.sources import BundledMarket
from pages.portfolio.limits import ExtraLimits
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.fixes import working_fixes


def buttons(visitor):
    return {b.label.replace("\\", ""): b for b in visitor.app.button if (b.key or "").startswith("fix:")}


@pytest.mark.parametrize(
    ("page", "link", "labels"),
    [
        ("portfolio", {"portfolio.K": 2}, ["Raise K to 3", "Raise b to 50%"]),
        ("portfolio", {"portfolio.a": 45}, ["Lower a to 33%"]),
        ("portfolio", {"portfolio.budget": 0}, ["Allow shorts up to 40% each"]),
        ("portfolio", {"portfolio.budget": -50}, ["Allow shorts up to 40% each"]),
        ("portfolio", {"portfolio.sector_limits": '{"Energy":[90,null]}'}, [""]),
        ("signal_recovery", {"signal.a": 2, "signal.b": 1}, ["Raise b to 2", "Lower a to 1"]),
        (
            "applications",
            {"applications.show": "commitment", "commitment.demand": 1500},
            ["Raise K to 5", "Lower the demand to 1,400 MW"],
        ),
    ],
)
def test_a_button_gives_an_answer(visit, page, link, labels):
    visitor = visit(page, link)
    for label, shown in zip(labels, buttons(visitor), strict=False):
        assert label.lower() in shown.lower()
    assert len(buttons(visitor)) >= len(labels)
    next(iter(buttons(visitor).values())).click()
    assert "The answer:" in visitor.settle().text
    assert not visitor.app.error


def test_no_button_makes_a_change_that_another_does_without():
    chains = working_fixes(PortfolioScenario(a=45.0))
    assert [[fix.label for fix in chain] for chain in chains] == [["Lower a to 33%"]]


def assert_has_a_way_out(scenario):
    """Returns whether the scenario was impossible."""
    try:
        scenario.problem().check_feasible()
    except (ssal.InfeasibleError, ssal.InputError):
        chains = working_fixes(scenario)
        assert chains, scenario
        for chain in chains:
            mended = scenario
            for fix in chain:
                mended = mended.changed(fix.argument, fix.value)
            ssal.solve(mended.problem(), refine=False)
        return True
    return False


def test_impossible_portfolios_of_many_kinds_have_a_way_out():
    rng, impossible = np.random.default_rng(0), 0
    extras = [
        ExtraLimits(),
        ExtraLimits(must_hold=("GE", "KO", "XOM")),
        ExtraLimits(sector_limits=(("Energy", 45.0, None), ("Health Care", None, 3.0))),
        ExtraLimits(specific_cap=4.0),
        ExtraLimits(bounds=(("AAPL", 1.0, 4.0), ("KO", 28.0, 90.0))),
    ]
    for extra in extras * 3:
        K, a, b, target = (rng.integers(*ends).item() for ends in [(1, 7), (0, 31), (5, 60), (10, 35)])
        scenario = PortfolioScenario(BundledMarket(model="sector"), K, float(a), float(b), float(target))
        impossible += assert_has_a_way_out(replace(scenario, extra=extra))
    assert impossible >= 9


@pytest.mark.parametrize(("demand", "K"), [(5.0, 3), (2100.0, 8), (460.0, 1)])
def test_an_impossible_demand_has_a_way_out(demand, K):
    assert assert_has_a_way_out(CommitmentScenario(Table.of(example_generators()), demand, K))

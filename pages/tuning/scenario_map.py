"""A sweep over two of a scenario's values, in the units on screen, whose every cell is a scenario too."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ssal
from pages.market.sources import BundledMarket
from pages.portfolio.scenario import PortfolioScenario
from pages.signal_recovery.scenario import SignalScenario
from ssal.market.estimates import Market
from ssal.studies.sweeps.grid import LIMITS, sweep_rows
from ssal.studies.sweeps.workers import Rows

Scenario = PortfolioScenario | SignalScenario
Values = tuple[float, ...]

SHAPE = (17, 9)
RHO_SPAN, OMEGA_SPAN = (0.03, 100.0), (0.0, 2.0)
NEAR_EDGE = 1e-4  # a signal's default a, 1e-5, counts as zero


def axis_values(name: str, low: float, high: float, count: int) -> Values:
    """Up to `count` round values from low to high: on a log scale for ρ, and whole for K."""
    low, high = sorted((low, high))
    values = np.geomspace(low, high, count) if name == "rho" else np.linspace(low, high, count)
    digits = 4 if name == "growth" else 3  # a growth's first digit is always 1
    return tuple(sorted({round(v) if name == "K" else float(f"{v:.{digits}g}") for v in values}))


def varied(scenario: Scenario, **cell: Any) -> Scenario:
    """The scenario with some of rho, omega, growth, K, a and b changed. This rho is scaled to the data."""
    limits = {name: cell.pop(name) for name in LIMITS if name in cell}
    unit: dict[str, Any] = {"rho_unit": "data"} if "rho" in cell else {}
    return replace(scenario, solver=replace(scenario.solver, **cell, **unit), **limits)


def coordinates(scenario: Scenario) -> dict[str, float]:
    """Where a scenario stands on every axis."""
    solver, rho = scenario.solver, scenario.solver.rho
    if solver.rho_unit != "data":
        if isinstance(scenario, PortfolioScenario):
            rho /= PortfolioScenario().stated_problem(scenario.market.load()).rho_scale
        else:
            rho /= scenario.measurement().problem(1).rho_scale
    limits = {name: getattr(scenario, name) for name in LIMITS}
    return {"rho": rho, "omega": solver.omega, "growth": solver.growth, **limits}


@dataclass(frozen=True)
class MapPlan:
    """Make one with `around`, so that plans are equal wherever the scenario stands on the two axes."""

    scenario: Scenario
    names: tuple[str, ...]
    axes: tuple[Values, ...]

    @classmethod
    def around(
        cls, scenario: Scenario, grid: dict[str, Values], max_iter: int = 0, constant_rho: bool = False
    ) -> "MapPlan":
        """Off the axes every setting is the scenario's, unless the last two arguments overrule it."""
        max_iter = max_iter or scenario.solver.max_iter
        growth = 1.0 if constant_rho and "rho" in grid else scenario.solver.growth
        scenario = replace(scenario, solver=replace(scenario.solver, max_iter=max_iter, growth=growth))
        corner = varied(scenario, **{name: values[0] for name, values in grid.items()})
        return cls(corner, tuple(grid), tuple(grid.values()))

    @property
    def grid(self) -> dict[str, Values]:
        return dict(zip(self.names, self.axes, strict=True))

    @property
    def size(self) -> int:
        return len(self.axes[0]) * len(self.axes[1])

    @property
    def one_problem(self) -> bool:
        """Whether all cells solve the same problem, so that one of them can be the best."""
        return not set(self.names) & set(LIMITS)

    def includes(self, scenario: Scenario) -> bool:
        """Whether the scenario differs from the cells only along the axes."""
        return MapPlan.around(scenario, self.grid) == self

    def position(self, values: dict[str, float]) -> tuple[float, float, bool]:
        """Some `coordinates` as a fractional column and row, and whether they are within the edges."""
        place, inside = [], True
        for name, axis in self.grid.items():
            scale: Any = np.log if name == "rho" else np.asarray
            place.append(float(np.interp(scale(values[name]), scale(axis), range(len(axis)))))
            inside &= axis[0] - NEAR_EDGE * (name != "rho") <= values[name] <= axis[-1]
        return place[0], place[1], inside

    def place(self, row: pd.Series) -> tuple[int, ...]:
        return tuple(values.index(row[name]) for name, values in self.grid.items())

    def at(self, *place: int) -> Scenario:
        cell = {name: values[i] for (name, values), i in zip(self.grid.items(), place, strict=True)}
        return varied(self.scenario, **cell)

    def rows(self, n_jobs: int = -1) -> Rows:
        scenario = self.scenario
        if isinstance(scenario, SignalScenario):
            return sweep_rows(partial(_whole, scenario), self.grid, scenario.measurement().signal, n_jobs)
        if scenario.goal not in ("target", "least-risk"):  # it needs an index, or a frontier of its own
            return sweep_rows(partial(_whole, scenario), self.grid, None, n_jobs)
        # Workers get the estimates alone, not the prices behind them.
        estimates = replace(scenario.market.load(), returns=pd.DataFrame())
        case = partial(_portfolio, replace(scenario, market=BundledMarket(), aims={}), estimates)
        return sweep_rows(case, self.grid, None, n_jobs)


def default_plan() -> MapPlan:
    """The map that the Tuning page opens with."""
    spans = zip(("rho", "omega"), (RHO_SPAN, OMEGA_SPAN), SHAPE, strict=True)
    return MapPlan.around(PortfolioScenario(), {name: axis_values(name, *ends, n) for name, ends, n in spans})


def _whole(scenario: Scenario, **cell: Any) -> tuple[ssal.Problem, ssal.Settings]:
    own = varied(scenario, **cell)
    problem = own.problem()
    return problem, own.solver.settings(problem)


def _portfolio(scenario: Scenario, market: Market, **cell: Any) -> tuple[ssal.Problem, ssal.Settings]:
    own = varied(scenario, **cell)
    assert isinstance(own, PortfolioScenario)
    problem = own.stated_problem(market)
    return problem, own.solver.settings(problem)

"""Unit commitment for one period: which generators run, and how hard, to meet a demand at least cost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import ssal
from pages.applications.scenario import ScaledChoice, Table
from pages.runs.snippets import let, solving, use
from ssal import InfeasibleError, InputError
from ssal.studies.examples.tables import numbers

MAX_GENERATORS = 30
LARGEST_ENTRY = 1e6
COLUMNS = ["Name", "Min", "Max", "Price", "Rise"]


def commitment_problem(units: pd.DataFrame, demand: float, K: int) -> "ssal.ConvexProblem":
    import cvxpy as cp

    power = cp.Variable(len(units))
    cost = units["Price"].to_numpy() @ power + units["Rise"].to_numpy() @ cp.square(power)
    constraints = [cp.sum(power) == demand, power >= 0, power <= units["Max"].to_numpy()]
    return ssal.ConvexProblem(power, cost, constraints, K, a=units["Min"], b=units["Max"])


def example_generators() -> pd.DataFrame:
    """An invented fleet. Running at P megawatts costs Price × P + Rise × P² an hour."""
    rows = [
        ("Nuclear", 350, 450, 12, 0.004),
        ("Coal 1", 150, 350, 24, 0.020),
        ("Coal 2", 120, 300, 26, 0.024),
        ("Gas 1", 100, 320, 30, 0.015),
        ("Gas 2", 80, 250, 31, 0.022),
        ("Hydro", 20, 140, 8, 0.090),
        ("Biomass", 40, 110, 27, 0.050),
        ("Peaker", 10, 120, 48, 0.060),
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[1:], float))


def as_units(frame: pd.DataFrame) -> pd.DataFrame:
    """The generators by name. Wholly blank rows are skipped."""
    if list(frame.columns) != COLUMNS:
        raise InputError(
            f"The generator table needs the columns {', '.join(COLUMNS)}. Switch off “Use my table”."
        )
    names = frame["Name"].astype("string").fillna("").str.strip()
    filled = (names != "") | frame[COLUMNS[1:]].notna().any(axis=1)
    if not 1 <= filled.sum() <= MAX_GENERATORS:
        raise InputError(f"There are {filled.sum()} generators, and this page takes 1 to {MAX_GENERATORS}.")
    values = numbers(frame[COLUMNS[1:]].where(filled, 0, axis=0), "The generator table")
    labels = [name or f"Row {row + 1}" for row, name in enumerate(names)]
    units = pd.DataFrame(values, index=labels, columns=COLUMNS[1:])[filled.to_numpy()]
    faults = {
        "has a name that is already used: rename it": units.index.duplicated(),
        "has a negative Min: raise it to 0": units["Min"] < 0,
        "has a Min above its Max: lower Min or raise Max": units["Min"] > units["Max"],
        "has a negative Rise, so its cost is not convex: raise it to 0": units["Rise"] < 0,
        f"has a number beyond {LARGEST_ENTRY:,.0f}: use larger units": (units.abs() > LARGEST_ENTRY).any(
            axis=1
        ),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{units.index[rows][0]} {fault}.")
    return units


def hourly_costs(units: pd.DataFrame, power: np.ndarray) -> pd.Series:
    return units["Price"] * power + units["Rise"] * power**2


@dataclass(frozen=True)
class CommitmentScenario:
    generators: Table
    demand: float = 1100.0
    K: int = 4
    solver: ScaledChoice = ScaledChoice(rho=0.3, omega=0.5, growth=1.1, max_iter=150)  # noqa: RUF009

    @property
    def units(self) -> pd.DataFrame:
        return as_units(self.generators.frame)

    def problem(self) -> "ssal.ConvexProblem":
        """A new one on every call: solving writes to its cvxpy variable, so it cannot be shared."""
        units = self.units
        if self.demand > (most := units["Max"].nlargest(self.K).sum()):
            advice = (
                "raise K or lower the demand"
                if len(units) > self.K
                else "add a generator or lower the demand"
            )
            raise InfeasibleError(
                f"With K = {self.K} the most on offer is {most:.10g} MW, not {self.demand:.10g}: {advice}."
            )
        problem = commitment_problem(units, self.demand, self.K)
        try:
            problem.check_feasible()
        except InfeasibleError as error:
            opening = "There is no" if error.proven else "The search found no"
            raise InfeasibleError(
                f"{opening} choice of generators, {self.K} at most, that gives "
                f"exactly {self.demand:g} MW within their limits: change the demand, or lower a Min.",
                proven=error.proven,
            ) from None
        return problem

    def snippet(self) -> str:
        problem = use(commitment_problem)(let("units", self.units), demand=self.demand, K=self.K)
        return solving(problem, self.solver.settings(self.problem()), lambda result: result.objective)

"""Unit commitment for one period: which generators run, and how hard, to meet a demand at least cost."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

import ssal
from pages.applications.scenario import ScaledChoice, Table
from pages.runs.snippets import let, solving, use
from ssal import Fix, InfeasibleError, InputError
from ssal.studies.examples.tables import numbers

MAX_GENERATORS = 30
LARGEST_ENTRY = 1e6
LEAST_DEMAND, DEMAND_STEP = 1, 25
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


def _labels(frame: pd.DataFrame) -> list[str]:
    names = frame["Name"].astype("string").fillna("").str.strip()
    return [name or f"Row {row + 1}" for row, name in zip(frame.index, names, strict=True)]


def unfinished(frame: pd.DataFrame) -> dict[str, list[str]]:
    """The rows that have been begun, with the numbers that each still lacks."""
    if list(frame.columns) != COLUMNS:
        return {}
    rows = zip(_labels(frame), frame.replace("", None).isna().to_numpy(), strict=True)
    return {
        label: [column for column, lacking in zip(COLUMNS[1:], blank[1:], strict=True) if lacking]
        for label, blank in rows
        if blank[1:].any() and not blank.all()
    }


def as_units(frame: pd.DataFrame) -> pd.DataFrame:
    """The generators by name. A row is left out until it has all its numbers."""
    if list(frame.columns) != COLUMNS:
        raise InputError(
            f"The generator table needs the columns {', '.join(COLUMNS)}. Switch off “Use my table”."
        )
    filled = frame[COLUMNS[1:]].notna().all(axis=1)
    if not 1 <= filled.sum() <= MAX_GENERATORS:
        raise InputError(
            f"The table has {filled.sum()} complete rows, and this page takes 1 to {MAX_GENERATORS}."
        )
    values = numbers(frame[COLUMNS[1:]].where(filled, 0, axis=0), "The generator table")
    units = pd.DataFrame(values, index=_labels(frame), columns=COLUMNS[1:])[filled.to_numpy()]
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


def _fleets(units: pd.DataFrame) -> list[pd.DataFrame]:
    """A few telling choices of generators: each alone, the largest few, and the most flexible few."""
    orders = units.sort_values("Max", ascending=False), units.sort_values("Min")
    counts = range(1, len(units) + 1)
    return [units.iloc[[row - 1]] for row in counts] + [order.head(k) for order in orders for k in counts]


def _nearest_output(fleet: pd.DataFrame, demand: float) -> float:
    """What these generators can give that is nearest to the demand, on the slider's grid if possible."""
    least, most = max(fleet["Min"].sum(), LEAST_DEMAND), min(fleet["Max"].sum(), LARGEST_ENTRY)
    low, high = math.ceil(least / DEMAND_STEP) * DEMAND_STEP, math.floor(most / DEMAND_STEP) * DEMAND_STEP
    return float(np.clip(demand, low, high) if low <= high else np.clip(demand, least, max(least, most)))


@dataclass(frozen=True)
class CommitmentScenario:
    generators: Table
    demand: float = 1100.0
    K: int = 4
    solver: ScaledChoice = ScaledChoice(rho=0.3, omega=0.5, growth=1.1, max_iter=150)  # noqa: RUF009

    @cached_property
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

    def fixes(self, error: Exception) -> list[Fix]:
        if not isinstance(error, InfeasibleError):
            return []
        fleets, demand = _fleets(self.units), self.demand
        fitting = [len(fleet) for fleet in fleets if fleet["Min"].sum() <= demand <= fleet["Max"].sum()]
        fixes = [Fix(f"Raise K to {min(fitting)}", "K", min(fitting))] if fitting else []
        outputs = [_nearest_output(fleet, demand) for fleet in fleets if len(fleet) <= self.K]
        nearest = {
            "Lower": max((output for output in outputs if output < demand), default=None),
            "Raise": min((output for output in outputs if output > demand), default=None),
        }
        return fixes + [
            Fix(f"{verb} the demand to {mw:,.10g} MW", "demand", mw) for verb, mw in nearest.items() if mw
        ]

    def changed(self, field: str, value: Any) -> Self:
        return replace(self, **{field: value})

    def snippet(self) -> str:
        problem = use(commitment_problem)(let("units", self.units), demand=self.demand, K=self.K)
        return solving(problem, self.solver.settings(self.problem()), lambda result: result.objective)

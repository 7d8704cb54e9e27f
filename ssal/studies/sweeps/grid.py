"""SSAL on every combination of some settings and limits, scored before refinement."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ssal
from ssal.inputs import Vector
from ssal.studies.sweeps.workers import Row, Rows, coarse_to_fine, run_cells

SETTINGS, LIMITS = ("rho", "omega", "growth", "tol"), ("K", "a", "b")
INFEASIBLE, INVALID = "infeasible", "invalid"
SCORES = ["outcome", "iterations", "repaired", "objective", "best_known", "gap", "mse", "seconds", "message"]

Grid = Mapping[str, Sequence[float]]
Case = Callable[..., tuple[ssal.Problem, ssal.Settings]]  # from a cell's values, by name


def sweep(
    problem: ssal.Problem,
    settings: ssal.Settings,
    grid: Mapping[str, Iterable[float]],
    *,
    truth: Any = None,
    n_jobs: int = -1,
) -> pd.DataFrame:
    """One row for each combination of the grid's values, such as {"rho": [0.1, 1], "K": [5, 10]}.

    outcome     converged, cycling, iteration limit; or infeasible, invalid or failed, with a `message`
    objective   of the best point on SSAL's last support, or on one near it if `repaired`
    best_known  the lowest objective for the row's own K, a and b: of any row, or of `solve`'s defaults
    gap         how far `objective` is above `best_known`, as a fraction
    mse         against `truth`, if that is given
    """
    values = {name: list(dict.fromkeys(axis)) for name, axis in grid.items()}
    truth = None if truth is None else problem.as_point(truth)
    case = partial(_varied, problem.replace(), settings)  # a copy without its caches, which need not pickle
    return sweep_table(sweep_rows(case, values, truth, n_jobs), values)


def sweep_rows(case: Case, grid: Grid, truth: Vector | None = None, n_jobs: int = -1) -> Rows:
    """The rows as they finish, from coarse to fine. Close the generator to stop."""
    if not grid or not all(name in SETTINGS + LIMITS and len(axis) for name, axis in grid.items()):
        raise ssal.InputError(f"grid must give some values for any of {', '.join(SETTINGS + LIMITS)}.")
    cells, problems = [], set()
    for place in coarse_to_fine([len(axis) for axis in grid.values()]):
        cell = {name: axis[i] for (name, axis), i in zip(grid.items(), place, strict=True)}
        limits = tuple(cell.get(name) for name in LIMITS)
        cells.append(cell | {"with_reference": limits not in problems})
        problems.add(limits)
    return run_cells(partial(_score, case, truth), cells, n_jobs)


def sweep_table(rows: Iterable[Row], grid: Grid) -> pd.DataFrame:
    """Any number of rows as a table, with their gaps."""
    table = pd.DataFrame(list(rows), columns=[*grid, *SCORES, "reference", "negligible"])
    numbers = ["iterations", "objective", "mse", "seconds", "reference", "negligible"]
    table = table.astype(dict.fromkeys(numbers, float) | {"message": object})
    own_problem = [table[name] for name in grid if name in LIMITS] or np.zeros(len(table))
    best = table[["objective", "reference"]].min(axis=1).groupby(own_problem).transform("min")
    gap = relative_gap(table["objective"], best, table["negligible"])
    table = table.assign(
        best_known=best, gap=gap, repaired=table["repaired"].eq(True), message=table["message"].fillna("")
    )
    return table.sort_values(list(grid), ignore_index=True)[[*grid, *SCORES]]


def relative_gap(objective: Any, best: Any, negligible: Any) -> Any:
    """How far numbers or columns are above the best, as a fraction of it. Rounding counts as nothing."""
    excess = objective - best
    return abs(excess) * (excess > negligible) / (abs(best) + negligible)


def best_cell(table: pd.DataFrame) -> pd.Series | None:
    """The converged row with the lowest MSE, or else gap; of near equals, the one with fewest iterations.

    A row that needed repair counts only if all do. None if no row converged.
    """
    rows = table[table["outcome"] == ssal.Status.CONVERGED]
    if rows.empty:
        return None
    rows = rows[rows["repaired"] == rows["repaired"].all()]
    if rows["mse"].notna().all():
        rows = rows[rows["mse"] <= 1.001 * rows["mse"].min() + 1e-20]
    else:
        rows = rows[rows["gap"] <= rows["gap"].min() + 1e-4]
        rows = rows[rows["best_known"] == rows["best_known"].min()]
    return rows.sort_values("iterations", kind="stable").iloc[0]


def _varied(
    problem: ssal.Problem, settings: ssal.Settings, **cell: Any
) -> tuple[ssal.Problem, ssal.Settings]:
    limits = {name: cell.pop(name) for name in LIMITS if name in cell}
    return problem.replace(**limits), replace(settings, **cell)


def _score(case: Case, truth: Vector | None, with_reference: bool, **cell: Any) -> Row:
    try:
        problem, settings = case(**cell)
        result = ssal.solve(problem, settings, refine=False)
    except ssal.InputError as error:
        return {"outcome": INVALID, "message": str(error)}
    except ssal.InfeasibleError as error:
        if not error.proven:
            raise
        return {"outcome": INFEASIBLE, "message": str(error)}
    row = {
        "outcome": str(result.status),
        "iterations": result.iterations,
        "repaired": result.repaired,
        "objective": result.objective,
        "seconds": result.seconds,
        "negligible": problem.negligible,
    }
    if truth is not None:
        row["mse"] = float(np.mean((np.asarray(result.x) - truth) ** 2))
    if with_reference:
        with suppress(ssal.InfeasibleError):  # the cell's own answer stands without it
            row["reference"] = ssal.solve(problem, prove=False).objective
    return row

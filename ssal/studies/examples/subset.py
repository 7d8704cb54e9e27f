"""Best-subset regression with an intercept, for each K, checked against the exact solver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

import ssal
from ssal import InputError
from ssal.exact.solve import OPTIMAL_GAP
from ssal.inputs import Vector
from ssal.problems.recovery.intercept import Centred
from ssal.studies.examples.tables import numbers

MAX_ROWS, MAX_COLUMNS = 50_000, 100
_DIABETES_NAMES = {
    "bp": "blood pressure",
    "s1": "cholesterol",
    "s2": "LDL",
    "s3": "HDL",
    "s4": "cholesterol/HDL",
    "s5": "log triglycerides",
    "s6": "glucose",
    "bmi": "BMI",
    "target": "progression",
}


@cache
def diabetes() -> pd.DataFrame:
    """442 patients of Efron, Hastie, Johnstone and Tibshirani (2004), as scikit-learn ships them."""
    from sklearn.datasets import load_diabetes  # slow to import

    return load_diabetes(as_frame=True, scaled=False).frame.rename(columns=_DIABETES_NAMES)


def as_data(frame: pd.DataFrame) -> pd.DataFrame:
    if not 2 <= frame.shape[1] <= MAX_COLUMNS + 1 or len(frame) > MAX_ROWS:
        raise InputError(
            f"The table has {len(frame):,} rows and {frame.shape[1]} columns of numbers. It needs one to "
            f"predict and 1 to {MAX_COLUMNS} others, in at most {MAX_ROWS:,} rows."
        )
    names = [name if isinstance(name, str) else f"Column {j + 1}" for j, name in enumerate(frame.columns)]
    return pd.DataFrame(numbers(frame, "The table", blanks=True), columns=names)


class Regression:
    """Predict one column from the others. Centring takes out the intercept, and every column gets length 1,
    so the objective is (1 − R²)/2 whatever the units."""

    def __init__(self, table: pd.DataFrame, target: str | None = None, signed: bool = True) -> None:
        data = as_data(table)
        self.target = data.columns[-1] if target is None else target
        if self.target not in data:
            raise InputError(f"The table has no column called {self.target}. Choose another to predict.")
        complete = data.loc[:, data.notna().any() | (data.columns == self.target)].dropna()
        if len(complete) < 3:
            raise InputError(
                f"Only {len(complete)} rows have no blank cell, and 3 are needed. Fill in the blanks."
            )
        varying = complete.loc[:, complete.nunique() > 1]
        if self.target not in varying or varying.shape[1] < 2:
            raise InputError(f"{self.target} and at least one other column must vary. Check the table.")
        self.rows, self.signed = len(complete), signed
        self.names = varying.columns.drop(self.target)
        self.notes = [f"{name} was left out: it never varies." for name in data if name not in varying]
        if skipped := len(data) - len(complete):
            self.notes.append(f"Rows left out for a blank cell: {skipped} of {len(data)}.")
        self._centred = Centred.of(varying[self.names].to_numpy(), varying[self.target].to_numpy())
        centred = np.column_stack([self._centred.A, self._centred.observations])
        self._lengths = np.where(centred.any(axis=0), np.linalg.norm(centred, axis=0), 1.0)
        # The triangular factor gives the same sums of squares from far fewer rows.
        self._factor = np.asarray(np.linalg.qr(centred / self._lengths, mode="r"))

    def problem(self, K: int) -> ssal.SparseRecovery:
        a = -np.inf if self.signed else 0.0
        return ssal.SparseRecovery(self._factor[:, :-1], self._factor[:, -1], K, a, labels=self.names)

    def coefficients(self, x: Vector) -> tuple[float, pd.Series]:
        """The intercept and the non-zero slopes, in the table's own units."""
        slopes = np.asarray(x) * self._lengths[-1] / self._lengths[:-1]
        return self._centred.intercept(slopes), pd.Series(slopes, self.names)[slopes != 0]


def r_squared(objective: float) -> float:
    return max(1 - 2 * objective, 0.0)


@dataclass(frozen=True)
class Fit:
    """SSAL's answer for one K, and the exact solver's once it has run."""

    found: ssal.SSALResult
    exact: ssal.Result | None = None

    @property
    def beaten(self) -> bool:
        if self.exact is None:
            return False
        return self.found.objective > (1 + OPTIMAL_GAP) * self.exact.objective + 1e-12

    @property
    def proven(self) -> bool:
        return self.exact is not None and self.exact.status is ssal.Status.OPTIMAL

    @property
    def verdict(self) -> str:
        if self.exact is None:
            return "not checked yet"
        if self.beaten:
            return "a better subset exists" + ("" if self.proven else "; the exact solve did not finish")
        return "optimal" if self.proven else "unproven: the exact solve did not finish"


def subset_path(
    regression: Regression, largest: int, seconds: float, stop: Callable[[], bool] = lambda: False
) -> Iterator[dict[int, Fit]]:
    """The fits so far, by K: first SSAL's for every K, then with an exact solve of up to `seconds` each."""
    fits = {}
    for K in range(1, min(largest, len(regression.names)) + 1):
        fits[K] = Fit(ssal.solve(regression.problem(K)))
        yield dict(fits)
    for K, fit in fits.items():
        exact = ssal.solve_exact(fit.found.problem, seconds, start=fit.found, on_progress=lambda _: stop())
        fits[K] = replace(fit, exact=exact)
        yield dict(fits)


def path_table(fits: dict[int, Fit]) -> pd.DataFrame:
    def chosen(result: ssal.Result) -> str:
        return ", ".join(result.x.index[result.support]) or "none"

    rows = {
        K: {
            "R²: SSAL alone": r_squared(fit.found.unrefined_objective),
            "R²: finished": r_squared(fit.found.objective),
            "R²: exact solver": r_squared(fit.exact.objective) if fit.exact else np.nan,
            "Check": fit.verdict,
            "Variables": chosen(fit.found)
            + (f" (better: {chosen(fit.exact)})" if fit.exact and fit.beaten else ""),
        }
        for K, fit in fits.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("K")

"""Answers that owe nothing to the package: enumeration, cvxpy, and seeded random problems."""

import itertools
import warnings

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog, lsq_linear

import ssal

TIGHT = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}


def supports(n, K):
    return (list(s) for size in range(min(K, n) + 1) for s in itertools.combinations(range(n), size))


def solved(model):
    with warnings.catch_warnings(action="ignore"):
        try:
            model.solve(**TIGHT)
        except cp.SolverError:
            model.solve(cp.CLARABEL)
    return model.value


def covariance_of(risk):
    if isinstance(risk, np.ndarray):
        return risk
    return risk.loadings @ risk.factor_covariance @ risk.loadings.T + np.diag(risk.specific_variance)


def sector_rows(spec):
    """The sector limits as rows·x ≤ limits."""
    rows, limits = [np.zeros(len(spec["mean"]))], [1.0]
    for name, (floor, cap) in spec.get("sector_limits", {}).items():
        members = (np.array(spec["sectors"]) == name).astype(float)
        rows += [-members, members]
        limits += [-floor, cap]
    return np.array(rows), np.array(limits)


def best_returns(spec):
    """The highest return on each support that has a feasible point, leaving the target and the cap aside."""
    rows, limits = sector_rows(spec)
    a, b, unit = spec["a"], spec["b"], np.abs(spec["mean"]).max()
    for s in supports(len(a), spec["K"]):
        allowed = set(spec.get("must_hold", ())) <= set(s) and not set(spec.get("exclude", ())) & set(s)
        if s and allowed and a[s].sum() <= 1 + 1e-12 and b[s].sum() >= 1 - 1e-12:
            bounds = list(zip(a[s], b[s], strict=True))
            lp = linprog(-spec["mean"][s] / unit, rows[:, s], limits, np.ones((1, len(s))), [1], bounds)
            if lp.success:
                yield s, -lp.fun * unit


def best_portfolio(spec, returns):
    """The least variance over every support, or inf."""
    n, C = len(spec["mean"]), covariance_of(spec["risk"])
    unit, size = C.trace() / n, np.abs(spec["mean"]).max()
    x, low, high = cp.Variable(n), cp.Parameter(n), cp.Parameter(n)
    rows, limits = sector_rows(spec)
    target = spec["min_return"]
    constraints = [cp.sum(x) == 1, x >= low, x <= high, rows @ x <= limits]
    constraints += [] if target is None else [spec["mean"] / size @ x >= target / size - 1e-12]
    if cap := spec.get("max_specific_risk"):
        constraints.append(cp.norm(cp.multiply(np.sqrt(spec["risk"].specific_variance / cap), x)) <= 1)
    model = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(C / unit))), constraints)
    best = np.inf
    for s, highest in returns:
        if target is None or highest >= target - 1e-11 * size:
            on = np.isin(np.arange(n), s)
            low.value, high.value = spec["a"] * on, spec["b"] * on
            best = min(best, solved(model) * unit)
    return best


def violation(spec, x):
    held = x != 0
    rows, limits = sector_rows(spec)
    misses = [abs(x.sum() - 1), held.sum() - spec["K"], *(rows @ x - limits)]
    misses += [*(spec["a"] - x)[held], *(x - spec["b"])[held]]
    misses += [float(not held[i]) for i in spec.get("must_hold", ())] + [
        abs(x[i]) for i in spec.get("exclude", ())
    ]
    if spec["min_return"] is not None:
        misses.append((spec["min_return"] - spec["mean"] @ x) / np.abs(spec["mean"]).max())
    if cap := spec.get("max_specific_risk"):
        misses.append(spec["risk"].specific_variance @ x**2 / cap - 1)
    return max(misses)


def awkward_portfolio(seed, most_assets=8):
    """Keyword arguments for a small Portfolio, often degenerate or infeasible, and its `best_returns`."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, most_assets + 1))
    K = int(rng.integers(1, min(n, 4 if n > 6 else 6) + 1))
    scale = 10.0 ** rng.integers(-3, 2)
    mean = rng.normal(0.1, 0.1, n) * scale
    if rng.random() < 0.2:
        mean = -np.abs(mean)
    if rng.random() < 0.15:
        mean[1] = mean[0]
    spec = {"mean": mean, "K": K}
    if rng.random() < 0.5:
        returns = rng.normal(size=(rng.choice([2, n, 3 * n]), n)) + rng.normal(size=(1, n)) * rng.random()
        if rng.random() < 0.2:
            returns[:, -1] = returns[:, 0] * rng.integers(2)  # a duplicate, or cash
        spec["risk"] = returns.T @ returns / len(returns) * scale**2
    else:
        d = rng.uniform(0.05, 1, n) * (rng.random(n) > 0.15) * scale**2
        spec["risk"] = ssal.FactorModel(
            rng.normal(0.5, 0.5, (n, 2)), np.array([[1, 0.3], [0.3, 1]]) * scale**2, d
        )
        if d.any() and rng.random() < 0.6:
            spec["max_specific_risk"] = d.mean() / K * rng.uniform(0.3, 1.2)
    match rng.integers(6):
        case 0:
            a = b = np.full(n, 1 / rng.integers(1, K + 1))
        case 1:
            a = rng.uniform(0, 0.5, n)
            b = a + rng.uniform(0, 0.5, n) * (rng.random(n) > 0.3)
        case 2:
            a, b = np.zeros(n), np.full(n, rng.uniform(0.9 / K, 1))
        case 3:
            a, b = np.full(n, -0.4), np.full(n, 1.2)
        case _:
            a = np.full(n, rng.uniform(0.01, 1 / K))
            b = np.maximum(a, rng.uniform(0.9 / K, 1))
    spec |= {"a": a, "b": b}
    if rng.random() < 0.3:
        spec["sectors"] = ["x", "y", *rng.choice(["x", "y", "z"], n - 2)]
        spec["sector_limits"] = {
            "x": (rng.uniform(0, 0.4), rng.uniform(0.4, 1)),
            "y": (0, rng.uniform(0.2, 1)),
        }
    if rng.random() < 0.25 and a[0] > 0:
        spec |= {"must_hold": [0], "exclude": [n - 1]}
    returns = list(best_returns(spec))
    edge = max((highest for _, highest in returns), default=0.0)
    room = rng.choice([0, 0, 1e-6, 0.1, 0.3, 1, -0.01]) * np.abs(mean).max()
    spec["min_return"] = None if rng.random() < 0.1 else edge - room
    return spec, returns


def best_subset(A, observations, K, a, b):
    best = 0.5 * observations @ observations
    for s in filter(None, supports(A.shape[1], K)):
        best = min(best, lsq_linear(A[:, s], observations, (a, b), method="bvls", tol=1e-14).cost)
    return best


def nearest_by_enumeration(w, K, a, b):
    clipped = np.clip(w, a, b)
    return min(
        np.sum((np.where(np.isin(range(len(w)), s), clipped, 0) - w) ** 2) for s in supports(len(w), K)
    )

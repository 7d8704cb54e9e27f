"""Seeded cvxpy models that can be written in any units, and their optima by enumeration."""

import functools
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from truth import solved, supports

import ssal

N, K = 6, 3
KINDS = [
    "commitment", "linear", "variance", "tracking", "risk cap", "tracking cap", "turnover", "shortfall",
    "intercept", "unbounded fit", "loose bounds", "huber", "cone", "logistic", "growth", "impact", "design",
    "entropy", "utility",
]  # fmt: skip
STEEP = ("impact", "entropy", "utility")  # cvxpy alone fails on these where an entry is fixed at 0


class Stated(NamedTuple):
    """`unit` is what the units multiply the objective by, and `shift` what they add to it."""

    x: Any
    objective: Any
    constraints: list
    a: Any
    b: Any
    unit: float
    shift: float = 0.0

    def problem(self):
        return ssal.ConvexProblem(self.x, self.objective, self.constraints, K, self.a, self.b)

    def plain(self, objective):
        return (objective - self.shift) / self.unit


def stated(kind, seed, s=1.0, W=1.0, on=slice(None)):
    """The data is multiplied by s, and x by W. Terms whose domain ends at 0 cover only `on`."""
    rng, x, other = np.random.default_rng(seed), cp.Variable(N), cp.Variable()
    A = s * (rng.normal(0.2, 1, (12, N)) + rng.normal(size=(12, 1)))
    y = W * (A @ rng.dirichlet(np.ones(N)) + s * rng.normal(0, 0.1, 12))
    C, mean, budget = np.cov(A.T), A.mean(0), [cp.sum(x) == W]
    cost, weights, sW = s * rng.uniform(10, 30, N), (0.1 * W, 0.6 * W), s * W
    match kind:
        case "commitment":
            low, curve = rng.uniform(20, 60, N) * W, rng.uniform(0.01, 0.1, N) * s / W
            high = low + rng.uniform(20, 80, N) * W
            return Stated(x, cost @ x + curve @ x**2, [cp.sum(x) == 230 * W, x <= high], low, high, sW)
        case "linear":
            return Stated(x, cost @ x, [cp.sum(x) >= 7 * W, np.abs(A[0]) @ x <= 14 * sW], 2 * W, 3 * W, sW)
        case "variance":
            return Stated(x, cp.quad_form(x, C), [*budget, mean @ x >= mean.mean() * W], *weights, sW**2)
        case "tracking":
            return Stated(x, cp.sum_squares(A @ x - y), budget, *weights, sW**2)
        case "risk cap":
            return Stated(x, -mean @ x, [*budget, cp.quad_form(x, C) <= C.mean() * W**2], *weights, sW)
        case "tracking cap":
            return Stated(x, cost @ x, [*budget, cp.sum_squares(A @ x - y) <= 4 * sW**2], *weights, sW)
        case "turnover":
            trades = 0.3 * s * sW * cp.norm1(x - W * rng.dirichlet(np.ones(N)))
            return Stated(x, cp.quad_form(x, C) + trades, [*budget, x >= 0], *weights, sW**2)
        case "shortfall":
            return Stated(x, other + cp.sum(cp.pos(-A @ x - other)) / 3, budget, *weights, sW)
        case "intercept":
            fit = cp.sum_squares(A @ x + other - y - 5 * sW)
            return Stated(x, fit, [other <= 4.9 * sW], -3 * W, 3 * W, sW**2)
        case "unbounded fit":
            return Stated(x, cp.sum_squares(A[:5] @ x - y[:5]), [], -np.inf, np.inf, sW**2)
        case "loose bounds":
            return Stated(x, cp.norm1(A @ x - y), [cp.sum(x) <= 1e9 * W], -1e9 * W, 1e9 * W, sW)
        case "huber":
            return Stated(x, cp.sum(cp.huber(A @ x - y, 0.3 * sW)), [], -2 * W, 2 * W, sW**2)
        case "cone":
            return Stated(x, cp.norm(A @ x - 3 * y), [cp.norm(x) <= W], 0.3 * W, 2 * W, sW)
        case "logistic":
            loss = cp.sum(cp.logistic(A / sW @ x)) + cp.sum_squares(x) / (10 * W**2)
            return Stated(x, s * loss, [], -np.inf, np.inf, s)
        case "growth":
            return Stated(x, -cp.sum(cp.log((A + 8 * s) @ x)), budget, *weights, 1.0, -12 * np.log(sW))
        case "impact":
            return Stated(x, s / W**0.5 * cp.sum(x[on] ** 1.5) - mean @ x, budget, *weights, sW)
        case "entropy":
            return Stated(
                x,
                s * cp.sum(cp.rel_entr(x[on], W * rng.dirichlet(np.ones(N))[on])) + mean @ x,
                budget,
                *weights,
                sW,
            )
        case "utility":
            return Stated(x, -cost[on] @ cp.sqrt(x[on]), budget, *weights, s * W**0.5)
        case "design":
            information = A[:2] @ cp.diag(x) @ A[:2].T
            return Stated(x, -cp.lambda_min((information + information.T) / 2), budget, *weights, s * sW)


@functools.cache
def brute_force(kind, seed):
    """In plain units, where no limit beyond 1,000 binds."""
    low, high, values = cp.Parameter(N), cp.Parameter(N), []
    for support in supports(N, K):
        if not values or kind in STEEP:
            model = stated(kind, seed, on=support or slice(None))
            limits = [] if kind == "loose bounds" else model.constraints
            restricted = cp.Problem(cp.Minimize(model.objective), [*limits, model.x >= low, model.x <= high])
        on = np.isin(range(N), support)
        low.value, high.value = on * np.clip(model.a, -1e3, 1e3), on * np.clip(model.b, -1e3, 1e3)
        values.append(solved(restricted) if support or kind not in STEEP else np.inf)
    return min(values)

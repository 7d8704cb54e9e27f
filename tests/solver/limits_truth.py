"""Small portfolios with any mix of limits, and their optimum by enumeration with cvxpy."""

import cvxpy as cp
import numpy as np
from truth import covariance_of, solved, supports

import ssal

LIMITS = ("count", "budget", "gross", "linear", "turnover", "cost", "tracking", "sector", "must", "cap")


def limited_portfolio(seed, limits=None, n=None):
    """Keyword arguments with these limits, or with a random few. About a third have no feasible point."""
    rng = np.random.default_rng(seed)
    limits = set(limits or rng.choice(LIMITS, rng.integers(2, 6), replace=False))
    n = n or int(rng.integers(3, 8))
    K = int(rng.integers(2, min(n, 4 if n < 10 else 3) + 1))
    scale = 10.0 ** rng.integers(-3, 1)
    periods = rng.choice([n - 1, 4 * n])
    returns = scale * (
        rng.normal(0.1, 1, (periods, n)) + rng.normal(size=(periods, 1)) * rng.normal(1, 0.5, n)
    )
    spec = {"mean": returns.mean(0), "risk": np.cov(returns.T), "K": K}
    if "tracking" in limits:
        index = returns @ rng.dirichlet(np.ones(n)) + rng.normal(0, 0.1 * scale, periods) * rng.integers(2)
        spec = {"returns": returns, "benchmark": index, "K": K}
    elif "cap" in limits or rng.random() < 0.3:
        d = rng.uniform(0.05, 1, n) * scale**2
        spec["risk"] = ssal.FactorModel(rng.normal(0.5, 0.5, (n, 2)), np.eye(2) * scale**2, d)
        if "cap" in limits:
            spec["max_specific_risk"] = d.mean() / K * rng.uniform(0.6, 2)
    a, b = np.full(n, rng.choice([0.02, rng.uniform(0.05, 1 / K)])), np.full(n, rng.uniform(1.1 / K, 1))
    if limits & {"budget", "gross"}:
        short = rng.random(n) < 0.4
        if limits & {"count", "must"} or rng.random() < 0.3:  # each asset has a side, and a smallest position
            a, b = np.where(short, -b, a), np.where(short, -a, b + 0.3)
        else:
            a, b = -b * rng.uniform(0.3, 1), b + 0.3
    spec |= {"a": a, "b": b, "budget": rng.choice([0, 0, 0.5, -0.2]) if "budget" in limits else 1.0}
    if "count" in limits:
        spec["min_holdings"] = int(rng.integers(2, K + 1))
    if "gross" in limits:
        spec["max_gross"] = abs(spec["budget"]) + rng.choice([0, 0.3, 1])
    if "linear" in limits:
        beta, level = rng.normal(1, 0.5, n) * 10.0 ** rng.integers(-2, 3), rng.normal(0, 0.2)
        middle, width = beta.mean() * (spec["budget"] + level), abs(beta.mean()) * rng.choice([0, 0.2])
        ends = [(middle, None), (None, middle), (middle - width, middle + width)][rng.integers(3)]
        spec["linear_limits"] = {"beta": (beta, *ends)}
    if limits & {"turnover", "cost"}:
        spec["current"] = rng.dirichlet(np.ones(n) / 2) * (rng.random(n) < 0.8)
        spec["current"] += (spec["budget"] - spec["current"].sum()) * (np.arange(n) == 0) * rng.integers(2)
    if "turnover" in limits:
        spec["max_turnover"] = rng.uniform(0.2, 1.6)
    if "cost" in limits:
        spec["trading_cost"] = scale * rng.choice([0.02, 0.2]) * (rng.random(n) if rng.random() < 0.3 else 1)
    if "sector" in limits:
        spec["sectors"] = ["x", "y", *rng.choice(["x", "y", "z"], n - 2)]
        spec["sector_limits"] = {"x": (rng.uniform(-0.1, 0.3), None), "y": (None, rng.uniform(0.2, 0.8))}
    if "must" in limits:
        spec["must_hold"] = [n - 1]
    if "cost" in limits or rng.random() < 0.7:
        mean = returns.mean(0)
        spec["min_return"] = mean.mean() * spec["budget"] + mean.std() * rng.uniform(-0.5, 0.7)
    return spec


def built(spec):
    return (ssal.Portfolio.tracking if "returns" in spec else ssal.Portfolio)(**spec)


def in_money(spec, money):
    """The same problem with weights `money` times as large."""
    names = "a", "b", "budget", "max_gross", "current", "max_turnover", "min_return", "benchmark"
    spec = spec | {name: spec[name] * money for name in names if name in spec}

    def ends(*pair):
        return tuple(None if end is None else end * money for end in pair)

    spec["sector_limits"] = {name: ends(*pair) for name, pair in spec.get("sector_limits", {}).items()}
    spec["linear_limits"] = {k: (c, *ends(*pair)) for k, (c, *pair) in spec.get("linear_limits", {}).items()}
    return spec | {"max_specific_risk": spec.get("max_specific_risk", 0) * money**2 or None}


def convex_limits(spec, x):
    """Expressions that must not be positive, each scaled to about 1."""
    mean = spec["returns"].mean(0) if "returns" in spec else spec["mean"]
    trades = cp.abs(x - spec.get("current", 0))
    misses = [cp.sum(x) - spec["budget"], spec["budget"] - cp.sum(x)]
    if spec.get("min_return") is not None:
        cost = cp.sum(cp.multiply(spec.get("trading_cost", 0), trades))
        misses.append((spec["min_return"] - mean @ x + cost) / np.abs(mean).max())
    for name, size in (("max_gross", cp.norm1(x)), ("max_turnover", cp.sum(trades))):
        misses += [size - spec[name]] if name in spec else []
    groups = [
        (np.equal(spec["sectors"], name) * 1.0, *ends) for name, ends in spec.get("sector_limits", {}).items()
    ]
    for row, floor, cap in [*spec.get("linear_limits", {}).values(), *groups]:
        size = np.abs(row).max()
        misses += [sign * (row @ x - end) / size for sign, end in ((-1, floor), (1, cap)) if end is not None]
    if cap := spec.get("max_specific_risk"):
        misses.append(cp.norm(cp.multiply(np.sqrt(spec["risk"].specific_variance / cap), x)) - 1)
    return misses


def risk_of(spec, x):
    """The objective, and its typical size."""
    if "returns" in spec:
        returns = spec["returns"]
        unit = np.mean(returns**2)
        return cp.sum_squares((returns @ x - spec["benchmark"]) / np.sqrt(unit * len(returns))), unit
    covariance = covariance_of(spec["risk"])
    unit = covariance.trace() / len(covariance)
    return cp.quad_form(x, cp.psd_wrap(covariance / unit)), unit


def optimum(spec):
    """The least objective over every support, or inf; and the objective's typical size."""
    n = len(spec["a"])
    x, low, high = cp.Variable(n), cp.Parameter(n), cp.Parameter(n)
    risk, unit = risk_of(spec, x)
    limits = [miss <= 1e-11 for miss in convex_limits(spec, x)[2:]]
    model = cp.Problem(cp.Minimize(risk), [cp.sum(x) == spec["budget"], x >= low, x <= high, *limits])
    best = np.inf
    for s in supports(n, spec["K"]):
        on = np.isin(np.arange(n), s)
        low.value, high.value = spec["a"] * on, spec["b"] * on
        counted = len(s) >= spec.get("min_holdings", 0) and on[spec.get("must_hold", [])].all()
        if counted and low.value.sum() - 1e-12 <= spec["budget"] <= high.value.sum() + 1e-12:
            best = min(best, solved(model) * unit)
    return best, unit


def violation(spec, x):
    held = x != 0
    misses = [miss.value for miss in convex_limits(spec, cp.Constant(x))]
    misses += [held.sum() - spec["K"], spec.get("min_holdings", 0) - held.sum()]
    misses += [*(spec["a"] - x)[held], *(x - spec["b"])[held], *(1.0 - held[spec.get("must_hold", [])])]
    return max(misses)

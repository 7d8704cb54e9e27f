import importlib.util
import sys

import numpy as np
import pytest

import ssal

# The published values of these are a little too low: they were found with a solver's tolerance on the limits.
PROVEN_BY_CPLEX = {
    "pard200_b": 207.088276,
    "pard200_c": 203.82773,
    "pard200_d": 201.799493,
    "pard200_h": 195.568988,
}


@pytest.fixture(scope="module")
def cases(shared):
    spec = importlib.util.spec_from_file_location("reference_cases", shared / "reference" / "cases.py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    exec(compile(spec.loader.get_source(spec.name), spec.origin, "exec"), vars(module))
    return {case.name: case for case in (*module.cases(), *module.cases(module.HERE / "dense.csv"))}


def portfolio(case):
    risk = ssal.FactorModel(*case.factors) if case.factors else case.covariance
    return ssal.Portfolio(case.mean, risk, case.K, case.a, case.b, case.min_return, case.max_specific_risk)


def family(cases, *prefixes):
    return [case for name, case in cases.items() if name.startswith(prefixes)]


def excess(case):
    result = ssal.solve(portfolio(case))
    assert max(case.violation(result.x), case.violation(result.unrefined_x)) <= 1e-8, case.name
    assert result.objective == pytest.approx(result.x @ case.covariance @ result.x)
    assert result.lower_bound <= PROVEN_BY_CPLEX.get(case.name, case.best) * (1 + 1e-8), case.name
    return result.objective / case.best - 1


def test_default_solve_lands_on_the_proven_optima(cases):
    gaps = np.array([excess(case) for case in family(cases, "port", "table1", "riskcap")])
    assert len(gaps) == 50
    assert np.sum(gaps <= 1e-4) >= 49
    assert gaps.max() <= 0.005


def test_default_solve_on_the_hard_buy_in_cases(cases):
    gaps = np.array([excess(case) for case in family(cases, "pard")])
    assert len(gaps) == 10
    assert gaps.mean() <= 0.0025
    assert gaps.max() <= 0.01


def test_the_tree_proves_the_published_optima(cases):
    for case in family(
        cases, "port", "table1", "riskcap", "sample-K3", "sample-K10", "shrunk-K5", "shrunk-K15"
    ):
        result = ssal.solve_exact(portfolio(case), time_limit=600)
        assert result.proven, case.name
        assert case.violation(result.x) <= 1e-8
        assert case.lower_bound * (1 - 1e-6) <= result.objective <= case.best * (1 + 1e-7), case.name


def test_the_papers_settings_end_feasible(cases):
    for case in family(cases, "port", "table1", "riskcap", "pard200_a"):
        problem = portfolio(case)
        assert case.violation(ssal.solve(problem, ssal.Settings.paper(problem), refine=False).x) <= 1e-8


def test_lower_bounds_are_valid_and_tight(cases):
    def shortfalls(*prefixes):
        gaps = np.array(
            [1 - ssal.lower_bound(portfolio(case)) / case.best for case in family(cases, *prefixes)]
        )
        assert gaps.min() >= -1e-8
        return gaps

    assert shortfalls("table1", "riskcap").max() <= 0.0025
    assert np.median(shortfalls("port")) <= 0.02
    assert shortfalls("pard200_a").max() <= 0.02


@pytest.mark.parametrize("name", ["port1-K5-mid", "riskcap-n80-0"])
def test_the_dual_is_a_bound_at_any_multipliers(cases, name):
    problem, rng = portfolio(cases[name]), np.random.default_rng(0)
    best = problem.solve_on(ssal.solve(problem).support)
    bounds = []
    for noise in np.geomspace(1e-4, 1, 200):
        values, multipliers = (v * rng.normal(1, noise, len(v)) for v in (best.values, best.multipliers))
        bounds.append(problem.quick_bound(ssal.Candidate(best.support, values, 0.0, multipliers)))
    assert 0.9 * cases[name].best < max(bounds) <= cases[name].best


@pytest.mark.parametrize("solver", ["scip", "cplex"])
@pytest.mark.parametrize(
    ("name", "formulation"),
    [("port1-K5-mid", "mip0"), ("port1-K5-low", "perspective"), ("riskcap-n80-2", "perspective")],
)
def test_the_exact_solver_alone_reaches_the_published_optimum(cases, name, formulation, solver):
    if solver == "cplex":
        pytest.importorskip("cplex")
    result = ssal.solve_exact(
        portfolio(cases[name]), 120, formulation=formulation, solver=solver, start=False
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(cases[name].best, rel=1e-5)
    assert result.lower_bound == pytest.approx(cases[name].best, rel=1e-4)


@pytest.mark.parametrize(
    "stop", [{"time_limit": 0}, {"time_limit": 0, "start": False}, {"on_progress": lambda _: True}]
)
def test_an_unfinished_exact_solve_gives_its_best_point_and_bound(cases, stop):
    case = cases["port4-K10-low"]
    result = ssal.solve_exact(portfolio(case), **stop)
    assert result.status == "time limit"
    assert case.violation(result.x) <= 1e-8
    assert 0 <= result.lower_bound < case.lower_bound <= result.objective

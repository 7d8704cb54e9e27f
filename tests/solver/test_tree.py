"""The branch-and-bound tree on portfolios that need it: against SCIP and enumeration, stopped, and misled."""

import itertools

import numpy as np
import pytest

import ssal
from ssal.exact import tree
from ssal.exact.tree import Node, Tree
from ssal.problems.portfolio import fixing, nodes, qp, root
from ssal.search import Search

VARIANTS = {
    "plain": {},
    "buy-in": {"K": 14, "a": 0.17},
    "exactly K": {"K": 6, "min_holdings": 6, "a": 0.12},
    "shorts": {"a": -0.5, "max_gross": 1.5},
    "turnover": {"current": np.arange(14) % 2 / 7, "max_turnover": 1.1, "trading_cost": 1e-3},
}


def market(seed, n=14, common=0.5):
    rng = np.random.default_rng(seed)
    returns = rng.normal(0.002, 0.02, (60, n)) + rng.normal(0, 0.02 * common, (60, 1)) * rng.normal(1, 1, n)
    return returns.mean(0), np.cov(returns.T)


def hard(seed, variant):
    mean, covariance = market(seed)
    return ssal.Portfolio(
        mean, covariance, **{"K": 4, "a": 0.05, "b": 0.6, **VARIANTS[variant]}, min_return=0.002
    )


@pytest.fixture(scope="module")
def optimum():
    known = {}

    def by_enumeration(variant):
        if variant not in known:
            problem = hard(1, variant)
            sizes = range(max(problem.min_holdings, 1), min(problem.K, 6) + 1)
            every = itertools.chain.from_iterable(itertools.combinations(range(14), size) for size in sizes)
            known[variant] = min(c.objective for s in every if (c := problem.solve_on(np.array(s))))
        return known[variant]

    return by_enumeration


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_tree_agrees_with_scip_and_with_enumeration(variant, optimum):
    problem = hard(1, variant)
    for solver, start in (("tree", False), ("tree", None), ("scip", False)):
        result = ssal.solve_exact(problem, solver=solver, start=start)
        assert result.proven
        assert result.objective == pytest.approx(optimum(variant), rel=1e-6)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_bound_is_valid_and_rises_after_every_node(variant, optimum):
    search, bounds = Search(hard(1, variant)), []
    while not search.tree.finished:
        search.tree.run(work=1e-9)
        bounds.append(search.tree.bound)
    assert len(bounds) > 3
    assert bounds == sorted(bounds)
    assert optimum(variant) * (1 - 1e-6) <= bounds[-1] <= optimum(variant) * (1 + 1e-9)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (tree, "OPEN_NODE_BYTES", 0),
        (nodes, "MOST_LEAVES", 1),
        (nodes, "MOST_PAIRED", 0),
        (nodes, "LEADING", 2),
        (nodes, "TUNING_AFTER", 3),
        (root, "USEFUL_DIAGONAL", 2),
        (fixing, "MOST_UNDECIDED", 0),
    ],
)
def test_the_far_side_of_each_switch_gives_the_same_optimum(
    module, name, value, variant, optimum, monkeypatch
):
    monkeypatch.setattr(module, name, value)
    problem = hard(1, variant)
    poor = ssal.solve(problem, ssal.Settings(max_iter=1), refine=False)
    result = ssal.solve_exact(problem, solver="tree", start=poor)
    assert result.proven
    assert result.objective == pytest.approx(optimum(variant), rel=1e-6)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("fault", ["noise", "infeasible"])
def test_no_wrong_answer_of_the_qp_solver_spoils_a_bound(variant, fault, optimum, monkeypatch):
    problem, rng, honest = hard(1, variant), np.random.default_rng(0), qp.Polytope.attempt
    best = optimum(variant)

    def unreliable(self, f):
        found = honest(self, f)
        if found is None or rng.random() < 0.6:
            return found
        return None if fault == "infeasible" else tuple(v * rng.normal(1, 0.3, len(v)) for v in found)

    class Blind:
        cutoff = 1.2 * best

        def solve_on(self, support):
            pass

    trees = [Tree(problem.node_relaxation(), Blind(), [Node.root(problem.Y)]) for _ in range(3)]
    monkeypatch.setattr(qp.Polytope, "attempt", unreliable)
    monkeypatch.setattr(qp, "by_cvxpy", lambda *arguments: None)
    for search in trees:
        search.run(400)
    assert 0 < max(search.bound for search in trees) <= best * (1 + 1e-9)


def test_open_nodes_stay_within_their_memory(monkeypatch):
    monkeypatch.setattr(tree, "OPEN_NODE_BYTES", 20 * tree.NODE_OVERHEAD_BYTES)
    search, most = Search(ssal.Portfolio(*market(0, 50, common=0), 6, 0.02, 0.5)), 0
    for _ in range(300):
        search.tree.run(work=1e-9)
        most = max(most, len(search.tree._waiting))
    assert not search.tree.finished
    assert 15 < most < 70


def test_progress_is_reported_and_can_stop_the_proof():
    problem, seen = ssal.Portfolio(*market(0, 55, common=0), 8, 0.02, 0.5), []
    start = ssal.solve(problem, refine=False)
    result = ssal.solve_exact(
        problem, start=start, on_progress=lambda now: seen.append(now) or now.nodes > 50
    )
    assert (result.status, result.proven) == ("time limit", False)
    assert 0 < seen[-1].lower_bound <= result.lower_bound < result.objective <= start.objective
    assert [now.nodes for now in seen] == sorted(now.nodes for now in seen)


@pytest.mark.parametrize("seed", range(2))
def test_solve_never_misses_the_best_three_of_many_unrelated_assets(seed):
    mean, covariance = market(seed, 120, common=0)
    triples = np.array(list(itertools.combinations(range(120), 3)))
    weights = np.linalg.solve(covariance[triples[:, :, None], triples[:, None, :]], np.ones((3, 1)))[..., 0]
    best = (1 / weights.sum(1))[(weights > 0).all(1)].min()
    result = ssal.solve(ssal.Portfolio(mean, covariance, 3))
    assert result.proven
    assert result.objective == pytest.approx(best, rel=1e-7)


def test_tabu_search_improves_on_a_local_optimum_of_tracking():
    rng, gains = np.random.default_rng(3), []
    returns = rng.normal(0, 0.02, (80, 70)) + rng.normal(0, 0.02, (80, 3)) @ rng.normal(1, 0.5, (3, 70))
    for _ in range(2):
        problem = ssal.Portfolio.tracking(returns, returns @ rng.dirichlet(np.ones(70)), 8)
        gains.append(ssal.solve(problem, prove=False).objective / ssal.solve(problem).objective)
    assert min(gains) >= 1
    assert max(gains) > 1.01


def test_scip_closes_what_a_finished_tree_leaves_open(optimum, monkeypatch):
    monkeypatch.setattr("ssal.problems.portfolio.dual.ROUNDING", 1e-5)
    monkeypatch.setattr(nodes, "completions", lambda *arguments: None)
    problem = hard(1, "plain")
    assert not ssal.solve_exact(problem, solver="tree").proven
    result = ssal.solve_exact(problem)
    assert result.proven
    assert result.objective == pytest.approx(optimum("plain"))

"""`solve_exact`: go on from an answer until it is proven optimal, or time is up."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable

from ssal.errors import InfeasibleError, InputError
from ssal.exact.model import MipOptions, Progress
from ssal.exact.tree import Tree
from ssal.inputs import as_number
from ssal.problems.abilities import MixedInteger, Parametric
from ssal.problems.base import Problem, check_arguments
from ssal.refine import Swaps, diversify, refine
from ssal.repair import rounding
from ssal.result import PROVEN_GAP, Result, Stage, Status
from ssal.search import Search
from ssal.solver import solve, verified_point

FORMULATIONS = ("perspective", "mip0")
PROVERS = ("auto", "tree", "scip", "cplex")
OPTIMAL_GAP = (
    1e-4  # between the re-solved answer and a mixed-integer solver's bound, each with its tolerances
)
REPORT_SECONDS = 0.05
QUICK_PROOF = 600  # in small QPs; most proofs end sooner than a wider search for a better answer would


def solve_exact(
    problem: Problem,
    time_limit: float = 30,
    *,
    formulation: str | None = None,
    solver: str = "auto",
    start: Result | bool | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """The optimum, or at the time limit the best point and `lower_bound` so far.

    solver       "tree" is the package's own branch and bound; "scip", or "cplex" if installed, solve a
                 mixed-integer model. "auto" takes the fastest for the problem, or SCIP given a formulation.
    formulation  of that model: "perspective" is the paper's MIQCQP₁, corrected; "mip0" is its MIP₀
    start        a result to improve on; by default SSAL's. False leaves the solver on its own.
    on_progress  called several times a second; a true answer stops the solve

    The result's `iterations` are branch-and-bound nodes.
    """
    began = time.perf_counter()
    deadline = began + as_number("time_limit", time_limit, 0)
    choices = ("formulation", formulation or FORMULATIONS[0], FORMULATIONS), ("solver", solver, PROVERS)
    for name, value, known in choices:
        if value not in known:
            raise InputError(f"{name} must be {' or '.join(map(repr, known))}, not {value!r}.")
    check_arguments(problem)
    if isinstance(problem, Parametric):  # so that no bound from other values is taken over from `start`
        problem = problem.snapshot()
    search = Search(problem)
    wants_tree = solver == "tree" or (solver == "auto" and not formulation)
    if not wants_tree:
        _mixed_integer(problem).check_exact_size()
    problem.check_feasible()
    if wants_tree and search.relaxation is None:
        if solver == "tree":
            raise InputError(f"The tree cannot bound {problem!r}: use solver='scip'.")
        _mixed_integer(problem).check_exact_size()

    by_tree = wants_tree and search.relaxation is not None
    own_start = start is not False and not isinstance(start, Result)
    if start is not False:
        given = start if isinstance(start, Result) else solve(problem, refine=not by_tree, prove=False)
        rounding(search, problem.as_point(given.x))
        search.tighten(given.lower_bound if given.problem is problem else -math.inf)
    if by_tree and own_start:
        refine(search, (), restart=False, prove=False)

    def report(progress: Progress) -> object:
        best = min(progress.objective, search.best.objective) if search.steps else progress.objective
        bound = min(max(progress.lower_bound, search.bound), best)
        return on_progress and on_progress(dataclasses.replace(progress, objective=best, lower_bound=bound))

    search.stage = Stage.PROOF
    if by_tree and (tree := search.tree):
        should_stop = _stopping(tree, began, deadline, on_progress and report)
        nodes, gap = _by_tree(search, tree, should_stop, own_start), PROVEN_GAP
        # Rounding can leave a finished tree a sliver short, as with infinite bounds on a singular matrix.
        by_tree = not (solver == "auto" and tree.finished and search.gap > gap and _has_model(problem))
    if not by_tree:
        name = "scip" if solver == "auto" else solver
        left = max(deadline - time.perf_counter(), 0)
        nodes, gap = _by_model(search, MipOptions(left, formulation != "mip0", name, on_progress and report))
    return Result(
        problem=problem,
        x=problem.labelled(verified_point(problem, search.best)),
        objective=search.best.objective,
        status=Status.OPTIMAL if search.gap <= gap else Status.TIME_LIMIT,
        iterations=nodes,
        seconds=time.perf_counter() - began,
        lower_bound=min(search.bound, search.best.objective),
        steps=tuple(search.steps),
    )


def _has_model(problem: Problem) -> bool:
    try:
        _mixed_integer(problem).check_exact_size()
    except InputError:
        return False
    return True


def _stopping(
    tree: Tree, began: float, deadline: float, report: Callable[[Progress], object] | None
) -> Callable[[], bool]:
    due = began

    def should_stop() -> bool:
        nonlocal due, deadline
        now = time.perf_counter()
        if now >= due:
            due = now + REPORT_SECONDS
            time.sleep(0)  # lets a waiting thread have the interpreter
            if report and report(Progress(now - began, math.inf, tree.bound, tree.nodes)):
                deadline = now
        return now >= deadline

    return should_stop


def _by_tree(search: Search, tree: Tree, should_stop: Callable[[], bool], own_start: bool) -> int:
    if not search.steps:
        _fall_back(search)
    if own_start and not search.proven:
        tree.run(QUICK_PROOF, should_stop)
        search.tighten(tree.bound)
        if not search.proven:  # even with no time left, so that the answer is as good as `solve`'s
            diversify(search, Swaps(search))
            search.stage = Stage.PROOF
    if not search.proven:
        tree.run(should_stop=should_stop)
        search.tighten(tree.bound)
    return tree.nodes


def _by_model(search: Search, options: MipOptions) -> tuple[int, float]:
    """The count of nodes, and the gap that counts as closed."""
    # A perfect fit needs no proof, and a relative gap could never close on it.
    if search.steps and search.proven and abs(search.best.objective) <= search.negligible:
        return 0, PROVEN_GAP
    outcome = _mixed_integer(search.problem).branch_and_bound(search.best if search.steps else None, options)
    if outcome.support is not None:
        search.solve_on(outcome.support)
    if not search.steps:
        _fall_back(search)
    # A bound above a feasible point is the solver's numerical failure, and proves nothing.
    ceiling = search.best.objective + OPTIMAL_GAP * abs(search.best.objective) + search.negligible
    search.tighten(outcome.bound if outcome.bound <= ceiling else -math.inf)
    return outcome.nodes, OPTIMAL_GAP if outcome.finished else PROVEN_GAP


def _fall_back(search: Search) -> None:
    if (known := search.problem.feasible_candidate()) is None:
        raise InfeasibleError("The exact solver has no point to start from: leave out start=False.", False)
    search.offer(known)


def _mixed_integer(problem: Problem) -> MixedInteger:
    if not isinstance(problem, MixedInteger):
        kind = type(problem).__name__
        raise InputError(f"{kind} offers no proof: give it a node_relaxation, or a branch_and_bound.")
    return problem

"""Find one feasible portfolio before iterating, or say why there is none and what would work."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ssal.errors import InfeasibleError
from ssal.exact.tree import Node, Tree
from ssal.inputs import Indices
from ssal.problems.base import Candidate
from ssal.problems.portfolio.conflicts import explained
from ssal.problems.portfolio.counting import refuse_by_counting
from ssal.problems.portfolio.formulation import Formulation
from ssal.problems.portfolio.limits import SpecificRiskCap
from ssal.problems.portfolio.linear import furthest, greedy_support
from ssal.problems.portfolio.nodes import PortfolioRelaxation
from ssal.problems.portfolio.program import Program
from ssal.problems.portfolio.risk import FactorModel
from ssal.problems.portfolio.steps import solve_on
from ssal.search import CLOSED_GAP
from ssal.sparse_set import cheapest

DIVE_WORK = 60  # in small QPs; a longer hunt for any feasible point is HiGHS's kind of job
CAP_WORK = 20_000  # for the least specific risk, when the cap is about that
CALM_EXTRAS = 20


class Best:
    """A bare incumbent for a tree over a program."""

    def __init__(self, program: Program, start: Candidate | None = None) -> None:
        self.program, self.candidate = program, start

    @property
    def cutoff(self) -> float:
        return self.candidate.objective * (1 - CLOSED_GAP) if self.candidate else math.inf

    def solve_on(self, support: Indices) -> None:
        found = solve_on(self.program, support)
        if found and (not self.candidate or found.objective < self.candidate.objective):
            self.candidate = found


def find_feasible(formulation: Formulation) -> Candidate:
    """In the program's units. By ever dearer means: a guess or two, a dive, and a mixed-integer solver."""
    program, cap = formulation.program, formulation.cap
    for guess in _guesses(formulation):
        if candidate := solve_on(program, guess):
            return candidate
    refuse_by_counting(formulation)
    candidate = _within_linear_limits(formulation, dataclasses.replace(program, cap=None), guess)
    return _within_cap(program, cap, candidate.support) if cap else candidate


def _guesses(formulation: Formulation) -> Iterator[Indices]:
    """The highest means, topped up under a cap with the least specific risks; then what is held today."""
    program, Y = formulation.program, formulation.Y
    support = greedy_support(program, formulation.target.coefficients)
    if np.count_nonzero(Y.required[support]) < np.count_nonzero(Y.required):
        refuse_by_counting(formulation)
    if formulation.cap:
        d = np.where(Y.allowed, formulation.cap.d, np.inf)
        d[support] = np.inf
        calm = cheapest(d, min(Y.K - len(support), CALM_EXTRAS))
        support = np.sort(np.append(support, calm[d[calm] < np.inf]))
    yield support
    for _, centre in program.distances:
        sizes = np.where(Y.required, np.inf, np.abs(centre) * Y.allowed)
        if len(largest := cheapest(-sizes, min(Y.K, int(np.count_nonzero(sizes))))):
            yield np.sort(largest)


def _within_linear_limits(formulation: Formulation, program: Program, hint: Indices) -> Candidate:
    best = Best(program)
    tree = Tree(PortfolioRelaxation(program, hint, np.zeros(len(hint))), best, [Node.root(program.Y)])
    tree.run(DIVE_WORK, should_stop=lambda: best.candidate)
    if best.candidate:
        return best.candidate
    if tree.bound < math.inf:
        x, proven = furthest(program)
        if x is not None and (candidate := solve_on(program, program.Y.support(x))):
            return candidate
        raise explained(formulation, proven and x is None)
    raise explained(formulation, proven=True)


def _within_cap(program: Program, cap: SpecificRiskCap, start: Indices) -> Candidate:
    """Minimise the specific risk itself, until it is under the cap."""
    risk = FactorModel(np.zeros((program.n, 0)), np.zeros((0, 0)), program.risk.specific_variance)
    specific = dataclasses.replace(program, risk=risk, cap=None, linear=None, constant=0.0)
    best = Best(specific, solve_on(specific, start))
    assert best.candidate is not None  # the same support met the same limits
    tree = Tree(PortfolioRelaxation(specific, start, best.candidate.values), best, [Node.root(program.Y)])
    tree.run(CAP_WORK, should_stop=lambda: best.cutoff < cap.cap * (1 - CLOSED_GAP))
    if candidate := solve_on(program, best.candidate.support):
        return candidate
    exact = tree.bound >= best.cutoff * (1 - 10 * CLOSED_GAP)
    reason, fix = cap.conflict(best.candidate.objective, exact)
    raise InfeasibleError(reason, exact or tree.bound > cap.cap, [fix])

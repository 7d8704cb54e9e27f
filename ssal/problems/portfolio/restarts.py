"""Points for refinement to restart from, and the bound that needs no answer."""

from __future__ import annotations

from collections.abc import Iterator

from ssal.exact.tree import Node, Tree
from ssal.inputs import Vector
from ssal.problems.base import Candidate
from ssal.problems.portfolio.feasibility import Best
from ssal.problems.portfolio.nodes import PortfolioRelaxation
from ssal.problems.portfolio.program import Program

BOUND_WORK = 100  # in small QPs


def fresh_starts(program: Program, candidate: Candidate, relaxed: Vector) -> Iterator[tuple[Vector, float]]:
    yield relaxed, 0.0


def lower_bound(program: Program, feasible: Candidate) -> float:
    relaxation = PortfolioRelaxation(program, feasible.support, feasible.values)
    relaxation.tune()
    tree = Tree(relaxation, Best(program, feasible), [Node.root(program.Y)])
    tree.run(BOUND_WORK)
    return max(tree.bound, 0.0)

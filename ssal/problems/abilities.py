"""What a problem may offer besides SSAL's needs. It has an ability by having that ability's methods."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol, runtime_checkable

from ssal.exact.model import MipOptions, MipOutcome
from ssal.exact.tree import Relaxation
from ssal.inputs import Vector
from ssal.problems.base import Candidate, Move, Problem, XStep


@runtime_checkable
class Parametric(Protocol):
    def snapshot(self) -> Problem:
        """The problem at the present values of its parameters, which the caller may change later."""


@runtime_checkable
class Rescalable(Protocol):
    def rescaling(self) -> tuple[Vector, XStep]:
        """Weights that make up for the entries' units, and the x-step for ρ/2 Σ weights·(x − centre)²."""


@runtime_checkable
class Refinable(Protocol):
    def moves(self, candidate: Candidate) -> Iterator[Move]:
        """Supports near the candidate's, the most promising first."""


@runtime_checkable
class Restartable(Protocol):
    def fresh_starts(self, candidate: Candidate) -> Iterator[tuple[Vector, float]]:
        """Points to restart refinement from, each with a lower bound that came with it."""


@runtime_checkable
class Bounded(Protocol):
    def quick_bound(self, candidate: Candidate) -> float:
        """A lower bound on the optimum that costs little more than one iteration."""

    def lower_bound(self) -> float:
        """The best lower bound that convex optimisation gives."""


@runtime_checkable
class Branchable(Protocol):
    def node_relaxation(self) -> Relaxation | None:
        """What bounds the nodes of one branch-and-bound tree; None if this instance is beyond it."""


@runtime_checkable
class WarmRooted(Protocol):
    def root_start(self, incumbent: Candidate) -> object:
        """The `start` of a tree's root, so that its relaxation can begin at the incumbent."""


@runtime_checkable
class MixedInteger(Protocol):
    def check_exact_size(self) -> None:
        """Raise `InputError` if the problem is too large for a mixed-integer solver."""

    def branch_and_bound(self, incumbent: Candidate | None, options: MipOptions) -> MipOutcome:
        """Hand the problem to SCIP or CPLEX, with a known point to beat."""


@runtime_checkable
class Differentiable(Protocol):
    def reduced_gradient(self, x: Vector) -> tuple[Vector, float]:
        """The element of ∇f(x) + N_X(x) that comes nearest to stationarity, and the size of ∇f."""

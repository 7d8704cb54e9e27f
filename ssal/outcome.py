"""Watch a run in constant memory: which supports it visits, and why it ends."""

from __future__ import annotations

from collections import deque

import numpy as np

from ssal.inputs import Indices
from ssal.method import Iterate
from ssal.problems.base import Problem
from ssal.result import Status
from ssal.settings import Settings


class Watcher:
    """A run that reaches its limit is cycling if, over its second half, some variable came back
    into the support at least twice and the residual stopped falling."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.Y, self.settings = problem.Y, settings
        self.supports: deque[Indices] = deque(maxlen=problem.effort.supports_kept)
        self.held = np.zeros(problem.n, dtype=bool)
        self.entries = np.zeros(problem.n, dtype=np.int32)
        self.least_residual = [np.inf, np.inf]  # in the third and in the last quarter

    def see(self, it: Iterate) -> None:
        held = it.y != 0
        second_half = 2 * it.k > self.settings.max_iter
        if held.tobytes() != self.held.tobytes():
            if second_half:
                self.entries += held & ~self.held
            if self.supports.maxlen:
                self.supports.append(self.Y.support(it.y))
            self.held = held
        if second_half:
            quarter = int(4 * it.k > 3 * self.settings.max_iter)
            self.least_residual[quarter] = min(self.least_residual[quarter], it.residual)

    def status(self, last: Iterate) -> Status:
        if last.residual <= self.settings.tol:
            return Status.CONVERGED
        earlier, later = self.least_residual
        if self.entries.max() >= 2 and later > 0.5 * earlier:
            return Status.CYCLING
        return Status.ITERATION_LIMIT

"""How a run ends from each start on a grid over the plane."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

import ssal
from pages.how_it_works.settings import PLANE_HEIGHT, PLANE_WIDTH
from pages.how_it_works.walk import Ending, Walk, ending
from ssal.inputs import Matrix, Vector
from ssal.outcome import Watcher
from ssal.studies.examples.plane import PlaneProblem

# A run depends only on the point of Y nearest to its start. With K = 2 there are far more of those.
SPACING = {1: 0.1, 2: 0.2}


@dataclass(frozen=True)
class Descent:
    """A run in brief: its first and last y, and the path of x."""

    y0: Vector
    y: Vector
    path: Matrix
    ending: Ending


@dataclass(frozen=True)
class Basins:
    """The run from (across[i], up[j]) is `runs[cells[j, i]]`."""

    across: Vector
    up: Vector
    cells: np.ndarray
    runs: list[Descent]

    def rectangles(self, wanted: Ending) -> list[list[tuple[float, float]]]:
        """The corners of each stretch of a row in which the starts end that way."""
        here = np.array([run.ending is wanted for run in self.runs])[self.cells]
        half, found = (self.up[1] - self.up[0]) / 2, []
        for y, row in zip(self.up, here, strict=True):
            for first, past in np.flatnonzero(np.diff(row, prepend=False, append=False)).reshape(-1, 2):
                left, right = self.across[first] - half, self.across[past - 1] + half
                found.append([(left, y - half), (right, y - half), (right, y + half), (left, y + half)])
        return found


@lru_cache(maxsize=64)
def _starts(K: int, a: float) -> tuple[Vector, Vector, np.ndarray, Matrix]:
    """The grid's axes, and for each of its points the index of its y⁰ among the distinct ones."""
    across, up = (
        np.arange(low, high + 1e-9, SPACING[K]).round(1) + 0.0 for low, high in (PLANE_WIDTH, PLANE_HEIGHT)
    )
    Y = PlaneProblem(K, a).Y
    distinct, cells = np.unique(
        [Y.project(np.array([x, y])) for y in up for x in across], axis=0, return_inverse=True
    )
    return across, up, cells.reshape(len(up), len(across)), distinct


def _descend(problem: PlaneProblem, settings: ssal.Settings) -> Descent:
    watcher, history = Watcher(problem, settings), list(ssal.iterate(problem, settings))
    for it in history:
        watcher.see(it)
    path = np.array([it.x for it in history])
    return Descent(history[0].y, it.y, path, ending(problem, watcher.status(it), it))


@lru_cache(maxsize=32)
def _basins(walk: Walk) -> Basins:
    across, up, cells, starts = _starts(walk.K, walk.a)
    return Basins(
        across, up, cells, [_descend(walk.problem, replace(walk.settings, start=y)) for y in starts]
    )


def basins(walk: Walk) -> Basins:
    """For the walk's problem, ρ and ω."""
    return _basins(replace(walk, start1=0, start2=0))

"""The regimes of a map: which one each cell is in, the borders between them, and where their names go."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import distance_transform_edt, uniform_filter

from pages.player import palette
from pages.runs.figures import PlotlyTrace, hover, line

GOOD_GAP = 0.01
SLOW_FACTOR = 4
QUICK, SLOW, STUCK = "Quick and good", "Good but slow", "Gets stuck"
UNCONVERGED = {"cycling": "Cycles", "iteration limit": "Never agrees"}
KEY = (
    f"“Good” is within {GOOD_GAP:.0%} of the best known objective, “slow” takes over {SLOW_FACTOR} times the "
    "iterations of the quickest good cell, and “stuck” converges to a worse answer."
)
LABEL_WIDTH = 0.3  # of the map's, on a phone
LEAST_CELLS, LEAST_SHARE = 3, 0.02  # the name of a smaller regime would cover its neighbours


def regimes(table: pd.DataFrame) -> pd.Series:
    converged = table["outcome"] == "converged"
    good = converged & (table["gap"] <= GOOD_GAP)
    slow = table["iterations"] > SLOW_FACTOR * table["iterations"][good].clip(lower=1).min()
    others = table["outcome"].map(lambda outcome: UNCONVERGED.get(outcome, outcome.capitalize()))
    return others.mask(converged, STUCK).mask(good, QUICK).mask(good & slow, SLOW)


def borders(named: np.ndarray) -> PlotlyTrace:
    """A line along every side that two regimes share. `named` has the regime of each row and column."""
    x: list[float | None] = []
    y: list[float | None] = []
    for row, column in np.argwhere(named[:, 1:] != named[:, :-1]).tolist():
        x += [column + 0.5, column + 0.5, None]
        y += [row - 0.5, row + 0.5, None]
    for row, column in np.argwhere(named[1:] != named[:-1]).tolist():
        x += [column - 0.5, column + 0.5, None]
        y += [row + 0.5, row + 0.5, None]
    return hover(line(x, y, palette.PAPER, width=2), None)


def labels(
    named: np.ndarray, marks: Sequence[Sequence[float]], chosen: Sequence[int] | None
) -> list[dict[str, Any]]:
    """Each regime's name on a cell deep inside it, clear of the marks and of the other names."""
    columns = named.shape[1]
    reach = round(LABEL_WIDTH * columns / 2)
    taken = np.zeros(named.shape)
    for x, y in [*marks, *([chosen] if chosen else [])]:
        taken[round(y), round(x)] = 1
    found = []
    for name, count in pd.Series(named.ravel()).value_counts(ascending=True).items():
        if count < max(LEAST_CELLS, LEAST_SHARE * named.size):
            continue
        own, strip = (named == name).astype(float), (1, 2 * reach + 1)
        fit = (
            uniform_filter(own, strip, mode="constant")
            + 0.1 * distance_transform_edt(np.pad(own, 1))[1:-1, 1:-1]
        )
        fit -= strip[1] * uniform_filter(taken, strip, mode="constant")
        row, column = divmod(int(np.where(own, fit, -np.inf).argmax()), columns)
        taken[row, max(column - reach, 0) : column + reach + 1] = 1
        side = -1 if column < reach else 1 if column >= columns - reach else 0  # keeps the name on the map
        place = {"x": column + 0.45 * side, "y": row, "xanchor": ("left", "center", "right")[side + 1]}
        found.append(place | {"text": name, "showarrow": False, "bgcolor": palette.PAPER, "opacity": 0.9})
    return found

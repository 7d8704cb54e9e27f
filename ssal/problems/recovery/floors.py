"""Lower bounds on ½‖Ax − b‖² over a box, for columns of length 1 that may be nearly or wholly dependent.

Pin some entries at an end of their range, and fit the others with no bounds at all. If no pinned entry
would gain by moving inwards, that fit is a lower bound, however the pins were guessed. It comes from
orthogonalising the columns, never from their Gram matrix, so it is exact for columns changed by rounding.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf, dtrtri

from ssal.inputs import Mask, Matrix, Vector
from ssal.problems.recovery.bounded import DEPENDENT

ROUNDS = 5  # of pinning and releasing
BACKWARD_ERROR = 1e-14  # by how much orthogonalising may change a column
WORST_CONDITION = 1e9  # past it an inverse does not even rank the entries


class Floor(NamedTuple):
    """No point of the box is below `value`, and none with entry j at zero is below value + drop_costs[j].

    `x` is the fit, and `spread` the diagonal of the inverse Gram matrix. Dependent columns have none of them.
    """

    value: float
    x: Vector | None = None
    spread: Vector | None = None
    drop_costs: Vector | None = None


def floor(columns: Matrix, target: Vector, low: Vector, high: Vector, guess: Vector | None) -> Floor:
    """For one set of columns, given as rows. Entries are pinned where `guess` is at a bound."""
    k = len(columns)
    if guess is None:
        return _with_costs(triangle(columns, target), k)
    pinned = (guess <= low) | (guess >= high)
    while True:
        order, loose = np.argsort(pinned, kind="stable"), k - int(np.count_nonzero(pinned))
        x, pins = np.where(pinned, np.clip(guess, low, high), 0.0), order[loose:]
        R = triangle(columns[order], target - x @ columns)
        inwards = _moves_inwards(R[loose:, k] @ R[loose:, loose:k], x[pins], low[pins], high[pins])
        if not inwards.any():
            found, back = _with_costs(R, loose, x[order]), np.argsort(order)
            return Floor(found.value, *(part if part is None else part[back] for part in found[1:]))
        pinned[pins[inwards]] = False


def triangle(columns: Matrix, target: Vector) -> Matrix:
    """R of the QR factorisation of [columns, target]."""
    stacked = np.concatenate([columns, target[None]])
    return np.triu(dgeqrf(stacked.T, overwrite_a=True)[0][: len(stacked)])


def _with_costs(R: Matrix, loose: int, pinned_values: Vector | float = 0.0) -> Floor:
    k, rest = R.shape[1] - 1, R[loose:, -1]
    value = 0.5 * float(rest @ rest)
    if len(R) < k or not np.abs(R.diagonal()[:k]).min() * WORST_CONDITION > 1:
        return Floor(value)
    inverse = dtrtri(R[:k, :k])[0]
    spread = np.einsum("ij,ij->i", inverse, inverse)
    condition = float(spread.sum()) ** 0.5
    if not condition < WORST_CONDITION:
        return Floor(value)
    x = inverse[:, :loose] @ R[:loose, k] + pinned_values
    error = BACKWARD_ERROR * k * condition * float(R[:, k] @ R[:, k]) ** 0.5
    return Floor(value, x, spread, 0.5 * np.maximum(np.abs(x) / np.sqrt(spread) - error, 0) ** 2)


def floors(
    columns: Matrix, target: Vector, low: Matrix, high: Matrix, enough: float, guess: Matrix | None = None
) -> Vector:
    """For many sets of columns at once, shaped (sets, entries, rows). Each stops once it reaches `enough`.

    This improves its pins as it goes, and is tight on dependent columns too.
    """
    best, live = np.zeros(len(columns)), np.arange(len(columns))
    x = np.where(low == high, low, np.nan) if guess is None else guess
    pinned = (x <= low) | (x >= high)
    for round_ in range(ROUNDS + columns.shape[1] * (guess is not None)):
        values = np.where(pinned, np.clip(x, low, high), 0.0)
        value, step, pull = _orthogonalised(columns, target - (values[:, None] @ columns)[:, 0], ~pinned)
        inwards, x = pinned & _moves_inwards(pull, values, low, high), values + step
        valid = ~inwards.any(axis=1)
        best[live] = np.maximum(best[live], value * valid)
        # Pinning and releasing together can cycle, so the later rounds only release.
        outside = ((x < low) | (x > high)) & (round_ < ROUNDS - 2)
        going = (best[live] < enough) & (outside.any(axis=1) | ~valid)
        if not going.any():
            break
        pinned = (pinned & ~inwards) | outside
        live, columns, x, pinned = live[going], columns[going], x[going], pinned[going]
        low, high = low[going], high[going]
    return best


def _orthogonalised(columns: Matrix, targets: Matrix, loose: Mask) -> tuple[Vector, Matrix, Matrix]:
    """Gram–Schmidt on the loose columns: the objective, their values, and minus the others' slopes."""
    count, k, rows = columns.shape
    work = np.zeros((count, k + 1, rows + k))  # each vector, then what it is made of
    work[:, :k, :rows], work[:, k, :rows], work[:, :k, rows:] = columns, targets, np.eye(k)
    for j in range(k):
        products = (work[:, :, :rows] @ work[:, j, :rows, None])[:, :, 0]
        used = loose[:, j] & (products[:, j] > DEPENDENT**2)
        shares = products / np.where(used, products[:, j], np.inf)[:, None]
        work -= shares[:, :, None] * work[:, None, j]
    left = work[:, :, :rows]
    products = (left @ left[:, k, :, None])[:, :, 0]
    independent = np.einsum("ijk,ijk->ij", left[:, :k], left[:, :k]) > DEPENDENT**2
    return 0.5 * products[:, k], -work[:, k, rows:], products[:, :k] * independent


def _moves_inwards(pull: Vector, x: Vector, low: Vector, high: Vector) -> Mask:
    return ((pull > 0) & (x < high)) | ((pull < 0) & (x > low))

"""Turn what a caller passes into checked, read-only arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssal.errors import InputError

Vector = NDArray[Any]
Matrix = NDArray[Any]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def entry_name(position: int, labels: pd.Index | None) -> str:
    return str(position) if labels is None else repr(labels[position : position + 1].tolist()[0])


def as_floats(name: str, values: Any, if_complex: str = "") -> NDArray[np.float64]:
    """`values` as floats, without a copy where they already are."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            # Only an array of objects can hold pandas' own mark for a missing value.
            plain = values.to_numpy()
            values = np.where(pd.isna(plain), np.nan, plain) if plain.dtype == object else plain
        if np.iscomplexobj(values):
            raise TypeError(f"it holds complex numbers{if_complex}")
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers only: {error}.") from None


def as_array(name: str, values: Any, shape: tuple[int | None, ...], *, infinite: bool = False) -> Matrix:
    """A private copy of `values`, which must have this shape (None: any length) and no NaN."""
    array = np.array(as_floats(name, values), order="C")
    fits = array.ndim == len(shape) and all(want in (None, got) for want, got in zip(shape, array.shape))  # noqa: B905
    if not fits:
        wanted = ", ".join("any" if length is None else str(length) for length in shape)
        comma = "," if len(shape) == 1 else ""
        raise InputError(f"{name} has shape {array.shape}, but must have shape ({wanted}{comma}).")
    good = array == array if infinite else np.isfinite(array)
    if not good.all():
        where = np.argwhere(~good)[0]
        axes = getattr(values, "axes", [None] * array.ndim)
        entry = ", ".join(entry_name(int(i), axis) for i, axis in zip(where, axes, strict=True))
        value = "NaN" if np.isnan(array[tuple(where)]) else "infinite"
        raise InputError(f"{name}[{entry}] is {value}: give it a finite number, or leave that entry out.")
    array.flags.writeable = False
    return array


def as_column(name: str, values: Any, length: int) -> Vector:
    """A vector, which may also come as a table of one column."""
    if as_floats(name, values).shape == (length, 1):
        values = values.iloc[:, 0] if isinstance(values, pd.DataFrame) else np.asarray(values)[:, 0]
    return as_array(name, values, (length,))


def as_number(name: str, value: Any, low: float = -math.inf, *, strict: bool = False) -> float:
    """A finite number that is at least `low`, or above it if `strict`."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {value!r}.") from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {'NaN' if number != number else number}.")
    if number < low or (strict and number == low):
        raise InputError(f"{name} must be {'above' if strict else 'at least'} {low:g}, not {number:g}.")
    return number


def as_count(name: str, value: Any, low: int = 0) -> int:
    number = as_number(name, value, low)
    if isinstance(value, bool | str) or number != int(number):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def labels_of(*candidates: Any) -> pd.Index | None:
    """The labels of the first candidate that has any."""
    for candidate in candidates:
        labels = candidate.index if isinstance(candidate, pd.Series | pd.DataFrame) else candidate
        if isinstance(labels, pd.Index):
            return labels
    return None


def order_of(name: str, given: pd.Index, labels: pd.Index, *, extra: bool = False) -> Indices:
    """Where each of `labels` stands in `given`, which may hold others too if `extra`."""
    if given.equals(labels):
        return np.arange(len(labels))
    for index in (given, labels):
        if index.has_duplicates:
            twice = index[index.duplicated()].tolist()[0]
            raise InputError(f"{name} cannot be matched by label, as {twice!r} occurs twice: rename one.")
    order = given.get_indexer(labels)
    if (order < 0).any():
        raise InputError(f"{name} has no entry for {labels[order < 0].tolist()[0]!r}: add one.")
    if len(given) > len(labels) and not extra:
        unknown = given.difference(labels, sort=False).tolist()[0]
        raise InputError(f"{name} has an entry for {unknown!r}, which the other inputs lack: remove it.")
    return order


def aligned(name: str, values: Any, labels: pd.Index | None, *, extra: bool = False) -> Any:
    """Put labelled `values` in the order of `labels`, so that rows are never matched by position."""
    if isinstance(values, dict):
        values = pd.Series(values)
    if labels is None or not isinstance(values, pd.Series | pd.DataFrame):
        return values
    return values.iloc[order_of(name, values.index, labels, extra=extra)]


def positions(name: str, members: Iterable[Any], labels: pd.Index | None, n: int) -> Mask:
    """Mark `members`: labels if there are any, else positions."""
    members = [members] if isinstance(members, str) or np.isscalar(members) else list(members)
    index = pd.RangeIndex(n) if labels is None else labels
    for member in members:
        if isinstance(member, bool | np.bool_) or member not in index:
            hint = f"use positions from 0 to {n - 1}" if labels is None else "check its spelling"
            raise InputError(f"{name} names {member!r}, which is not an asset: {hint}.")
    return np.asarray(index.isin(members)) if members else np.zeros(n, dtype=bool)

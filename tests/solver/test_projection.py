import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import nearest_by_enumeration

import ssal

# Quarters make ties common, and exact in floating point.
quarters = st.integers(-8, 8).map(lambda k: k / 4)
entries = st.tuples(quarters, quarters | st.just(-np.inf), quarters | st.just(np.inf))


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(entries, min_size=1, max_size=6), st.integers(0, 7))
def test_projection_is_the_nearest_point_of_y(rows, K):
    w, first, second = np.array(rows).T
    a, b = np.minimum(first, second), np.maximum(first, second)
    y = ssal.project(w, K, a, b)
    held = y != 0
    assert held.sum() <= K
    assert np.all((a <= y)[held] & (y <= b)[held])
    assert np.sum((y - w) ** 2) == nearest_by_enumeration(w, K, a, b)
    assert np.array_equal(ssal.project(y, K, a, b), y)


def test_ties_go_to_the_lower_index():
    assert ssal.project([1, 2, 1, 1, 1], 3, 0, 5).tolist() == [1, 2, 1, 0, 0]


def test_a_score_of_zero_switches_on_as_in_the_paper():
    assert ssal.project([0.5, 0.49], 2, 1, 2).tolist() == [1, 0]


def test_the_ranking_is_by_score_and_not_by_size():
    assert ssal.project([3, 2], 1, 0, [0.1, 5]).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, np.nan], 1, 0, 1), r"w\[1\] is NaN"),
        (([1, 2], -1, 0, 1), "K must be at least 0"),
        (([1, 2], 1.5, 0, 1), "K must be a whole number"),
        (([1, 2], 1, [0, 3], 1), r"a\[1\] = 3 and b\[1\] = 1"),
        (([1, 2], 1, [0, 0, 0], 1), r"a has shape \(3,\)"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ssal.InputError, match=words):
        ssal.project(*arguments)


@pytest.mark.parametrize("seed", range(100))
def test_projection_with_a_least_count_is_the_nearest_point(seed):
    rng, n = np.random.default_rng(seed), 6
    w, side = rng.integers(-8, 9, n) / 4, rng.choice([-1, 0, 1, 1, 1], n)  # a side of 0 is excluded
    a, b = np.sort(side[:, None] * rng.integers(1, 6, (n, 2)) / 4).T
    required = (side != 0) & (np.arange(n) < seed % 2)
    fewest = int(rng.integers(1, max(np.count_nonzero(side), 1) + 1))
    K = int(rng.integers(fewest, n + 1))
    y = ssal.SparseSet(K, a, b, required, fewest).project(w)
    options = [on * np.clip(w, a, b) for on in itertools.product([0, 1], repeat=n)]
    options = [x for x in options if fewest <= np.count_nonzero(x) <= K and x[required].all()]
    assert any(np.array_equal(x, y) for x in options)
    assert np.sum((y - w) ** 2) == min(np.sum((x - w) ** 2) for x in options)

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

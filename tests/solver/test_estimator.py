import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator

import ssal
from ssal.problems.recovery import checks

RNG = np.random.default_rng(0)
X = (RNG.normal(size=(90, 8)) + RNG.uniform(0, 100, 8)) * 10.0 ** np.arange(-4, 4)
Y = 1e4 + X[:, [0, 3, 7]] @ [2e4, -30, 1e-3] + 0.2 * RNG.normal(size=90)


def test_it_passes_scikit_learns_checks():
    outcomes = check_estimator(ssal.SparseRegression(3), on_skip=None)
    assert sum(outcome["status"] == "passed" for outcome in outcomes) > 40


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_the_intercept_takes_no_place(fit_intercept):
    model = ssal.SparseRegression(2, fit_intercept=fit_intercept).fit(X, Y)
    standard = X / X.std(axis=0)
    parts = (standard[:, pair] for pair in itertools.combinations(range(8), 2))
    best = max(LinearRegression(fit_intercept=fit_intercept).fit(part, Y).score(part, Y) for part in parts)
    assert model.score(X, Y) == pytest.approx(best)
    assert len(model.support_) == 2
    assert model.proven_
    assert (model.intercept_ != 0) == fit_intercept


def test_a_grid_search_chooses_k():
    search = GridSearchCV(ssal.SparseRegression(1), {"K": [0, 1, 2, 3, 8]}).fit(X, Y)
    assert search.best_estimator_.support_.tolist() == [0, 3, 7]


def test_bounds_go_by_name_and_a_constant_column_stays_out():
    table = pd.DataFrame(X, columns=list("abcdefgh")).assign(same=0.1)
    floors = pd.Series(-np.inf, table.columns[::-1]).mask(lambda s: s.index == "d", -5)
    model = ssal.SparseRegression(9, a=floors).fit(table, Y)
    assert model.coef_[3] == -5
    assert model.coef_[-1] == 0
    assert model.predict(table).mean() == pytest.approx(Y.mean())


@pytest.mark.parametrize("most_entries", [checks.MAX_ENTRIES, 100])
def test_sparse_features_give_the_dense_answer(most_entries, monkeypatch):
    rng = np.random.default_rng(1)
    features = sparse.random(200, 40, 0.2, "csr", random_state=rng)
    y = 5 + features[:, :3] @ np.array([1, -2, 3]) + 0.01 * rng.normal(size=200)
    dense = ssal.SparseRegression(3).fit(features.toarray(), y)
    monkeypatch.setattr(checks, "MAX_ENTRIES", most_entries)
    model = ssal.SparseRegression(3).fit(features, y)
    np.testing.assert_allclose(model.coef_, dense.coef_)
    assert model.intercept_ == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"K": 1.5}, "whole number"),
        ({"K": 1, "a": 2, "b": 1}, "lower a"),
        ({"K": 1, "fit_intercept": "no"}, "True"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(ssal.InputError, match=words):
        ssal.SparseRegression(**options).fit(X, Y)

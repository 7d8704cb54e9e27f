"""`SparseRegression`: sparse least squares as a scikit-learn regressor. Importing this loads scikit-learn."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ssal.errors import InputError
from ssal.problems.recovery.intercept import Centred
from ssal.problems.recovery.problem import SparseRecovery
from ssal.solver import solve


class SparseRegression(RegressorMixin, BaseEstimator):
    """Least squares with at most K nonzero coefficients, each in [a, b].

    K              the most features to use. The intercept is free, and takes none of the K places.
    a, b           numbers, or one for each feature; a Series or a dict is matched to the columns' names
    fit_intercept  False fits through the origin

    After `fit` it has `coef_`, `intercept_`, `support_` (the positions of the features in use),
    and `proven_` (whether no other choice of features fits better).
    """

    def __init__(self, K: int, a: Any = -np.inf, b: Any = np.inf, fit_intercept: bool = True) -> None:
        self.K, self.a, self.b, self.fit_intercept = K, a, b, fit_intercept

    def fit(self, X: Any, y: Any) -> Self:
        if not isinstance(self.fit_intercept, bool | np.bool_):
            raise InputError(f"fit_intercept must be True or False, not {self.fit_intercept!r}.")
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True)
        centred = Centred.of(X, y) if self.fit_intercept else Centred(X, y, np.zeros(X.shape[1]), 0.0)
        labels = pd.Index(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None
        result = solve(SparseRecovery(centred.A, centred.observations, self.K, self.a, self.b, labels=labels))
        self.coef_ = np.array(result.x)
        self.intercept_ = centred.intercept(self.coef_)
        self.support_, self.proven_ = result.support, result.proven
        return self

    def predict(self, X: Any) -> Any:
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", reset=False)
        return X @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

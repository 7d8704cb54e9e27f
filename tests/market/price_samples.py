"""Made-up prices, and the ways of handing them to the reader."""

import io

import numpy as np
import pandas as pd

DAYS = pd.bdate_range("2024-01-08", periods=30)
WALKS = np.exp(np.random.default_rng(1).normal(0, 0.01, (30, 3)).cumsum(axis=0))
PRICES = pd.DataFrame((WALKS * [1500, 20, 110]).round(2), DAYS.rename("Date"), ["Nestlé", "LOW", "NA"])
RETURNS = PRICES.pct_change().iloc[1:]


def upload(content, name="prices.csv"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def assert_same(actual, expected=PRICES):
    assert sorted(actual.columns) == sorted(expected.columns)
    assert list(actual.index) == list(expected.index)
    np.testing.assert_allclose(actual[expected.columns], expected, rtol=1e-9)

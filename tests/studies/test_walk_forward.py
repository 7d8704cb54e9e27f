import numpy as np
import pytest

from ssal import InputError
from ssal.market import bundled_index, bundled_prices, bundled_sectors
from ssal.studies.goals import Goal
from ssal.studies.walk_forward import EQUAL, INDEX, SPARSE, UNLIMITED, walk_forward

PRICES, SP500 = bundled_prices().loc["2016":"2021"].iloc[:, :8], bundled_index()
LIMITS = {"K": 3, "a": 0.05, "window": 104, "every": 40}


@pytest.mark.parametrize(
    "goal", [Goal("target", target=0.2), Goal("track"), Goal("sharpe")], ids=lambda goal: goal.kind
)
def test_changing_later_prices_changes_no_earlier_weights(goal):
    limits = LIMITS | {"max_turnover": 0.6, "trading_cost": 0.002}
    first = walk_forward(PRICES, goal, SP500, **limits)
    day, rng = first.turnover.index[2], np.random.default_rng(0)
    prices, index = PRICES.copy(), SP500.copy()
    for table in prices, index:
        table[table.index > day] *= rng.uniform(0.7, 1.4, table[table.index > day].shape)
    prices.loc[prices.index > day, first.weights[SPARSE].loc[day].idxmax()] = np.nan
    prices["NEW"] = PRICES.iloc[:, 0][PRICES.index > day] ** 0.5
    second = walk_forward(prices, goal, index, **limits)
    for name, weights in first.weights.items():
        np.testing.assert_allclose(second.weights[name].loc[:day, PRICES.columns], weights[:day], atol=1e-12)
        assert not np.allclose(second.weights[name][PRICES.columns].iloc[3:], weights.iloc[3:])
    np.testing.assert_allclose(second.growth[:day], first.growth[:day])


def test_growth_follows_from_weights_drift_and_costs():
    done = []
    limits = LIMITS | {"max_turnover": 0.3, "trading_cost": 0.01}
    test = walk_forward(PRICES, Goal(), SP500, on_progress=lambda share, day: done.append(share), **limits)
    assert done == sorted(done)
    assert (done[0], done[-1], len(done)) == (0, 1, len(test.turnover) + 1)
    for name, table in test.weights.items():
        value, x = 1.0, np.zeros(8)
        for day, returns in PRICES.pct_change().loc[table.index[0] :].iterrows():
            gain = x @ returns
            value, x = value * (1 + gain), x * (1 + returns) / (1 + gain)
            assert test.growth.loc[day, name] == pytest.approx(value)
            if day in table.index:
                traded, x = (table.loc[day] - x).abs().sum(), table.loc[day]
                assert test.turnover.loc[day, name] == pytest.approx(traded)
                value *= 1 - 0.01 * traded
    assert test.turnover[SPARSE].iloc[1:].max() == pytest.approx(0.3)
    assert test.summary.loc[SPARSE, "holdings"] <= 3 < test.summary.loc[UNLIMITED, "holdings"]
    assert (test.weights[EQUAL] == 1 / 8).all(axis=None)
    index = SP500[test.growth.index]
    np.testing.assert_allclose(test.growth[INDEX], index / index.iloc[0])
    gap = test.growth[SPARSE].pct_change() - index.pct_change()
    assert test.summary.loc[SPARSE, "tracking_error"] == pytest.approx(np.sqrt(52 * (gap**2).mean()))


def test_each_fit_sees_its_window_and_no_more():
    test = walk_forward(PRICES, K=1, window=30, every=100)
    for day, weights in test.weights[SPARSE].iterrows():
        assert weights.idxmax() == PRICES.pct_change()[:day].tail(30).var().idxmin()
    assert test.turnover.index[0] == PRICES.index[30]


def test_an_infeasible_window_keeps_its_shares_and_is_marked():
    test = walk_forward(PRICES, Goal("target", target=0.6), K=3, b=0.5, window=52, every=26)
    marked, weights = test.infeasible[SPARSE] != "", test.weights[SPARSE]
    assert list(marked) == [
        PRICES.pct_change()[:day].tail(52).mean().nlargest(2).mean() * 52 < 0.6 for day in marked.index
    ]
    kept = marked & (~marked).cummax()
    assert kept.any()
    assert (~marked & kept.cummax()).any()  # and the test went on
    shares = weights.mul(test.growth[SPARSE][weights.index], axis=0) / PRICES.loc[weights.index]
    np.testing.assert_allclose(shares[kept], shares.shift()[kept])
    assert "60.00% a year" in test.infeasible[SPARSE][kept].iloc[0]
    assert test.summary.loc[SPARSE, "infeasible"] == marked.sum()


def test_late_listings_and_delistings_with_limits_that_name_them():
    prices, (late, gone) = PRICES.copy(), PRICES.columns[:2]
    prices.loc[:"2018-06", late] = prices.loc["2020":, gone] = np.nan
    limits = {"b": [0.5] * 8, "linear_limits": {"score": (np.arange(8), None, 4)}, "must_hold": [late]}
    sectors = {"sectors": bundled_sectors(), "sector_limits": {bundled_sectors()[late]: (None, 0.4)}}
    test = walk_forward(prices, **LIMITS, **limits, **sectors, frequency="weekly")
    assert late in test.infeasible[SPARSE].iloc[0]
    assert test.weights[SPARSE].iloc[0].sum() == 0
    assert test.weights[SPARSE].iloc[-1][late] >= 0.05
    assert test.weights[EQUAL].iloc[-1][gone] == 0
    assert test.growth.notna().all(axis=None)


def test_a_short_can_lose_everything():
    prices = PRICES.iloc[:, :2].copy()
    prices.loc["2019":, prices.columns[0]] *= 50
    test = walk_forward(prices, K=2, a=[-0.5, 1.4], b=[-0.4, 1.5], window=104, every=40)
    assert (test.growth[SPARSE]["2019":] == 0).all()
    assert test.summary.loc[SPARSE, "total_return"] == -1
    assert "Lost everything" in test.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"window": 400}, "shorter window"),
        ({"every": 0}, "every"),
        ({"exclude": ["NOPE"]}, "NOPE"),
        ({"current": {"KO": 1}}, "from cash"),
        ({"goal": Goal("track")}, "needs an index"),
    ],
)
def test_a_slip_ends_the_test_at_once(changes, message):
    with pytest.raises(InputError, match=message):
        walk_forward(PRICES, **LIMITS | changes)

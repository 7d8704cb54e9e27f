"""Goals, rebalancing, shorts and the walk-forward test, from a link to the answer and its snippet."""

import re

import numpy as np
import pandas as pd
import pytest

import ssal
from pages.market.dataset import read_upload
from pages.market.sources import BundledMarket
from pages.portfolio.account import read_account
from pages.portfolio.scenario import PortfolioScenario
from pages.tuning.scenario_map import MapPlan
from ssal.market import bundled_index, bundled_prices
from ssal.studies.experiment_file import EXPERIMENT_FILE, Experiment
from ssal.studies.walk_forward import SPARSE

PRICES = bundled_prices()
RETURNS = PRICES.pct_change().iloc[1:]
FEW = {"market.stocks": "AAPL,GE,JNJ,KO,MSFT,UNH,XOM", "portfolio.K": 3, "portfolio.b": 60}
TODAY = "\n".join(f"{ticker} 5" for ticker in PRICES)


def link(**settings):
    return {f"portfolio.{name}": value for name, value in settings.items()}


def answer(visitor):
    assert ":red[✗]" not in visitor.text
    return visitor.job("portfolio").result.answer.x.reindex(PRICES.columns, fill_value=0.0)


def press(visitor, label):
    next(b for b in visitor.app.button if re.search(label, b.label.replace("\\", ""))).click()
    visitor.app.run()
    return visitor.settle()


def executed(code, visitor, folder, monkeypatch):
    monkeypatch.chdir(folder)
    saved = Experiment("portfolio", {}, visitor.app.session_state["ssal"].tables)
    (folder / EXPERIMENT_FILE).write_text(saved.to_json())
    exec(code, names := {})
    return names


@pytest.mark.parametrize(
    "settings",
    [
        link(goal="least-risk", min_holdings=3),
        link(goal="sharpe", risk_free=3, current="ko 50\nxom 50", trading_cost=0.5),
        link(goal="most-return", volatility=18),
        link(goal="track", benchmark="column:KO"),
        link(target=8, max_short=50, budget=0, max_gross=120),
        link(goal="sharpe") | {"market.source": "simulated", "market.size": 20},
    ],
    ids=str,
)
def test_the_link_and_the_snippet_carry_the_run(visit, settings, tmp_path, monkeypatch):
    visitor = visit("portfolio", FEW | settings)
    assert {key: visitor.link[key] for key in settings} == {key: str(v) for key, v in settings.items()}
    assert ":red[✗]" not in visitor.text
    job = visitor.job("portfolio")
    result = executed(job.inputs.snippet(), visitor, tmp_path, monkeypatch)["result"]
    pd.testing.assert_series_equal(result.x, job.result.result.x)
    assert result.iterations == job.result.result.iterations


def test_a_poor_run_still_keeps_to_the_volatility():
    aim = PortfolioScenario(goal="most-return", volatility=18, K=3, b=60).aim()
    poor = ssal.solve(aim.problem, ssal.Settings(rho=1e3, max_iter=1), refine=False)
    assert (RETURNS @ poor.x).std() * 52**0.5 > 0.181
    better = aim.no_worse(poor)
    assert (RETURNS @ better.x).std() * 52**0.5 <= 0.18 + 1e-9
    np.testing.assert_array_equal(better.steps[-1].point(20), better.x)


def test_a_neutral_book_is_drawn_checked_and_ordered(visit):
    visitor = visit("portfolio", link(target=8, max_short=30, budget=0) | {"orders.fractional": "on"})
    x, orders = answer(visitor), visitor.table("Order")
    assert x.sum() == pytest.approx(0, abs=1e-8)
    assert (
        visitor.animation("portfolio").charts["weights"].figure["layout"]["yaxis"]["range"][0] < 100 * x.min()
    )
    assert set(orders.index[orders["Order"] == "Sell short"]) == set(x.index[x < 0])
    np.testing.assert_allclose(orders["Cost"].astype(float), 10_000 * x[orders.index], atol=0.006)


def test_too_little_turnover_names_the_least_and_a_button_sets_it(visit):
    visitor = visit("portfolio", link(goal="least-risk", current=TODAY, max_turnover=50))
    assert "selling down to 5 holdings needs a turnover of at least 150%" in visitor.text
    assert "max_turnover" not in visitor.text
    press(visitor, "Raise the cap on turnover to 150%")
    assert (answer(visitor) - 0.05).abs().sum() == pytest.approx(1.5)
    assert (visitor.table("Order")["Order"] == "Sell").sum() >= 15


@pytest.mark.parametrize(
    ("settings", "button"),
    [
        (link(goal="most-return", volatility=5), "Raise the volatility"),
        (link(min_holdings=7), "Lower the minimum count to 5"),
        (link(min_holdings=4, max_short=10), "Drop the minimum count"),
        (link(max_gross=80), "Raise the cap on gross exposure to 100%"),
        (link(goal="track") | {"market.source": "simulated"}, "Seek the least risk"),
    ],
)
def test_a_conflict_has_a_button_that_ends_it(visit, settings, button):
    assert press(visit("portfolio", settings), button).job("portfolio").result


def test_the_last_answer_becomes_todays_holdings(visit):
    visitor = visit("portfolio", link(max_turnover=0, trading_cost=0.1))
    before = answer(visitor)
    np.testing.assert_allclose(answer(press(visitor, "Rebalance from here")), before, atol=1e-9)
    assert set(visitor.table("Order")["Order"]) == {"Keep"}


def test_share_counts_give_the_weights_and_the_worth():
    account = read_account("ko, 100\n\nXOM\t-10\nKO 20", "shares", 500, BundledMarket())
    worth = 120 * PRICES["KO"].iloc[-1] - 10 * PRICES["XOM"].iloc[-1] + 500
    assert account.worth == pytest.approx(worth)
    assert account.current()["XOM"] == pytest.approx(-10 * PRICES["XOM"].iloc[-1] / worth)


@pytest.mark.parametrize(
    ("text", "unit", "named"),
    [
        ("KO 60\nTSLA 40", "weights", "TSLA"),
        ("KO sixty", "weights", "KO sixty"),
        ("KO 1,000", "shares", "KO 1,000"),
        ("KO 5%", "shares", "KO is given in percent"),
        ("KO 5000", "weights", "share counts"),
    ],
)
def test_bad_holdings_are_named(text, unit, named):
    assert named in read_account(text, unit, 0, BundledMarket()).error


def test_a_limit_on_a_column_of_the_asset_table(visit):
    visitor = visit("portfolio", link(linear_limits='{"Score":[30,null]}'))
    assert "not applied] Score" in visitor.text
    scores = pd.Series(np.arange(20.0), PRICES.columns)
    visitor.app.session_state["ssal"].tables["assets"] = scores.to_frame("Score")
    visitor.open("data", {"market.own_table": "on"}).open("portfolio")
    press(visitor, "Lower the floor on Score")
    assert 16 < answer(visitor) @ scores < 19


def test_a_column_of_the_visitors_file_is_tracked_and_tested(visit, tmp_path, monkeypatch):
    content = PRICES.iloc[:300, :5].assign(Market=bundled_index()).to_csv().encode()
    visitor = visit("lessons")
    visitor.app.session_state["ssal"].tables.update(read_upload([("p.csv", content)], {}).tables())
    walk = {"walk.run": "on", "walk.every": "12", "market.source": "upload"}
    visitor.open("portfolio", link(goal="track", benchmark="column:Market", K=3) | walk)
    run = visitor.job("portfolio").result
    gaps = (RETURNS @ answer(visitor) - bundled_index().pct_change()).iloc[1:300]
    assert "Market" not in run.answer.x
    assert f"{100 * np.sqrt(52 * (gaps**2).mean()):.2f}% tracking error" in visitor.text
    assert visitor.job("tracking-against-k").result.dropna().index.tolist() == [3, 4, 5]
    job = visitor.job("walk-forward")
    assert len(visitor.table("Holdings")) == 4
    again = executed(job.inputs.snippet(), visitor, tmp_path, monkeypatch)["test"]
    pd.testing.assert_frame_equal(again.weights[SPARSE], job.result.weights[SPARSE])


def test_a_link_to_a_yahoo_index_fetches_nothing_until_asked(visit, monkeypatch):
    asked = []
    fetch = lambda ticker, dates: (asked.append(ticker) or bundled_index(), [])  # noqa: E731
    monkeypatch.setattr("pages.portfolio.tracking.download_index", fetch)
    visitor = visit("portfolio", FEW | link(goal="track", benchmark="yahoo:SPY"))
    assert "SPY has not been downloaded" in visitor.text
    assert not asked
    assert "tracking error" in press(visitor, "^Download$").text
    assert asked == ["SPY"]


@pytest.mark.parametrize(
    ("page", "settings"),
    [("data", {}), ("frontier", {"frontier.counts": "3"})],
)
def test_the_other_pages_keep_to_the_new_limits(visit, page, settings):
    limits = link(
        goal="sharpe", max_short=20, max_gross=130, current="KO 100", max_turnover=150, trading_cost=0.2
    )
    visitor = visit(page, FEW | limits | settings | link(max_iter=10))
    assert not visitor.app.error
    assert all(job.error is None for job in visitor._jobs())


@pytest.mark.parametrize("goal", ["sharpe", "track"])
def test_a_cell_of_the_tuning_map_is_the_run_of_its_goal(goal):
    scenario = PortfolioScenario(BundledMarket(("AAPL", "GE", "KO", "UNH", "XOM")), K=3, b=60, goal=goal)
    plan = MapPlan.around(scenario, {"rho": (0.2,), "omega": (0.3,)})
    (cell,) = plan.rows(n_jobs=1)
    problem = scenario.problem()
    alone = ssal.solve(problem, scenario.solver.settings(problem), refine=False)
    assert (cell["iterations"], cell["objective"]) == (alone.iterations, pytest.approx(alone.objective))

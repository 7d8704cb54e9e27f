import itertools
import re
import threading

import numpy as np
import pandas as pd
import pytest

import ssal
from pages.frontier import explorer
from pages.frontier.backtest import out_of_sample
from pages.frontier.charts import weights_chart
from pages.frontier.frontier_set import Frontiers, relaxed_frontier, trace_frontiers
from pages.frontier.plane import frontier_chart
from pages.market.dataset import read_upload
from pages.market.sources import OwnMarket
from pages.portfolio.figures import Annual
from pages.portfolio.scenario import PortfolioScenario
from ssal.market.bundled import bundled_prices
from ssal.studies.frontier import efficient_points, frontier_table, single_assets, trace_frontier, tracer

STOCKS = ["AAPL", "JNJ", "KO", "LLY", "WMT"]
SMALL = {"market.stocks": ",".join(STOCKS), "frontier.points": 8, "portfolio.b": 100}


def own(prices):
    return OwnMarket(data=read_upload([("prices.csv", prices.to_csv().encode())], {}))


def least_pair_volatility(target):
    """In annual percent, over a fine grid of every pair of stocks and every single one."""
    returns = bundled_prices()[STOCKS].pct_change().dropna()
    mean, covariance = 5200 * returns.mean().to_numpy(), 52e4 * returns.cov().to_numpy()
    shares = np.r_[0, np.linspace(0.05, 0.95, 20_001), 1][:, None]
    pairs = itertools.combinations(np.eye(len(STOCKS)), 2)
    x = np.vstack([shares * first + (1 - shares) * second for first, second in pairs])
    x = x[x @ mean >= target - 1e-6]
    return np.sqrt(((x @ covariance) * x).sum(axis=1).min())


def test_the_curves_are_optimal_and_a_point_opens_on_the_portfolio_page(visit):
    visitor = visit("frontier", SMALL | {"frontier.counts": "2,4", "frontier.K": 2, "frontier.point": 3})
    job = visitor.job("frontier")
    table = explorer.frontier_export(job.inputs[0], job.result)
    pairs = table[table["K"] == 2]
    pairs = pairs[pairs["Segment"].diff(-1).ne(0) | (pairs.index % 10 == 0)]
    best = [least_pair_volatility(target) for target in pairs["Return (% a year)"]]
    np.testing.assert_allclose(pairs["Volatility (% a year)"], best, atol=2e-3)
    assert (pairs["Lower bound (% a year)"] <= np.array(best) + 1e-6).all()
    np.testing.assert_allclose(pairs.iloc[:, 5:].sum(axis=1), 100)
    assert "not investment advice" in visitor.text
    assert list(visitor.table("Worst fall (%)").index) == [
        "Sparse portfolio",
        "Unconstrained",
        "Equal weights",
    ]

    assert "along whole arcs" in visitor.text
    # A released link counts its point among even marks, here the fourth of eight.
    lowest, highest = table[table["K"] == 2]["Return (% a year)"].agg(["min", "max"])
    assert f"**{least_pair_volatility(lowest + 3 / 7 * (highest - lowest)):.2f}%** volatility" in visitor.text

    held = visitor.table("Weight (%)")["Weight (%)"].astype(float)
    assert set(visitor.table("Shares").index) == set(held.index)
    next(button for button in visitor.app.button if "Portfolio page" in button.label).click()
    assert visitor.settle().app.title[0].value == "Portfolio"
    pd.testing.assert_series_equal(visitor.table("Weight (%)")["Weight (%)"].astype(float), held, atol=0.02)


def test_an_impossible_k_is_explained_beside_the_others(visit):
    link = {"market.source": "simulated", "market.size": 20, "frontier.counts": "2,3", "frontier.points": 5}
    visitor = visit("frontier", link)
    assert "No curve for K = 2" in visitor.text
    assert len(visitor.table("Weight (%)")) == 3
    assert "no price history" in visitor.text
    assert "no share prices" in visitor.text


def test_stopping_keeps_the_curves_found_so_far(visit, monkeypatch):
    visitor, reached, released = visit("data", SMALL), threading.Event(), threading.Event()

    def slowly(*arguments):
        for progress in trace_frontiers(*arguments):
            if progress[2].curves:
                reached.set()
                released.wait(60)
            yield progress

    monkeypatch.setattr(explorer, "trace_frontiers", slowly)
    visitor.app.switch_page(str(explorer.navigation.PAGES["frontier"].path)).run()
    assert reached.wait(60)
    visitor.app.run().button(key="stop:frontier").click().run()
    released.set()
    assert any(button.label == "Stopped. Run again" for button in visitor.settle().app.button)
    assert list(visitor.job("frontier").partial.curves) == [3]
    assert len(visitor.table("Weight (%)")) <= 3


def test_gaps_are_drawn_as_gaps_and_names_stay_text():
    returns = (
        bundled_prices()[STOCKS].rename(columns={"AAPL": "<b>x</b>", "LLY": "%{y}"}).pct_change().dropna()
    )
    problem = ssal.Portfolio(returns.mean(), returns.cov(), K=1)
    singles = tracer.Tracer(problem)
    singles.finished()
    found = Frontiers(single_assets(returns.mean(), returns.cov()), relaxed_frontier(problem)).with_curve(
        1, singles
    )
    chart = frontier_chart(found, {1: "red"}, Annual(52), 0, None, False)
    xs = next(trace["x"] for trace in chart.figure["data"] if trace["name"] == "K = 1")
    assert len(xs) == 6
    assert set(xs[1::2]) == {None}  # single stocks cannot be mixed, so no two are joined
    drawn = str([chart, weights_chart(1, found.curves[1], Annual(52), 10)])
    assert "&lt;b&gt;x" in drawn
    assert "<b>x" not in drawn
    assert "%{y}" not in drawn


def test_the_curves_follow_the_limits_of_the_portfolio_page(visit):
    limits = {"portfolio.max_short": 50, "portfolio.budget": 0, "portfolio.max_gross": 120}
    job = visit("frontier", SMALL | limits | {"frontier.counts": "3", "portfolio.goal": "track"}).job(
        "frontier"
    )
    table = explorer.frontier_export(job.inputs[0], job.result)
    weights = table[table["K"] == 3].iloc[:, 5:]
    np.testing.assert_allclose(weights.sum(axis=1), 0, atol=1e-6)
    assert weights.abs().sum(axis=1).max() == pytest.approx(120)
    assert weights.min().min() == pytest.approx(-50)
    free, limited = (table[table["K"] == K].iloc[:, 1:3].to_numpy().T for K in ("no limit", 3))
    assert free[1, 0] == pytest.approx(0, abs=1e-3)  # holding nothing
    assert (np.interp(free[0], *limited) >= free[1] - 0.01)[free[0] <= limited[0, -1]].all()


def test_a_proof_that_is_cut_short_says_how_far_it_got_and_goes_on(visit, monkeypatch):
    monkeypatch.setattr(explorer, "FIRST_SECONDS", 0)
    monkeypatch.setattr(tracer, "PROOF", (0, 0))
    visitor = visit("frontier", {"frontier.counts": "5"})
    assert "whole arcs" not in visitor.text
    assert re.search(r"Proven optimal: K = 5 at \d+ single returns", visitor.text)
    next(button for button in visitor.app.button if button.label == "Go on").click()
    assert "at every return, along whole arcs" in visitor.settle().text


def test_hovering_gives_the_holdings_and_where_they_change():
    *_, (_, _, found) = trace_frontiers(PortfolioScenario(), [3])
    frontier = found.curves[3].frontier
    data = frontier_chart(found, {3: "red"}, Annual(52), 0, None, False).figure["data"]
    along, changes = (trace for trace in data if trace.get("hovertemplate", "").startswith("<b>K = 3"))

    def held(share):
        x = frontier.weights(frontier.lowest + share * (frontier.highest - frontier.lowest))
        return 100 * x[x != 0]

    assert len(along["text"]) > 240
    for (_, share), text in zip(along["customdata"], along["text"], strict=True):
        shown = {name: float(weight) for name, weight in re.findall(r"([A-Z]+) ([\d.]+)%", text)}
        assert shown == pytest.approx(held(share).to_dict(), abs=0.06)
    assert len(changes["text"]) > 10
    for (_, share), text in zip(changes["customdata"], changes["text"], strict=True):
        before, after = set(held(share).index), set(held(share + 1e-6).index)
        assert set(re.findall(r"(\w+) enters", text)) == after - before
        assert set(re.findall(r"(\w+) leaves", text)) == before - after


def test_later_prices_do_not_change_what_is_bought():
    prices = bundled_prices()[STOCKS]
    changed = prices.copy()
    changed.loc["2019":, "KO"] *= np.linspace(1, 30, len(changed.loc["2019":]))
    first, second = (
        out_of_sample(PortfolioScenario(own(p), K=3), "2018-12-31", 0.6) for p in (prices, changed)
    )
    pd.testing.assert_frame_equal(first.weights, second.weights)
    assert second.growth["Equal weights"].iloc[-1] > 2 * first.growth["Equal weights"].iloc[-1]


def test_no_line_crosses_a_target_whose_point_was_left_out():
    points = efficient_points(trace_frontier(PortfolioScenario(K=20, a=0, b=100).problem(), 6))
    assert frontier_table(points)["segment"].tolist() == [0] * 6
    assert frontier_table([*points[:2], *points[3:]])["segment"].tolist() == [0, 0, 1, 1, 1]

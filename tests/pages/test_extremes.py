"""Every control at each of its ends must solve, with every check met, unless it is listed here."""

import pytest

from pages.shell.parameters import registry

# The sweeps run at their smallest, since it is the other settings that are on trial.
SMALL_MAP = {"tuning.detail": "coarse", "tuning.max_iter": 10}
FEW_STOCKS = {"market.stocks": "AAPL,KO,LLY,UNH", "portfolio.max_iter": 40}
PLACES = {
    "signal": ("signal_recovery", {"signal.max_iter": 40}),
    "portfolio": ("portfolio", {"portfolio.max_iter": 40}),
    "portfolio.specific_cap": ("portfolio", {"market.model": "sector"}),
    "portfolio.volatility": ("portfolio", FEW_STOCKS | {"portfolio.goal": "most-return"}),
    "portfolio.risk_free": ("portfolio", FEW_STOCKS | {"portfolio.goal": "sharpe"}),
    "portfolio.goal": ("portfolio", FEW_STOCKS),
    "portfolio.benchmark": ("portfolio", FEW_STOCKS | {"portfolio.goal": "track"}),
    "portfolio.budget": ("portfolio", {"portfolio.max_short": 50, "portfolio.b": 100, "portfolio.target": 0}),
    "portfolio.cash": ("portfolio", {"portfolio.current": "KO 10", "portfolio.current_unit": "shares"}),
    "orders": ("portfolio", {}),
    "walk": ("portfolio", FEW_STOCKS | {"walk.run": "on", "market.start": "2019-06-01", "walk.every": "12"}),
    "market": ("data", {}),
    "market.size": ("portfolio", {"market.source": "simulated"}),
    "market.seed": ("data", {"market.source": "simulated"}),
    "market.first_day": ("data", {"market.source": "yahoo"}),
    "market.last_day": ("data", {"market.source": "yahoo"}),
    "frontier": ("frontier", {"frontier.points": 5, "frontier.counts": "3"}),
    "plane": ("how_it_works", {}),
    "ystep": ("how_it_works", {}),
    "lessons": ("lessons", {}),
    "applications": ("applications", {"subset.largest": 2}),
    "picture": ("applications", {"applications.show": "picture", "picture.max_iter": 20}),
    "own": ("applications", {"applications.show": "own", "own.values": "bounded", "own.max_iter": 20}),
    "subset": ("applications", {"applications.show": "subset", "subset.largest": 2}),
    "commitment": ("applications", {"applications.show": "commitment", "commitment.max_iter": 10}),
    "tuning": ("tuning", SMALL_MAP | {"phase.n": 20, "phase.trials": 1}),
    "phase": ("tuning", {"tuning.view": "phase", "phase.n": 20, "phase.trials": 1}),
    "experiments": ("experiments", {"experiments.size": "full"}),  # the full size waits for its button
}
for span, axis, view in [
    ("growth", "growth", "portfolio"),
    ("holdings", "K", "portfolio"),
    ("smallest_holding", "a", "portfolio"),
    ("largest_holding", "b", "portfolio"),
    ("spikes", "K", "signal"),
    ("smallest_spike", "a", "signal"),
    ("largest_spike", "b", "signal"),
]:
    for end in ("from", "to"):
        PLACES[f"tuning.{span}_{end}"] = ("tuning", SMALL_MAP | {"tuning.up": axis, "tuning.view": view})

# Ends that contradict another setting, with words that the reason must have.
REFUSED = {
    "signal.n=16": "20 spikes do not fit",
    "signal.sparsity=1000": "1000 spikes do not fit",
    "signal.a=100": "lower a or raise b",
    "own.a=1000000000000": "lower a or raise b",
    "own.b=-1000000000000": "lower a or raise b",
    "commitment.demand=1000000": "lower the demand",
    "commitment.demand=1": "change the demand",
    "commitment.K=1": "raise K",
    "market.start=2100-01-01": "0 prices",
    "market.end=1900-01-01": "0 prices",
    "market.frequency=daily": "prices are weekly",
    "portfolio.a=100": "lower a or raise b",
    "portfolio.b=0.5": "lower a or raise b",
    "portfolio.volatility=0": "too little",
    "portfolio.risk_free=100": "beats the risk-free rate",
    "portfolio.benchmark=yahoo:^GSPC": "press Download",
    "portfolio.benchmark=": "Choose another",
    "portfolio.current=KO": "not a ticker and a number",
    "portfolio.cash=-1000000000000": "have no weights",
    "portfolio.trading_cost=20": "after trading costs",
    "portfolio.min_holdings=200": "minimum count",
    "portfolio.max_gross=0": "gross exposure",
    "walk.window=100": "Shorten the window",
    "portfolio.K=1": "raise K",
    "portfolio.target=10000": "lower the target",
    'portfolio.sector_limits={"Energy":[100.0,null]}': "lower the target",
    "frontier.fit_until=1900-01-01": "0 dates to fit",
    "frontier.fit_until=2100-01-01": "0 to test",
    "tuning.across=omega": "Both axes",
    "tuning.up=rho": "Both axes",
}
# Links on which nothing is solved until the visitor brings data or presses a button.
WAITING = {"market.source=upload", "market.source=yahoo", "experiments.size=full"}

CASES = [
    (key, parameter.encode(value))
    for key, parameter in registry().items()
    for value in dict.fromkeys(parameter.extremes())
    if value != parameter.default
]


@pytest.mark.parametrize(("key", "text"), CASES)
def test_an_extreme_solves_or_is_refused_for_its_known_reason(visit, key, text, monkeypatch):
    monkeypatch.setattr("pages.tuning.phase.RATIOS", (0.1, 0.5, 0.9))  # the grid's corners and middle
    monkeypatch.setattr("pages.tuning.phase.SIZE", 9)
    page, link = PLACES.get(key) or PLACES[key.partition(".")[0]]
    visitor = visit(page, link | {key: text})  # fails by itself on a traceback or a hang
    assert key in {parameter.key for parameter in visitor.app.session_state["ssal"].used}
    assert "The default is used" not in visitor.text
    assert ":red[✗]" not in visitor.text
    if reason := REFUSED.get(f"{key}={text}"):
        assert visitor.app.error
        assert reason in visitor.text
        return
    assert [error.value for error in visitor.app.error] == []
    if not WAITING & {f"{name}={value}" for name, value in (link | {key: text}).items()}:
        assert visitor.app.get("bidi_component"), "no chart"


def test_each_listed_refusal_is_an_extreme():
    assert set(REFUSED) <= {f"{key}={text}" for key, text in CASES}

import itertools
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import ssal
from pages.shell.messages import UNEXPECTED
from ssal.locations import APP_ROOT
from ssal.market.bundled import bundled_prices
from ssal.studies.experiment_file import Experiment

RUNS = [("portfolio", "portfolio"), ("signal_recovery", "signal")]


@pytest.mark.parametrize(("page", "job"), [*RUNS, ("home", "home")])
def test_the_default_run_is_worth_watching(visit, page, job):
    run = visit(page).job(job).result
    assert run.result.status is ssal.Status.CONVERGED
    assert 15 <= run.result.iterations <= 80
    assert run.trace.table().query("k > 1").entered.sum() >= 2


def test_app_py_also_runs_as_a_plain_script():
    app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=60).run()
    assert not app.exception
    assert app.title[0].value.startswith("Choose a few")


def test_the_portfolio_on_screen_is_the_optimum_in_annual_percent(visit):
    stocks = ["AAPL", "HD", "JNJ", "KO", "WMT"]
    link = {"market.stocks": ",".join(stocks), "market.start": "2015-01-01", "portfolio.K": 3}
    visitor = visit("portfolio", link | {"portfolio.a": 10, "portfolio.b": 50, "portfolio.target": 16})
    returns = bundled_prices().loc["2015":, stocks].pct_change().dropna()
    volatilities = []
    for trio in itertools.combinations(stocks, 3):
        x, chosen = cp.Variable(3), returns[list(trio)]
        limits = [cp.sum(x) == 1, x >= 0.1, x <= 0.5, 52 * chosen.mean().to_numpy() @ x >= 0.16]
        variance = cp.Problem(cp.Minimize(cp.quad_form(x, 52e4 * chosen.cov().to_numpy())), limits).solve()
        volatilities.append(np.sqrt(variance))
    shown = {metric.label: float(metric.value.rstrip("%")) for metric in visitor.app.metric}
    assert shown["After the finishing step"] == pytest.approx(min(volatilities), abs=0.006)
    assert shown["No portfolio can beat"] <= min(volatilities) <= shown["Volatility: SSAL alone"] + 0.006
    assert visitor.table("Weight (%)")["Weight (%)"].astype(float).sum() == pytest.approx(100, abs=0.015)
    assert visitor.proof == "✓ Proven optimal"
    assert "✗" not in visitor.text


def test_an_impossible_request_is_explained_and_can_be_corrected(visit):
    visitor = visit("portfolio", {"portfolio.K": 3, "portfolio.b": 30})
    assert "raise K to 4" in visitor.text
    assert not visitor.app.metric
    visitor.control("portfolio.K").set_value(4)
    assert visitor.settle().app.metric
    assert not visitor.app.error


def test_the_highest_target_is_given_in_annual_percent_and_can_be_reached(visit):
    best = 5200 * bundled_prices().pct_change().mean().nlargest(3).to_numpy() @ [0.4, 0.4, 0.2]
    advice = np.floor(100 * best) / 100
    assert f"lower the target to {advice:g}%" in visit("portfolio", {"portfolio.target": 35}).text
    assert visit("portfolio", {"portfolio.target": advice}).app.metric


def test_a_cycling_run_says_so_and_suggests_a_change(visit):
    text = visit("portfolio", {"portfolio.growth": 1}).text
    assert "Cycling" in text
    assert "Raise ρ" in text


@pytest.mark.parametrize(("page", "job"), RUNS)
@pytest.mark.parametrize("preset", ["Paper", "Tuned"])
def test_presets_are_the_librarys_settings(visit, page, job, preset):
    visitor = visit(page)
    key = f"{page}:SSAL's settings"
    visitor.control(key).set_value(preset)
    run = visitor.settle().job(job).result
    assert vars(run.settings) == pytest.approx(vars(getattr(ssal.Settings, preset.lower())(run.problem)))
    assert visitor.control(key).value == preset


def test_stocks_are_picked_by_company_and_sector_and_eased_limits_come_back(visit):
    visitor = visit("portfolio")
    assert "KO · Coca-Cola · Consumer Staples" in visitor.control("market.stocks").options
    visitor.control("market.stocks").set_value(["KO"])
    assert "b is now 100%" in visitor.settle().text
    assert visitor.table("Company")["Company"].to_dict() == {"KO": "Coca-Cola"}
    visitor.control("market.stocks").set_value(["KO", "AAPL", "HD"])
    assert visitor.settle().link == {"market.stocks": "KO,AAPL,HD"}


def test_typing_your_own_tickers_is_one_step_away(visit):
    visitor = visit("portfolio")
    next(button for button in visitor.app.button if "own tickers" in button.label).click().run()
    assert [box.label for box in visitor.app.text_area] == ["Tickers"]


def test_other_methods_are_compared(visit):
    table = visit("signal_recovery", {"signal.compare": "pd,omp,lasso"}).table("MSE")
    assert list(table.index) == ["SSAL", "Penalty decomposition", "OMP", "Non-negative lasso"]
    assert float(table.loc["SSAL", "MSE"]) < 1e-3


@pytest.mark.parametrize(
    ("page", "job", "link"),
    [
        ("portfolio", "portfolio", {"market.stocks": "KO,HD,PG,MSFT,WMT,LLY", "market.end": "2020-06-30"}),
        ("portfolio", "portfolio", {"market.source": "simulated", "portfolio.start": "random"}),
        ("signal_recovery", "signal", {"signal.sensing": "dct", "signal.seed": 3, "signal.rho": 1.2345678}),
    ],
)
def test_the_snippet_and_the_link_reproduce_the_run(visit, page, job, link):
    visitor = visit(page, link)
    visitor.app.session_state["open:snippet"] = True
    namespace = {}
    exec(visitor.app.run().code[0].value, namespace)
    shown = visitor.job(job).result.result
    for again in (namespace["result"], visit(page, visitor.link).job(job).result.result):
        assert again.iterations == shown.iterations
        np.testing.assert_allclose(again.x, shown.x, atol=1e-12)


def test_bad_link_values_fall_back_with_a_note(visit):
    bad = {"portfolio.K": "2.5", "portfolio.rho": "nan", "market.start": "soon", "colour": "red"}
    visitor = visit("portfolio", bad | {"portfolio.target": "17.123456789"})
    assert all(key in visitor.text for key in bad)
    assert visitor.link == visit("portfolio").link | {"portfolio.target": "17.123456789"}


def test_settings_survive_a_change_of_page_and_belong_to_one_visitor(visit):
    first = visit("portfolio", {"portfolio.rho": 7})
    first.open("signal_recovery", {"signal.rho": 3}).open("portfolio")
    assert first.control("portfolio.rho").value == 7
    assert first.link["signal.rho"] == "3"
    assert visit("portfolio").control("portfolio.rho").value != 7


def test_loading_an_experiment_opens_its_page_and_a_bad_file_changes_nothing(visit):
    visitor = visit("portfolio", {"portfolio.K": 4})
    visitor.app.file_uploader[0].set_value(("notes.json", b"[1, 2]", "application/json"))
    assert "not an experiment file" in visitor.settle().text
    assert visitor.link["portfolio.K"] == "4"

    saved = Experiment("signal_recovery", {"signal.K": "25"}, {"prices": bundled_prices().head()}).to_json()
    visitor.app.file_uploader[0].set_value(("saved.json", saved.encode(), "application/json"))
    assert visitor.settle().app.title[0].value == "Signal recovery"
    assert visitor.job("signal").result.problem.K == 25
    assert "portfolio.K" not in visitor.link
    assert len(visitor.app.session_state["ssal"].tables["prices"]) == 5


def test_an_unexpected_error_becomes_a_sentence(visit, monkeypatch):
    visitor = visit("portfolio")
    monkeypatch.setattr("pages.portfolio.run.holdings", lambda *_: 1 / 0)
    visitor.app.run()
    assert not visitor.app.exception
    assert UNEXPECTED in visitor.text


def test_the_first_pages_wait_for_no_heavy_library():
    code = """
import sys
from pages.portfolio import run as portfolio_run, sidebar
from pages.portfolio.scenario import PortfolioScenario
from pages.shell import jobs, main
from pages.signal_recovery import run as signal_run, sidebar
from pages.signal_recovery.scenario import SignalScenario
jobs._jobs = dict
portfolio = portfolio_run.start_portfolio("", PortfolioScenario())
for job in portfolio, signal_run.start_signal("", SignalScenario()):
    assert job.wait(120) and job.result
print(sorted({"cvxpy", "sklearn", "yfinance", "pyscipopt"} & set(sys.modules)))
"""
    finished = subprocess.run([sys.executable, "-c", code], cwd=APP_ROOT, capture_output=True, text=True)
    assert finished.stdout.strip() == "[]", finished.stderr

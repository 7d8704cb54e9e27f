import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from sklearn.linear_model import LinearRegression

import ssal
from pages.applications.commitment.scenario import CommitmentScenario, example_generators
from pages.applications.own_signal.scenario import OwnScenario, example_table
from pages.applications.picture.scenario import PictureScenario
from pages.applications.scenario import Table
from ssal.studies.examples import own_signal
from ssal.studies.examples.picture import star_field
from ssal.studies.examples.subset import Regression, diabetes, path_table, r_squared, subset_path
from ssal.studies.experiment_file import Experiment


def solved(scenario):
    problem = scenario.problem()
    return ssal.solve(problem, scenario.solver.settings(problem))


def test_the_star_field_comes_back_only_with_enough_measurements():
    lit = np.flatnonzero(star_field())
    assert np.array_equal(solved(PictureScenario()).support, lit)
    assert np.isin(solved(PictureScenario(share=15)).support, lit).mean() < 0.5


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_signal_is_recovered_in_any_unit(unit):
    signal = own_signal.example("signal") * unit
    x = solved(OwnScenario((Table.saved(signal, "s"),), noise=0)).x
    assert x / unit == pytest.approx(signal["signal"].to_numpy() / unit, abs=1e-6)


def test_a_time_axis_is_recognised_and_other_shapes_are_refused():
    assert list(own_signal.as_signal(pd.DataFrame({"t": [0.1, 0.2, 0.3], "v": [0, 5, 0]}))) == [0, 5, 0]
    with pytest.raises(ssal.InputError, match="one column or one row"):
        own_signal.as_signal(pd.DataFrame({"u": [1, 0, 4], "v": [0, 5, 0]}))
    with pytest.raises(ssal.InputError, match="row 2, column v"):
        own_signal.as_signal(pd.DataFrame({"v": [1, np.nan, 0]}))
    with pytest.raises(ssal.InputError, match="transposed"):
        own_signal.given(own_signal.example("matrix").T, own_signal.example("observations"))


@pytest.mark.parametrize("signed", [True, False])
def test_subsets_and_slopes_match_trying_every_subset(signed):
    table = diabetes().iloc[:, 3:] * [1e6, 1, 1e-6, 1, 1, 1, 1, 1]
    X, y = table.iloc[:, :-1], table.iloc[:, -1]
    regression = Regression(table, signed=signed)
    *_, fits = subset_path(regression, 3, seconds=30)
    for K, fit in fits.items():
        standard = (X - X.mean()) / X.std()
        subsets = [standard[list(names)].to_numpy() for names in itertools.combinations(X, K)]
        best = max(LinearRegression(positive=not signed).fit(part, y).score(part, y) for part in subsets)
        assert r_squared(fit.found.objective) == pytest.approx(best, abs=1e-9)
        assert fit.verdict == "optimal"
        intercept, slopes = regression.coefficients(fit.found.x)
        assert 1 - np.mean((y - intercept - X[slopes.index] @ slopes) ** 2) / y.var(ddof=0) == pytest.approx(
            best
        )


def test_an_unfinished_exact_solve_is_not_called_a_proof():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 41)))
    *_, fits = subset_path(Regression(noise), 6, seconds=0)
    assert "did not finish" in path_table(fits)["Check"][6]


def test_blanks_and_constant_columns_are_left_out_and_reported():
    table = pd.DataFrame({"a": [1, 2, 4, np.nan, 8], "flat": 3.0, "void": np.nan, "y": [3, 5, 9, 0, 17]})
    regression = Regression(table)
    intercept, slopes = regression.coefficients(ssal.solve(regression.problem(1)).x)
    assert (intercept, slopes["a"]) == pytest.approx((1, 2))
    assert [note.split()[0] for note in regression.notes] == ["flat", "void", "Rows"]
    with pytest.raises(ssal.InputError, match="must vary"):
        Regression(table, "flat")


def cheapest_dispatch(units, demand):
    """Every running generator has the same marginal cost, as far as its limits allow."""
    low, high, price, rise = units[["Min", "Max", "Price", "Rise"]].to_numpy().T
    if not low.sum() <= demand <= high.sum():
        return np.inf
    marginal = brentq(lambda m: np.clip((m - price) / (2 * rise), low, high).sum() - demand, 0, 1000)
    power = np.clip((marginal - price) / (2 * rise), low, high)
    return price @ power + rise @ power**2


@pytest.mark.parametrize(("demand", "K"), [(1100.0, 4), (300.0, 2), (1500.0, 6)])
def test_commitment_matches_trying_every_fleet(demand, K):
    units = example_generators()
    fleets = (list(on) for size in range(1, K + 1) for on in itertools.combinations(range(len(units)), size))
    result = solved(CommitmentScenario(Table.of(units), demand, K))
    assert result.objective == pytest.approx(min(cheapest_dispatch(units.iloc[on], demand) for on in fleets))
    assert result.x.sum() == pytest.approx(demand, abs=1e-8)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("Min", 400, "Coal 1 has a Min above"),
        ("Min", -1, "negative Min"),
        ("Rise", -1, "not convex"),
        ("Price", np.inf, "row 2, column Price"),
        ("Max", 1e9, "larger units"),
        ("Name", "Hydro", "already used"),
    ],
)
def test_a_bad_generator_is_named(column, value, message):
    units = example_generators()
    units.loc[1, column] = value
    with pytest.raises(ssal.InputError, match=message):
        CommitmentScenario(Table.of(units)).problem()


@pytest.mark.parametrize(("demand", "message"), [(2000.0, "1420 MW.*raise K"), (5.0, "lower a Min")])
def test_an_impossible_demand_is_explained(demand, message):
    with pytest.raises(ssal.InfeasibleError, match=message):
        CommitmentScenario(Table.of(example_generators()), demand).problem()


def test_snippets_reproduce_their_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = {name: 3 * own_signal.example(name) for name in ("matrix", "observations")}
    (tmp_path / "ssal-experiment.json").write_text(Experiment("applications", {}, tables).to_json())
    for scenario in [
        PictureScenario(seed=3),
        OwnScenario((example_table("signal"),), sensing="dct", values="nonnegative"),
        OwnScenario(tuple(Table.saved(table, name) for name, table in tables.items())),
        CommitmentScenario(Table.of(example_generators()), 800.0, 3),
    ]:
        scope, expected = {}, solved(scenario)
        exec(scenario.snippet(), scope)
        assert scope["result"].iterations == expected.iterations
        assert scope["result"].objective == pytest.approx(expected.objective)

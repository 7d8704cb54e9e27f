"""Parameters, experiment files and traces: what a run is rebuilt from."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pages.market import settings as market
from pages.portfolio import settings as portfolio
from pages.runs.trace import Trace
from pages.shell.parameters import Number, registry
from pages.shell.text import number
from ssal.errors import InputError
from ssal.method import Iterate
from ssal.studies.experiment_file import Experiment, read_experiment

quick = settings(max_examples=100, deadline=None, derandomize=True)


def test_every_default_extreme_and_stop_survives_a_link():
    for parameter in registry().values():
        stops = parameter.stops() if isinstance(parameter, Number) and parameter.slider else []
        for value in [parameter.default, *parameter.extremes(), *stops]:
            again = parameter.decode(parameter.encode(value))
            assert (again, type(again)) == (value, type(value)), parameter.key


@quick
@given(st.floats(1e-8, 1e8), st.lists(st.text(min_size=1), unique=True, max_size=4))
def test_any_number_and_any_names_survive_a_link(rho, names):
    for parameter, value in [(portfolio.SOLVER.rho, rho), (market.STOCKS, tuple(names))]:
        assert parameter.decode(parameter.encode(value)) == value


def test_a_key_cannot_be_declared_twice():
    with pytest.raises(ValueError, match="twice"):
        Number("portfolio.K", "Again", "", 1, 1, 2)


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0"), (1500, "1500"), (0.012345, "0.0123"), (1e-10, "1e-10"), (2.5e7, "2.5e7")]
)
def test_numbers_are_short(value, text):
    assert number(value) == text


def test_an_experiment_keeps_its_tables_exactly():
    dates = pd.to_datetime(["2020-01-03", "2020-01-10", "2020-01-17"]).rename("Date")
    tables = {
        "prices": pd.DataFrame(
            {"=1+1": [0.1 + 0.2, np.nan, np.inf], "index": [1 / 3, 2.0, 3.0]}, index=dates
        ),
        "limits": pd.DataFrame(
            {"sector": ["NA", None], "held": [True, False], 7: [1, 2]}, index=["007", "B"]
        ),
    }
    again = read_experiment(Experiment("portfolio", {"portfolio.K": "4"}, tables).to_json())
    assert (again.page, again.settings) == ("portfolio", {"portfolio.K": "4"})
    for name, table in tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table, check_exact=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not an experiment"),
        ({"version": 2}, "version 2"),
        ({"settings": []}, "damaged"),
        ({"tables": {"prices": {"columns": [{"values": 3}]}}}, "damaged"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        read_experiment(json.dumps(json.loads(Experiment("home", {}).to_json()) | change))


def test_a_long_trace_keeps_every_step_but_few_iterates():
    trace = Trace()
    for k in range(2001):
        y = np.eye(3)[k % 2]
        trace.record(Iterate(k, y, y, y, 1.0, 0.5, 2.0))
    steps, kept = trace.snapshot()
    assert [step.k for step in steps] == list(range(2001))
    assert trace.table().entered.tolist() == [0] + [1] * 2000
    assert len(kept) < 250
    assert (kept[0].k, kept[-1].k) == (0, 2000)
    assert {it.k % 2 for it in kept[-5:]} == {0, 1}  # the cycle is still visible

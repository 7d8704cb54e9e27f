import numpy as np
import pandas as pd
import pytest

from pages.applications.commitment.scenario import example_generators
from ssal.exports import to_csv
from ssal.studies.examples.own_signal import example
from ssal.studies.experiment_file import Experiment


def send(visitor, label, content, name="data.csv"):
    uploader = next(widget for widget in visitor.app.file_uploader if widget.label == label)
    uploader.set_value((name, content, "text/plain"))
    return visitor.settle()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("picture", "280 of 280 lit pixels"),
        ("own", "10 non-zeros"),
        ("subset", "proven best for 3 of 3"),
        ("commitment", "at a cost of"),
    ],
)
def test_each_application_shows_a_result_at_once(visit, name, words):
    visitor = visit("applications", {"applications.show": name, "subset.largest": 3})
    assert words in visitor.text
    assert not visitor.app.error
    assert not visitor.app.warning
    frames = visitor.animation(name).frames
    assert (frames[0].stage, frames[-1].label) == ("SSAL", "The answer")
    assert visitor.proof == ("✓ Proven optimal" if name in ("subset", "commitment") else None)


def test_an_uploaded_signal_is_counted_and_k_can_follow(visit):
    spikes = "\n".join(["v", *("1.5" if entry in (3, 20, 41) else "0" for entry in range(80))])
    visitor = send(visit("applications", {"applications.show": "own"}), "Signal", spikes.encode())
    assert "Your data: 3 non-zeros" in visitor.text
    next(button for button in visitor.app.button if button.label.startswith("Set K")).click()
    assert visitor.settle().job("own").result.answer.support.tolist() == [3, 20, 41]


def test_uploaded_a_and_observations_are_solved_and_survive_a_bad_file(visit):
    visitor = visit("applications", {"applications.show": "own", "own.kind": "system"})
    assert "still needed" in send(visitor, "Matrix A", to_csv(example("matrix"))).text
    assert "Your data:" in send(visitor, "Observations", to_csv(2 * example("observations"))).text
    x = visitor.job("own").result.result.x
    true_columns = example("matrix").iloc[:, np.flatnonzero(example("signal"))]
    fitted = np.linalg.lstsq(true_columns, 2 * example("observations")["observation"])[0]
    assert x[x != 0].to_dict() == pytest.approx(dict(zip(true_columns, fitted, strict=True)))
    text = send(visitor, "Matrix A", b"a,b\n1,2\n3,oops\n4,5\n6,7\n").text
    assert "'oops' is not a number" in text
    assert "Your data:" in text


def test_columns_in_mixed_units_are_solved_and_played_in_those_units(visit):
    units = 10.0 ** np.random.default_rng(0).integers(-1, 3, example("matrix").shape[1])
    visitor = visit("applications", {"applications.show": "own", "own.kind": "system"})
    send(visitor, "Matrix A", to_csv(example("matrix") * units))
    send(visitor, "Observations", to_csv(example("observations")))
    answer, patches = visitor.job("own").result.answer, visitor.animation("own").frames[-1].patches
    assert patches["signal.data.1.x"] == np.flatnonzero(example("signal")).tolist()
    assert patches["signal.data.1.y"] == pytest.approx(np.asarray(answer.x)[answer.support], abs=2e-3)


def test_an_uploaded_table_is_regressed_and_its_snippet_runs(visit, tmp_path, monkeypatch, capsys):
    rows = "".join(f"p{i},{5 + 2 * i},{i},{i * i % 7}\n" for i in range(12))
    visitor = visit("applications", {"applications.show": "subset", "subset.largest": 1})
    send(visitor, "Your table", f"who,**cost**,<b>size,other\n{rows}".encode())
    assert "Left out column who" in visitor.text
    next(box for box in visitor.app.selectbox if box.label == "Column to predict").set_value("**cost**")
    assert "**cost** ≈ 5 + 2 × <b>size" in visitor.settle().text

    monkeypatch.chdir(tmp_path)
    saved = Experiment("applications", {}, visitor.app.session_state["ssal"].tables)
    (tmp_path / "ssal-experiment.json").write_text(saved.to_json())
    exec(visitor.job("every-k").inputs.snippet(), {})
    assert "<b>size" in capsys.readouterr().out
    exec(visitor.job("subset").inputs.snippet(), {})
    assert "<b>size" in capsys.readouterr().out


def test_an_experiment_carries_the_fleet_even_a_faulty_one(visit):
    settings = {"applications.show": "commitment", "commitment.edited": "on", "commitment.demand": "500"}
    visitor = visit("applications", settings)
    assert "links carry none" in visitor.text
    fleet = example_generators().head(2)
    for table, words in [(fleet.assign(Min=400.0), "Coal 1 has a Min above"), (fleet, "8,740 an hour")]:
        saved = Experiment("applications", settings, {"commitment.generators": table})
        assert words in send(visitor, "Load an experiment", saved.to_json().encode(), "e.json").text
    assert isinstance(visitor.app.dataframe[0].value.index, pd.RangeIndex)  # the editor shows any other kind


def test_a_half_typed_generator_waits_and_the_run_goes_on(visit):
    settings = {"applications.show": "commitment", "commitment.edited": "on"}
    fleet = pd.concat([example_generators(), pd.DataFrame([{"Name": "Wind", "Min": 0.0}])], ignore_index=True)
    saved = Experiment("applications", settings, {"commitment.generators": fleet})
    visitor = send(visit("applications", settings), "Load an experiment", saved.to_json().encode(), "e.json")
    assert "Wind is left out until it has its Max, Price" in visitor.text
    assert visitor.job("commitment").result.problem.n == 8

import itertools

import numpy as np
import pytest

from ssal.exports import to_csv
from ssal.sparse_set import SparseSet
from ssal.studies.applications.commitment import example_generators
from ssal.studies.applications.own_signal import example
from ssal.studies.experiment_file import Experiment
from ssal.studies.teaching.lessons import LESSONS, trials
from ssal.studies.teaching.walk import Walk
from ssal.ui.parameters import teaching
from ssal.ui.teaching.lesson import lesson_animation
from ssal.ui.teaching.plane import plane_animation
from ssal.ui.teaching.y_step import stage_rows


def press(visitor, label):
    next(button for button in visitor.app.button if button.label.startswith(label)).click()
    return visitor.settle()


def send(visitor, label, content, name="data.csv"):
    uploader = next(widget for widget in visitor.app.file_uploader if widget.label == label)
    uploader.set_value((name, content, "text/plain"))
    return visitor.settle()


def test_how_it_works_tells_a_stuck_run_from_a_good_one(visit):
    visitor = visit("how_it_works")
    assert "on the optimum's piece" in visitor.text
    assert list(visitor.table("Stationary")["Stationary"]) == ["yes", "yes", "no"]
    assert list(visitor.table("Sum")["Sum"] == "(0.00, 0.00)") == [True, True, False]
    assert "the wrong piece" in press(visitor, "Gets stuck").text
    assert visitor.link["plane.rho"] == "3"


def test_extremes_of_the_plane_controls_play_with_one_line_lit():
    corners = list(itertools.product(*(parameter.extremes() for parameter in teaching.PLANE)))
    for values in corners[::5]:
        frames = plane_animation(Walk(*values)).frames
        assert all(frame.panel.count('class="lit"') == 1 for frame in frames)


def test_the_opened_y_step_has_the_numbers_of_a_worked_example():
    rows = stage_rows(SparseSet.checked(4, 3, 1, 2), np.array([0.4, 3, 0.6, -1]))
    assert rows[1:] == [
        ["1.00", "2.00", "1.00", "1.00"],
        ["0.20", "−8.00", "−0.20", "3.00"],
        ["3", "1", "2", "4"],
        ["–", "keep", "keep", "–"],
        ["0", "2.00", "1.00", "0"],
    ]


def test_each_lesson_plays_both_runs_to_their_ends():
    for lesson in LESSONS.values():
        last = lesson_animation(lesson).frames[-1]
        for side, trial in enumerate(trials(lesson)):
            assert last.patches[f"{side}convergence.data.0.x"] == [trial.result.iterations]


@pytest.mark.parametrize(("key", "job"), [("large-rho", "portfolio"), ("measurements", "signal")])
def test_a_lesson_opens_as_the_same_run_whatever_was_set_before(visit, key, job):
    earlier = {"portfolio.K": 3, "market.source": "simulated", "signal.n": 64}
    visitor = visit("lessons", {"lessons.lesson": key} | earlier)
    assert LESSONS[key].explanation() in visitor.text
    opened = press(visitor, "Open the left run").job(job).result.result
    assert opened.last.x == pytest.approx(trials(LESSONS[key])[0].result.last.x)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("picture", "280 of 280 lit pixels"),
        ("own", "10 non-zeros"),
        ("subset", "proven best for 3 of 3"),
        ("commitment", "proves that no plan is cheaper"),
    ],
)
def test_each_application_shows_a_result_at_once(visit, name, words):
    visitor = visit("applications", {"applications.show": name, "subset.largest": 3})
    assert words in visitor.text
    assert not visitor.app.error
    assert not visitor.app.warning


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

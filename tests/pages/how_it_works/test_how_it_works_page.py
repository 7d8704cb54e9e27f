import itertools

import numpy as np
import pytest

from pages.how_it_works import settings
from pages.how_it_works.algorithm import pair
from pages.how_it_works.plane import plane_animation
from pages.how_it_works.stationary import balance_table, stationary_charts
from pages.how_it_works.walk import Walk
from pages.how_it_works.y_step import stage_rows
from ssal.sparse_set import SparseSet


def press(visitor, label):
    next(button for button in visitor.app.button if button.label.startswith(label)).click()
    return visitor.settle()


def test_how_it_works_tells_a_stuck_run_from_a_good_one(visit):
    visitor = visit("how_it_works")
    assert "on the optimum's piece" in visitor.text
    assert list(visitor.table("Stationary")["Stationary"]) == ["yes", "yes", "no"]
    assert list(visitor.table("Sum")["Sum"] == "(0.00, 0.00)") == [True, True, False]
    assert "the wrong piece" in press(visitor, "Gets stuck").text
    assert visitor.link["plane.rho"] == "3"
    assert "(ρ = 3) is stuck at A" in visitor.text
    assert visitor.table("Sum")["x"]["A: the run's end"] == "(2.11, 0.00)"
    assert "does not settle" in press(visitor, "Cycles").text


@pytest.mark.parametrize("K", [1, 2])
@pytest.mark.parametrize("a", [0.2, 1.5, 1.8, 2.5])
@pytest.mark.parametrize("rho", [0.25, 3])
def test_each_point_in_the_stationarity_table_is_on_both_charts(K, a, rho):
    walk = Walk(K, a, rho)
    table, charts = balance_table(walk), stationary_charts(walk).charts
    assert list(table["Stationary"]) == ["yes", "yes", "no"]
    plane, valleys = (chart.figure["data"][-3:] for chart in charts.values())
    assert [mark["name"] for mark in plane] == list(table.index)
    assert [pair([mark["x"][0], mark["y"][0]]) for mark in plane] == list(table["x"])
    assert [f"{mark['y'][0]:.3f}" for mark in valleys] == list(table["f"])


def test_extremes_of_the_plane_controls_play_with_one_line_lit():
    corners = list(itertools.product(*(parameter.extremes() for parameter in settings.PLANE)))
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


def test_a_new_rho_sends_its_path_first_and_then_its_shading(visit, monkeypatch):
    visitor, drawn = visit("how_it_works"), []

    def recorded(walk, shaded=None):
        drawn.append((walk.rho, (shaded or walk).rho))
        return plane_animation(walk, shaded)

    monkeypatch.setattr("pages.how_it_works.plane.plane_animation", recorded)
    visitor.control("plane.rho").set_value(3.0).run()
    assert drawn == [(3, 0.8), (3, 3)]

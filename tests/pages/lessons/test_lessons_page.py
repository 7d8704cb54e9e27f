import pytest

from pages.lessons.figures import lesson_animation
from pages.lessons.lessons import LESSONS, trials


def press(visitor, label):
    next(button for button in visitor.app.button if button.label.startswith(label)).click()
    return visitor.settle()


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

import pytest

from pages.lessons.lessons import LESSONS, trials


def press(visitor, label):
    next(button for button in visitor.app.button if button.label.startswith(label)).click()
    return visitor.settle()


def play_to_the_end(visitor):
    visitor.app.session_state["lesson"] = {"ended": visitor.app.session_state["lesson-round"][1]}
    return visitor.settle()


def test_the_answer_waits_for_the_end_of_the_run_and_judges_the_guess(visit):
    lesson, visitor = LESSONS["small-rho"], visit("lessons")
    visitor.app.radio[0].set_value(lesson.guesses[0])
    assert lesson.explanation() not in visitor.settle().text
    assert "**Not so.** You guessed “Yes, and sooner”" in play_to_the_end(visitor).text
    assert lesson.explanation() in visitor.text
    assert visitor.app.radio[0].disabled

    assert lesson.explanation() not in press(visitor, "Ask again").text
    assert visitor.app.radio[0].value is None
    visitor.app.radio[0].set_value(lesson.guesses[lesson.right])
    assert play_to_the_end(visitor.settle()).app.success[0].value.startswith("**Right.**")

    visitor.control("lessons:Lesson").set_value("2\\. A large ρ")
    assert "Pick one" in visitor.settle().text


@pytest.mark.parametrize(("key", "job"), [("large-rho", "portfolio"), ("measurements", "signal")])
def test_a_lesson_opens_as_the_same_run_whatever_was_set_before(visit, key, job):
    earlier = {"portfolio.K": 3, "market.source": "simulated", "signal.n": 64}
    visitor = visit("lessons", {"lessons.lesson": key} | earlier)
    assert visitor.app.header[0].value == LESSONS[key].question
    opened = press(visitor, "Open “").job(job).result.result
    assert opened.last.x == pytest.approx(trials(LESSONS[key])[0].result.last.x)

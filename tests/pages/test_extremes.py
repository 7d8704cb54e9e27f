"""Every control at each of its ends: no traceback, no hang, and no answer with a failed check."""

import pytest

from pages.shell.parameters import registry

# The sweeps run at their smallest, since it is the other settings that are on trial.
SMALL_MAP = {"tuning.detail": "coarse", "tuning.max_iter": 10}
PLACES = {
    "signal": ("signal_recovery", {"signal.max_iter": 40}),
    "portfolio": ("portfolio", {"portfolio.max_iter": 40}),
    "portfolio.specific_cap": ("portfolio", {"market.model": "sector"}),
    "orders": ("portfolio", {}),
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
    ("holdings", "K", "portfolio"),
    ("smallest_holding", "a", "portfolio"),
    ("largest_holding", "b", "portfolio"),
    ("spikes", "K", "signal"),
    ("smallest_spike", "a", "signal"),
    ("largest_spike", "b", "signal"),
]:
    for end in ("from", "to"):
        PLACES[f"tuning.{span}_{end}"] = ("tuning", SMALL_MAP | {"tuning.up": axis, "tuning.view": view})

CASES = [
    (key, parameter.encode(value))
    for key, parameter in registry().items()
    for value in dict.fromkeys(parameter.extremes())
    if value != parameter.default
]


@pytest.mark.parametrize(("key", "text"), CASES)
def test_an_extreme_gives_a_result_or_a_reason(visit, key, text):
    page, link = PLACES.get(key) or PLACES[key.partition(".")[0]]
    visitor = visit(page, link | {key: text})  # fails by itself on a traceback or a hang
    assert key in {parameter.key for parameter in visitor.app.session_state["ssal"].used}
    assert "The default is used" not in visitor.text
    assert ":red[✗]" not in visitor.text

"""The buttons that turn an impossible request into one that solves."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Protocol, Self, runtime_checkable

import streamlit as st

from pages.shell import jobs, state
from pages.shell.parameters import Parameter
from pages.shell.text import escape_markdown
from ssal import Fix, InfeasibleError, InputError
from ssal.problems.base import Problem

MOST_CHANGES = 4  # behind one button
MOST_BUTTONS = 4


@runtime_checkable
class Fixable(Protocol):
    """A scenario that knows its way out of a refusal. A fix's argument is a field, in the units on screen."""

    def problem(self) -> Problem: ...

    def fixes(self, error: InputError | InfeasibleError) -> Sequence[Fix]: ...

    def changed(self, field: str, value: Any) -> Self: ...


def _refusal(scenario: Fixable) -> InputError | InfeasibleError | None:
    try:
        scenario.problem().check_feasible()
    except (InputError, InfeasibleError) as error:
        return error
    return None


def _completed(scenario: Fixable, fix: Fix) -> list[Fix]:
    """The fix and those that must follow it before the request solves; nothing if that takes too many."""
    chain: dict[str, Fix] = {}
    for _ in range(2 * MOST_CHANGES):
        chain[fix.argument], scenario = fix, scenario.changed(fix.argument, fix.value)
        if (error := _refusal(scenario)) is None:
            return list(chain.values()) if len(chain) <= MOST_CHANGES else []
        if not (following := scenario.fixes(error)):
            break
        fix = following[0]
    return []


def working_fixes(scenario: Fixable) -> list[list[Fix]]:
    """Sets of changes, each of which has been tried and makes the request feasible. None contains another."""
    error = _refusal(scenario)
    chains = filter(None, map(partial(_completed, scenario), scenario.fixes(error) if error else ()))
    distinct = {frozenset(fix.label for fix in chain): chain for chain in chains}
    least = [chain for labels, chain in distinct.items() if not any(other < labels for other in distinct)]
    return least[:MOST_BUTTONS]


def show_fixes(scenario: Fixable, parameters: Iterable[Parameter], key: str) -> None:
    """`parameters` are the controls behind the scenario's fields."""
    by_field = {parameter.field: parameter for parameter in parameters}
    job = jobs.start(f"{key}:fixes", scenario, lambda _: working_fixes(scenario))
    if not jobs.watch(job, lambda: job.done or st.caption("Looking for a way out…")):
        return
    with st.container(horizontal=True):
        for place, (first, *rest) in enumerate(job.result or []):
            label = " and ".join([first.label, *(fix.label[0].lower() + fix.label[1:] for fix in rest)])
            values = {by_field[fix.argument]: fix.value for fix in (first, *rest)}
            st.button(
                escape_markdown(label),
                key=f"fix:{key}:{place}",
                type="secondary" if place else "primary",
                on_click=state.update,
                args=[values],
            )

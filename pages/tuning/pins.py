"""Pinned runs: their convergence curves on one chart, and their results in one table."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from pages.player import Chart, live_chart, palette
from pages.portfolio.figures import risk_name
from pages.portfolio.run import annual_units
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.figures import LOG_FLOOR, axis, hover, line, log_axis
from pages.runs.live_run import Run
from pages.shell.text import markdown_table, number
from pages.tuning.scenario_map import Scenario

MOST_PINS = len(palette.SERIES)


@dataclass(frozen=True)
class Pin:
    scenario: Scenario
    residuals: list[float]
    facts: dict[str, object]


def pinned(kind: str) -> list[Pin]:
    return st.session_state.setdefault(f"pins:{kind}", [])


def as_pin(scenario: Scenario, run: Run) -> Pin:
    result, solver = run.result, scenario.solver
    assert result
    if isinstance(scenario, PortfolioScenario):
        measure, unit, annual = risk_name(scenario.goal == "track").capitalize(), "%", annual_units(scenario)
        scores = [f"{annual.volatility(f):.2f}%" for f in (result.unrefined_objective, result.objective)]
        problem = f"n = {run.problem.n}, {scenario.goal_in_words()}"
    else:
        measure, unit = "MSE", ""
        scores = [number(scenario.measurement().mse(x)) for x in (result.unrefined_x, result.x)]
        problem = f"n = {scenario.n}, p = {scenario.p}, σ = {scenario.noise:g}"
    facts: dict[str, object] = {
        "ρ": number(run.settings.rho / run.problem.rho_scale),
        "ω": number(solver.omega),
        "Growth": number(solver.growth),
        "K, a, b": f"{scenario.K}, {number(scenario.a)}{unit}, {number(scenario.b)}{unit}",
        "Outcome": str(result.status),
        "Iterations": result.iterations,
        f"{measure}: SSAL alone": scores[0] + " (repaired)" * result.repaired,
        "Finished": scores[1],
        "Problem": problem,
    }
    return Pin(scenario, [max(step.residual, LOG_FLOOR) for step in run.trace.snapshot()[0]], facts)


def pin_button(kind: str, shown: Pin | None) -> None:
    pins = pinned(kind)

    def add() -> None:
        if shown and shown not in pins and len(pins) < MOST_PINS:
            pins.append(shown)

    st.button(
        "Pin",
        key="pin",
        icon=":material/push_pin:",
        on_click=add,
        disabled=not shown or shown in pins or len(pins) == MOST_PINS,
        help=f"Mark this run on the map, and compare up to {MOST_PINS} runs below it.",
    )


def _show_curves(pins: Sequence[Pin], shown: Pin | None) -> None:
    curves = [(pin, palette.SERIES[i], f"Pin {i + 1}") for i, pin in enumerate(pins)]
    if shown and shown not in pins:
        curves.append((shown, palette.INK, "This run"))
    data = [
        hover(line(range(len(pin.residuals)), pin.residuals, colour, name), f"{name}, k = %{{x}}: %{{y:.3g}}")
        for pin, colour, name in curves
    ]
    for trace in data:
        if len(trace["x"]) == 1:  # a run that stopped at its start has no line
            trace |= {"mode": "markers", "marker": trace["line"]}
    values = [value for pin, *_ in curves for value in pin.residuals]
    layout = {"xaxis": axis("Iteration k", showgrid=False, rangemode="tozero"), "yaxis": log_axis(values)}
    chart = Chart({"data": data, "layout": layout}, "Disagreement ‖x − y‖²", height=220)
    live_chart(chart, "curves", view=f"{len(values)} {values[-1]}")


def show_pins(kind: str, shown: Pin | None) -> None:
    if not (pins := pinned(kind)):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Pinned runs", anchor=False, width="content")
        for i, pin in enumerate(pins):
            st.button(f"Unpin {i + 1}", type="tertiary", on_click=_unpin, args=[pins, pin])
    table = pd.DataFrame([pin.facts for pin in pins], index=pd.RangeIndex(1, len(pins) + 1, name="Pin"))
    st.markdown(markdown_table(table))
    _show_curves(pins, shown)


def _unpin(pins: list[Pin], pin: Pin) -> None:
    pins[:] = [other for other in pins if other is not pin]

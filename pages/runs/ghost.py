"""The previous run, kept on the plot of ‖x − y‖² so that a change of settings shows what it did."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from pages.player import Animation, palette
from pages.runs import figures
from pages.runs.headline import alone_gap
from pages.runs.run import Run
from pages.shell import state
from pages.shell.parameters import Number, Parameter
from pages.shell.text import escape_html, number, percent

CAPTION_HEIGHT = 40
MOST_STRETCH = 3  # a much longer ghost runs off the plot, and leaves the present run its room


@dataclass(frozen=True)
class Ghost:
    run_id: str
    residuals: list[float]
    gap: float
    settings: Mapping[Parameter, Any]

    def label(self, settings: Mapping[Parameter, Any]) -> str:
        """It names the setting that has changed since, if that is one number."""
        match [p for p in self.settings if p in settings and settings[p] != self.settings[p]]:
            case [Number() as changed]:
                return f"Previous run: {changed.label} was {number(self.settings[changed], 4)}{changed.unit}"
        return "Previous run"


def remember(run: Run, key: str) -> None:
    """Keep a finished run for when the next one starts."""
    residuals = [max(step.residual, figures.LOG_FLOOR) for step in run.trace.snapshot()[0]]
    latest = Ghost(run.id, residuals, alone_gap(run.answer), state.in_use())
    st.session_state[f"{key}:ghosts"] = latest, previous(run.id, key)


def previous(run_id: str, key: str) -> Ghost | None:
    ghosts = st.session_state.get(f"{key}:ghosts", ())
    return next((ghost for ghost in ghosts if ghost and ghost.run_id != run_id), None)


def with_ghost(animation: Animation, run: Run, ghost: Ghost, label: str) -> Animation:
    chart = animation.charts["convergence"]
    data, layout = chart.figure["data"], chart.figure["layout"]
    last, ghost_last = max(data[1]["x"][-1], 1), len(ghost.residuals) - 1
    reach = max(last, min(ghost_last, MOST_STRETCH * last))
    curve = figures.line(range(ghost_last + 1), ghost.residuals, palette.SERIES[3], width=1.5, dash="dot")
    lines = [f"┅ {escape_html(label)}"]
    if animation.complete:
        gaps = (percent(gap) if math.isfinite(gap) else "∞" for gap in (ghost.gap, alone_gap(run.answer)))
        lines.append(f"Iterations {ghost_last} → {run.answer.iterations}, SSAL's gap {' → '.join(gaps)}")
    font = {"color": palette.SERIES[3], "size": 12.5}
    caption: dict[str, Any] = {"text": "<br>".join(lines), "font": font, "align": "left", "showarrow": False}
    caption |= {"xref": "paper", "x": 0, "xanchor": "left", "xshift": -45}
    caption |= {"yref": "paper", "y": 1, "yanchor": "top", "yshift": CAPTION_HEIGHT}
    heights = [*(y for trace in data for y in trace["y"]), *ghost.residuals[: reach + 1]]
    changes = {
        "xaxis": figures.run_axis(reach),
        "yaxis": figures.log_axis(heights),
        "annotations": [caption],
        "margin": {"t": CAPTION_HEIGHT},
    }
    figure = {
        "data": [*data, figures.hover(curve, "previous run, k = %{x}: %{y:.4g}")],
        "layout": layout | changes,
    }
    return replace(animation, charts={**animation.charts, "convergence": replace(chart, figure=figure)})

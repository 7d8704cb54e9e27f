"""The one player, and a live chart on the same code. Python describes the frames; the browser plays them.

Streamlit's own chart element remounts, and so goes blank, whenever its figure changes.
"""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from plotly.io.json import to_json_plotly

from pages.player import plotly_js

WEB = Path(__file__).parent / "web"


@dataclass(frozen=True)
class Drag:
    """A point that is dragged over a grid. Where it is dropped is reported as a click.

    Meanwhile the chart shows the patches `previews[cells[row][column]]` in place of the frame's, and the
    first point of each trace in `handles` follows the pointer.
    """

    across: Sequence[float]
    up: Sequence[float]
    cells: Sequence[Sequence[int]]
    previews: Sequence[Mapping[str, Any]]
    handles: Sequence[int]


@dataclass(frozen=True)
class Chart:
    """A Plotly figure (a dictionary or a graph object) in the player's grid of 12 columns.

    A trace with `meta={"reveal": positions}` shows only the points whose position the player has reached.
    Named traces make the legend. `clicks` is "point" to report clicked data, "anywhere" for coordinates.
    Frames play fastest when both axes have a range and only the x and y of lines, markers and bars change.
    """

    figure: Any
    title: str = ""
    columns: int = 12
    height: int = 260
    clicks: str | None = None
    drag: Drag | None = None


@dataclass(frozen=True)
class Frame:
    """One moment. `patches` replace parts of the figures: {"chart.data.0.y": [...], "chart.layout.…": …}.

    Neighbouring frames of one `stage` make a labelled stretch of the timeline.
    """

    position: float
    label: str
    patches: Mapping[str, Any] = field(default_factory=dict)
    readout: Mapping[str, str] = field(default_factory=dict)
    panel: str = ""  # trusted HTML; an element of class "lit" is highlighted
    stage: str = ""
    note: str = ""  # a sentence in place of the readout
    seconds: float = 0  # how long it stays, if not for the animation's usual time


@dataclass(frozen=True)
class Animation:
    """Playback and zoom restart only when `id` changes. While not `complete`, frames may be added.

    With `hide_future` it opens paused, names no stage before it is reached, and reports `played_to_end`.
    """

    id: str
    charts: Mapping[str, Chart]
    frames: Sequence[Frame] = ()
    complete: bool = True
    autoplay: bool = True
    frames_per_second: float = 14
    panel_columns: int = 0
    hide_future: bool = False
    open_at_end: bool = False  # paused on the last frame

    @cached_property
    def json(self) -> str:
        """Also safe inside a script element: Plotly's encoder escapes < and >."""
        charts = {name: vars(c) | {"drag": c.drag and vars(c.drag)} for name, c in self.charts.items()}
        frames = [vars(frame) for frame in self.frames]
        return to_json_plotly(vars(self) | {"charts": charts, "frames": frames})


@dataclass(frozen=True)
class Click:
    """Where a chart was clicked. The last three are None unless it reports points."""

    chart: str
    x: Any
    y: Any
    trace: int | None = None
    point: Any = None
    customdata: Any = None


def compact(values: Any, digits: int = 4) -> list[float]:
    """Numbers rounded to what a chart can show, which makes frames several times smaller."""
    array = np.asarray(values, dtype=float)
    largest = np.abs(array[np.isfinite(array)]).max(initial=0)
    return array.round(digits - int(np.floor(np.log10(largest or 1)))).tolist()


@cache
def _source(*names: str) -> str:
    return "\n".join((WEB / name).read_text(encoding="utf-8") for name in names)


def player(animation: Animation, key: str) -> Click | None:
    """Show an animation. Returns a click on one of its charts, in the one run that the click causes."""
    # Registering is cheap, and is lost if it is done at import time, before the server's runtime exists.
    component = st.components.v2.component(
        "ssal_player",
        css=_source("player.css"),
        js=_source("chart.js", "timeline.js", "player.js", "load_plotly.js", "component.js"),
        isolate_styles=False,  # Plotly keeps its own styles in the document's head
    )
    data = {"name": key, "plotly": plotly_js.address(), "animation": animation.json}
    click = component(key=key, data=data, on_click_change=lambda: None, on_ended_change=lambda: None).get(
        "click"
    )
    return Click(**click) if click else None


def played_to_end(animation: Animation, key: str) -> bool:
    """Whether the visitor has reached the last frame of an animation with `hide_future`."""
    return st.session_state.get(key, {}).get("ended") == animation.id


def live_chart(chart: Chart, key: str, view: str = "") -> Click | None:
    """One chart that changes without flicker. The zoom is kept until `view` changes."""
    return player(Animation(view, {key: chart}), key)


def offline_html(animation: Animation, title: str) -> str:
    """The animation as one file that needs no server and no network."""
    return _source("offline.html").format(
        title=html.escape(title),
        css=_source("player.css"),
        plotly=plotly_js.source(),
        player=_source("chart.js", "timeline.js", "player.js"),
        animation=animation.json,
    )

"""The y-step in slow motion: w, its clipped value, the score, the ranking and the cut at K."""

import numpy as np

from pages.how_it_works.algorithm import fixed
from pages.how_it_works.settings import W_RANGE
from pages.player import Animation, Chart, Frame, compact, palette
from pages.runs.figures import axis, hover, line, linear_range, markers
from ssal.inputs import Vector
from ssal.sparse_set import SparseSet

STAGES = {
    "w": "The point to project.",
    "Clip": "c is the nearest value in [a, b]: what an entry gets if kept.",
    "Score": "v = (c − w)² − w²: the cost of keeping it, less that of zeroing it.",
    "Rank": "The lowest score first.",
    "Cut": "Keep the first K, but none whose score is above zero.",
    "y": "c where kept, and zero elsewhere.",
}


def stage_rows(Y: SparseSet, w: Vector) -> list[list[str]]:
    """What each stage finds for each entry."""
    clipped, v = Y.scores(w)
    kept = np.isin(range(len(w)), Y.choose(v))
    return [
        *([fixed(value) for value in values] for values in (w, clipped, v)),
        [str(rank + 1) for rank in _ranks(v)],
        ["keep" if keep else "–" for keep in kept],
        [fixed(value) if value else "0" for value in Y.project(w)],
    ]


def _ranks(v: Vector) -> np.ndarray:
    return np.argsort(np.argsort(v, kind="stable"))


def _panel(rows: list[list[str]], stage: int) -> str:
    cell = '<span style="flex:0 0 3.4rem;text-align:right">{}</span>'.format
    row = (
        '<div class="{}" style="display:flex;padding:0.12rem 0.7rem;min-width:40rem">'
        '<b style="flex:0 0 3.4rem">{}</b><span style="flex:1">{}</span>{}</div>'
    ).format
    lines = [row("", "", "", "".join(cell(f"<b>{i + 1}</b>") for i in range(len(rows[0]))))]
    for i, ((name, meaning), values) in enumerate(zip(STAGES.items(), rows, strict=True)):
        cells = "".join(cell(value if i <= stage else "") for value in values)
        lines.append(row("lit" if i == stage else "", name, meaning, cells))
    return f'<div style="overflow-x:auto;font-variant-numeric:tabular-nums">{"".join(lines)}</div>'


def _charts(Y: SparseSet, w: Vector) -> dict[str, Chart]:
    entries, edges = list(range(1, len(w) + 1)), [0.4, len(w) + 0.6]
    a, b = float(Y.a[0]), float(Y.b[0])
    zero = {"zeroline": True, "zerolinecolor": palette.REFERENCE}
    band = line([*edges, *edges[::-1]], [a, a, b, b], palette.BAND, "[a, b]", width=0)
    values = [
        hover(band, None, fill="toself", fillcolor=palette.BAND),
        hover(
            {"type": "bar", "x": [], "y": [], "width": 0.5, "marker": {"color": palette.Y}},
            None,
            name="y",
        ),
        hover(line([], [], palette.INK, width=1, dash="dot"), None),
        hover(markers([], [], palette.INK, "clipped, c", symbol="circle-open", size=14), None),
        hover(markers(entries, compact(w), palette.MULTIPLIER, "w", symbol="diamond", size=11), None),
    ]
    values_layout = {
        "xaxis": axis("Entry", range=edges, dtick=1, showgrid=False, fixedrange=True),
        "yaxis": {"range": linear_range(W_RANGE), "fixedrange": True, **zero},
    }
    span = linear_range([0, *Y.scores(w)[1]])
    scores = [
        hover({"type": "bar", "x": [], "y": [], "width": 0.6}, "v = %{y:.2f}"),
        hover(line([], span, palette.INK, "cut at K", dash="dash", width=1.5), None),
    ]
    scores_layout = {
        "xaxis": axis("Entry", range=edges, tickvals=entries, showgrid=False),
        "yaxis": {"range": span, **zero},
    }
    return {
        "values": Chart({"data": values, "layout": values_layout}, "Click to move w", 6, 240, "anywhere"),
        "scores": Chart({"data": scores, "layout": scores_layout}, "Scores v: lower is better", 6, 240),
    }


def y_step_animation(Y: SparseSet, w: Vector) -> Animation:
    clipped, v = Y.scores(w)
    entries, chosen = list(range(1, len(w) + 1)), Y.choose(v)
    additions: list[dict] = [
        {},
        {
            "values.data.2.x": [x for i in entries for x in (i, i, None)],
            "values.data.2.y": [y for ends in zip(w, clipped, strict=True) for y in (*ends, None)],
            "values.data.3.x": entries,
            "values.data.3.y": compact(clipped),
        },
        {
            "scores.data.0.x": entries,
            "scores.data.0.y": compact(v),
            "scores.data.0.marker.color": palette.REFERENCE,
        },
        {
            "scores.data.0.x": (_ranks(v) + 1).tolist(),
            "scores.layout.xaxis.ticktext": [str(i + 1) for i in np.argsort(v, kind="stable")],
            "scores.layout.xaxis.title.text": "Entry, in order of score",
        },
        {
            "scores.data.1.x": [Y.K + 0.5] * 2,
            "scores.data.0.marker.color": [
                palette.Y if i in chosen else palette.REFERENCE for i in range(len(w))
            ],
        },
        {"values.data.1.x": entries, "values.data.1.y": compact(Y.project(w))},
    ]
    rows, frames = stage_rows(Y, w), []
    patches: dict = {}
    for stage, (name, addition) in enumerate(zip(STAGES, additions, strict=True)):
        # A changed layout forces a full redraw. The player's quick one loses markers that mix with bars.
        redraw = f"{stage} {w} {Y}"
        patches = patches | addition | {"values.layout.meta": redraw, "scores.layout.meta": redraw}
        frames.append(Frame(stage, f"{stage + 1} of {len(STAGES)}: {name}", patches, {}, _panel(rows, stage)))
    # One id for every w, so that a click shows its effect at the stage on screen.
    return Animation("y-step", _charts(Y, w), frames, frames_per_second=0.7, panel_columns=12)

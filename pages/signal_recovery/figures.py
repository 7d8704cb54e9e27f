"""The animation of a signal recovery."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pages.player import Animation, Chart, compact, palette
from pages.runs import figures as common
from pages.runs.figures import LOG_FLOOR, axis, hover, line, markers
from pages.runs.run import Run
from pages.runs.story import Drawing, Moment, Story, Wording
from pages.shell.text import number
from ssal.signals import Measurement

# By key of the `signal.compare` parameter: the name in a legend, the colour and the marker.
RIVALS = {
    "pd": ("penalty decomposition", palette.SERIES[0], "square-open"),
    "omp": ("OMP", palette.SERIES[1], "diamond-open"),
    "lasso": ("lasso", palette.SERIES[3], "circle-open"),
}
_WHERE = "entry %{x}: %{y:.3f}"


def spikes(signal: np.ndarray, estimate: np.ndarray) -> tuple[np.ndarray, ...]:
    """The positions that an estimate found, missed and invented."""
    true, used = signal != 0, estimate != 0
    return np.flatnonzero(true & used), np.flatnonzero(true & ~used), np.flatnonzero(~true & used)


def _signal_chart(signal: np.ndarray, top: float, rivals: Mapping[str, Any]) -> Chart:
    on = np.flatnonzero(signal).tolist()
    size = 8 if len(on) <= 60 else 5
    stems = line(
        [x for i in on for x in (i, i, None)],
        [y for height in compact(signal[on]) for y in (0, height, None)],
        palette.REFERENCE,
        "original",
        width=1.5 if len(on) <= 60 else 0.7,
    )
    data = [
        hover(stems, f"original, {_WHERE}"),
        hover(markers([], [], palette.Y, "found by y", size=size), _WHERE),
        hover(markers([], [], palette.INK, "missed", symbol="x", size=size + 1), f"missed, {_WHERE}"),
        hover(
            markers([], [], palette.WRONG, "false", symbol="triangle-up", size=size + 2), f"false, {_WHERE}"
        ),
        hover(markers([], [], palette.ANSWER, "found by the answer", size=size + 1), _WHERE),
    ]
    for key, estimate in rivals.items():
        name, colour, symbol = RIVALS[key]
        used = np.flatnonzero(estimate.x)
        trace = markers(used.tolist(), compact(estimate.x[used]), colour, name, symbol=symbol, size=size + 2)
        data.append(hover(trace, f"{name}, {_WHERE}"))
    low = min([0, *(estimate.x.min() for estimate in rivals.values())])
    layout = {
        "xaxis": axis("Entry", showgrid=False, range=[-0.01 * len(signal), 1.01 * len(signal)]),
        "yaxis": {"range": common.linear_range([low, top]), "zeroline": True, "zerolinecolor": palette.BAND},
    }
    return Chart({"data": data, "layout": layout}, "The signal", height=265)


def signal_animation(run: Run, measurement: Measurement, rivals: Mapping[str, Any]) -> Animation:
    """`run.extras` is the error with the true support known, and `rivals` are other methods' estimates."""
    story, signal = Story(run, Wording("misfit", "entry {}".format)), measurement.signal
    errors = {moment: max(measurement.mse(moment.y), LOG_FLOOR) for moment in story.moments}

    def level(error: float, colour: str, name: str) -> dict[str, Any]:
        return common.level(max(error, LOG_FLOOR), story.last_k, colour, name)

    levels = [] if run.extras is None else [level(run.extras, palette.REFERENCE, "true support known")]
    levels += story.answer_level(errors.__getitem__)
    for key, estimate in rivals.items():  # the chart above names their colours
        levels.append(
            level(measurement.mse(estimate.x), RIVALS[key][1], RIVALS[key][0]) | {"showlegend": False}
        )
    yaxis = common.log_axis([*errors.values(), *(trace["y"][0] for trace in levels)])
    ks, curve = [it.k for it in story.iterations], [errors[it] for it in story.iterations]
    size: dict[str, Any] = {"columns": 6, "height": 205}
    charts = {
        "signal": _signal_chart(signal, max(signal.max(), *(it.y.max() for it in story.moments)), rivals),
        "convergence": story.convergence_chart(**size),
        "error": common.progress_chart("Error of y (MSE)", ks, curve, palette.Y, yaxis, levels, **size),
    }

    def draw(moment: Moment) -> Drawing:
        found, missed, false = spikes(signal, moment.y)
        patches = common.dot("error", moment.k, errors[moment])
        marks = {4 if moment.feasible else 1: (found, moment.y), 2: (missed, signal), 3: (false, moment.y)}
        for trace, (where, heights) in marks.items():
            patches[f"signal.data.{trace}.x"] = where.tolist()
            patches[f"signal.data.{trace}.y"] = compact(heights[where], 3)
        return patches, {
            "MSE": number(errors[moment]),
            "Found": f"{len(found)} of {len(found) + len(missed)}",
            "False": str(len(false)),
        }

    return story.animation(charts, draw)

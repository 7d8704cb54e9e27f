"""The animation of a signal recovery."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pages.player import Animation, Chart, Frame, compact, palette
from pages.runs import figures as common
from pages.runs.figures import LOG_FLOOR, axis, hover, line, markers
from pages.runs.live_run import Run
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
    result, oracle = run.result, run.extras  # before the snapshot, so that a complete one has every frame
    steps, kept = run.trace.snapshot()
    signal, ks = measurement.signal, [it.k for it in kept]
    errors = [max(measurement.mse(it.y), LOG_FLOOR) for it in kept]

    marks = [] if oracle is None else [(oracle, palette.REFERENCE, "true support known")]
    marks += [(measurement.mse(result.x), palette.ANSWER, "answer")] if result else []
    marks += [
        (measurement.mse(estimate.x), RIVALS[key][1], RIVALS[key][0]) for key, estimate in rivals.items()
    ]
    levels = [common.level(max(value, LOG_FLOOR), ks[-1], colour, name) for value, colour, name in marks]
    for level in levels[len(levels) - len(rivals) :]:
        level["showlegend"] = False  # the chart above names their colours
    levels = [common.shown_from(ks[-1], level) if level["name"] == "answer" else level for level in levels]
    yaxis = common.log_axis([*errors, *(level["y"][0] for level in levels)])
    charts = {
        "signal": _signal_chart(signal, max(signal.max(), *(it.y.max() for it in kept)), rivals),
        "convergence": common.convergence_chart(steps, run.settings.tol, columns=6, height=195),
        "error": common.progress_chart(
            "Error of y (MSE)", ks, errors, palette.Y, yaxis, levels, columns=6, height=195
        ),
    }
    frames = []
    for it, error in zip(kept, errors, strict=True):
        step = steps[it.k]
        found, missed, false = spikes(signal, it.y)
        patches = common.convergence_patch(step) | common.dot("error", it.k, error)
        for trace, (where, heights) in enumerate([(found, it.y), (missed, signal), (false, it.y)], start=1):
            patches[f"signal.data.{trace}.x"] = where.tolist()
            patches[f"signal.data.{trace}.y"] = compact(heights[where], 3)
        readout = common.step_readout(step, run.rho_unit) | {
            "MSE": number(error),
            "Found": f"{len(found)} of {len(found) + len(missed)}",
            "False": str(len(false)),
        }
        frames.append(Frame(it.k, common.frame_label(step, steps, bool(result)), patches, readout))
    return Animation(run.id, charts, frames, complete=bool(result))

"""A run of an application in the player: its own charts, then the disagreement and one more curve."""

from collections.abc import Callable, Mapping
from typing import Any

from pages.player import Animation, Chart, Frame, palette
from pages.runs import figures as common
from pages.runs.live_run import Run
from pages.shell.text import number
from ssal.method import Iterate

CURVE_HEIGHT = 170


def playback(
    run: Run,
    charts: Callable[[list[Iterate]], Mapping[str, Chart]],
    moment: Callable[[Iterate], tuple[dict[str, Any], dict[str, str]]],
    curve: tuple[str, Callable[[Iterate], float]] | None = None,
) -> Animation:
    """`moment` gives an iterate's patches and readout. `curve` is a title and a positive measure of y."""
    complete = bool(run.result)  # before the snapshot, so that a complete animation has every frame
    steps, kept = run.trace.snapshot()
    size: dict[str, Any] = {"columns": 6 if curve else 12, "height": CURVE_HEIGHT}
    shown = {**charts(kept), "convergence": common.convergence_chart(steps, run.settings.tol, **size)}
    if curve:
        title, measure = curve
        values = {it.k: max(measure(it), common.LOG_FLOOR) for it in kept}
        heights = list(values.values())
        shown["curve"] = common.progress_chart(
            title, list(values), heights, palette.Y, common.log_axis(heights), **size
        )
    frames = []
    for it in kept:
        step = steps[it.k]
        patches, readout = moment(it)
        patches |= common.convergence_patch(step) | (common.dot("curve", it.k, values[it.k]) if curve else {})
        readout = {"‖x − y‖²": number(step.residual)} | readout
        frames.append(Frame(it.k, common.frame_label(step, steps, complete), patches, readout))
    return Animation(run.id, shown, frames, complete=complete, frames_per_second=8)

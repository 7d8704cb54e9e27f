"""A run of an application in the player: its own charts, then the disagreement and one more curve."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pages.player import Animation, Chart, palette
from pages.runs import figures as common
from pages.runs.story import Drawing, Moment, Story

CURVE_HEIGHT = 200
FRAMES_PER_SECOND = 12


def playback(
    story: Story,
    charts: Mapping[str, Chart],
    draw: Callable[[Moment], Drawing],
    curve: tuple[str, Callable[[np.ndarray], float]] | None = None,
) -> Animation:
    """`draw` moves the `charts`. `curve` is a title and a positive measure of y."""
    size: dict[str, Any] = {"columns": 6 if curve else 12, "height": CURVE_HEIGHT}
    shown = {**charts, "convergence": story.convergence_chart(**size)}
    if curve is None:
        return story.animation(shown, draw, FRAMES_PER_SECOND)
    title, measure = curve
    values = {moment: max(measure(moment.y), common.LOG_FLOOR) for moment in story.moments}
    ks, heights = [it.k for it in story.iterations], [values[it] for it in story.iterations]
    yaxis, levels = common.log_axis(list(values.values())), story.answer_level(values.__getitem__)
    shown["curve"] = common.progress_chart(title, ks, heights, palette.Y, yaxis, levels, **size)

    def with_dot(moment: Moment) -> Drawing:
        patches, readout = draw(moment)
        return patches | common.dot("curve", moment.k, values[moment]), readout

    return story.animation(shown, with_dot, FRAMES_PER_SECOND)

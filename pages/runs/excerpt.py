"""Part of a run's animation, for pages that show a run beside something else."""

from collections.abc import Sequence
from dataclasses import replace

from pages.player import Animation, Chart, Frame
from pages.runs.story import SSAL


def excerpt(whole: Animation, names: Sequence[str], *, finishing: bool = False) -> Animation:
    """Some of the charts, with no readout. It ends with SSAL's iterations, unless `finishing` is wanted."""
    charts = {
        name: whole.charts[name] if finishing else _without_answer(whole.charts[name]) for name in names
    }
    frames = [
        Frame(f.position, f.label, {path: v for path, v in f.patches.items() if path.split(".")[0] in names})
        for f in whole.frames
        if finishing or f.stage == SSAL
    ]
    return replace(whole, charts=charts, frames=frames)


def _without_answer(chart: Chart) -> Chart:
    data = [t | {"showlegend": False} if "answer" in t.get("name", "") else t for t in chart.figure["data"]]
    return replace(chart, figure=chart.figure | {"data": data})

"""A lesson's two runs in one player, and the way to the same run on its full page."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pages.lessons.lessons import Lesson, trials
from pages.lessons.trials import Measure, Trial
from pages.player import Animation, Chart, Frame, palette
from pages.portfolio import settings as portfolio
from pages.portfolio.figures import Annual, portfolio_animation
from pages.portfolio.scenario import PortfolioScenario
from pages.runs import figures as common
from pages.runs.excerpt import excerpt
from pages.runs.figures import LOG_FLOOR, PlotlyTrace, hover, line, markers
from pages.runs.live_run import Run
from pages.shell.parameters import Parameter, registry
from pages.signal_recovery import settings as signal
from pages.signal_recovery.figures import signal_animation

HEIGHT = 185
# A wide line under a thin one: both show where the runs coincide.
STYLES = ((palette.SERIES[3], 4.5), (palette.INK, 1.6))


def _picture(trial: Trial, finishing: bool) -> tuple[Chart, dict[float, dict[str, Any]]]:
    """The main chart of the run's own page, and its patches by position."""
    scenario, result = trial.scenario, trial.result
    run = Run("", result.problem, result.settings, trial.trace, result)
    if isinstance(scenario, PortfolioScenario):
        name, whole = (
            "weights",
            portfolio_animation(run, Annual(scenario.market.load().periods_per_year), None),
        )
    else:
        name, whole = "signal", signal_animation(run, scenario.measurement(), {})
    part = excerpt(whole, [name], finishing=finishing)
    patches = {f.position: {k.removeprefix(name): v for k, v in f.patches.items()} for f in part.frames}
    return replace(part.charts[name], title=f"{trial.caption}: {name}", columns=6, height=HEIGHT), patches


def _on_one_scale(charts: list[Chart]) -> list[Chart]:
    ends = [end for chart in charts for end in chart.figure["layout"]["yaxis"]["range"]]
    for chart in charts:
        chart.figure["layout"]["yaxis"]["range"] = [min(ends), max(ends)]
    return charts


def _curves(lesson: Lesson, measure: Measure, last: int) -> Chart:
    """Both runs on one pair of axes, drawn as they play."""
    data: list[PlotlyTrace] = []
    floor = LOG_FLOOR if measure.log else -np.inf
    where = f"%{{y:.3g}}{measure.unit}"
    levels = {measure.level[1](t) for t in trials(lesson)} if measure.level else set()
    for trial, (colour, width) in zip(trials(lesson), STYLES, strict=True):
        values = np.maximum(measure.along(trial), floor).tolist()
        ks, reveal = list(range(len(values))), {"reveal": list(range(len(values)))}
        curve = line(ks, values, colour, trial.caption, width=width)
        data.append(hover(curve, f"{trial.caption}, k = %{{x}}: {where}", meta=reveal))
        start = markers([0], values[:1], colour, size=width + 4)  # a line needs two points
        data.append(hover(start, None))
        if measure.level and len(levels) > 1:
            level = common.level(measure.level[1](trial), last, colour, measure.level[0])
            data.append(level | {"showlegend": trial is trials(lesson)[-1]})
        if lesson.finishes:
            star = markers([ks[-1]], [max(measure.finished(trial), floor)], colour, symbol="star", size=13)
            data.append(common.shown_from(last + 1, hover(star, f"{trial.caption}, finished: {where}")))
    if measure.level and len(levels) == 1:
        data.append(common.level(levels.pop(), last, palette.REFERENCE, measure.level[0]))
    drawn = [y for trace in data for y in trace["y"] if not np.isnan(y)]
    yaxis = common.log_axis(drawn) if measure.log else {"range": common.linear_range(drawn)}
    layout = {
        "xaxis": common.iteration_axis(last) | {"range": [-0.04 * last, 1.05 * last]},
        "yaxis": yaxis | {"ticksuffix": measure.unit},
    }
    return Chart({"data": data, "layout": layout}, measure.title, 12 // len(lesson.measures), HEIGHT)


def _progress(trial: Trial, k: float) -> str:
    result = trial.result
    return "running" if k < result.iterations else f"{result.status} at {result.iterations}"


@cache
def lesson_animation(lesson: Lesson) -> Animation:
    """Side by side on one clock. The run that ends first holds its last frame."""
    runs = trials(lesson)
    last = max(trial.result.iterations for trial in runs)
    pictures, patches = zip(*(_picture(trial, lesson.finishes) for trial in runs), strict=True)
    charts = {f"run{side}": chart for side, chart in enumerate(_on_one_scale(list(pictures)))}
    charts |= {f"measure{i}": _curves(lesson, measure, last) for i, measure in enumerate(lesson.measures)}

    def frame(k: float, label: str, reached: list[float]) -> Frame:
        moved = {
            f"run{side}{path}": values
            for side, own in enumerate(patches)
            for path, values in own[max(at for at in own if at <= reached[side])].items()
        }
        return Frame(k, label, moved, {trial.caption: _progress(trial, k) for trial in runs})

    ks = sorted(
        {k for trial, own in zip(runs, patches, strict=True) for k in own if k <= trial.result.iterations}
    )
    frames = [frame(k, f"Iteration {k}", [min(k, t.result.iterations) for t in runs]) for k in ks]
    if lesson.finishes:
        frames.append(frame(last + 1, "★ Finished answers", [np.inf] * len(runs)))
    return Animation(lesson.title, charts, frames, hide_future=True)


def destination(scenario: Any) -> tuple[str, dict[Parameter, Any]]:
    """The page that plays a lesson's run, and every setting that the run depends on."""
    if isinstance(scenario, PortfolioScenario):
        groups = ("market.", "portfolio.")
        defaults = {p: p.default for key, p in registry().items() if key.startswith(groups)}
        return "portfolio", defaults | portfolio.SOLVER.values(scenario.solver)
    problem: dict[Parameter, Any] = {p: getattr(scenario, p.field) for p in signal.PROBLEM}
    return "signal_recovery", problem | signal.SOLVER.values(scenario.solver)

"""A lesson's two runs in one player, and the way to the same run on its full page."""

from dataclasses import replace
from functools import cache
from typing import Any

from pages.lessons.lessons import Lesson, Trial, trials
from pages.player import Animation, Frame
from pages.portfolio import settings as portfolio
from pages.portfolio.figures import Annual, portfolio_animation
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.live_run import Run
from pages.shell.parameters import Parameter, registry
from pages.signal_recovery import settings as signal
from pages.signal_recovery.figures import signal_animation

_COLUMNS_AND_HEIGHT = {"weights": (6, 165), "signal": (6, 165), "held": (3, 190), "error": (3, 190)}


def _single(trial: Trial) -> tuple[Animation, list[str], str]:
    """A run as its own page draws it, the charts that a lesson keeps, and its most telling readout."""
    scenario, result = trial.scenario, trial.result
    run = Run("", result.problem, result.settings, trial.trace, result)
    if isinstance(scenario, PortfolioScenario):
        annual = Annual(scenario.market.load().periods_per_year)
        return portfolio_animation(run, annual, None), ["weights", "held", "convergence"], "y holds"
    return signal_animation(run, scenario.measurement(), {}), ["signal", "error", "convergence"], "Found"


@cache
def lesson_animation(lesson: Lesson) -> Animation:
    """Side by side on one clock. The run that ends first holds its last frame."""
    singles = [_single(trial) for trial in trials(lesson)]
    charts = {}
    for row in (slice(0, 1), slice(1, None)):
        for side, (caption, (single, names, _)) in enumerate(zip(lesson.runs, singles, strict=True)):
            for name in names[row]:
                chart = single.charts[name]
                columns, height = _COLUMNS_AND_HEIGHT.get(name, (3, 190))
                title = caption if columns == 6 else chart.title
                charts[f"{side}{name}"] = replace(chart, title=title, columns=columns, height=height)
    positions = sorted({frame.position for single, *_ in singles for frame in single.frames})
    frames = []
    for position in positions:
        patches: dict[str, Any] = {}
        readout: dict[str, str] = {}
        for side, (single, _, telling) in enumerate(singles):
            frame = next(frame for frame in reversed(single.frames) if frame.position <= position)
            for path, values in frame.patches.items():
                if f"{side}{path.partition('.')[0]}" in charts:
                    patches[f"{side}{path}"] = values
            where = ("Left", "Right")[side]
            readout |= {f"{where}: {name}": frame.readout[name] for name in ("‖x − y‖²", telling)}
        frames.append(Frame(position, f"Iteration {position} of {positions[-1]}", patches, readout))
    return Animation(lesson.title, charts, frames, frames_per_second=10)


def destination(scenario: Any) -> tuple[str, dict[Parameter, Any]]:
    """The page that plays a lesson's run, and every setting that the run depends on."""
    if isinstance(scenario, PortfolioScenario):
        groups = ("market.", "portfolio.")
        defaults = {p: p.default for key, p in registry().items() if key.startswith(groups)}
        return "portfolio", defaults | portfolio.SOLVER.values(scenario.solver)
    problem: dict[Parameter, Any] = {p: getattr(scenario, p.field) for p in signal.PROBLEM}
    return "signal_recovery", problem | signal.SOLVER.values(scenario.solver)

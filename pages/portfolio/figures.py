"""The animation of a portfolio run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pages.player import Animation, Chart, compact, palette
from pages.runs import figures as common
from pages.runs.figures import axis, hover, line, markers
from pages.runs.run import Run
from pages.runs.story import Drawing, Moment, Story, Wording
from ssal import Portfolio

MOST_BARS = 40
MOST_ROWS = 16
HEIGHT = 225


@dataclass(frozen=True)
class Annual:
    """Turns figures per period into percent a year."""

    periods: int

    def volatility(self, variance: Any) -> Any:
        return 100 * np.sqrt(np.maximum(variance, 0) * self.periods)

    def growth(self, mean: Any) -> Any:
        return 100 * mean * self.periods


def risk_name(tracking: bool) -> str:
    return "tracking error" if tracking else "volatility"


def objective_name(tracking: bool) -> str:
    return "squared tracking error" if tracking else "variance"


def asset_names(problem: Portfolio) -> list[str]:
    return [str(name) for name in (range(problem.n) if problem.labels is None else problem.labels)]


def _weights_chart(problem: Portfolio, kept: Sequence[Moment], shown: np.ndarray, names: list[str]) -> Chart:
    places, shown_names = list(range(len(shown))), [names[i] for i in shown]
    low, high = 100 * problem.a[shown], 100 * problem.b[shown]
    band = {"type": "bar", "x": places, "base": compact(low), "y": compact(high - low), "width": 1}
    band |= {"name": "allowed if held: [a, b]", "marker": {"color": palette.BAND}}

    data = [
        hover(band, None),
        *common.paired_bars(shown_names, "x: on budget and target", "y: sparse", "%{y:.2f}%"),
    ]
    top = 100 * max(max(it.x.max(), it.y.max()) for it in kept)
    bottom = 100 * min(min(it.x.min(), it.y.min()) for it in kept) if low.min() < 0 else 0
    span = [
        min(1.08 * bottom, max(1.05 * low.min(), 1.6 * bottom), 0),
        max(1.08 * top, min(1.05 * high.max(), 1.6 * top), 1),
    ]
    layout = {
        "barmode": "overlay",
        "xaxis": common.name_axis(shown_names),
        "yaxis": {"ticksuffix": "%", "range": span},
        "margin": {"l": 40, "b": 24},
    }
    title = "Weights" if len(shown) == problem.n else f"Weights, the top {len(shown)} of {problem.n}"
    return Chart({"data": data, "layout": layout}, title, 8, HEIGHT)


def _held_chart(story: Story, rows: np.ndarray, ever: int, names: list[str]) -> Chart:
    """One bar for each spell in which y holds an asset, then a mark for each that the answer holds.

    A veil covers what has not been played yet.
    """
    kept = story.iterations
    held = np.array([it.y != 0 for it in kept])
    edges = np.array([*(it.k for it in kept), kept[-1].k + 1]) - 0.5
    xs: list[float | None] = []
    ys: list[int | None] = []
    for row, asset in enumerate(rows):
        changes = np.flatnonzero(np.diff(held[:, asset], prepend=False, append=False))
        for begin, end in edges[changes].reshape(-1, 2).tolist():
            xs += [begin, end, None]
            ys += [row, row, None]
    spells = hover(line(xs, ys, palette.Y, width=min(12, 125 / max(len(rows), 1))), None)
    veil = line([], [-1, -1, MOST_ROWS, MOST_ROWS], palette.PAPER, width=0)
    veil = hover(veil, None, fill="toself", fillcolor=palette.PAPER)
    marks = hover(markers([], [], palette.ANSWER, symbol="square", size=spells["line"]["width"]), None)
    layout = {
        "xaxis": common.iteration_axis(kept[-1].k) | {"range": [-0.5, 1.12 * edges[-1] + 0.06]},
        "yaxis": common.name_axis([names[i] for i in rows], range=[max(len(rows), 1) - 0.4, -0.6]),
    }
    title = "Assets held" + (f", {len(rows)} of {ever}" if ever > len(rows) else "")
    return Chart({"data": [spells, veil, marks], "layout": layout}, title, 4, HEIGHT)


def _plane_chart(story: Story, annual: Annual, frontier: pd.DataFrame | None, path: pd.DataFrame) -> Chart:
    risk = risk_name(bool(story.run.problem.benchmark))
    where = f"{risk} %{{x:.2f}}%, return %{{y:.2f}}%"
    trail = line(compact(path.risk), compact(path.gain), palette.X, width=1)
    data = [
        hover(markers([], [], palette.X, "x", size=9), where),
        hover(trail, None, meta={"reveal": path.index.tolist()}, opacity=0.6),
    ]
    risks, gains = list(path.risk), list(path.gain)
    if story.answer:
        style = {"symbol": "star-open", "size": 15, "line": {"width": 2}}
        data.append(
            story.at_end(hover(markers(risks[-1:], gains[-1:], palette.ANSWER, "answer", **style), where))
        )
    if frontier is not None:
        xs, ys = annual.volatility(frontier["variance"]), annual.growth(frontier["return"])
        data.append(hover(line(compact(xs), compact(ys), palette.REFERENCE, "no limits", width=2), where))
        # The view closes in on the run, with enough of the frontier to compare it with.
        reach = 0.08 * (ys.max() - ys.min())
        near = np.clip([min(gains) - reach, max(gains) + reach], ys.min(), ys.max())
        gains += list(near)
        risks += list(np.interp(near, ys, xs))
    layout = {
        "xaxis": axis(f"{risk.capitalize()}, a year", ticksuffix="%", range=common.linear_range(risks)),
        "yaxis": axis("Return, a year", ticksuffix="%", range=common.linear_range(gains)),
    }
    return Chart({"data": data, "layout": layout}, "Risk and return", 4, HEIGHT)


def _swap(before: Moment, after: Moment, names: list[str]) -> str:
    entered, left = (np.flatnonzero((b.y != 0) & (a.y == 0)) for a, b in [(before, after), (after, before)])
    if len(entered) + len(left) > 2:
        return f"{len(entered)} in, {len(left)} out"
    return " ".join([*(f"+{names[i]}" for i in entered), *(f"−{names[i]}" for i in left)]) or "none"


def portfolio_animation(run: Run, annual: Annual, frontier: pd.DataFrame | None) -> Animation:
    problem, names = run.problem, asset_names(run.problem)
    tracking = bool(problem.benchmark)
    story = Story(run, Wording(objective_name(tracking), names.__getitem__))
    moments, last = story.moments, story.last_k
    path = pd.DataFrame(
        [
            (annual.volatility(moment.objective), annual.growth(problem.net_return(moment.x)))
            for moment in moments
        ],
        index=[moment.position for moment in moments],
        columns=["risk", "gain"],
    ).round(6)  # or a return that stays at its target would get an axis of rounding errors
    shown = story.most_used(MOST_BARS)
    ever_held = int(np.any([moment.y for moment in moments], axis=0).sum())
    rows = story.most_used(min(ever_held, MOST_ROWS))

    risks = annual.volatility(np.array([step.objective for step in story.steps])).tolist()
    levels = story.answer_level(lambda moment: path.risk[moment.position])
    yaxis = {"ticksuffix": "%", "range": common.linear_range([*risks, *path.risk])}
    size: dict[str, Any] = {"columns": 4, "height": HEIGHT}
    charts = {
        "weights": _weights_chart(problem, moments, shown, names),
        "convergence": story.convergence_chart(**size),
        "held": _held_chart(story, rows, ever_held, names),
        "plane": _plane_chart(story, annual, frontier, path),
        "objective": common.progress_chart(
            f"Objective: {risk_name(tracking)} of x", range(last + 1), risks, palette.X, yaxis, levels, **size
        ),
    }
    earlier = dict(zip(moments, [moments[0], *moments], strict=False))
    places = dict(zip(moments, path.to_numpy().tolist(), strict=True))

    def draw(moment: Moment) -> Drawing:
        risk, gain = places[moment]
        patches = {
            **common.bar_patches("weights", 100 * moment.x[shown], 100 * moment.y[shown], moment.feasible),
            "held.data.1.x": [moment.k + 0.5, last + 0.5, last + 0.5, moment.k + 0.5],
            **common.dot("plane", risk, gain),
            **common.dot("objective", moment.k, risk),
        }
        if moment.feasible:
            marked = np.flatnonzero(moment.y[rows]).tolist()
            patches |= {"held.data.2.x": [1.06 * (last + 0.5)] * len(marked), "held.data.2.y": marked}
        return patches, {
            "x holds": f"{np.count_nonzero(np.abs(moment.x) > 1e-8)} of {len(moment.x)}",
            "y holds": f"{np.count_nonzero(moment.y)}, sum {moment.y.sum():.1%}",
            "Change": _swap(earlier[moment], moment, names),
        }

    return story.animation(charts, draw)

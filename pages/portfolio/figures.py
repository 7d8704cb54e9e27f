"""The animation of a portfolio run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pages.player import Animation, Chart, Frame, compact, palette
from pages.runs import figures as common
from pages.runs.figures import axis, hover, line, markers
from pages.runs.live_run import Run
from pages.shell.text import escape_html
from ssal import Portfolio
from ssal.method import Iterate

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


def asset_names(problem: Portfolio) -> list[str]:
    return [str(name) for name in (range(problem.n) if problem.labels is None else problem.labels)]


def _largest(scores: np.ndarray, count: int) -> np.ndarray:
    return np.sort(np.argsort(-scores, kind="stable")[:count])


def _name_axis(names: Sequence[str], **options: Any) -> dict[str, Any]:
    """Assets by position, so that names which look like numbers or dates stay names."""
    short = [escape_html(name if len(name) <= 12 else f"{name[:11]}…") for name in names]
    ticks = {"tickvals": list(range(len(names))), "ticktext": short, "tickfont": {"size": 10.5}}
    return ticks | {"showgrid": False, "range": [-0.6, len(names) - 0.4]} | options


def _weights_chart(problem: Portfolio, kept: Sequence[Iterate], shown: np.ndarray, names: list[str]) -> Chart:
    places, shown_names = list(range(len(shown))), [names[i] for i in shown]
    low, high = 100 * problem.a[shown], 100 * problem.b[shown]
    band = {"type": "bar", "x": places, "base": compact(low), "y": compact(high - low), "width": 1}
    band |= {"name": "allowed if held: [a, b]", "marker": {"color": palette.BAND}}

    def bars(colour: str, name: str, offset: float) -> dict[str, Any]:
        trace = {"type": "bar", "x": places, "width": 0.38, "offset": offset, "marker": {"color": colour}}
        labels = [escape_html(name) for name in shown_names]
        return hover(trace, f"%{{customdata}}: {name[0]} = %{{y:.2f}}%", name=name, customdata=labels)

    data = [
        hover(band, None),
        bars(palette.X, "x: on budget and target", -0.38),
        bars(palette.Y, "y: sparse", 0),
    ]
    top = 100 * max(max(it.x.max(), it.y.max()) for it in kept)
    layout = {
        "barmode": "overlay",
        "xaxis": _name_axis(shown_names),
        "yaxis": {"ticksuffix": "%", "range": [0, max(1.08 * top, min(1.05 * high.max(), 1.6 * top))]},
        "margin": {"l": 40, "b": 24},
    }
    title = "Weights" if len(shown) == problem.n else f"Weights, the top {len(shown)} of {problem.n}"
    return Chart({"data": data, "layout": layout}, title, 8, HEIGHT)


def _held_chart(kept: Sequence[Iterate], names: list[str]) -> Chart:
    """One bar for each spell in which y holds an asset. A veil covers what has not been played yet."""
    held = np.array([it.y != 0 for it in kept])
    ever = int(held.any(axis=0).sum())
    rows = _largest(held.sum(axis=0), min(ever, MOST_ROWS))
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
    layout = {
        "xaxis": common.iteration_axis(kept[-1].k) | {"range": [-0.5, edges[-1]]},
        "yaxis": _name_axis([names[i] for i in rows], range=[max(len(rows), 1) - 0.4, -0.6]),
    }
    title = "Assets held by y" + (f", {len(rows)} of {ever}" if ever > len(rows) else "")
    return Chart({"data": [spells, veil], "layout": layout}, title, 4, HEIGHT)


def _plane_chart(run: Run, annual: Annual, frontier: pd.DataFrame | None, path: pd.DataFrame) -> Chart:
    where = "volatility %{x:.2f}%, return %{y:.2f}%"
    trail = line(compact(path.risk), compact(path.gain), palette.X, width=1)
    data = [
        hover(markers([], [], palette.X, "x", size=9), where),
        hover(trail, None, meta={"reveal": path.k.tolist()}, opacity=0.6),
    ]
    risks, gains = list(path.risk), list(path.gain)
    if run.result:
        risks.append(annual.volatility(run.result.objective))
        gains.append(annual.growth(run.problem.mean @ np.asarray(run.result.x)))
        data.append(
            hover(
                markers(
                    risks[-1:],
                    gains[-1:],
                    palette.ANSWER,
                    "answer",
                    symbol="star-open",
                    size=15,
                    line={"width": 2},
                ),
                where,
            )
        )
        data[-1] = common.shown_from(run.result.iterations, data[-1])
    if frontier is not None:
        xs, ys = annual.volatility(frontier["variance"]), annual.growth(frontier["return"])
        data.append(hover(line(compact(xs), compact(ys), palette.REFERENCE, "no limits", width=2), where))
        # The view closes in on the run, with enough of the frontier to compare it with.
        reach = 0.08 * (ys.max() - ys.min())
        near = np.clip([min(gains) - reach, max(gains) + reach], ys.min(), ys.max())
        gains += list(near)
        risks += list(np.interp(near, ys, xs))
    layout = {
        "xaxis": axis("Volatility, a year", ticksuffix="%", range=common.linear_range(risks)),
        "yaxis": axis("Return, a year", ticksuffix="%", range=common.linear_range(gains)),
    }
    return Chart({"data": data, "layout": layout}, "Risk and return", 4, HEIGHT)


def _swap(before: Iterate, after: Iterate, names: list[str]) -> str:
    entered, left = (np.flatnonzero((b.y != 0) & (a.y == 0)) for a, b in [(before, after), (after, before)])
    if len(entered) + len(left) > 2:
        return f"{len(entered)} in, {len(left)} out"
    return " ".join([*(f"+{names[i]}" for i in entered), *(f"−{names[i]}" for i in left)]) or "none"


def portfolio_animation(run: Run, annual: Annual, frontier: pd.DataFrame | None) -> Animation:
    result = run.result  # before the snapshot, so that a complete animation has every frame
    steps, kept = run.trace.snapshot()
    problem, names = run.problem, asset_names(run.problem)
    ks = [step.k for step in steps]
    risks = annual.volatility(np.array([step.objective for step in steps])).tolist()
    path = pd.DataFrame(
        [(it.k, risks[it.k], annual.growth(problem.mean @ it.x)) for it in kept],
        columns=["k", "risk", "gain"],
    )
    shown = _largest(np.sum([it.y + 1e-3 * it.x for it in kept], axis=0), MOST_BARS)

    finish = [float(annual.volatility(result.objective))] if result else []
    levels = [
        common.shown_from(ks[-1], common.level(value, ks[-1], palette.ANSWER, "answer")) for value in finish
    ]
    yaxis = {"ticksuffix": "%", "range": common.linear_range([*risks, *finish])}
    charts = {
        "weights": _weights_chart(problem, kept, shown, names),
        "convergence": common.convergence_chart(steps, run.settings.tol, columns=4, height=HEIGHT),
        "held": _held_chart(kept, names),
        "plane": _plane_chart(run, annual, frontier, path),
        "objective": common.progress_chart(
            "Objective: volatility of x", ks, risks, palette.X, yaxis, levels, columns=4, height=HEIGHT
        ),
    }
    frames = []
    for before, it, gain in zip([kept[0], *kept], kept, path.gain, strict=False):
        step = steps[it.k]
        patches = {
            "weights.data.1.y": compact(100 * it.x[shown]),
            "weights.data.2.y": compact(100 * it.y[shown]),
            "held.data.1.x": [it.k + 0.5, ks[-1] + 1, ks[-1] + 1, it.k + 0.5],
            **common.convergence_patch(step),
            **common.dot("plane", risks[it.k], gain),
            **common.dot("objective", it.k, risks[it.k]),
        }
        readout = common.step_readout(step, run.rho_unit) | {
            "x holds": f"{np.count_nonzero(np.abs(it.x) > 1e-8)} assets",
            "y holds": f"{step.nonzero}, sum {it.y.sum():.1%}",
            "Change": _swap(before, it, names),
        }
        frames.append(Frame(it.k, common.frame_label(step, steps, bool(result)), patches, readout))
    return Animation(run.id, charts, frames, complete=bool(result))


def comparison_chart(weights: pd.DataFrame, colours: Sequence[str]) -> Chart:
    """Portfolios side by side: one column of percentages each."""
    data = [
        {"type": "bar", "y": compact(weights[name]), "name": escape_html(name), "marker": {"color": colour}}
        for name, colour in zip(weights.columns, colours, strict=True)
    ]
    layout = {"xaxis": _name_axis(list(weights.index)), "yaxis": {"ticksuffix": "%"}, "margin": {"b": 24}}
    return Chart(
        {"data": [hover(bars, "%{y:.2f}%") for bars in data], "layout": layout}, "Weights", height=200
    )

"""A run as the player tells it: SSAL's iterations, then each step from their end to the answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pages.player import Animation, Chart, Frame, palette
from pages.runs import figures
from pages.runs.figures import PlotlyTrace
from pages.runs.run import Run
from pages.shell.text import number, percent
from ssal.inputs import Indices, Vector
from ssal.result import Stage, Step

SSAL = "SSAL"
MOST_STEPS = 60  # beyond this, one frame stands for several
MOST_NAMED = 4
STEP_SECONDS, FINISH_SECONDS = 1.2, 8  # long enough to read a note, but not for all of very many
_FOUND = {
    Stage.EARLIER: " (a choice that SSAL passed through)",
    Stage.RESTART: " (found from another start)",
    Stage.PROOF: " (found by the proof's search)",
}
Drawing = tuple[dict[str, Any], dict[str, str]]  # a frame's patches and readout


@dataclass(frozen=True)
class Wording:
    """What a page calls its objective ("variance"), and the variable at a position."""

    objective: str
    name: Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Moment:
    """One frame's state. After SSAL, `k` stays at its last iteration, and x and y are one feasible point."""

    position: int
    k: int
    x: Vector
    y: Vector
    objective: float
    label: str
    stage: str = SSAL
    note: str = ""

    @property
    def feasible(self) -> bool:
        return self.stage != SSAL


class Story:
    """A snapshot of a run. Once it is `complete`, the last of its `moments` is the answer."""

    def __init__(self, run: Run, wording: Wording) -> None:
        self.run = run
        self.answer = run.answer if run.result else None  # first, so that a complete story has every iterate
        self.steps, kept = run.trace.snapshot()
        self.last_k = kept[-1].k
        of = f"of {self.last_k}{'' if self.answer else '+'}"
        self.iterations = [
            Moment(it.k, it.k, it.x, it.y, it.objective, f"Iteration {it.k} {of}") for it in kept
        ]
        self.finish = _finish(self.iterations[-1], self.answer.steps, wording) if self.answer else []
        self.moments = self.iterations + self.finish

    def most_used(self, count: int) -> Indices:
        """The variables worth drawing, in order: the answer's first, so that the last frame is whole."""
        size = np.sum([np.abs(moment.y) + 1e-3 * np.abs(moment.x) for moment in self.moments], axis=0)
        ever_chosen = np.any([moment.y for moment in self.moments], axis=0)
        in_answer = np.abs(self.moments[-1].y) * bool(self.answer)
        return np.sort(np.lexsort((-size, ~ever_chosen, -in_answer))[:count])

    def at_end(self, trace: PlotlyTrace) -> PlotlyTrace:
        """The trace, hidden until the last frame."""
        return figures.shown_from(self.moments[-1].position, trace)

    def answer_level(self, measure: Callable[[Moment], float]) -> list[PlotlyTrace]:
        """A line across a progress chart at the answer's value, once there is an answer."""
        values = [measure(moment) for moment in self.finish[-1:]]
        return [self.at_end(figures.level(value, self.last_k, palette.ANSWER, "answer")) for value in values]

    def convergence_chart(self, *, columns: int, height: int) -> Chart:
        return figures.convergence_chart(self.steps, self.run.settings.tol, columns=columns, height=height)

    def animation(
        self, charts: Mapping[str, Chart], draw: Callable[[Moment], Drawing], frames_per_second: float = 14
    ) -> Animation:
        """One of the `charts` is `convergence_chart`, named "convergence". `draw` moves the others."""
        pause = min(STEP_SECONDS, FINISH_SECONDS / max(len(self.finish), 1))
        frames = []
        for moment in self.moments:
            step = self.steps[moment.k]
            patches, readout = draw(moment)
            patches |= figures.convergence_patch(step)
            readout = {
                "‖x − y‖²": number(step.residual),
                "ρ now": number(step.rho / self.run.rho_unit),
            } | readout
            seconds = pause if self.finish and moment.k == self.last_k else 0
            words: dict[str, Any] = {"stage": moment.stage, "note": moment.note, "seconds": seconds}
            frames.append(Frame(moment.position, moment.label, patches, readout, **words))
        complete = bool(self.answer)
        return Animation(self.run.id, charts, frames, complete, frames_per_second=frames_per_second)


def _finish(last: Moment, steps: Sequence[Step], wording: Wording) -> list[Moment]:
    chosen = np.linspace(0, len(steps) - 1, min(len(steps), MOST_STEPS)).round().astype(int)
    shown = [steps[i] for i in chosen]
    moments, before = [], last
    for count, step in enumerate(shown):
        stage = "Swaps" if count else "Repair" if step.stage is Stage.REPAIR else "Re-solve"
        label = f"Swap {count} of {len(shown) - 1}" if count else stage
        label = "The answer" if step is shown[-1] else label
        point, note = step.point(len(last.x)), _note(before, step, wording)
        before = Moment(before.position + 1, last.k, point, point, step.objective, label, stage, note)
        moments.append(before)
    return moments


def _note(before: Moment, step: Step, wording: Wording) -> str:
    held = np.flatnonzero(before.y)
    change = _change(np.setdiff1d(held, step.support), np.setdiff1d(step.support, held), wording.name)
    if before.feasible:
        how = _FOUND.get(step.stage, "")
        saved = (before.objective - step.objective) / (abs(before.objective) or abs(step.objective))
        return f"{change or 'The same choice'}: {percent(saved)} less {wording.objective}{how}"
    if step.stage is Stage.REPAIR:
        return f"SSAL's last choice cannot meet the limits, so it is repaired: {change or 'it is widened'}"
    return f"SSAL's last choice is solved exactly, for the least {wording.objective}" + (
        f": {change}" if change else ""
    )


def _change(left: Indices, entered: Indices, name: Callable[[int], str]) -> str:
    """As in "PG out, MRK in"."""
    few = len(left) + len(entered) <= MOST_NAMED
    sides = [(side, word) for side, word in [(left, "out"), (entered, "in")] if len(side)]
    return ", ".join(f"{' and '.join(map(name, side)) if few else len(side)} {word}" for side, word in sides)

"""A run's first line: what SSAL itself achieved, which is what ρ and ω change."""

import math

from pages.runs.run import Run
from pages.shell.text import number, percent
from ssal.result import PROVEN_GAP, SSALResult, Status


def alone_gap(result: SSALResult) -> float:
    """How far SSAL alone ended above the answer, as a fraction of it. Infinite if that is a perfect fit."""
    excess, negligible = result.unrefined_objective - result.objective, result.problem.negligible
    if excess <= max(negligible, PROVEN_GAP * abs(result.objective)):
        return 0.0
    return excess / abs(result.objective) if abs(result.objective) > negligible else math.inf


def outcome(run: Run, objective: str) -> str:
    """Markdown. Only a proven answer is called the optimum."""
    result, gap = run.answer, alone_gap(run.answer)
    colour = "blue" if result.status is Status.CONVERGED else "orange"
    count = f"{result.iterations} iteration{'s' * (result.iterations != 1)}"
    best = "the optimum" if run.proven else "the answer"
    if gap == 0:
        distance = f"**at {best}**"
    elif math.isinf(gap):
        distance = f"**short of {best}**, whose {objective} is zero"
    elif gap < 9:
        distance = f"**{percent(gap)} above {best}**"
    else:
        distance = f"at **{number(1 + gap, 2)} times** the {objective} of {best}"
    return f":{colour}-badge[{result.status.capitalize()}] after **{count}**. SSAL alone ended {distance}."

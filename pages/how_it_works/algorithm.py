"""The algorithm as HTML for the player's panel, with one line lit and the run's numbers filled in."""

import re

from pages.how_it_works.walk import TOLERANCE, HalfStep, Line, Walk
from pages.player import palette
from pages.shell.text import number
from ssal.inputs import Vector
from ssal.result import Status

LINE_NAMES: dict[Line, str] = {
    "start": "start",
    "y": "y-step",
    "x": "x-step",
    "lambda": "λ update",
    "stop": "stop",
}
_FORMULAS: dict[Line, str] = {
    "start": "y ← nearest point of Y, λ ← 0, then an x-step",
    "y": "w ← x − λ/ρ, then y ← point of Y nearest to w",
    "x": "x ← argmin over X of f(x) + ρ/2 ‖x − (y + λ/ρ)‖²",
    "lambda": "λ ← λ + ωρ (y − x)",
    "stop": "when ‖x − y‖² ≤ ε, or else go back to the y-step",
}
_MEANINGS = {
    "start": "y begins on Y, and x goes as far downhill as the penalty allows.",
    "y": "Grow a circle around w until it touches Y. This step knows nothing of f or X.",
    "x": "x trades a lower f against the distance to y + λ/ρ. This convex step knows nothing of Y.",
    "lambda": "λ adds up the disagreement. It moves w away from y, and x's target past y.",
    "stop": "Agreement is all that is tested. It does not prove that this is the optimum.",
}
_COLOURS = {"x": palette.X, "X": palette.X, "y": palette.Y, "Y": palette.Y}
_COLOURS |= {"w": palette.MULTIPLIER, "λ": palette.MULTIPLIER}


def fixed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def pair(point: Vector) -> str:
    return f"({fixed(point[0])}, {fixed(point[1])})"


def _coloured(formula: str) -> str:
    return re.sub(r"\b[xXyYwλ]\b(?!-)", lambda m: f'<b style="color:{_COLOURS[m[0]]}">{m[0]}</b>', formula)


def _numbers(walk: Walk, step: HalfStep) -> dict[str, str]:
    """The lines that have run so far in this iteration, with their values."""
    old, new, rho = step.before, step.after, number(walk.rho)
    first = walk.result.history[0]
    verdict = "≤" if new.residual <= TOLERANCE else "&gt;"
    test = f"{number(new.residual)} {verdict} {number(TOLERANCE)}"
    if step.line == "stop" and walk.result.status is not Status.CONVERGED:
        test += f": given up after {new.k} iterations"
    lines = {"start": f"y = {pair(first.y)}, x = {pair(first.x)}"}
    if new.k:
        w = pair(old.x - step.shift)
        lines["y"] = f"w = {pair(old.x)} − {pair(old.lam)}/{rho}<br>= {w}, so y = {pair(new.y)}"
    if new.k and step.line != "y":
        penalty = f"{rho}/2 ‖x − {pair(new.y + step.shift)}‖²"
        lines["x"] = f"f(x) + {penalty}<br>is least at x = {pair(new.x)}"
    if new.k and step.line in ("lambda", "stop"):
        change = f"{number(walk.omega)} × {rho} × {pair(new.y - new.x)}"
        lines["lambda"] = f"λ = {pair(old.lam)} + {change}<br>= {pair(new.lam)}"
    if step.line not in ("y", "x"):
        lines["stop"] = test
    return lines


def algorithm_panel(walk: Walk, step: HalfStep) -> str:
    numbers, rows = _numbers(walk, step), []
    for line, formula in _FORMULAS.items():
        height = 1.4 if line in ("start", "stop") else 2.8  # kept free, so that the lines hold still
        rows.append(
            f'<div class="{"lit" if line == step.line else ""}" '
            'style="padding:0.3rem 0.7rem;line-height:1.4">'
            f"<b>{LINE_NAMES[line]}</b>&ensp;{_coloured(formula)}"
            f'<div style="min-height:{height}em;padding-left:1rem;font-variant-numeric:tabular-nums;'
            f'opacity:{1 if line == step.line else 0.65}">{numbers.get(line, "")}</div></div>'
        )
    meaning = f'<p style="margin:0.6rem 0.7rem 0;min-height:3em"><i>{_MEANINGS[step.line]}</i></p>'
    return "".join([*rows, meaning])

"""Which application is shown, and the settings that several of them declare alike."""

from dataclasses import replace
from typing import Any

from pages.applications.scenario import ScaledChoice
from pages.runs.solver_parameters import seed_parameter
from pages.shell.parameters import Choice, Number
from pages.signal_recovery import settings as signal


def solver_parameters(group: str, default: ScaledChoice) -> tuple[Number, ...]:
    shared = signal.SOLVER
    models = shared.rho, shared.omega, shared.growth, shared.max_iter
    return tuple(replace(p, key=f"{group}.{p.field}", default=getattr(default, p.field)) for p in models)


APPLICATION = Choice(
    "applications.show",
    "Application",
    "The same solver on four kinds of problem.",
    "picture",
    {
        "picture": "A picture",
        "own": "Your own signal",
        "subset": "Subset selection",
        "commitment": "Unit commitment",
    },
)


def measuring_parameters(group: str, default: Any) -> tuple[Number, Choice, Number]:
    meaning = "The number of measurements, as a share of the number of unknowns."
    return (
        Number(f"{group}.share", "Measurements", meaning, default.share, 5, 100, step=5, unit="%"),
        replace(signal.SENSING, key=f"{group}.sensing", default=default.sensing),
        seed_parameter(f"{group}.seed", "Seed", "Picks the matrix and the noise.", default.seed),
    )

"""SSAL's own settings. Each kind of problem has a set of its own, made here."""

from dataclasses import dataclass
from typing import Any

from pages.runs.solver_choice import SolverChoice
from pages.shell.parameters import Choice, Number, Parameter

MAX_ITERATIONS = 2000
MAX_SEED = 999_999


@dataclass(frozen=True)
class SolverParameters:
    """One parameter for each field of `SolverChoice`."""

    rho: Number
    omega: Number
    tol: Number
    start: Choice
    start_seed: Number
    growth: Number
    rho_unit: Choice
    max_iter: Number

    def all(self) -> list[Parameter]:
        return list(vars(self).values())

    def values(self, choice: SolverChoice) -> dict[Parameter, Any]:
        return {parameter: getattr(choice, parameter.field) for parameter in self.all()}


def seed_parameter(key: str, label: str, help: str, default: int) -> Number:
    return Number(key, label, help, default, 0, MAX_SEED, step=1, slider=False)


def solver_parameters(group: str, default: SolverChoice) -> SolverParameters:
    return SolverParameters(
        rho=Number(
            f"{group}.rho",
            "Penalty ρ",
            "How hard x and y are pulled together: too little cycles, too much freezes the first choice.",
            default.rho,
            1e-8,
            1e8,
            span=(1e-3, 1e3),
        ),
        omega=Number(
            f"{group}.omega",
            "Multiplier step ω",
            "How fast the multiplier λ learns from the gap between x and y; 0 switches it off.",
            default.omega,
            0,
            2,
            step=0.05,
        ),
        tol=Number(
            f"{group}.tol",
            "Tolerance ε",
            "SSAL stops once ‖x − y‖² is this small.",
            default.tol,
            1e-16,
            1,
            span=(1e-12, 1e-2),
        ),
        start=Choice(
            f"{group}.start",
            "Starting point y⁰",
            "Where the run begins. The relaxation is the best answer with no limit on the count.",
            default.start,
            {"zero": "Zero", "relaxation": "Projected relaxation", "random": "Random"},
        ),
        start_seed=seed_parameter(
            f"{group}.start_seed", "Seed of the start", "Picks the random starting point.", default.start_seed
        ),
        growth=Number(
            f"{group}.growth",
            "Growth of ρ per iteration",
            "ρ is multiplied by this after each iteration; the paper keeps it constant, at 1.",
            default.growth,
            1,
            2,
            step=0.01,
            unit="×",
            span=(1, 1.5),
        ),
        rho_unit=Choice(
            f"{group}.rho_unit",
            "Unit of ρ",
            "Scaled to the data, ρ = 1 is the objective's typical curvature. The paper uses plain numbers.",
            default.rho_unit,
            {"data": "Scaled to the data", "absolute": "Plain number, as in the paper"},
        ),
        max_iter=Number(
            f"{group}.max_iter",
            "Iteration limit",
            "SSAL stops here even if x and y still disagree.",
            default.max_iter,
            1,
            MAX_ITERATIONS,
        ),
    )

"""The parameters of Algorithm 1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from ssal.errors import InputError
from ssal.inputs import as_array, as_count, as_number

STARTS = ("zero", "relaxation", "random")


class HasPresets(Protocol):
    def paper_settings(self) -> Settings: ...

    def tuned_settings(self) -> Settings: ...


@dataclass(frozen=True)
class Settings:
    """How to run SSAL.

    rho       the penalty ρ on ‖x − y‖², in the units of the objective
    omega     the step size ω of the multiplier update
    tol       stop once ‖x − y‖² ≤ tol (the paper's ε)
    max_iter  stop after this many iterations in any case
    start     y⁰: "zero", "relaxation", "random" or a point; the last three are projected on Y
    growth    ρ is multiplied by this after each iteration; 1 is the paper's constant ρ
    seed      for the random start
    rescale   give each entry its own multiple of ρ, so that the run does not depend on the entries' units.
              Only least squares has such weights, and `problem.default_settings()` switches them on.
    """

    rho: float = 1.0
    omega: float = 0.3
    tol: float = 1e-4
    max_iter: int = 500
    start: Any = "zero"
    growth: float = 1.0
    seed: int = 0
    rescale: bool = False

    def __post_init__(self) -> None:
        vars(self).update(
            rho=as_number("rho", self.rho, 0, strict=True),
            omega=as_number("omega", self.omega, 0),
            tol=as_number("tol", self.tol, 0),
            max_iter=as_count("max_iter", self.max_iter),
            growth=as_number("growth", self.growth, 1),
            seed=as_count("seed", self.seed),
        )
        if not isinstance(self.rescale, bool):
            raise InputError(f"rescale must be True or False, not {self.rescale!r}.")
        if not isinstance(self.start, str):
            as_array("start", self.start, (None,))
        elif self.start not in STARTS:
            raise InputError(f"start must be a point or one of {', '.join(STARTS)}, not {self.start!r}.")

    @classmethod
    def paper(cls, problem: HasPresets) -> Settings:
        """The paper's values for this kind of problem."""
        return problem.paper_settings()

    @classmethod
    def tuned(cls, problem: HasPresets) -> Settings:
        """ρ is scaled to the data, and grows. `problem.default_settings()` builds on these."""
        return problem.tuned_settings()

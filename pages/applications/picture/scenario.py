"""A recovery of the star field, as plain values."""

from dataclasses import dataclass
from functools import cached_property

from pages.applications.scenario import ScaledChoice
from pages.runs.snippets import let, solving, use
from ssal import SparseRecovery
from ssal.signals import Measurement, measure, sensing_matrix
from ssal.studies.examples.picture import FAINTEST, star_field


@dataclass(frozen=True)
class PictureScenario:
    """`share` is the number of measurements, in percent of the pixels; `noise` is a standard deviation."""

    share: int = 40
    sensing: str = "dct"
    noise: float = 0.01
    seed: int = 0
    K: int = 280
    solver: ScaledChoice = ScaledChoice(rho=1.0, omega=0.5, max_iter=150)  # noqa: RUF009

    @property
    def p(self) -> int:
        return round(self.share / 100 * star_field().size)

    @cached_property
    def measurement(self) -> Measurement:
        pixels = star_field().ravel()
        return measure(
            sensing_matrix(self.sensing, self.p, pixels.size, self.seed), pixels, self.noise, self.seed
        )

    def problem(self) -> SparseRecovery:
        return self.measurement.problem(self.K, FAINTEST, 1)

    def snippet(self) -> str:
        pixels = let("pixels", use(star_field)().ravel())
        A = let("A", use(sensing_matrix)(self.sensing, self.p, pixels.size, seed=self.seed))
        measurement = let("measurement", use(measure)(A, pixels, noise=self.noise, seed=self.seed))
        problem = measurement.problem(K=self.K, a=FAINTEST, b=1)
        return solving(problem, self.solver.settings(self.problem()), lambda result: result.objective)

"""A star field as a sparse signal: most of the sky is black."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ssal import SparseRecovery
from ssal.inputs import Matrix
from ssal.locations import DATA_DIR
from ssal.signals import Measurement, measure, sensing_matrix
from ssal.studies.applications.common import ScaledChoice, solving_snippet

FAINTEST = 0.1  # a pixel is black or at least this bright; 1 is white


@cache
def star_field() -> Matrix:
    """48 × 48 pixels of the Hubble eXtreme Deep Field, from 0 to 1. See data/README.md."""
    return np.loadtxt(DATA_DIR / "star_field.csv", delimiter=",") / 255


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
        setup = (
            "from ssal.signals import measure, sensing_matrix\n"
            "from ssal.studies.applications.picture import star_field\n\n"
            "pixels = star_field().ravel()\n"
            f"A = sensing_matrix({self.sensing!r}, {self.p}, pixels.size, seed={self.seed})\n"
            f"measurement = measure(A, pixels, noise={self.noise!r}, seed={self.seed})\n"
            f"problem = measurement.problem(K={self.K}, a={FAINTEST}, b=1)"
        )
        return solving_snippet(setup, self.solver.settings(self.problem()))

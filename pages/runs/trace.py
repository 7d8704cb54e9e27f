"""A record of one run that can be read while it grows, and whose size is bounded."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssal.method import Iterate


@dataclass(frozen=True)
class Step:
    """The numbers of one iteration. `entered` and `left` count the changes to y's support."""

    k: int
    residual: float
    objective: float
    rho: float
    nonzero: int
    entered: int
    left: int


class Trace:
    """Pass `record` as `on_iterate`. Every `Step` is kept, and fewer whole iterates as the run goes on."""

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._kept: list[Iterate] = []
        self._latest: Iterate | None = None

    def record(self, it: Iterate) -> None:
        now = it.y != 0
        before = now if self._latest is None else self._latest.y != 0
        counts = (int(np.count_nonzero(mask)) for mask in (now, now & ~before, before & ~now))
        self._steps.append(Step(it.k, it.residual, it.objective, it.rho, *counts))
        stride = 1 if it.k <= 100 else 7 if it.k <= 500 else 23  # primes, so that short cycles still show
        if it.k % stride == 0:
            self._kept.append(it)
        self._latest = it

    def snapshot(self) -> tuple[list[Step], list[Iterate]]:
        """The steps and the kept iterates, both ending at the latest iterate."""
        if (latest := self._latest) is None:
            return [], []
        return self._steps[: latest.k + 1], [*(it for it in self._kept[:] if it.k < latest.k), latest]

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.snapshot()[0])

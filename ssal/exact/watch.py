"""Keep a solver's long call open to progress reports, to a stop and to Ctrl-C."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ssal.exact.model import MipOptions, Progress

REPORT_SECONDS = 0.1
INTERRUPT_SECONDS = 0.01


class Watch:
    """The solver runs in a thread of its own, and writes where it stands here.

    The caller's thread does the reporting, so its errors and Ctrl-C never have to pass through the solver.
    """

    def __init__(self, options: MipOptions) -> None:
        self.options, self.began = options, time.perf_counter()
        self.objective, self.lower_bound, self.nodes = math.inf, -math.inf, 0
        self.interrupted = False

    @property
    def seconds_left(self) -> float:
        return max(self.options.time_limit - (time.perf_counter() - self.began), 0)

    def asked_to_stop(self) -> bool:
        progress = Progress(time.perf_counter() - self.began, self.objective, self.lower_bound, self.nodes)
        return bool(self.options.on_progress and self.options.on_progress(progress))

    def run(self, solve: Callable[[], object], interrupt: Callable[[], object]) -> None:
        """`solve` must release the GIL. It has ended by the time this returns or raises."""
        with ThreadPoolExecutor(1, "exact-solver") as pool:
            solving = pool.submit(solve)
            try:
                while not (self.asked_to_stop() or wait([solving], REPORT_SECONDS).done):
                    pass
            finally:
                while not solving.done():  # a solver forgets a request that comes before it has begun
                    self.interrupted = True
                    interrupt()
                    wait([solving], INTERRUPT_SECONDS)
        solving.result()

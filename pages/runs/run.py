"""A solve in the background, and what is known of it so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import ssal
from pages.runs.solver_choice import SolverChoice
from pages.runs.trace import Trace
from pages.shell import jobs
from ssal.method import Iterate
from ssal.problems.base import Problem
from ssal.result import SSALResult


class Scenario(Protocol):
    @property
    def solver(self) -> SolverChoice: ...

    def problem(self) -> Problem: ...

    def snippet(self) -> str: ...


@dataclass(frozen=True)
class Proof:
    """How far a proof got. `answer` is the run's result with the best point and bound since."""

    answer: SSALResult
    finished: bool
    stationarity: ssal.Stationarity | None


@dataclass
class Run:
    """Filled in by its job, from top to bottom, while the page reads it. `result` is what `solve` gave."""

    id: str
    problem: Any
    settings: ssal.Settings
    trace: Trace = field(default_factory=Trace)
    result: SSALResult | None = None
    stationarity: ssal.Stationarity | None = None
    extras: Any = None
    rho_unit: float = 1.0  # ρ is shown in the unit of its slider
    proof: Proof | None = None

    @property
    def answer(self) -> SSALResult:
        """What the table and the player's last frame show."""
        assert self.result
        return self.proof.answer if self.proof else self.result

    @property
    def proven(self) -> bool:
        return self.answer.proven or bool(self.proof and self.proof.finished)

    @property
    def improved_by_proof(self) -> bool:
        return bool(self.result and self.answer.objective < self.result.objective)


def proof_name(name: str) -> str:
    return f"{name}:proof"


def start_run(
    name: str,
    scenario: Scenario,
    extras: Callable[[Any, SSALResult], Any] = lambda *_: None,
    *,
    prepare: Callable[[jobs.Job], object] = lambda job: None,
    finish: Callable[[SSALResult], SSALResult] = lambda result: result,
) -> jobs.Job[Run]:
    """Solve in the background, between `prepare` and `finish`. `extras(scenario, result)` follows there."""

    def work(job: jobs.Job[Run]) -> Run:
        prepare(job)
        problem = scenario.problem()
        settings = scenario.solver.settings(problem)
        run = Run(job.id, problem, settings, rho_unit=settings.rho / scenario.solver.rho)

        def record(it: Iterate) -> None:
            run.trace.record(it)
            job.report(it.k / run.settings.max_iter, f"Iteration {it.k}…", run)
            if it.residual <= run.settings.tol:
                job.worth_showing.set()  # playback can start while the answer is refined

        result = finish(ssal.solve(problem, run.settings, on_iterate=record))
        job.report(1, "Checking the answer…")
        run.result = result
        run.stationarity = ssal.stationarity(result)
        run.extras = extras(scenario, result)
        return run

    if jobs.find(name, scenario) is None:
        jobs.discard(proof_name(name))  # first, so that the new run has the processor
    return jobs.start(name, scenario, work)

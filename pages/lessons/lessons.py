"""Six lessons. Each is two runs that differ in one setting, and words whose numbers come from those runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

import ssal
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.trace import Trace
from pages.signal_recovery.scenario import SignalScenario


@dataclass(frozen=True, eq=False)
class Trial:
    """A finished run of a lesson."""

    scenario: Any
    result: ssal.SSALResult
    trace: Trace

    @property
    def swaps(self) -> int:
        """How many iterations changed the support that the first y-step chose."""
        return sum(not np.array_equal(a.y != 0, b.y != 0) for a, b in pairwise(self.result.history[1:]))

    @property
    def excess(self) -> float:
        """How far SSAL's own objective is above that of the library's default solve, as a fraction."""
        return self.result.unrefined_objective / ssal.solve(self.result.problem).objective - 1

    @property
    def found(self) -> int:
        """The true spikes in the last y."""
        return int(np.count_nonzero(self.result.last.y[self.scenario.measurement().signal != 0]))

    @property
    def mse(self) -> float:
        return self.scenario.measurement().mse(self.result.unrefined_x)


@dataclass(frozen=True, eq=False)
class Lesson:
    """`runs` are the run that the question is about and its contrast, by caption."""

    title: str
    question: str
    runs: dict[str, PortfolioScenario] | dict[str, SignalScenario]
    explain: Callable[[Trial, Trial], str]

    def explanation(self) -> str:
        return self.explain(*trials(self))


@cache
def trials(lesson: Lesson) -> tuple[Trial, ...]:
    done = []
    for scenario in lesson.runs.values():
        problem, trace = scenario.problem(), Trace()
        result = ssal.solve(problem, scenario.solver.settings(problem), history=True, on_iterate=trace.record)
        done.append(Trial(scenario, result, trace))
    return tuple(done)


def _portfolio(**settings: Any) -> PortfolioScenario:
    return PortfolioScenario(solver=replace(PortfolioScenario().solver, max_iter=100, **settings))


def _signal(p: int = SignalScenario.p, **settings: Any) -> SignalScenario:
    return SignalScenario(p=p, solver=replace(SignalScenario().solver, **settings))


def _cycling(weak: Trial, firm: Trial) -> str:
    return (
        f"**No: it cycles.** The holdings change in {weak.swaps} of {weak.result.iterations} iterations, and "
        f"‖x − y‖² is still {weak.result.last.residual:.2g}. A weak penalty lets x keep its many small "
        "holdings. For each one that y leaves out, λ builds up until w = x − λ/ρ is large enough to win it a "
        "place, which pushes another out, and the same then happens to that one. Dividing by a small ρ is "
        f"what lets w swing so far. With ρ = {firm.scenario.solver.rho:g} the run converges in "
        f"{firm.result.iterations} iterations. Letting ρ grow gives both: a search first, then agreement."
    )


def _freezing(stiff: Trial, firm: Trial) -> str:
    return (
        f"**No: it is quick because it stops looking.** It converges in {stiff.result.iterations} iterations "
        f"against {firm.result.iterations}, and never changes the stocks that its first y-step chose. Under "
        "so heavy a penalty the x-step all but ignores the risk and returns the point of X nearest to y, so "
        f"that first choice is made blind. Its variance is {stiff.excess:.0%} above the best portfolio "
        f"found, against {firm.excess:.1%} with ρ = {firm.scenario.solver.rho:g}. Converged means that "
        "x and y agree, not that they are right."
    )


def _multiplier(off: Trial, on: Trial) -> str:
    return (
        "**It closes the last gap between x and y.** With ω = 0, λ stays zero, and x settles on a compromise "
        f"between fitting the data and staying near y: after {off.result.iterations} iterations ‖x − y‖² has "
        f"stalled at {off.result.last.residual:.2g}, although y has {off.found} of the "
        f"{off.scenario.sparsity} spikes. With ω = {on.scenario.solver.omega:g}, λ adds up the gaps "
        f"until it cancels the pull of f, and the run converges in {on.result.iterations} iterations with "
        "the same ρ. A larger ω makes λ learn faster, but it can also overshoot."
    )


def _start(zero: Trial, relaxed: Trial) -> str:
    return (
        "**No.** Y is not convex, so there are many points at which x and y can agree. Both runs converge, "
        f"but the variance from zero is {zero.excess:.0%} above the best portfolio found, and from the "
        f"relaxation {relaxed.excess:.1%}. The relaxation is the best portfolio with no limit on the count, "
        "so its largest holdings are a good guess. The larger ρ is, the less a run can correct its start."
    )


def _feasibility(loose: Trial, tight: Trial) -> str:
    last, problem = loose.result.last, loose.result.problem
    below = 1 - last.objective / ssal.lower_bound(problem)
    return (
        f"**Neither.** It stops at ‖x − y‖² = {last.residual:.2g}, a distance of {last.residual**0.5:.1%} "
        f"of the budget. x holds {np.count_nonzero(np.abs(last.x) > 1e-8)} stocks where {problem.K} are "
        f"allowed, and y invests {last.y.sum():.1%} of the money. x even has {below:.1%} less variance than "
        f"any allowed portfolio can have. A tight tolerance takes {tight.result.iterations} iterations "
        f"instead of {loose.result.iterations} and only shrinks the error. That is why the solver keeps "
        "just y's choice of stocks, finds the best weights on them, and then checks every constraint."
    )


def _measurements(few: Trial, enough: Trial) -> str:
    true_misfit = few.result.problem.objective(few.scenario.measurement().signal)
    return (
        f"**No.** With {few.scenario.p} measurements the run converges, but y has only {few.found} of the "
        f"{few.scenario.sparsity} spikes (MSE {few.mse:.2g}). With {enough.scenario.p} it has {enough.found} "
        f"(MSE {enough.mse:.2g}). A better solver would not help: the finished answer already fits the "
        f"measurements more closely than the true signal does, with a misfit of {few.result.objective:.2g} "
        f"against {true_misfit:.2g}. So few measurements cannot tell sparse signals apart."
    )


LESSONS = {
    "small-rho": Lesson(
        "A small ρ",
        "A weak penalty leaves x free to lower the risk. Will x and y still come to agree?",
        {"ρ = 0.2": _portfolio(rho=0.2, growth=1.0), "ρ = 2": _portfolio(rho=2.0, growth=1.0)},
        _cycling,
    ),
    "large-rho": Lesson(
        "A large ρ",
        "A heavy penalty makes x and y agree sooner. Is the portfolio as good?",
        {"ρ = 100": _portfolio(rho=100.0, growth=1.0), "ρ = 2": _portfolio(rho=2.0, growth=1.0)},
        _freezing,
    ),
    "omega": Lesson(
        "The step ω",
        "The penalty already pulls x and y together. What does the multiplier λ add?",
        {"ω = 0": _signal(omega=0.0, max_iter=100), "ω = 1": _signal(omega=1.0, max_iter=100)},
        _multiplier,
    ),
    "start": Lesson(
        "The start",
        "The same problem and the same settings, from two starts. Do they end at the same portfolio?",
        {
            "From zero": _portfolio(rho=10.0, growth=1.0),
            "From the relaxation": _portfolio(rho=10.0, growth=1.0, start="relaxation"),
        },
        _start,
    ),
    "feasible": Lesson(
        "Nearly equal",
        "The run has converged, and ‖x − y‖² is below 0.001. Which should you buy, x or y?",
        {"ε = 0.001": _portfolio(tol=1e-3), "ε = 1e-8": _portfolio(tol=1e-8)},
        _feasibility,
    ),
    "measurements": Lesson(
        "Too few measurements",
        "There are 20 spikes among 256 entries. Are 24 measurements enough to find them?",
        {"24 measurements": _signal(24), "96 measurements": _signal(96)},
        _measurements,
    ),
}

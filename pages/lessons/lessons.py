"""Six lessons. Each is two runs that differ in one setting, and words whose numbers are on its charts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from pages.lessons.trials import (
    CHANGES,
    DISAGREEMENT,
    EXCESS,
    FOUND,
    HELD_BY_X,
    INVESTED,
    MISFIT,
    MSE,
    MULTIPLIER,
    VOLATILITY,
    Measure,
    Trial,
)
from pages.portfolio.scenario import PortfolioScenario
from pages.signal_recovery.scenario import SignalScenario


@dataclass(frozen=True, eq=False)
class Lesson:
    """`runs` are the run that the question is about and its contrast, by caption.

    `right` is the index of the right guess. A lesson that `finishes` goes on to the finished answers.
    """

    title: str
    question: str
    guesses: tuple[str, ...]
    right: int
    runs: dict[str, PortfolioScenario] | dict[str, SignalScenario]
    measures: tuple[Measure, ...]
    explain: Callable[[Trial, Trial], str]
    finishes: bool = False

    def explanation(self) -> str:
        return self.explain(*trials(self))


@cache
def trials(lesson: Lesson) -> tuple[Trial, ...]:
    return tuple(Trial.run(caption, scenario) for caption, scenario in lesson.runs.items())


def _portfolio(**settings: Any) -> PortfolioScenario:
    return PortfolioScenario(solver=replace(PortfolioScenario().solver, max_iter=100, **settings))


def _signal(p: int = SignalScenario.p, **settings: Any) -> SignalScenario:
    return SignalScenario(p=p, solver=replace(SignalScenario().solver, **settings))


def _cycling(weak: Trial, firm: Trial) -> str:
    return (
        f"With {weak.caption} the holdings change in {CHANGES.at(weak)} of {weak.result.iterations} "
        f"iterations, and ‖x − y‖² is still {DISAGREEMENT.at(weak)}. With {firm.caption} the run converges "
        f"in {firm.result.iterations}.\n\n"
        "A weak penalty lets x keep its many small holdings. For each one that y leaves out, λ builds up "
        "until w = x − λ/ρ is large enough to win it a place. That pushes another out, to which the same "
        "then happens. Dividing by a small ρ is what lets w swing so far."
    )


def _freezing(stiff: Trial, firm: Trial) -> str:
    return (
        f"{stiff.caption} converges in {stiff.result.iterations} iterations against "
        f"{firm.result.iterations}. But its stocks, at their best weights, have {EXCESS.at(stiff)} more "
        f"variance than the best portfolio, against {EXCESS.at(firm)}.\n\n"
        "Both runs keep the stocks of their first y-step, which takes the largest weights of the first x. "
        "So that x decides. A heavy penalty makes it all but ignore the risk: its volatility is "
        f"{VOLATILITY.at(stiff, 0)}, against {VOLATILITY.at(firm, 0)} with {firm.caption}. Converged means "
        "that x and y agree, not that they are right."
    )


def _multiplier(off: Trial, on: Trial) -> str:
    return (
        f"With {off.caption}, λ stays zero. y still finds {FOUND.at(off)} of the {off.scenario.sparsity} "
        "spikes, but x settles on a compromise between fitting the data and staying near y: after "
        f"{off.result.iterations} iterations ‖x − y‖² has stalled at {DISAGREEMENT.at(off)}.\n\n"
        f"With {on.caption}, λ adds up the gaps and settles at ‖λ‖ = {MULTIPLIER.at(on)}, where it "
        f"cancels the pull of f. The run converges in {on.result.iterations} iterations with the same ρ."
    )


def _start(zero: Trial, relaxed: Trial) -> str:
    return (
        "Both runs converge. But at their best weights, the stocks reached from zero have "
        f"{EXCESS.at(zero)} more variance than the best portfolio, and those from the relaxation "
        f"{EXCESS.at(relaxed)}.\n\n"
        "Y is not convex, so there are many points at which x and y can agree. The relaxation is the best "
        "portfolio with no limit on the count, so its largest holdings are a good guess. At this ρ, neither "
        "run ever corrects its first choice."
    )


def _feasibility(loose: Trial, tight: Trial) -> str:
    return (
        f"The run stops at ‖x − y‖² = {DISAGREEMENT.at(loose)}. There x holds {HELD_BY_X.at(loose)} stocks "
        f"where {loose.scenario.K} are allowed, and y invests {INVESTED.at(loose)} of the money.\n\n"
        f"With {tight.caption} it takes {tight.result.iterations} iterations instead of "
        f"{loose.result.iterations}, and x still holds {HELD_BY_X.at(tight)}: a tight tolerance only shrinks "
        "the error. That is why the solver keeps just y's choice of stocks, finds the best weights on them, "
        "and then checks every constraint."
    )


def _measurements(few: Trial, enough: Trial) -> str:
    found, mse, misfit = ([m.text(m.finished(t)) for t in (few, enough)] for m in (FOUND, MSE, MISFIT))
    true_misfit = MISFIT.text(few.result.problem.objective(few.signal))
    return (
        f"With {few.caption} the finished answer has only {found[0]} of the {few.scenario.sparsity} spikes "
        f"(MSE {mse[0]}). With {enough.caption} it has {found[1]} (MSE {mse[1]}).\n\n"
        "A better solver would not help: the wrong answer already fits the measurements more closely than "
        f"the true signal does, with a misfit of {misfit[0]} against {true_misfit}. So few measurements "
        "cannot tell sparse signals apart."
    )


LESSONS = {
    "small-rho": Lesson(
        "A small ρ",
        "A weak penalty leaves x free to lower the risk. Will x and y still come to agree?",
        ("Yes, and sooner", "Yes, but more slowly", "No, y keeps changing its stocks"),
        2,
        {"ρ = 0.2": _portfolio(rho=0.2, growth=1.0), "ρ = 2": _portfolio(rho=2.0, growth=1.0)},
        (DISAGREEMENT, CHANGES),
        _cycling,
    ),
    "large-rho": Lesson(
        "A large ρ",
        "A heavy penalty makes x and y agree sooner. Is the portfolio as good?",
        ("Yes, just as good", "No, it is much riskier", "It is even better"),
        1,
        {"ρ = 100": _portfolio(rho=100.0, growth=1.0), "ρ = 2": _portfolio(rho=2.0, growth=1.0)},
        (DISAGREEMENT, EXCESS, VOLATILITY),
        _freezing,
    ),
    "omega": Lesson(
        "The step ω",
        "The penalty already pulls x and y together. What does the multiplier λ add?",
        ("It closes the last gap between x and y", "It finds spikes that would be missed", "Only speed"),
        0,
        {"ω = 0": _signal(omega=0.0, max_iter=100), "ω = 1": _signal(omega=1.0, max_iter=100)},
        (DISAGREEMENT, MULTIPLIER, FOUND),
        _multiplier,
    ),
    "start": Lesson(
        "The start",
        "The same problem and the same settings, from two starts. Do they end at the same portfolio?",
        ("Yes, if both converge", "No, zero ends better", "No, the relaxation ends better"),
        2,
        {
            "From zero": _portfolio(rho=10.0, growth=1.0),
            "From the relaxation": _portfolio(rho=10.0, growth=1.0, start="relaxation"),
        },
        (DISAGREEMENT, EXCESS),
        _start,
    ),
    "feasible": Lesson(
        "Nearly equal",
        "A run converges once ‖x − y‖² is below 0.001. Which should you buy, x or y?",
        ("x", "y", "Either: they are as good as equal", "Neither: each breaks a constraint"),
        3,
        {"ε = 0.001": _portfolio(tol=1e-3), "ε = 1e-8": _portfolio(tol=1e-8)},
        (DISAGREEMENT, HELD_BY_X, INVESTED),
        _feasibility,
    ),
    "measurements": Lesson(
        "Too few measurements",
        "There are 20 spikes among 256 entries. Are 24 measurements enough to find them?",
        ("Yes, they outnumber the spikes", "No, whatever the solver", "Only with a better solver"),
        1,
        {"24 measurements": _signal(24), "96 measurements": _signal(96)},
        (FOUND, MSE, MISFIT),
        _measurements,
        finishes=True,
    ),
}

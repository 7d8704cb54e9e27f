"""The controls for SSAL's own settings."""

from collections.abc import Callable

from pages.runs.solver_choice import SolverChoice
from pages.runs.solver_parameters import SolverParameters
from pages.shell.controls import control, controls, folded, presets, typing_switch
from ssal.problems.base import Problem


def solver_controls(solver: SolverParameters, problem: Callable[[], Problem]) -> None:
    presets(
        "SSAL's settings",
        {
            "Slow": lambda: {parameter: parameter.default for parameter in solver.all()},
            "Paper": lambda: solver.values(SolverChoice.paper(problem())),
            "Tuned": lambda: solver.values(SolverChoice.tuned(problem())),
        },
        help="Slow is made for watching. Paper has the published values. Tuned is the library's default.",
    )
    controls(solver.rho, solver.omega, solver.growth)

    def start_and_stop() -> None:
        if control(solver.start) == "random":
            control(solver.start_seed)
        controls(solver.tol, solver.max_iter, solver.rho_unit)

    folded("Start and stop", "start", start_and_stop)
    typing_switch()

"""The settings for a visitor's own signal."""

from dataclasses import replace

from pages.applications.own_signal.scenario import OwnScenario
from pages.applications.settings import measuring_parameters, solver_parameters
from pages.shell.parameters import Choice, Number, Switch
from pages.signal_recovery import settings as signal

OWN_KIND = Choice(
    "own.kind",
    "What you have",
    "A signal is measured here and then recovered. With A and observations, the signal is unknown.",
    "signal",
    {"signal": "A signal", "system": "A matrix A and observations"},
)
OWN_UPLOADED = Switch("own.uploaded", "Use my files", "Switch off to go back to the example.", False)
OWN_MEASURING = (
    Number(
        "own.noise",
        "Noise",
        "Its standard deviation, as a share of the measurements' root mean square.",
        OwnScenario.noise,
        0,
        50,
        step=0.5,
        unit="%",
        span=(0, 20),
    ),
    *measuring_parameters("own", OwnScenario),
)
OWN_K = replace(signal.K, key="own.K", label="Most non-zeros K", default=OwnScenario.K)
OWN_VALUES = Choice(
    "own.values",
    "Non-zero values",
    "What you know about them. The more you tell the solver, the fewer measurements it needs.",
    OwnScenario.values,
    {"signed": "Of either sign", "nonnegative": "Positive", "bounded": "Between a and b"},
)
OWN_BOUNDS = (
    Number(
        "own.a", "Smallest value a", "In the signal's units.", OwnScenario.a, -1e12, 1e12, 0.1, slider=False
    ),
    Number(
        "own.b", "Largest value b", "In the signal's units.", OwnScenario.b, -1e12, 1e12, 0.1, slider=False
    ),
)
OWN_SOLVER = solver_parameters("own", OwnScenario.solver)

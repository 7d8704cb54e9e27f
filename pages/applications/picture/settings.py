"""The picture's settings."""

from dataclasses import replace

from pages.applications.picture.scenario import PictureScenario
from pages.applications.settings import measuring_parameters, solver_parameters
from pages.shell.parameters import Number
from pages.signal_recovery import settings as signal

PICTURE = (
    Number(
        "picture.K",
        "Most lit pixels K",
        "The solver may light this many.",
        PictureScenario.K,
        10,
        800,
        step=10,
    ),
    replace(signal.NOISE, key="picture.noise", default=PictureScenario.noise, help="White is 1."),
    *measuring_parameters("picture", PictureScenario),
)
PICTURE_SOLVER = solver_parameters("picture", PictureScenario.solver)

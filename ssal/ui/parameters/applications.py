"""The settings of the Applications page."""

from dataclasses import replace

from ssal.studies.applications.commitment import MAX_GENERATORS, CommitmentScenario
from ssal.studies.applications.common import ScaledChoice
from ssal.studies.applications.own_signal import OwnScenario
from ssal.studies.applications.picture import PictureScenario
from ssal.ui.parameters import signal
from ssal.ui.parameters.kinds import Choice, Names, Number, Switch
from ssal.ui.parameters.solver import seed_parameter


def _solver(group: str, default: ScaledChoice) -> tuple[Number, ...]:
    shared = signal.SOLVER
    models = shared.rho, shared.omega, shared.growth, shared.max_iter
    return tuple(replace(p, key=f"{group}.{p.field}", default=getattr(default, p.field)) for p in models)


APPLICATION = Choice(
    "applications.show",
    "Application",
    "The same solver on four kinds of problem.",
    "picture",
    {
        "picture": "A picture",
        "own": "Your own signal",
        "subset": "Subset selection",
        "commitment": "Unit commitment",
    },
)


def _measuring(
    group: str, default: type[PictureScenario] | type[OwnScenario]
) -> tuple[Number, Choice, Number]:
    meaning = "The number of measurements, as a share of the number of unknowns."
    return (
        Number(f"{group}.share", "Measurements", meaning, default.share, 5, 100, step=5, unit="%"),
        replace(signal.SENSING, key=f"{group}.sensing", default=default.sensing),
        seed_parameter(f"{group}.seed", "Seed", "Picks the matrix and the noise.", default.seed),
    )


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
    *_measuring("picture", PictureScenario),
)
PICTURE_SOLVER = _solver("picture", PictureScenario.solver)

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
    *_measuring("own", OwnScenario),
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
OWN_SOLVER = _solver("own", OwnScenario.solver)

SUBSET_UPLOADED = Switch(
    "subset.uploaded", "Use my table", "Switch off to go back to the diabetes data.", False
)
SUBSET_TARGET = Names("subset.target", "Column to predict", "All the others are candidates.", ())
SUBSET_SIGNED = Switch(
    "subset.signed", "Allow negative slopes", "Off keeps every slope at or above zero.", True
)
SUBSET_LARGEST = Number("subset.largest", "Largest K", "Every K up to this is solved.", 8, 1, 20, step=1)
SUBSET_K = Number(
    "subset.K", "Show the model for K", "Its slopes are in the table's units.", 3, 1, 20, step=1
)
SUBSET_SECONDS = Number(
    "subset.seconds", "Time for each exact solve", "After this it gives up.", 5, 0, 30, step=1, unit=" s"
)

COMMITMENT_EDITED = Switch("commitment.edited", "Use my table", "Switch off for the example fleet.", False)
COMMITMENT = (
    Number(
        "commitment.demand",
        "Demand",
        "The generators must give exactly this.",
        CommitmentScenario.demand,
        1,
        1e6,
        step=25,
        unit=" MW",
        span=(25, 2100),
    ),
    Number(
        "commitment.K",
        "Most running K",
        "At most this many generators may run.",
        CommitmentScenario.K,
        1,
        MAX_GENERATORS,
        step=1,
    ),
)
COMMITMENT_SOLVER = _solver("commitment", CommitmentScenario.solver)

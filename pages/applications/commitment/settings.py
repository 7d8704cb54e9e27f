"""The settings of unit commitment."""

from pages.applications.commitment.scenario import (
    DEMAND_STEP,
    LARGEST_ENTRY,
    LEAST_DEMAND,
    MAX_GENERATORS,
    CommitmentScenario,
)
from pages.applications.settings import solver_parameters
from pages.shell.parameters import Number, Switch

COMMITMENT_EDITED = Switch("commitment.edited", "Use my table", "Switch off for the example fleet.", False)
COMMITMENT = (
    Number(
        "commitment.demand",
        "Demand",
        "The generators must give exactly this.",
        CommitmentScenario.demand,
        LEAST_DEMAND,
        LARGEST_ENTRY,
        step=DEMAND_STEP,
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
COMMITMENT_SOLVER = solver_parameters("commitment", CommitmentScenario.solver)

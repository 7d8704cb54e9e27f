"""Which of the paper's experiments to run, and at what size."""

from pages.shell.parameters import Choice, Number
from ssal.studies.paper import EXPERIMENTS, Setup

NAME = Choice(
    "experiments.name",
    "Experiment",
    "The paper's tables and figures, in its order.",
    next(iter(EXPERIMENTS)),
    {key: experiment.title for key, experiment in EXPERIMENTS.items()},
)
SIZE = Choice(
    "experiments.size",
    "Size",
    "Quick has a few of the paper's instances, and takes under about 20 seconds. Full has them all.",
    "quick",
    {"quick": "Quick", "full": "Full"},
)
TIME_LIMIT = Number(
    "experiments.time_limit",
    "Time for each exact solve",
    "A solve that runs out of time is reported as such, and left out of every comparison.",
    Setup.time_limit,
    1,
    600,
    unit=" s",
)

"""The settings of subset selection."""

from pages.applications.settings import solver_parameters
from pages.applications.subset.scenario import SubsetScenario
from pages.shell.parameters import Names, Number, Switch

SUBSET_UPLOADED = Switch(
    "subset.uploaded", "Use my table", "Switch off to go back to the diabetes data.", False
)
SUBSET_TARGET = Names("subset.target", "Column to predict", "All the others are candidates.", ())
SUBSET_SIGNED = Switch(
    "subset.signed", "Allow negative slopes", "Off keeps every slope at or above zero.", True
)
SUBSET_LARGEST = Number(
    "subset.largest", "Table of every K up to", "Each is solved and proven, below the run.", 8, 1, 20, step=1
)
SUBSET_K = Number(
    "subset.K", "Most variables K", "The model may use this many.", SubsetScenario.K, 1, 20, step=1
)
SUBSET_SECONDS = Number(
    "subset.seconds", "Time for each proof", "After this it stops.", 5, 0, 30, step=1, unit=" s"
)
SUBSET_SOLVER = solver_parameters("subset", SubsetScenario.solver)

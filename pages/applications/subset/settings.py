"""The settings of subset selection."""

from pages.shell.parameters import Names, Number, Switch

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

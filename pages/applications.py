"""The paper's other applications: pictures, a visitor's own signal, regression and unit commitment."""

from functools import partial

from ssal.ui import state
from ssal.ui.applications import commitment, own_signal, picture, subset
from ssal.ui.controls import presets
from ssal.ui.parameters.applications import APPLICATION

VIEWS = {"picture": picture, "own": own_signal, "subset": subset, "commitment": commitment}

choices: dict[str, partial] = {
    label: partial(dict, {APPLICATION: key}) for key, label in APPLICATION.options.items()
}
presets(APPLICATION.label, choices, APPLICATION.help)
VIEWS[state.get(APPLICATION)].show()

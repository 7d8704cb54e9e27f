"""The paper's other applications: pictures, a visitor's own signal, regression and unit commitment."""

from functools import partial

from pages.applications.commitment import view as commitment
from pages.applications.own_signal import view as own_signal
from pages.applications.picture import view as picture
from pages.applications.settings import APPLICATION
from pages.applications.subset import view as subset
from pages.shell import state
from pages.shell.controls import presets

VIEWS = {"picture": picture, "own": own_signal, "subset": subset, "commitment": commitment}

choices: dict[str, partial] = {
    label: partial(dict, {APPLICATION: key}) for key, label in APPLICATION.options.items()
}
presets(APPLICATION.label, choices, APPLICATION.help, label_visibility="collapsed")
VIEWS[state.get(APPLICATION)].show()

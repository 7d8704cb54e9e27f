"""Widgets for parameters. The value lives in `state`; a widget only shows it and reports changes."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import streamlit as st

from pages.shell import state
from pages.shell.parameters import Choice, Day, Names, Number, Parameter, Switch
from pages.shell.text import number
from ssal.errors import InfeasibleError, InputError

_TYPING = "type-numbers"


def tie(name: str, shown: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """The key and callback of a widget whose default is `shown`.

    A value changed from elsewhere gets a new widget. Writing to the old one's state is not reliable: the
    browser drops that message when another run follows closely, and then sends its stale value back.
    """
    widgets = st.session_state.setdefault("widgets", {})
    version, known = widgets.get(name, (0, shown))
    version += known != shown
    widgets[name] = version, shown
    key = f"{name}#{version}"

    def changed() -> None:
        # A browser that is polling a job may still report a widget that has since been replaced.
        current_version, current = widgets[name]
        if version == current_version and (new := st.session_state.get(key, current)) != current:
            widgets[name] = version, new
            on_change(new)

    return {"key": key, "on_change": changed}


def control(
    parameter: Parameter,
    *,
    names: Sequence[str] | Mapping[str, str] = (),
    disabled: bool = False,
    **look: Any,
) -> Any:
    """Draw a parameter's widget and return its value.

    `names` are the options of an open `Names`, with or without a label each. `look` goes to the widget.
    """
    value = state.get(parameter)

    def changed(new: Any) -> None:
        if new is not None or isinstance(parameter, Day):
            state.update({parameter: new})

    shown = list(value) if isinstance(parameter, Names) else value
    common: dict[str, Any] = {"label": parameter.label, "help": parameter.help, "disabled": disabled}
    common |= tie(parameter.key, shown, changed) | look
    match parameter:
        case Number():
            _number(parameter, value, common)
        case Choice(options=labels):
            index = list(labels).index(value)
            st.selectbox(options=list(labels), index=index, format_func=labels.__getitem__, **common)
        case Names(placeholder=placeholder):
            labels = names if isinstance(names, Mapping) else {}
            known = parameter.options or {name: labels.get(name, name) for name in (*names, *value)}
            common = {"placeholder": placeholder, "filter_mode": "contains"} | common
            st.multiselect(
                options=list(known),
                default=shown,
                format_func=known.__getitem__,
                **common,
            )
        case Day(low=low, high=high):
            st.date_input(value=value, min_value=low, max_value=high, format="YYYY-MM-DD", **common)
        case Switch():
            st.toggle(value=value, **common)
    return value


@lru_cache(maxsize=4096, typed=True)  # every run of a page asks for each stop of each slider twice
def _stop_label(unit: str, stop: float) -> str:
    return number(stop, 4) + unit


def _number(parameter: Number, value: float, common: dict[str, Any]) -> None:
    label = partial(_stop_label, parameter.unit)
    if parameter.slider and not st.session_state.get(_TYPING):
        # The value is always a stop, in place of any that reads the same, so nothing is rounded to the grid.
        stops = {label(stop): stop for stop in (*parameter.stops(), value)}
        st.select_slider(options=sorted(stops.values()), value=value, format_func=label, **common)
        return
    common["label"] += f" ({parameter.unit})" if parameter.unit else ""
    low, high = parameter.extremes()
    step, form = (1, "%d") if parameter.whole else (float(parameter.step or value / 10 or 0.01), "%g")
    st.number_input(min_value=low, max_value=high, value=value, step=step, format=form, **common)


def controls(*parameters: Parameter) -> None:
    for parameter in parameters:
        control(parameter)


def folded(label: str, key: str, draw: Callable[[], object]) -> None:
    """A box that starts closed. Its controls exist only while it is open, which speeds up every run."""
    box = st.expander(label, key=f"open:{key}", on_change="rerun")
    if box.open:
        with box:
            draw()


def typing_switch() -> None:
    st.toggle(
        "Type exact values", key=_TYPING, help="Swap the sliders for number boxes.", persist_state="session"
    )


def presets(
    label: str, options: Mapping[str, Callable[[], Mapping[Parameter, Any]]], help: str, **look: Any
) -> None:
    """A row of buttons that each set several parameters. The one that matches the settings is lit.

    A preset is a function because it may depend on a problem, and the settings may not describe one.
    """
    available = {}
    for name, preset in options.items():
        try:
            available[name] = preset()
        except (InputError, InfeasibleError):
            continue  # the page itself explains the error
    matching = (name for name, values in available.items() if all(state.get(p) == values[p] for p in values))
    lit = next(matching, None)
    tied = tie(f"{state.page()}:{label}", lit, lambda name: state.update(available.get(name, {})))
    st.segmented_control(label, list(options), default=lit, help=help, width="stretch", **tied, **look)

"""Every setting of the dashboard, declared once as data, in the modules of this package.

The declarations drive the widgets, the link, experiment files and the tests of each control's extremes.
"""

import importlib
import pkgutil
from functools import cache

from ssal.ui.parameters.kinds import REGISTRY, Choice, Day, Names, Number, Parameter, Switch

__all__ = ["Choice", "Day", "Names", "Number", "Parameter", "Switch", "registry"]


@cache
def registry() -> dict[str, Parameter]:
    """All parameters by key, whichever page is open."""
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        importlib.import_module(module.name)
    return REGISTRY

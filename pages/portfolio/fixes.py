"""The library's fixes for an impossible portfolio, in percent and rounded to the side that works."""

import math
import re

import numpy as np

from pages.portfolio.limits import NUMBER_LIMITS, ExtraLimits
from pages.portfolio.parameters import Range
from ssal import Fix

_ROUNDING = 1e-9  # 100 × 0.35 is a hair above 35, and must not round up to 36


def _up(percent: float, step: float) -> float:
    return round(math.ceil(percent / step - _ROUNDING) * step, 6) + 0.0


def _down(percent: float, step: float) -> float:
    return 0.0 - _up(-percent, step)


def on_screen(fix: Fix, extra: ExtraLimits, periods_per_year: int) -> Fix | None:
    """The fix as a change to a scenario's field, or None if no control makes it."""
    match fix.argument:
        case "K":
            return fix
        case "a":
            a = _down(100 * float(np.max(fix.value)), 0.5)
            return Fix(f"Lower a to {a:g}%", "a", a)
        case "b":
            b = min(_up(100 * float(np.min(fix.value)), 1), 100.0)
            return Fix(f"Raise b to {b:g}%", "b", b)
        case "min_return":
            target = _down(100 * periods_per_year * fix.value, 0.5)
            return Fix(f"Lower the target to {target:g}%", "target", target)
        case "max_specific_risk":
            cap = _up(100 * math.sqrt(periods_per_year * fix.value), 0.1)
            return Fix(f"Raise the cap on specific risk to {cap:g}%", "specific_cap", cap)
        case "sector_limits":
            return _sector_fix(extra.sector_limits, fix.value)
        case "volatility":
            volatility = _up(100 * fix.value, 0.5)
            return Fix(f"Raise the volatility to {volatility:g}%", "volatility", volatility)
        case "risk_free":
            rate = _down(100 * fix.value, 0.25)
            return Fix(f"Lower the risk-free rate to {rate:g}%", "risk_free", rate)
        case "linear_limits":
            eased = tuple((name, *fix.value.get(name, ends)[-2:]) for name, *ends in extra.linear_limits)
            return Fix(fix.label, fix.argument, eased)
    for limit, present in extra.numbers():
        if limit.parameter.field == fix.argument:
            rises = limit.scale * fix.value > present
            value = int((_up if rises else _down)(limit.scale * fix.value, 1))
            label = f"{'Raise' if rises else 'Lower'} {limit.name} to {value}{limit.parameter.unit}"
            return Fix(label, fix.argument, value)
    return None


def reworded(message: str) -> str:
    """The library's message, with each argument named as on the page, and its value in the page's unit."""
    for limit in NUMBER_LIMITS:
        if "_" in (argument := limit.parameter.field):
            for found in re.finditer(rf"{argument} to (\d+(?:\.\d+)?(?:e-?\d+)?)", message):
                shown = f"{limit.scale * float(found[1]):g}{limit.parameter.unit}"
                message = message.replace(found[0], f"{argument} to {shown}", 1)
            message = re.sub(rf"(^|\. ){argument}", rf"\1{limit.name.capitalize()}", message)
            message = message.replace(argument, limit.name)
    return message


def _sector_fix(limits: tuple[Range, ...], eased: dict[str, tuple[float | None, float | None]]) -> Fix | None:
    for place, (name, low, high) in enumerate(limits):
        floor, cap = eased.get(name, (None, None))
        if low is not None and floor is not None and floor < low / 100:
            low = max(_down(100 * floor, 0.5), 0.0)
            label = f"Lower the floor on {name} to {low:g}%"
        elif high is not None and cap is not None and cap > high / 100:
            high = min(_up(100 * cap, 0.5), 100.0)
            label = f"Raise the cap on {name} to {high:g}%"
        else:
            continue
        return Fix(label, "sector_limits", (*limits[:place], (name, low, high), *limits[place + 1 :]))
    return None


def crossed_bounds(a: float, b: float) -> list[Fix]:
    return [Fix(f"Raise b to {a:g}%", "b", a), Fix(f"Lower a to {b:g}%", "a", b)] if a > b else []

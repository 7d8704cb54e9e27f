"""The library's fixes for an impossible portfolio, in percent and rounded to the side that works."""

import math

import numpy as np

from pages.portfolio.limits import ExtraLimits, Range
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
    return None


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

"""Numbers as a portfolio's messages give them."""

from __future__ import annotations

import math

ROUNDS_AWAY = 1e-9  # of a last digit: closer than this to a round number is that number


def percent(share: float) -> str:
    return f"{100 * share:.9g}%"


def amount(weight: float, unit: float) -> str:
    """A weight: in percent, unless the portfolio is stated in money."""
    return percent(weight) if unit == 1 else f"{weight:,.9g}"


def rounded(value: float, up: bool, digits: int = 3) -> float:
    """`value` to a few digits, towards the side that works."""
    if value == 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1)
    steps = math.ceil(value / step - ROUNDS_AWAY) if up else math.floor(value / step + ROUNDS_AWAY)
    return float(f"{steps * step:.12g}")


def holdings(count: int) -> str:
    return f"{count} holding{'' if count == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

"""Limits that cannot hold together, found by counting and told in the user's terms."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ssal.errors import InfeasibleError
from ssal.inputs import Mask
from ssal.problems.portfolio.program import SLACK
from ssal.sparse_set import SparseSet


@dataclass(frozen=True, eq=False)
class SectorLimit:
    name: Hashable
    members: Mask
    floor: float
    cap: float


def percent(share: float) -> str:
    return f"{100 * share:.9g}%"


def rounded(value: float, up: bool, digits: int = 3) -> float:
    """`value` to a few digits, towards the side that works."""
    if value == 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1)
    return float(f"{(math.ceil(value / step - 1e-9) if up else math.floor(value / step + 1e-9)) * step:.12g}")


def holdings(count: int) -> str:
    return f"{count} holding{'' if count == 1 else 's'}"


def refuse_conflicts(Y: SparseSet, sectors: tuple[SectorLimit, ...]) -> None:
    reason = _must_hold(Y) or _budget(Y) or _sectors(Y, sectors)
    if reason:
        raise InfeasibleError(reason)


def _must_hold(Y: SparseSet) -> str | None:
    count, least = int(Y.required.sum()), Y.a[Y.required].sum()
    if count > Y.K:
        return (
            f"{count} must-hold stocks need {holdings(count)}; K is {Y.K}: raise K to {count} or hold fewer."
        )
    if least > 1 + SLACK and Y.a.min() >= 0:
        return (
            f"The {count} must-hold stocks need at least {percent(least)} of the budget: "
            f"lower a to {percent(rounded(1 / count, up=False))} or hold fewer."
        )
    return None


def _budget(Y: SparseSet) -> str | None:
    usable = (Y.a != 0) | (Y.b != 0)
    if not usable.any():
        return "No asset may be held: allow at least one, with b above 0."
    a, b, free = Y.a[usable], Y.b[usable], ~Y.required[usable]
    uniform = a.min() == a.max() and b.min() == b.max()
    # The least and the most that 1, 2, 3... holdings can add up to
    least = np.cumsum(np.concatenate([a[~free], np.sort(a[free])]))
    most = np.cumsum(np.concatenate([b[~free], -np.sort(-b[free])]))
    counts = np.arange(1, len(a) + 1)
    enough = (most >= 1 - SLACK) & (counts >= (~free).sum())
    fits = enough & (least <= 1 + SLACK)
    K = min(Y.K, len(a))
    if fits[:K].any():
        return None
    if K == 0:
        return f"With K = 0 nothing can be bought: raise K to {counts[fits][0] if fits.any() else 1}."
    if not enough[:K].any():
        cap = f"of at most {percent(b[0])}" if b.min() == b.max() else "at their upper bounds"
        fixes = [f"K to {counts[fits][0]}"] if fits.any() else []
        affordable = counts[:K][least[:K] <= 1 + SLACK].max(initial=1)
        fixes.append(f"b to {percent(rounded(1 / affordable, up=True))}")
        reach = "reaches" if K == 1 else "reach"
        return f"{holdings(K)} {cap} {reach} only {percent(most[:K].max())}: raise {' or '.join(fixes)}."
    count = int(counts[enough][0])
    limits = f"between {percent(a[0])} and {percent(b[0])}" if uniform else "within their bounds"
    lower = f"lower a to {percent(rounded(1 / count, up=False))}"
    if count == 1:
        return f"No count of holdings {limits} fits the budget, as one needs {percent(least[0])}: {lower}."
    return (
        f"No count of holdings {limits} fits the budget: "
        f"{count - 1} can reach only {percent(most[count - 2])}, "
        f"and {count} need at least {percent(least[count - 1])}. "
        f"Either {lower} or raise b to {percent(rounded(1 / (count - 1), up=True))}."
    )


def _sectors(Y: SparseSet, sectors: tuple[SectorLimit, ...]) -> str | None:
    if not sectors or Y.a.min() < 0:
        return None
    limited = np.any([sector.members for sector in sectors], axis=0)
    floors = sum(max(sector.floor, 0) for sector in sectors)
    if floors > 1 + SLACK:
        return f"The sector floors add up to {percent(floors)}: lower them to 100% in all."
    room = sum(min(sector.cap, Y.b[sector.members].sum()) for sector in sectors) + Y.b[~limited].sum()
    if room < 1 - SLACK:
        return f"The sector caps and b leave room for only {percent(room)}: raise them to 100% in all."
    needed = int((Y.required & ~limited).sum())
    for sector in sectors:
        required = sector.members & Y.required
        if (least := Y.a[required].sum()) > sector.cap + SLACK:
            return (
                f"The must-hold stocks in {sector.name} need {percent(least)}, but its cap is "
                f"{percent(sector.cap)}: raise the cap to {percent(least)}."
            )
        reach = Y.b[required].sum() + np.append(0, np.cumsum(-np.sort(-Y.b[sector.members & ~required])))
        if reach[-1] < sector.floor - SLACK:
            return (
                f"The stocks allowed in {sector.name} reach only {percent(reach[-1])}, but its floor is "
                f"{percent(sector.floor)}: lower the floor to {percent(reach[-1])} or raise b."
            )
        needed += int(required.sum() + np.argmax(reach >= sector.floor - SLACK))
    if needed > Y.K:
        count = sum(sector.floor > 0 for sector in sectors)
        who = f"{count} sector floor{'' if count == 1 else 's'}"
        who += " and the must-hold stocks need" if Y.required.any() else " needs" if count == 1 else " need"
        return f"{who} {holdings(needed)}; K is {Y.K}: raise K to {needed} or drop a floor."
    return None

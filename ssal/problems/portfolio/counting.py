"""Limits that cannot hold together, found by counting and told in the user's terms."""

from __future__ import annotations

from functools import partial

import numpy as np

from ssal.errors import Fix, InfeasibleError
from ssal.problems.portfolio import wording
from ssal.problems.portfolio.arguments import percent_hint
from ssal.problems.portfolio.formulation import Formulation
from ssal.problems.portfolio.limits import SectorLimit
from ssal.problems.portfolio.program import SLACK
from ssal.problems.portfolio.wording import holdings, rounded

Finding = tuple[str, list[Fix]] | None


def refuse_by_counting(formulation: Formulation) -> None:
    count = _Count(formulation)
    if found := count.places() or count.budget_spent() or count.sectors():
        hint = percent_hint(formulation.Y, count.budget)
        raise InfeasibleError(f"{found[0]} Note that {hint}" if hint else found[0], fixes=found[1])


def raise_k(count: int) -> Fix:
    return Fix(f"Raise K to {count}", "K", int(count))


def lower_fewest(count: int) -> Fix:
    return Fix(f"Lower the minimum count to {count}", "min_holdings", int(count))


class _Count:
    def __init__(self, formulation: Formulation) -> None:
        self.Y, self.budget, self.slack = formulation.Y, formulation.budget.floor, SLACK * formulation.unit
        self.limited = [limit for limit in formulation.limits if isinstance(limit, SectorLimit)]
        self.amount = partial(wording.amount, unit=formulation.unit)

    def lower_a(self, count: int) -> Fix:
        a = rounded(self.budget / count, up=False)
        return Fix(
            f"Lower a to {self.amount(a)}", "a", a if np.ptp(self.Y.a) == 0 else np.minimum(self.Y.a, a)
        )

    def raise_b(self, count: int) -> Fix:
        b, given = rounded(self.budget / count, up=True), self.Y.b[self.Y.allowed]
        return Fix(f"Raise b to {self.amount(b)}", "b", b if np.ptp(given) == 0 else np.maximum(self.Y.b, b))

    def places(self) -> Finding:
        Y, count, usable = self.Y, int(self.Y.required.sum()), int(self.Y.allowed.sum())
        if count > Y.K:
            reason = f"{count} must-hold stocks need {holdings(count)}; K is {Y.K}"
            return f"{reason}: raise K to {count} or hold fewer.", [raise_k(count)]
        if Y.fewest > usable:
            reason = (
                f"min_holdings is {Y.fewest}, but only {usable} assets may be held: lower it to {usable}."
            )
            return reason, [lower_fewest(min(usable, Y.K))]
        if Y.fewest > Y.K:
            reason = f"min_holdings is {Y.fewest}, but K is {Y.K}: raise K to {Y.fewest}"
            return f"{reason} or lower min_holdings to {Y.K}.", [raise_k(Y.fewest), lower_fewest(Y.K)]
        if (
            count
            and Y.a.min() >= 0
            and (least := Y.a[Y.required].sum()) > self.budget + self.slack > self.slack
        ):
            fix = self.lower_a(count)
            reason = f"The {count} must-hold stocks need at least {self.amount(least)} of the budget"
            return f"{reason}: {_clause(fix)} or hold fewer.", [fix]
        return None

    def budget_spent(self) -> Finding:
        Y, budget, amount = self.Y, self.budget, self.amount
        if budget <= 0:
            return None
        if not Y.allowed.any():
            return "No asset may be held: allow at least one, with b above 0.", []
        a, b, free = Y.a[Y.allowed], Y.b[Y.allowed], ~Y.required[Y.allowed]
        # The least and the most that 1, 2, 3... holdings can add up to
        least = np.cumsum(np.concatenate([a[~free], np.sort(a[free])]))
        most = np.cumsum(np.concatenate([b[~free], -np.sort(-b[free])]))
        counts = np.arange(1, len(a) + 1)
        enough = (most >= budget - self.slack) & (counts >= (~free).sum())
        fits, K = enough & (least <= budget + self.slack), min(Y.K, len(a))
        if fits[max(Y.fewest - 1, 0) : K].any():
            return None
        if fits[:K].any():
            fixes = [lower_fewest(counts[:K][fits[:K]][-1]), self.lower_a(Y.fewest)]
            reason = (
                f"{holdings(Y.fewest)} need at least {amount(least[Y.fewest - 1])}, which is over the budget"
            )
            return f"{reason}: lower min_holdings to {fixes[0].value} or {_clause(fixes[1])}.", fixes
        if K == 0:
            fix = raise_k(counts[fits][0] if fits.any() else 1)
            return f"With K = 0 nothing can be bought: {_clause(fix)}.", [fix]
        if not enough[:K].any():
            cap = f"of at most {amount(b[0])}" if b.min() == b.max() else "at their upper bounds"
            fixes = [raise_k(counts[fits][0])] if fits.any() else []
            fixes.append(self.raise_b(counts[:K][least[:K] <= budget + self.slack].max(initial=1)))
            either = " or ".join(fix.label.removeprefix("Raise ") for fix in fixes)
            reach = "reaches" if K == 1 else "reach"
            return f"{holdings(K)} {cap} {reach} only {amount(most[:K].max())}: raise {either}.", fixes
        count, uniform = int(counts[enough][0]), a.min() == a.max() and b.min() == b.max()
        limits = f"between {amount(a[0])} and {amount(b[0])}" if uniform else "within their bounds"
        reason, fixes = f"No count of holdings {limits} fits the budget", [self.lower_a(count)]
        if count == 1:
            return f"{reason}, as one needs {amount(least[0])}: {_clause(fixes[0])}.", fixes
        fixes.append(self.raise_b(count - 1))
        return (
            f"{reason}: {count - 1} can reach only {amount(most[count - 2])}, and {count} need at least "
            f"{amount(least[count - 1])}. Either {_clause(fixes[0])} or {_clause(fixes[1])}."
        ), fixes

    def sectors(self) -> Finding:
        Y, budget, amount = self.Y, self.budget, self.amount
        if not self.limited or Y.a.min() < 0:
            return None
        groups = [(sector, sector.coefficients > 0) for sector in self.limited]
        others = ~np.any([members for _, members in groups], axis=0)
        if (floors := sum(max(sector.floor, 0) for sector in self.limited)) > budget + self.slack:
            return f"The sector floors add up to {amount(floors)}: lower them to {amount(budget)} in all.", []
        room = sum(min(sector.cap, Y.b[members].sum()) for sector, members in groups) + Y.b[others].sum()
        if room < budget - self.slack:
            reason = f"The sector caps and b leave room for only {amount(room)}"
            return f"{reason}: raise them to {amount(budget)} in all.", []
        needed = int((Y.required & others).sum())
        for sector, members in groups:
            required = members & Y.required
            if (least := Y.a[required].sum()) > sector.cap + self.slack:
                return (
                    f"The must-hold stocks in {sector.name} need {amount(least)}, but its cap is "
                    f"{amount(sector.cap)}: raise the cap to {amount(least)}."
                ), [sector.conflict(least, Y.K).fix]
            reach = Y.b[required].sum() + np.append(0, np.cumsum(-np.sort(-Y.b[members & ~required])))
            if reach[-1] < sector.floor - self.slack:
                return (
                    f"The stocks allowed in {sector.name} reach only {amount(reach[-1])}, but its floor is "
                    f"{amount(sector.floor)}: lower the floor to {amount(reach[-1])} or raise b."
                ), [sector.conflict(reach[-1], Y.K).fix]
            needed += int(required.sum() + np.argmax(reach >= sector.floor - self.slack))
        if needed <= Y.K:
            return None
        count = sum(sector.floor > 0 for sector in self.limited)
        who = f"{count} sector floor{'' if count == 1 else 's'}"
        who += " and the must-hold stocks need" if Y.required.any() else " needs" if count == 1 else " need"
        return f"{who} {holdings(needed)}; K is {Y.K}: raise K to {needed} or drop a floor.", [
            raise_k(needed)
        ]


def _clause(fix: Fix) -> str:
    return fix.label[0].lower() + fix.label[1:]

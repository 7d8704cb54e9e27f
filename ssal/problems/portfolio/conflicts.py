"""Explain an impossible request: ease each limit in turn, just as far as the others demand."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Iterator, Sequence

from ssal.errors import Fix, InfeasibleError
from ssal.inputs import Vector
from ssal.problems.portfolio.counting import lower_fewest, raise_k
from ssal.problems.portfolio.formulation import Formulation
from ssal.problems.portfolio.limits import Conflict, Limit
from ssal.problems.portfolio.linear import TIME_LIMIT, furthest, greedy_point, is_plain
from ssal.problems.portfolio.program import Program
from ssal.problems.portfolio.wording import amount, holdings, listed, rounded

COUNT_FIRMNESS = 2  # where K stands among the limits' own `firmness`
MOST_FIXES = 3
NEARLY_BINDING = 1e-6  # of a row's scale


def explained(formulation: Formulation, proven: bool) -> InfeasibleError:
    """For limits that have no common point; the cap on specific risk is left aside."""
    analysis, limits = _Analysis(formulation), sorted(formulation.limits, key=lambda limit: limit.firmness)
    conflicts, preface = analysis.conflicts(limits), ""
    if not conflicts and len(core := analysis.core(limits)) < len(limits):
        conflicts, limits = analysis.conflicts(core), core
        preface = "No single change is enough. " if conflicts else ""
    if not conflicts and not proven:
        return InfeasibleError(
            "The search for holdings that fit the limits ran out of time: ease one.", False
        )
    if not conflicts:
        names = ["the bounds", *["the must-hold stocks"] * bool(formulation.Y.required.any())]
        names += [*(limit.title for limit in limits), "the budget"]
        reason = f"No choice of holdings fits {listed(names)}: lower a, raise b, or ease a limit."
        return InfeasibleError(reason)
    others = [f" Or {fix.label[0].lower()}{fix.label[1:]}." for _, fix in conflicts[1:]]
    return InfeasibleError(
        preface + conflicts[0].reason + "".join(others), proven, [c.fix for c in conflicts]
    )


class _Analysis:
    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.deadline = formulation, time.perf_counter() + TIME_LIMIT

    def conflicts(self, limits: Sequence[Limit]) -> list[Conflict]:
        """The changes to one limit that make `limits` feasible."""
        found: list[Conflict] = []
        suspects = list(limits)
        counted = False
        while len(found) < MOST_FIXES and (suspects or not counted):
            if not counted and not (suspects and suspects[0].firmness < COUNT_FIRMNESS):
                found += self._counts(limits)
                counted = True
                continue
            limit = suspects.pop(0)
            if (x := self._nearest(limit, limits)) is not None:
                found.append(limit.conflict(limit.value(x), self.formulation.Y.K))
                # A limit with room to spare at the nearest point is seldom what holds it back.
                suspects = [other for other in suspects if not other.holds(other.value(x), -NEARLY_BINDING)]
        return found[:MOST_FIXES]

    def core(self, limits: Sequence[Limit]) -> list[Limit]:
        """Limits that still conflict, with none to spare."""
        kept = list(limits)
        for limit in limits:
            fewer = [other for other in kept if other is not limit]
            x, proven = furthest(self.formulation.within(fewer), seconds=self._left)
            kept = fewer if x is None and proven else kept
        self.deadline += TIME_LIMIT / 2
        return kept

    @property
    def _left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def _nearest(self, limit: Limit, limits: Sequence[Limit]) -> Vector | None:
        """The point within the other limits that misses `limit` least, at whichever end."""
        others = self.formulation.within([other for other in limits if other is not limit])
        for row in limit.rows:
            x, _ = furthest(others, row, self._left)
            if x is None:
                break
            if row.slack(x) < 0:
                return x * self.formulation.unit
        return None

    def _counts(self, limits: Sequence[Limit]) -> Iterator[Conflict]:
        program, Y = self.formulation.within(limits), self.formulation.Y
        if is_plain(self.formulation.within(())) and [*limits] == [self.formulation.target]:
            yield from self._wider_bound()  # more holdings could only dilute the return
            return
        if count := self._nearest_count(program, "K", range(Y.K + 1, int(Y.allowed.sum()) + 1)):
            reason = f"The limits need {holdings(count)} to use the budget; K is {Y.K}: raise K to {count}."
            yield Conflict(reason, raise_k(count))
        if count := self._nearest_count(program, "fewest", range(Y.fewest - 1, 0, -1)):
            reason = (
                f"Only {holdings(count)} fit the limits; min_holdings is {Y.fewest}: lower it to {count}."
            )
            yield Conflict(reason, lower_fewest(count))

    def _nearest_count(self, program: Program, field: str, counts: range) -> int | None:
        """The first of `counts` that works, if the last does. It gallops, since the first often does."""

        def works(position: int) -> bool:
            Y = dataclasses.replace(program.Y, **{field: counts[position]})  # type: ignore[arg-type]
            return furthest(dataclasses.replace(program, Y=Y), seconds=self._left).x is not None

        if not counts or not works(-1):
            return None
        low, high = -1, len(counts) - 1
        while high - low > 1:
            middle = min(2 * low + 2, (low + high) // 2)
            low, high = (low, middle) if works(middle) else (middle, high)
        return counts[high]

    def _wider_bound(self) -> Iterator[Conflict]:
        """The least round b at which the highest means reach the target."""
        program, target, unit = self.formulation.within(()), self.formulation.target, self.formulation.unit
        present = float(program.Y.b.max())
        for b in sorted({rounded(share * program.budget * unit / 100, up=True) for share in range(1, 101)}):
            if b / unit > present:
                Y = dataclasses.replace(program.Y, b=program.Y.allowed * b / unit)
                x = greedy_point(dataclasses.replace(program, Y=Y), target.coefficients)
                if x is not None and target.value(x * unit) >= target.floor:
                    label = f"Raise b to {amount(b, unit)}"
                    yield Conflict(f"The target return is out of reach: {label.lower()}.", Fix(label, "b", b))
                    return

"""A subset selection, as plain values."""

from dataclasses import dataclass
from functools import cached_property

from pages.applications.scenario import ScaledChoice, Table
from pages.runs.snippets import Code, let, nonzeros, printing, solving, unpack, use
from ssal import SparseRecovery
from ssal.studies.examples.subset import Regression, path_table, subset_path


@dataclass(frozen=True)
class Question:
    """Which column of which table is predicted."""

    table: Table
    target: str
    signed: bool

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.table.frame, self.target, self.signed)

    def code(self) -> Code:
        return let("regression", use(Regression)(self.table.code, target=self.target, signed=self.signed))


@dataclass(frozen=True)
class SubsetScenario:
    """The run for one K."""

    question: Question
    K: int = 3
    solver: ScaledChoice = ScaledChoice(rho=0.3, omega=0.5, growth=1.05, max_iter=300)  # noqa: RUF009

    def problem(self) -> SparseRecovery:
        return self.question.regression.problem(self.K)

    def snippet(self) -> str:
        problem = self.question.code().problem(K=self.K)
        return solving(problem, self.solver.settings(self.problem()), lambda result: nonzeros(result.x))


@dataclass(frozen=True)
class EveryK:
    """The answers for each K up to the largest."""

    question: Question
    largest: int
    seconds: int

    def snippet(self) -> str:
        path = use(subset_path)(self.question.code(), largest=self.largest, seconds=self.seconds)
        _, fits = unpack(path, "*_", "fits")
        return printing(use(path_table)(fits).to_string())

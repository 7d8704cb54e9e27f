"""A subset selection, as plain values."""

from dataclasses import dataclass

from pages.applications.scenario import Table
from pages.runs.snippets import let, printing, unpack, use
from ssal.studies.examples.subset import Regression, path_table, subset_path


@dataclass(frozen=True)
class Request:
    table: Table
    target: str
    signed: bool
    largest: int
    seconds: int

    def snippet(self) -> str:
        regression = use(Regression)(self.table.code, target=self.target, signed=self.signed)
        path = use(subset_path)(let("regression", regression), largest=self.largest, seconds=self.seconds)
        _, fits = unpack(path, "*_", "fits")
        return printing(use(path_table)(fits).to_string())

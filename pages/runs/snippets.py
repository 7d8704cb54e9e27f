"""Python snippets. This is the only module that writes Python: a scenario says what to call, and with what.

`use(function)` stands for something in the library. Calling it, indexing it or taking an attribute gives
more `Code`, which carries the imports and assignments that it needs:

    market = let("market", use(estimate_market)(use(bundled_prices)(), model="sample"))
    solving(use(Portfolio)(market.mean, market.risk, K=5), settings, lambda result: result.x)
"""

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

import ssal
from ssal.studies.experiment_file import EXPERIMENT_FILE, read_experiment


@dataclass(frozen=True)
class Code:
    """An expression, and the imports and statements that must come before it."""

    _text: str
    _imports: tuple[str, ...] = ()
    _before: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> "Code":
        if name.startswith("_"):  # copying, pickling and NumPy ask for such names
            raise AttributeError(name)
        return _fill("{}." + name, self)

    def __getitem__(self, key: Any) -> "Code":
        return _fill("{}[{}]", self, key)

    def __call__(self, *arguments: Any, **keywords: Any) -> "Code":
        named = [_fill(name + "={}", value) for name, value in keywords.items()]
        return _fill("{}({})", self, _listed([*arguments, *named]))

    __iter__ = None  # or Python would index it for ever


def _fill(template: str, *values: Any) -> Code:
    parts = [_literal(value) for value in values]
    return Code(
        template.format(*(part._text for part in parts)),
        tuple(dict.fromkeys(line for part in parts for line in part._imports)),
        tuple(dict.fromkeys(line for part in parts for line in part._before)),
    )


def _listed(values: Iterable[Any]) -> Code:
    items = list(values)
    return _fill(", ".join(["{}"] * len(items)), *items)


def _literal(value: Any) -> Code:
    pandas = Code("pd", ("import pandas as pd",))
    match value:
        case Code():
            return value
        case np.generic() | np.ndarray():
            return _literal(value.tolist())
        case float() if not math.isfinite(value):
            return Code(repr(value), (f"from math import {abs(value)!r}",))
        case list():
            return _fill("[{}]", _listed(value))
        case tuple():
            return _fill("({},)" if len(value) == 1 else "({})", _listed(value))
        case dict():
            return _fill("{{{}}}", _listed(_fill("{}: {}", *item) for item in value.items()))
        case slice():
            return _fill("{}:{}", value.start, value.stop)
        case pd.Series():
            return pandas.Series(value.to_dict())
        case pd.DataFrame():
            return pandas.DataFrame(value.to_dict("list"), index=list(value.index))
        case _ if is_dataclass(value):
            return use(type(value))(**{f.name: getattr(value, f.name) for f in fields(value) if f.init})
    return Code(repr(value))


def use(thing: Callable[..., Any]) -> Code:
    """A function or class by its public name. One of the dashboard's own is written out in full."""
    name, module = thing.__name__, thing.__module__
    if name in ssal.__all__ and getattr(ssal, name) is thing:
        return Code(f"ssal.{name}", ("import ssal",))
    if module.startswith("pages."):  # an installed wheel offers no such package
        source = f"\n{inspect.getsource(thing)}\n"
        return Code(name, ("import pandas as pd", "import ssal"), (source,))
    return Code(name, (f"from {module} import {name}",))


def let(name: str, value: Any, comment: str = "") -> Code:
    """A variable that holds a value."""
    code = _literal(value)
    statement = (f"# {comment}\n" if comment else "") + f"{name} = {code._text}"
    return Code(name, code._imports, (*code._before, statement))


def unpack(value: Code, *names: str) -> tuple[Code, ...]:
    """A variable for each part of a value. As in Python, "*_" takes the parts that are left over."""
    whole = let(", ".join(names), value)
    return tuple(Code(name, whole._imports, whole._before) for name in names)


def saved_table(name: str) -> Code:
    """A visitor's table. Not from the original files or a new download: Yahoo rescales its history."""
    content = Code("Path", ("from pathlib import Path",))(EXPERIMENT_FILE).read_bytes()
    where = "Your data are in the file that Share > Save experiment writes. Put it in the working folder."
    return let("saved", use(read_experiment)(content), where).tables[name]


def nonzeros(vector: Code) -> Code:
    return _fill("{0}[{0} != 0]", vector)


def _script(*statements: Code) -> str:
    body = _fill("\n".join(["{}"] * len(statements)), *statements)
    imports = sorted(body._imports, key=lambda line: (line.startswith("from"), line))
    return "\n".join([*imports, "", *body._before, body._text, ""])


def printing(*values: Any) -> str:
    """A program that prints each value, or each tuple of values, on a line of its own."""
    lines = (value if isinstance(value, tuple) else (value,) for value in values)
    return _script(*(Code("print")(*line) for line in lines))


def solving(
    problem: Any,
    settings: ssal.Settings,
    shown: Callable[[Code], Any],
    finish: Callable[[Code], Code] = lambda result: result,
) -> str:
    """A program that solves a problem, and prints the summary and `shown(result)`."""
    result = let("result", finish(use(ssal.solve)(let("problem", problem), let("settings", settings))))
    return printing(result.summary, shown(result))


# It follows a program from `solving`.
PROVING = """
# The proof finds a better point than solve does.
result = ssal.solve_exact(problem, time_limit=600, start=result)
print(result.summary, result.objective, result.x[result.x != 0], sep="\\n")
"""


def iterating(problem: Any, settings: ssal.Settings) -> str:
    """A program that prints every iterate."""
    iterates = use(ssal.iterate)(let("problem", problem), let("settings", settings))
    return _script(_fill("for it in {}:\n    print(it.k, it.x, it.y, it.lam)", iterates))

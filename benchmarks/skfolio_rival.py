"""Run by the Python of skfolio's own environment: pickled cases come in, weights and seconds go out."""

import pickle
import sys
import time
from typing import Any

import cvxpy as cp
import numpy as np
from skfolio.optimization import MeanRisk

TIME_LIMIT = 20  # seconds; a case that reaches it counts as having taken only this long


def fitted(case: dict[str, Any]) -> tuple[list[float] | None, float]:
    returns = case["returns"]
    options: dict[str, Any] = {}
    if "benchmark" in case:  # with their mirror image, excess returns have their mean square as variance
        excess = returns - case["benchmark"][:, None]
        returns = np.vstack([excess, -excess])
    if "max_turnover" in case:  # skfolio's own argument limits each asset, not their sum
        options["add_constraints"] = lambda w: cp.norm1(w - case["current"]) <= case["max_turnover"]
    if "trading_cost" in case:
        options |= {"transaction_costs": case["trading_cost"], "previous_weights": case["current"]}
    if "max_gross" in case:
        options["max_short"] = (case["max_gross"] - case.get("budget", 1)) / 2
    for beta, floor, cap in case.get("linear_limits", {}).values():
        options |= {"left_inequality": np.array([-beta, beta]), "right_inequality": np.array([-floor, cap])}
    model = MeanRisk(
        cardinality=case["K"],
        min_weights=min(case["a"], 0),
        max_weights=case["b"],
        threshold_long=case["a"] if case["a"] > 0 else None,
        budget=case.get("budget", 1),
        min_return=case["min_return"],
        solver="SCIP",
        solver_params={"scip_params": {"limits/time": TIME_LIMIT}},
        raise_on_failure=False,
        **options,
    )
    began = time.perf_counter()
    weights = model.fit(returns).weights_
    return None if weights is None else weights.tolist(), time.perf_counter() - began


if __name__ == "__main__":
    with open(sys.argv[1], "r+b") as file:  # noqa: PTH123
        cases = pickle.load(file)
        fitted(cases[0])
        answers = [fitted(case) for case in cases]
        file.seek(0)
        pickle.dump(answers, file)

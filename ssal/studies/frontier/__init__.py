"""Efficient frontiers: the whole curve as arcs, or solved points on it. Everything is per period."""

from ssal.studies.frontier.arcs import Arc
from ssal.studies.frontier.curve import Frontier
from ssal.studies.frontier.goals import Pick, at_volatility, best_sharpe
from ssal.studies.frontier.points import (
    FrontierPoint,
    Mean,
    Risk,
    efficient_points,
    frontier_table,
    frontier_weights,
    landmarks,
    risk_against_k,
    single_assets,
    target_at,
    tighten_bounds,
    trace_frontier,
    unconstrained_frontier,
)
from ssal.studies.frontier.tracer import Tracer, efficient_frontier

__all__ = [
    "Arc",
    "Frontier",
    "FrontierPoint",
    "Mean",
    "Pick",
    "Risk",
    "Tracer",
    "at_volatility",
    "best_sharpe",
    "efficient_frontier",
    "efficient_points",
    "frontier_table",
    "frontier_weights",
    "landmarks",
    "risk_against_k",
    "single_assets",
    "target_at",
    "tighten_bounds",
    "trace_frontier",
    "unconstrained_frontier",
]

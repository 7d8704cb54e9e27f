"""A run as plain values, in the units on screen. Pages, snippets, sweeps and lessons share these."""

from ssal.studies.scenario.runs import PortfolioScenario, SignalScenario, SolverChoice

__all__ = ["PortfolioScenario", "SignalScenario", "SolverChoice"]

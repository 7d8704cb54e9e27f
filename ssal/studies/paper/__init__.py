"""The paper's five experiments. The dashboard and `ssal experiments` run these same functions."""

from ssal.studies.paper.large_markets import TABLE_2
from ssal.studies.paper.portfolios import FIGURE_1, TABLE_1
from ssal.studies.paper.protocol import Experiment, Setup, Verdict
from ssal.studies.paper.recovery import ONE_SIGNAL, RATIOS

EXPERIMENTS = {experiment.key: experiment for experiment in (TABLE_1, FIGURE_1, TABLE_2, ONE_SIGNAL, RATIOS)}

__all__ = ["EXPERIMENTS", "Experiment", "Setup", "Verdict"]

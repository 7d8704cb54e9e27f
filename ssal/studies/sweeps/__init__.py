"""Many runs at once, as tables. They go through joblib, so any of its backends can do the work."""

from ssal.studies.sweeps.grid import best_cell, sweep
from ssal.studies.sweeps.phase import phase_diagram

__all__ = ["best_cell", "phase_diagram", "sweep"]

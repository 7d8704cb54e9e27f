import ssal
from math import inf
from ssal.studies.applications.own_signal import example, given, measured
from pathlib import Path
from ssal.studies.experiment_file import read_experiment

# Your data: press "Save experiment" and put that file beside this one.
saved = read_experiment(Path("ssal-experiment.json").read_bytes())

A, observations = given(saved.tables['own.matrix'], saved.tables['own.observations'])
problem = ssal.SparseRecovery(A, observations, K=2, a=-inf, b=inf)
settings = ssal.Settings(rho=3.710408333333332, omega=0.5, tol=6.763932091930584e-06, max_iter=300, start='zero', growth=1.02, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.objective)

from ssal.studies.applications.subset import Regression, diabetes, path_table, subset_path
from pathlib import Path
from ssal.studies.experiment_file import read_experiment

# Your data: press "Save experiment" and put that file beside this one.
saved = read_experiment(Path("ssal-experiment.json").read_bytes())

regression = Regression(saved.tables['subset.table'], target='price', signed=True)
*_, fits = subset_path(regression, largest=2, seconds=5)
print(path_table(fits).to_string())

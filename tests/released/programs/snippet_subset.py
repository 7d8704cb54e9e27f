from ssal.studies.applications.subset import Regression, diabetes, path_table, subset_path

regression = Regression(diabetes(), target='progression', signed=True)
*_, fits = subset_path(regression, largest=2, seconds=5)
print(path_table(fits).to_string())

import ssal
import pandas as pd


def commitment_problem(units: pd.DataFrame, demand: float, K: int) -> "ssal.ConvexProblem":
    import cvxpy as cp

    power = cp.Variable(len(units))
    cost = units["Price"].to_numpy() @ power + units["Rise"].to_numpy() @ cp.square(power)
    constraints = [cp.sum(power) == demand, power >= 0, power <= units["Max"].to_numpy()]
    return ssal.ConvexProblem(power, cost, constraints, K, a=units["Min"], b=units["Max"])


units = pd.DataFrame({'Min': [350.0, 150.0, 120.0, 100.0, 80.0, 20.0, 40.0, 10.0], 'Max': [450.0, 350.0, 300.0, 320.0, 250.0, 140.0, 110.0, 120.0], 'Price': [12.0, 24.0, 26.0, 30.0, 31.0, 8.0, 27.0, 48.0], 'Rise': [0.004, 0.02, 0.024, 0.015, 0.022, 0.09, 0.05, 0.06]}, index=['Nuclear', 'Coal 1', 'Coal 2', 'Gas 1', 'Gas 2', 'Hydro', 'Biomass', 'Peaker'])
problem = commitment_problem(units, demand=900.0, K=4)
settings = ssal.Settings(rho=0.01980121947249876, omega=0.5, tol=0.25764491953768404, max_iter=20, start='relaxation', growth=1.1, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.objective)

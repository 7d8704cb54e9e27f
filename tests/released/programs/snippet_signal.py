import ssal
from ssal.signals import synthetic_measurement

measurement = synthetic_measurement(p=96, n=256, sparsity=12, noise=0.01, seed=5, kind='dct')
problem = measurement.problem(K=12, a=1e-05, b=10.0)
settings = ssal.Settings(rho=0.3750000000000001, omega=0.5, tol=1e-06, max_iter=500, start='zero', growth=1.0, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print("MSE", measurement.mse(result.x))

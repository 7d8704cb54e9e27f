import ssal
from ssal.signals import synthetic_measurement

measured = synthetic_measurement(p=256, n=1024, sparsity=30, noise=0.01, kind="dct")
result = ssal.solve(ssal.SparseRecovery(measured.A, measured.observations, K=30))
print(measured.mse(result.x), "against", measured.oracle_mse(), "with the support known")

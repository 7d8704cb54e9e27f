import ssal
from ssal.market.simulate import simulate_market

problem = ssal.Portfolio(*simulate_market(200), K=10, a=0.01, b=0.3, min_return=0.02)
for it in ssal.iterate(problem, ssal.Settings(rho=problem.rho_scale, omega=0.3, growth=1.1)):
    print(it.k, it.residual, it.objective)  # also it.x, it.y, it.lam and it.rho
print(ssal.project([0.5, 0.004, 0.2, 0.1], K=2, a=0.01, b=0.3))  # the y-step on its own

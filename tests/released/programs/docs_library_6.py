import ssal
from ssal.market.simulate import simulate_market
from ssal.studies.sweeps import best_cell, phase_diagram, sweep

problem = ssal.Portfolio(*simulate_market(60), K=5, a=0.05, b=0.4, min_return=0.02)
grid = {"rho": [problem.rho_scale * factor for factor in (0.3, 3, 30)], "omega": [0.3, 1]}
table = sweep(problem, ssal.Settings(max_iter=100), grid, n_jobs=1)
print(table[["rho", "omega", "outcome", "iterations", "gap"]], best_cell(table))
print(phase_diagram(60, measured=[0.3, 0.6], sparsity=[0.2, 0.6], trials=4, n_jobs=1))

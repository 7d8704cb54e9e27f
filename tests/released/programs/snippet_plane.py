import ssal
from ssal.studies.teaching.plane import PlaneProblem

problem = PlaneProblem(K=1, smallest=1.0)
settings = ssal.Settings(rho=3.0, omega=0.5, tol=0.0001, max_iter=60, start=[3.8, -0.9], growth=1.0, seed=0)
for it in ssal.iterate(problem, settings):
    print(it.k, it.x, it.y, it.lam)

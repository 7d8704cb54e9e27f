import ssal
from ssal.market.estimates import estimate_market
from pathlib import Path
from ssal.studies.experiment_file import read_experiment

# Your data are in the file that Share > Save experiment writes. Put it in the working folder.
prices = read_experiment(Path('ssal-experiment.json').read_bytes()).tables['upload']
market = estimate_market(prices, model='sample')
mean, risk = market.mean, market.risk
problem = ssal.Portfolio(mean, risk, K=3, a=0.05, b=0.6, min_return=0.0003846153846153846)
settings = ssal.Settings(rho=0.0003945892990901423, omega=0.3, tol=1e-06, max_iter=500, start='zero', growth=1.05, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.x[result.x != 0])

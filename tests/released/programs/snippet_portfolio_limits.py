import ssal
from ssal.market.estimates import estimate_market
from ssal.market.bundled import bundled_prices

prices = bundled_prices()
market = estimate_market(prices, model='sector', sectors={'AAPL': 'Information Technology', 'AMD': 'Information Technology', 'BAC': 'Financials', 'BBY': 'Consumer Discretionary', 'CVX': 'Energy', 'GE': 'Industrials', 'HD': 'Consumer Discretionary', 'JNJ': 'Health Care', 'JPM': 'Financials', 'KO': 'Consumer Staples', 'LLY': 'Health Care', 'MRK': 'Health Care', 'MSFT': 'Information Technology', 'PEP': 'Consumer Staples', 'PFE': 'Health Care', 'PG': 'Consumer Staples', 'RRC': 'Energy', 'UNH': 'Health Care', 'WMT': 'Consumer Staples', 'XOM': 'Energy'})
mean, risk = market.mean, market.risk
problem = ssal.Portfolio(mean, risk, K=6, a=0.05, b=0.4, max_specific_risk=0.00015576923076923076, sectors=['Information Technology', 'Information Technology', 'Financials', 'Consumer Discretionary', 'Energy', 'Industrials', 'Consumer Discretionary', 'Health Care', 'Financials', 'Consumer Staples', 'Health Care', 'Health Care', 'Information Technology', 'Consumer Staples', 'Health Care', 'Consumer Staples', 'Energy', 'Health Care', 'Consumer Staples', 'Energy'], sector_limits={'Energy': (0.1, 0.3)}, must_hold=['JPM'], exclude=['PEP', 'KO'], min_return=0.0028846153846153843)
settings = ssal.Settings(rho=0.0002369728575459031, omega=0.3, tol=1e-06, max_iter=500, start='random', growth=1.05, seed=0)
result = ssal.solve(problem, settings)
print(result.summary)
print(result.x[result.x != 0])

"""Choose a few stocks, and watch SSAL do it."""

from functools import partial

from ssal.ui import jobs, proof
from ssal.ui.live_run import live_page, show_snippet
from ssal.ui.portfolio_run import animate, annual_units, headline, show_answer, start_portfolio
from ssal.ui.scenarios import portfolio_sidebar

scenario = portfolio_sidebar()
job = start_portfolio("portfolio", scenario)
if run := live_page("Portfolio", scenario, job, partial(animate, scenario), headline, key="portfolio"):
    show_answer(scenario, run)
    proof.show_proof(run, annual_units(scenario))
    show_snippet(scenario)
else:
    jobs.discard(proof.NAME)

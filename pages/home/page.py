"""What this is, a real run, and the way to the other pages."""

from dataclasses import replace

import streamlit as st

from pages.player import Animation
from pages.portfolio.run import animate, start_portfolio
from pages.portfolio.scenario import PortfolioScenario
from pages.runs.headline import outcome
from pages.runs.live_run import play
from pages.runs.run import Run
from pages.shell import jobs, navigation
from pages.shell.messages import show_error
from ssal.market.wording import listed

scenario = PortfolioScenario()

words, formulas = st.columns([3, 2], gap="large", vertical_alignment="center")
with words:
    st.title("Choose a few, and choose them well", anchor=False)
    st.markdown(
        "Which five stocks make the safest portfolio? Where are the spikes in a signal? Trying every choice "
        "is hopeless. **SSAL** keeps two copies of the answer: :blue[**x**] obeys the ordinary constraints, "
        ":orange[**y**] has at most K non-zero entries, and a penalty pulls them together until they agree."
    )
formulas.html(  # not st.latex, whose typesetter would delay the first chart
    """<p class="ssal-formula">minimise <i>f</i>(<i>x</i>) over a convex set <i>X</i>,<br>
    with at most <i>K</i> non-zero <i>x<sub>i</sub></i>,<br>
    each of them in [<i>a<sub>i</sub></i>, <i>b<sub>i</sub></i>]</p>"""
)


def two_charts(run: Run) -> Animation:
    whole = animate(scenario, run)
    return replace(whole, charts={name: whole.charts[name] for name in ("weights", "convergence")})


job = start_portfolio("home", scenario)
finished = jobs.watch(job, lambda: show_error(job.error) if job.error else play(job, two_charts, "home"))
if finished and (run := job.result):
    held = listed(run.answer.x.index[run.answer.support])
    st.markdown(f"{outcome(run, 'variance')} The answer holds {held}.")
else:
    st.markdown(":red-badge[No answer]" if job.error else ":gray-badge[Solving]")
st.caption(
    f"A real run, solved just now: the least risky {scenario.K} of 20 US stocks that returned "
    f"{scenario.target:g}% a year. The method is the splitting augmented Lagrangian method of Bai, Liang "
    "and Yang. This is a teaching tool, not investment advice."
)

others = [page for page in navigation.PAGES.values() if page.name != "home"]
for first in range(0, len(others), 3):
    row = others[first : first + 3]
    for page, column in zip(row, st.columns(len(row), border=True, gap="small"), strict=True):
        with column:
            navigation.link(page.name, f"**{page.title}**")
            st.caption(page.purpose)

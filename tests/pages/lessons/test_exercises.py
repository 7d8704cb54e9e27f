"""The answers that docs/lesson.md gives are what a student finds on the pages."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import ssal
from pages.applications.commitment.scenario import example_generators
from pages.how_it_works.settings import RHO
from pages.how_it_works.walk import EXAMPLES, Ending
from pages.lessons.lessons import LESSONS
from pages.signal_recovery.figures import spikes
from pages.signal_recovery.settings import P

ANSWERS = " ".join(
    (Path(__file__).parents[3] / "docs/lesson.md").read_text("utf-8").split("## Answers")[1].split()
)


def test_the_largest_rho_that_reaches_the_optimum():
    walks = [replace(EXAMPLES["Finds the optimum"], rho=rho) for rho in RHO.stops()]
    largest = max(walk.rho for walk in walks if walk.ending is Ending.OPTIMUM)
    assert f"1. {largest:g} on the slider" in ANSWERS
    stuck = EXAMPLES["Gets stuck"]
    across, up = stuck.half_steps()[-1].w
    assert f"({across:.1f}, {up * stuck.rho:.1f}/ρ)" in ANSWERS


def missed_spikes(**changes):
    scenario = replace(LESSONS["measurements"].runs["24 measurements"], **changes)
    problem = scenario.problem()
    answer = ssal.solve(problem, scenario.solver.settings(problem))
    return len(spikes(scenario.measurement().signal, answer.x)[1])


def test_the_fewest_measurements_that_find_every_spike():
    fewest = next(p for p in P.stops() if p > 24 and not missed_spikes(p=p))
    assert f"2. {fewest} on the slider" in ANSWERS
    assert f"With seed 3 even 128 miss {missed_spikes(p=128, seed=3)} of the spikes" in ANSWERS


def test_the_best_five_variables_are_not_the_best_four_and_one_more(visit):
    table = visit("applications", {"applications.show": "subset", "subset.largest": 5}).table("Variables")
    four, five = (set(table["Variables"][K].split(", ")) for K in "45")
    assert f"drop {' and '.join(four - five)} for {' and '.join(sorted(five - four))}" in ANSWERS


def test_what_a_cap_on_emissions_costs(visit):
    snippet = visit("applications", {"applications.show": "commitment"}).job("commitment").inputs.snippet()
    cap = next(code for code in ANSWERS.split("`") if "@ power" in code)
    exec(snippet, free := {})
    exec(snippet.replace("constraints = [", f"constraints = [{cap}, "), capped := {})
    before, after = (
        set(example_generators()["Name"][np.asarray(scope["result"].x) != 0]) for scope in (free, capped)
    )
    assert (before - after, after - before) == ({"Coal 1", "Coal 2"}, {"Gas 1", "Gas 2"})
    assert f"from {free['result'].objective:,.0f} to {capped['result'].objective:,.0f} an hour" in ANSWERS

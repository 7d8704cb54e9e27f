"""The Frontier page."""

from pages.shell.parameters import Choice, Day, Names, Number

MOST_CURVES = 6
BEST_SHARPE = -1.0

COUNTS = Names(
    "frontier.counts",
    "Most holdings K",
    f"One curve for each, up to {MOST_CURVES}.",
    ("3", "5", "10"),
    {str(K): str(K) for K in (*range(1, 21), 25, 30, 40, 50, 75, 100)},
)
POINTS = Number("frontier.points", "Marks on a curve", "Even in return, from 0 up.", 30, 5, 100, step=5)
RISK_FREE = Number(
    "frontier.risk_free",
    "Risk-free rate, a year",
    "The Sharpe ratio is the return above this rate, divided by the volatility.",
    0.0,
    0,
    20,
    step=0.25,
    unit="%",
    span=(0, 10),
)
VIEW = Choice(
    "frontier.view",
    "View",
    "Single assets are often far riskier than any portfolio, and would squeeze the curves.",
    "curves",
    {"curves": "Close to the curves", "all": "Every asset"},
)
CHOSEN_K = Number("frontier.K", "Curve", "The curve of the chosen portfolio.", 5, 1, 100, step=1)
CHOSEN_POINT = Number(
    "frontier.point",
    "Point",
    "Its place among the marks, or between two. Below 0 is the best Sharpe ratio.",
    BEST_SHARPE,
    BEST_SHARPE,
    100,
    step=1,
)
FIT_UNTIL = Day(
    "frontier.fit_until", "Fit until", "No later price is used to choose. Empty means two thirds in.", None
)
PLACE = Number(
    "frontier.place",
    "Place on the fitted frontier",
    "0% is the least risky portfolio and 100% the highest return, as they looked on that date.",
    25.0,
    0,
    100,
    step=5,
    unit="%",
)

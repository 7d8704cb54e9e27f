"""The settings of the plane and of the y-step."""

from pages.how_it_works.walk import Walk
from pages.shell.parameters import Number

PLANE_WIDTH, PLANE_HEIGHT = (-2.4, 4.6), (-2.0, 3.7)
W_RANGE = (-1.5, 3.0)
_START = "The run starts at the point of Y nearest to this. Clicking the picture sets it too."

K = Number("plane.K", "Most non-zeros K", "With 2, Y gains a box.", Walk.K, 1, 2, step=1)
A = Number("plane.a", "Smallest non-zero a", "Where Y's segments begin.", Walk.a, 0.2, 2.5, step=0.1)
RHO = Number("plane.rho", "Penalty ρ", "How hard x is pulled towards y.", Walk.rho, 0.05, 20)
OMEGA = Number(
    "plane.omega", "Multiplier step ω", "How fast λ learns; 0 switches it off.", Walk.omega, 0, 2, step=0.05
)
START1 = Number("plane.start1", "Start, across", _START, Walk.start1, *PLANE_WIDTH, step=0.1)
START2 = Number("plane.start2", "Start, up", _START, Walk.start2, *PLANE_HEIGHT, step=0.1)
PLANE = (K, A, RHO, OMEGA, START1, START2)

STEP_K = Number("ystep.K", "Most non-zeros K", "How many entries may stay.", 3, 1, 8, step=1)
STEP_A = Number("ystep.a", "Smallest non-zero a", "An entry is zero or at least this.", 0.8, 0, 1.5, step=0.1)
STEP_B = Number("ystep.b", "Largest value b", "No entry is above this.", 2.0, 1.5, 3, step=0.1)
STEP_W = tuple(
    Number(f"ystep.w{i}", f"Entry {i} of w", "Set by clicking the chart.", value, *W_RANGE, step=0.1)
    for i, value in enumerate([0.6, 2.6, -1.2, 1.1, 0.3, 1.7, -0.2, 0.9], start=1)
)

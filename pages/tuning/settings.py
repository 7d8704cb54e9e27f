"""The parameter map and the phase diagram."""

from pages.runs.solver_parameters import seed_parameter
from pages.shell.parameters import Choice, Number, Switch
from pages.tuning.scenario_map import OMEGA_SPAN, RHO_SPAN, SHAPE

AXES = {
    "rho": "Penalty ρ",
    "omega": "Step ω",
    "growth": "Growth of ρ",
    "K": "Count K",
    "a": "Lower limit a",
    "b": "Upper limit b",
}
SHAPES = {"coarse": (9, 5), "normal": SHAPE, "fine": (33, 17)}
NO_CELL = -1

VIEW = Choice(
    "tuning.view",
    "View",
    "The maps use the problem set on the Portfolio or the Signal recovery page.",
    "portfolio",
    {"portfolio": "Portfolio", "signal": "Signal", "phase": "Phase diagram"},
)
ACROSS = Choice("tuning.across", "Across", "What varies from left to right.", "rho", AXES)
UP = Choice("tuning.up", "Up", "What varies from bottom to top.", "omega", AXES)
COLOUR = Choice(
    "tuning.colour",
    "Colour by",
    "Quality is that of SSAL's own last support, before the finishing step: for a portfolio, its variance "
    "above the best known for the same K, a and b; for a signal, its MSE.",
    "quality",
    {"quality": "Gap or MSE", "iterations": "Iterations", "outcome": "Outcome"},
)
DETAIL = Choice(
    "tuning.detail",
    "Cells",
    "Each cell is one whole run.",
    "normal",
    {name: f"{across} × {up}" for name, (across, up) in SHAPES.items()},
)
CONSTANT_RHO = Switch(
    "tuning.constant_rho",
    "Hold ρ constant when it is an axis",
    "As in the paper, whatever growth is set below.",
    False,
)
LIMIT = Number(
    "tuning.max_iter",
    "Iterations for each cell (0 is your own limit)",
    "Runs that cycle use them all, so fewer make a large map quicker.",
    0,
    0,
    1000,
    step=10,
)
COLUMN, ROW = (
    Number(f"tuning.{name}", f"Chosen {name}", "Set by a click on the map.", NO_CELL, NO_CELL, 32, step=1)
    for name in ("column", "row")
)


def _span(key: str, label: str, ends: tuple[float, float], low: float, high: float) -> tuple[Number, ...]:
    return tuple(
        Number(f"tuning.{key}_{end}", f"{label} {end}", "An end of the axis.", value, low, high, slider=False)
        for end, value in zip(("from", "to"), ends, strict=True)
    )


_SETTINGS = {
    "rho": _span("rho", "ρ", RHO_SPAN, 1e-8, 1e8),
    "omega": _span("omega", "ω", OMEGA_SPAN, 0, 2),
    "growth": _span("growth", "Growth", (1.0, 1.16), 1, 2),
}
SPANS = {
    "portfolio": {
        **_SETTINGS,
        "K": _span("holdings", "K", (2, 10), 1, 200),
        "a": _span("smallest_holding", "a (%)", (0.0, 32.0), 0, 100),
        "b": _span("largest_holding", "b (%)", (10.0, 90.0), 0.5, 100),
    },
    "signal": {
        **_SETTINGS,
        "K": _span("spikes", "K / spikes", (0.4, 2.0), 0.01, 10),
        "a": _span("smallest_spike", "a", (0.0, 0.8), 0, 100),
        "b": _span("largest_spike", "b", (0.5, 4.5), 0.01, 100),
    },
}

PHASE_N = Number(
    "phase.n", "Signal length n", "Longer signals give a sharper edge.", 100, 20, 400, marks=(128, 256)
)
TRIALS = Number("phase.trials", "Signals for each cell", "More give steadier rates.", 8, 1, 50, step=1)
PHASE_SETTINGS = Choice(
    "phase.settings",
    "SSAL's settings",
    "Your own are those of the Signal recovery page.",
    "tuned",
    {"tuned": "Tuned", "paper": "Paper", "own": "Your own"},
)
PHASE_SEED = seed_parameter("phase.seed", "Seed of the signals", "Picks the signals and matrices.", 0)

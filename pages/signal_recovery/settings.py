"""The signal, its measurements, and what the solver is told about it."""

from pages.runs.solver_parameters import seed_parameter, solver_parameters
from pages.shell.parameters import Choice, Names, Number
from pages.signal_recovery.scenario import SignalScenario

_DEFAULT = SignalScenario()
_POWERS = (16, 32, 64, 128, 256, 512, 1024)
_COUNTS = (*range(1, 31), 35, 45, 70, 90)

N = Number(
    "signal.n", "Signal length n", "How many unknown entries there are.", _DEFAULT.n, 16, 2048, marks=_POWERS
)
P = Number(
    "signal.p",
    "Measurements p",
    "How many mixtures of them are observed.",
    _DEFAULT.p,
    4,
    2048,
    marks=_POWERS,
)
SPARSITY = Number(
    "signal.sparsity",
    "True spikes",
    "How many entries are not zero.",
    _DEFAULT.sparsity,
    1,
    1000,
    marks=_COUNTS,
)
NOISE = Number(
    "signal.noise",
    "Noise deviation σ",
    "The standard deviation of the noise. The paper's variance of 0.01 is σ = 0.1.",
    _DEFAULT.noise,
    0,
    1,
    span=(1e-3, 1),
    marks=(0,),
)
SEED = seed_parameter(
    "signal.seed", "Seed of the signal", "Picks the signal, matrix and noise.", _DEFAULT.seed
)
SENSING = Choice(
    "signal.sensing",
    "Sensing matrix A",
    "How the entries are mixed. A blur confuses neighbours, which makes it much the hardest.",
    _DEFAULT.sensing,
    {"orthonormal": "Orthonormal rows", "gaussian": "Gaussian", "dct": "Subsampled DCT", "blur": "Blur"},
)
K = Number(
    "signal.K",
    "Assumed spikes K",
    "The solver may use this many, or fewer.",
    _DEFAULT.K,
    1,
    1000,
    marks=_COUNTS,
)
A = Number(
    "signal.a",
    "Smallest spike a",
    "An entry is either zero or at least this high.",
    _DEFAULT.a,
    0,
    100,
    span=(0.01, 2),
    marks=(0, 1e-3),
)
B = Number(
    "signal.b", "Largest spike b", "No entry is higher than this.", _DEFAULT.b, 0.01, 100, span=(0.1, 100)
)
COMPARE = Names(
    "signal.compare",
    "Compare with",
    "Other methods, run on the same measurements and drawn on the same charts.",
    (),
    {"pd": "Penalty decomposition", "omp": "OMP", "lasso": "Non-negative lasso"},
    "No other method",
)
PROBLEM = (N, P, SPARSITY, NOISE, SEED, SENSING, K, A, B)
SOLVER = solver_parameters("signal", _DEFAULT.solver)

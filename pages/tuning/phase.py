"""The phase diagram: SSAL beside OMP and basis pursuit."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

import ssal
from pages.player import Animation, Chart, palette, player
from pages.runs.figures import PlotlyTrace, axis, hover, line
from pages.runs.sidebar import solver_controls
from pages.shell import jobs
from pages.shell.controls import control
from pages.shell.share import Download
from pages.shell.text import escape_markdown
from pages.signal_recovery import settings as signal
from pages.signal_recovery.sidebar import current_signal
from pages.tuning import settings as tuning
from pages.tuning.sweeping import show_status, start_sweep
from ssal.exports import to_csv
from ssal.studies.sweeps.phase import RATIOS, SUCCESS, phase_rows, phase_table

NAME, SIZE = "phase", len(RATIOS) ** 2
METHODS = {
    "ssal": ("SSAL", palette.WRONG, None),
    "omp": ("OMP", palette.SERIES[1], "dash"),
    "basis_pursuit": ("Basis pursuit", palette.SERIES[0], "dot"),
}


def _rates(table: pd.DataFrame, method: str) -> pd.DataFrame:
    rates = table.pivot(index="sparsity", columns="measured", values=method)
    return rates.reindex(index=RATIOS, columns=RATIOS).astype(float)


def _half_way(rates: pd.Series) -> float:
    """The K/p at which a finished column first falls below one half, if it does so on the chart."""
    below = np.flatnonzero(rates < 0.5)
    if rates.isna().any() or not len(below) or below[0] == 0:
        return np.nan
    pair = rates.iloc[[below[0], below[0] - 1]]
    return float(np.interp(0.5, pair, pair.index))


def _chart(table: pd.DataFrame, method: str) -> Chart:
    bar = {"thickness": 10, "outlinewidth": 0, "tickformat": ".0%", "ypad": 0}
    cells: PlotlyTrace = {
        "type": "heatmap",
        "x": RATIOS,
        "y": RATIOS,
        "z": _rates(table, method).to_numpy().tolist(),
    }
    cells |= {"zmin": 0, "zmax": 1, "colorscale": "Viridis", "colorbar": bar, "hoverongaps": False}
    data = [hover(cells, "p/n = %{x}, K/p = %{y}: %{z:.0%} recovered")]
    for other, (name, colour, dash) in METHODS.items():
        edge = _rates(table, other).apply(_half_way).tolist()
        data.append(
            hover(line(RATIOS, edge, colour, name, dash=dash, width=3), None, showlegend=method == "ssal")
        )
    frame = {"range": [0.05, 0.95], "tick0": 0.1, "dtick": 0.2, "showgrid": False, "fixedrange": True}
    layout = {
        "xaxis": axis("Measurements per entry, p/n", **frame),
        "yaxis": axis("Spikes per measurement, K/p", **frame),
    }
    return Chart({"data": data, "layout": layout}, f"{METHODS[method][0]} recovers", 4, 360)


def _draw(job: jobs.Job[None]) -> None:
    table = phase_table(job.partial or ())
    player(Animation(NAME, {method: _chart(table, method) for method in METHODS}), NAME)
    show_status(job, NAME, SIZE)
    if len(failed := table["message"][table["message"] != ""]):
        st.warning(f"{len(failed)} cells failed and are left blank. {escape_markdown(failed.iloc[0])}")
    if len(table) == SIZE and len(failed) < SIZE:
        ours, greedy, convex = table[list(METHODS)].mean()
        st.markdown(
            f"Over the whole diagram **SSAL recovers {ours:.0%}** of the signals, OMP {greedy:.0%} "
            f"and basis pursuit {convex:.0%}."
        )


def show_phase_diagram() -> list[Download]:
    with st.sidebar:
        n, trials, kind, seed, preset = map(
            control, (tuning.PHASE_N, tuning.TRIALS, signal.SENSING, tuning.PHASE_SEED, tuning.PHASE_SETTINGS)
        )
        own = current_signal() if preset == "own" else None
        if own:
            solver_controls(signal.SOLVER, own.problem)
    settings = own.solver.settings if own else getattr(ssal.Settings, preset)
    rows = partial(phase_rows, n, settings, RATIOS, RATIOS, trials, kind, seed)
    job = start_sweep(NAME, (n, trials, kind, seed, own.solver if own else preset), rows, SIZE)
    jobs.watch(job, partial(_draw, job))
    st.caption(
        f"Below its line a method recovers over half of the signals. In a cell all get the same {trials} "
        f"noise-free signals, and one is recovered if the error is at most {SUCCESS:.0%} of its norm. SSAL "
        "runs without the finishing step. It and orthogonal matching pursuit (OMP) are told the true K. It "
        "and basis pursuit, the exact fit with the least ℓ₁ norm, are told that the spikes are positive."
    )
    return [Download("Diagram (CSV)", "ssal-phase.csv", lambda: to_csv(phase_table(job.partial or ())))]

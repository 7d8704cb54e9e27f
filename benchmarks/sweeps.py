"""The Tuning page's default map."""

import time
from collections.abc import Iterator
from pathlib import Path

from joblib.externals.loky import get_reusable_executor

from benchmarks.harness import Figure
from pages.tuning.scenario_map import default_plan
from ssal.studies.sweeps.workers import FAILED, tethered_workers, worker_count


def tuning_map(_shared: Path) -> Iterator[Figure]:
    plan, times = default_plan(), []
    for _ in ("cold", "warm"):
        began = time.perf_counter()
        with tethered_workers():
            rows = list(plan.rows(worker_count()))
        times.append(time.perf_counter() - began)
    get_reusable_executor(reuse=True).shutdown()
    if failed := [row["message"] for row in rows if row["outcome"] == FAILED]:
        raise RuntimeError(f"{len(failed)} cells of the default map failed: {failed[0]}")
    detail = f"{len(rows)} runs on {worker_count()} workers; {times[1]:.1f} s once they are started"
    yield Figure("Default tuning map, with worker start-up", times[0], " s", at_most=5, detail=detail)

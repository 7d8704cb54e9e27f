"""Timing, memory and the reference cases, for all the benchmarks."""

import importlib.util
import multiprocessing
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import ssal

RELEASE = "9b5be48"


class Skipped(Exception):
    """Something that a benchmark needs is absent."""


@dataclass(frozen=True)
class Figure:
    """One measurement. Without a limit it is reported, not judged."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        return too_low or (self.at_most is not None and not self.value <= self.at_most)

    def __str__(self) -> str:
        limits = [
            (sign, limit) for sign, limit in (("≥", self.at_least), ("≤", self.at_most)) if limit is not None
        ]
        target = ", ".join(f"{sign} {limit:g}{self.unit}" for sign, limit in limits)
        value = f"{self.value:,.0f}" if abs(self.value) >= 100 else f"{self.value:.3g}"
        verdict = " MISSED" if self.missed else ""
        return f"| {self.name} | {value}{self.unit}{verdict} | {target} | {self.detail} |"


def side_by_side(*tasks: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median seconds of each task. They take turns, after one run each to warm up."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(repeats + 1):
        for task, record in zip(tasks, times, strict=True):
            began = time.perf_counter()
            task()
            record.append(time.perf_counter() - began)
    return [median(record[1:]) for record in times]


def in_fresh_process(task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The task's answer, and the peak resident memory in MB of a process that did nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, task, *arguments).result()


def _with_peak(task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    # getrusage would report the parent's peak too, which a child inherits.
    status = Path("/proc/self/status")
    if not status.exists():
        raise Skipped("peak memory is read from /proc, which needs Linux")
    answer = task(*arguments)
    return answer, int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def reference_cases(shared: Path, *prefixes: str, table: str = "cases.csv") -> list[Any]:
    folder = shared / "reference"
    if not (folder / "cases.py").exists():
        raise Skipped("the reference cases are absent: name their folder with --shared")
    sys.path.append(str(folder))
    sys.dont_write_bytecode = True
    cases = importlib.import_module("cases").cases(folder / table)
    return [case for case in cases if case.name.startswith(prefixes)]


def shared_file(shared: Path, name: str) -> Path:
    if not (path := shared / "data" / name).exists():
        raise Skipped(f"{name} is absent: name its folder with --shared")
    return path


@contextmanager
def release_checkout() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        try:
            subprocess.run(
                ["git", "archive", "-o", archive, RELEASE],
                cwd=Path(__file__).parents[1],
                check=True,
                capture_output=True,
            )
        except (OSError, subprocess.CalledProcessError):
            raise Skipped(f"it needs git, and a clone that has commit {RELEASE}") from None
        shutil.unpack_archive(archive, folder)
        yield Path(folder)


def needs_cplex() -> None:
    if not importlib.util.find_spec("cplex"):
        raise Skipped("CPLEX is absent: pip install cplex")


def timed(task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return task(*arguments), time.perf_counter() - began


def portfolio(case: Any) -> ssal.Portfolio:
    risk = ssal.FactorModel(*case.factors) if case.factors else case.covariance
    return ssal.Portfolio(case.mean, risk, case.K, case.a, case.b, case.min_return, case.max_specific_risk)

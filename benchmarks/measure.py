"""Timing and reporting for the benchmarks."""

import platform
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import psutil


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def fastest(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """The best time of each. They take turns, so that a busy spell on the machine slows them alike."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def command(*arguments: str) -> tuple[float, float]:
    """The seconds that an alces command takes, and the peak megabytes of it and its workers together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "alces", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.2):
                raise RuntimeError(f"alces {' '.join(arguments)} failed")
            return time.perf_counter() - start, peak / 1e6


def header() -> None:
    print(f"{psutil.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result | Target | |\n|---|---|---|---|")


def report(what: str, value: float, unit: str, least: float | None = None, most: float | None = None) -> None:
    met = (least is None or value >= least) and (most is None or value <= most)
    target = " and ".join(f"{word} {end:,g}" for word, end in (("at least", least), ("at most", most)) if end)
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"| {what} | {shown} {unit} | {target} | {'' if met else 'missed'} |", flush=True)

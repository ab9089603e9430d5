"""Timing and reporting for the benchmarks. Every figure is a median of several rounds, with their range."""

import gc
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import psutil

_SECONDS_BETWEEN_LOOKS = 0.1


def seconds(work: Callable[[], object]) -> float:
    gc.collect()  # so that no work pays for what an earlier one has left
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(*measures: Callable[[], Any], rounds: int = 5) -> np.ndarray:
    """Return what each measure gives in each round. They take turns, so that a busy spell slows them alike."""
    return np.moveaxis(np.array([[measure() for measure in measures] for _ in range(rounds)]), 0, -1)


def timed(*works: Callable[[], object], rounds: int = 5) -> np.ndarray:
    """Return the seconds of each work in each round, after a round that is not timed."""
    for work in works:
        work()
    return in_turns(*(lambda work=work: seconds(work) for work in works), rounds=rounds)


def as_users_have_it(**further: str) -> dict[str, str]:
    """Return the environment of a user's command, in which Python keeps its bytecode."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | further


def command(
    *arguments: str, python: str = sys.executable, environment: Mapping[str, str] | None = None
) -> tuple[float, float]:
    """Return the seconds that an alces command takes, and the peak megabytes of it and its workers together."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start, peak = time.perf_counter(), 0
    process = subprocess.Popen([python, "-m", "alces", *arguments], env=environment or as_users_have_it(), **quiet)
    family = psutil.Process(process.pid)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (family, *family.children(recursive=True))))
        look_again = time.perf_counter() + _SECONDS_BETWEEN_LOOKS
        while process.poll() is None and time.perf_counter() < look_again:
            time.sleep(0.005)
    if process.returncode:
        raise RuntimeError(f"alces {' '.join(arguments)} failed")
    return time.perf_counter() - start, peak / 1e6


def header() -> None:
    print(f"{psutil.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Median (range) | Target | |\n|---|---|---|---|")


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def report(what: str, values: Any, unit: str, least: float | None = None, most: float | None = None) -> None:
    """Print the median and the range of a figure's value in each round."""
    median = float(np.median(values))
    met = (least is None or median >= least) and (most is None or median <= most)
    target = " and ".join(f"{word} {end:,g}" for word, end in (("at least", least), ("at most", most)) if end)
    shown = f"{_shown(median)} {unit}"
    if np.size(values) > 1:
        shown += f" ({_shown(np.min(values))} to {_shown(np.max(values))})"
    print(f"| {what} | {shown} | {target} | {'' if met else 'missed'} |", flush=True)

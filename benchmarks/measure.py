"""What benchmarks share. A benchmark is a module here with a function ``run()`` that prints."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import psutil

_REAL_DATA = Path(__file__).parents[2] / "shared" / "data"
_LOOPS: list[tuple[str, float, float, bool]] = []


@dataclass(frozen=True)
class Measured:
    """A call's result, its best time, and the most memory that the process held meanwhile."""

    result: Any
    seconds: float
    gigabytes: float


def measured(call: Callable[[], Any], repeats: int = 1) -> Measured:
    """Time a call, while a second thread watches the resident memory."""
    process, done, peak = psutil.Process(), threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    times = []
    try:
        for _ in range(repeats):
            started = time.perf_counter()
            result = call()
            times.append(time.perf_counter() - started)
    finally:
        done.set()
    return Measured(result, min(times), max(peak[0], process.memory_info().rss) / 1e9)


def peak_memory(process: psutil.Process) -> float:
    """Return the most memory in GB that a process has held (on Linux), or else that it holds."""
    if (status := Path(f"/proc/{process.pid}/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    return process.memory_info().rss / 1e9


def show(what: str, figure: str) -> None:
    """Print one line of results."""
    print(f"  {what:<62} {figure}", flush=True)


def show_imbalance(left: np.ndarray, diagonal: np.ndarray) -> None:
    """Print, and check, how nearly a result solves dense normal equations with this diagonal.

    Each equation's imbalance is set against that which the data's noise alone would give it.
    """
    worst = float(abs(left / np.sqrt(diagonal)).max())
    show("  worst imbalance of a dense equation, over its noise", f"{worst:.1g}")
    assert worst < 0.01


def real_data() -> Path:
    """Return the folder of real files, or end this benchmark with the reason."""
    if not _REAL_DATA.is_dir():
        print("  skipped: it needs the real files in ../shared/data")
        sys.exit()
    return _REAL_DATA


def multiply_rate() -> float:
    """Return this machine's operations a second in a large matrix product."""
    square = np.random.default_rng(0).standard_normal((2000, 2000))
    return 2 * 2000**3 / measured(lambda: square @ square, repeats=4).seconds


def read_rate() -> float:
    """Return this machine's bytes a second in the product of a large matrix and a vector."""
    matrix = np.ones((8000, 8000))
    return matrix.nbytes / measured(lambda: matrix @ matrix[0], repeats=5).seconds


@contextmanager
def inner_loop(
    what: str, owner: Any, name: str, work: Callable[..., float], *, reads: bool = False
) -> Iterator[None]:
    """Find a function's share of the time in a block, and the rate at which it works.

    `work` takes its arguments, and returns the operations that it needs, or the bytes it `reads`.
    """
    function, seconds, done = getattr(owner, name), [], []

    def timed(*arguments: Any, **options: Any) -> Any:
        started = time.perf_counter()
        result = function(*arguments, **options)
        seconds.append(time.perf_counter() - started)
        done.append(work(*arguments))
        return result

    with mock.patch.object(owner, name, timed):
        started = time.perf_counter()
        yield
        share = sum(seconds) / (time.perf_counter() - started)
    _LOOPS.append((what, share, sum(done) / sum(seconds), reads))


def show_inner_loops() -> None:
    """Print what `inner_loop` has found since the last call."""
    rates = {False: ("multiply", multiply_rate()), True: ("memory", read_rate())}
    while _LOOPS:
        what, share, rate, reads = _LOOPS.pop()
        kind, best = rates[reads]
        show(f"  {what}", f"{share:.0%} of the time, at {rate / best:.0%} of the {kind} rate")


def scattered(
    count: int, years: tuple[float, float] | None = None, radius: float | None = None
) -> dict[str, Any]:
    """Return random places at satellite height or a `radius`, and times within `years`."""
    rng = np.random.default_rng(0)
    where = {
        "latitude": np.degrees(np.arcsin(rng.uniform(-1, 1, count))),
        "longitude": rng.uniform(-180, 180, count),
        "radius": radius or rng.uniform(6700, 6900, count),
    }
    return where | ({"time": rng.uniform(*years, count)} if years else {})

"""benchmark.py [ROWSxCOLUMNS...]: times mixqr.lstsq beside numpy.linalg.lstsq.

The two take turns on the same arrays. "graded" has singular values from 1 down to 1e-8. "mixed" is
the time of a loop that alternates a product by NumPy with a solve, over that of the two apart: it is
1 if their threads do not get in each other's way. "batch" stands beside the first table of
mixqr_perf_batched.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mixqr

SHAPES = ["100x10", "262144x128", "16384x2048"]


def seconds(call: Callable[[], object]) -> float:
    """The mean of as many calls as fill a fifth of a second."""
    start, calls = time.perf_counter(), 0
    while (spent := time.perf_counter() - start) < 0.2:
        call()
        calls += 1
    return spent / calls


def best_of(*calls: Callable[[], object]) -> list[float]:
    """Each one's best time over three rounds, or as many as begin within ten seconds."""
    start = time.perf_counter()
    rounds: list[list[float]] = []
    while len(rounds) < 3 and time.perf_counter() - start < 10:
        rounds.append([seconds(call) for call in calls])
    return [min(times) for times in zip(*rounds, strict=True)]


def compare(label: str, a: NDArray[Any], b: NDArray[Any]) -> None:
    answers: dict[str, NDArray[Any]] = {}
    theirs, ours = best_of(
        lambda: answers.update(numpy=np.linalg.lstsq(a, b, rcond=None)[0]),
        lambda: answers.update(mixqr=mixqr.lstsq(a, b)[0]),
    )
    gap = np.linalg.norm(a @ (answers["mixqr"] - answers["numpy"])) / np.linalg.norm(b)
    print(f"{label:28}{theirs:12.3g}{ours:12.3g}{theirs / ours:8.1f}{gap:12.0e}", flush=True)


def interference(rng: np.random.Generator) -> float:
    a, b = rng.standard_normal((16384, 128)), rng.standard_normal(16384)
    c = rng.standard_normal((128, 256))
    product, solve, mixed = best_of(
        lambda: a @ c, lambda: mixqr.lstsq(a, b), lambda: (a @ c, mixqr.lstsq(a, b))
    )
    return mixed / (product + solve)


def nanoseconds_in_batch(rng: np.random.Generator, count: int = 182044) -> float:
    a, b = rng.standard_normal((count, 12, 3)), rng.standard_normal((count, 12))
    return best_of(lambda: mixqr.solve(a, b))[0] / count * 1e9


def main() -> None:
    rng = np.random.default_rng(0)
    print(f"NumPy {np.__version__}; {mixqr.build_info()}")
    print(f"{'':28}{'NumPy, s':>12}{'mixqr, s':>12}{'ratio':>8}{'fits differ':>12}")
    for shape in sys.argv[1:] or SHAPES:
        m, n = map(int, shape.split("x"))
        a, b = rng.standard_normal((m, n)), rng.standard_normal(m)
        compare(f"{shape} normal, C order", a, b)
        compare(f"{shape} normal, F order", np.asfortranarray(a), b)
        turn = np.linalg.qr(rng.standard_normal((n, n)))[0]
        compare(f"{shape} graded, C order", a @ (np.logspace(0, -8, n)[:, None] * turn), b)
    print(f"mixed: {interference(rng):.2f}")
    print(f"batch: {nanoseconds_in_batch(rng):.0f} ns for a problem of 12 x 3")


if __name__ == "__main__":
    main()

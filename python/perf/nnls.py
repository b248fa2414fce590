"""nnls.py [ROWSxCOLUMNS]: times mixqr.solve with bounds beside scipy.optimize.nnls.

With a normal A, about half of x is zero. "positive" has entries on (0, 1), and "graded" singular
values from 1 down to 1e-6.
"""

import sys
import time

import numpy as np
import scipy
from numpy.typing import NDArray

import mixqr


def compare(label: str, a: NDArray[np.float64], b: NDArray[np.float64]) -> None:
    start = time.perf_counter()
    theirs, their_residual = scipy.optimize.nnls(a, b, maxiter=100 * a.shape[1])
    their_seconds = time.perf_counter() - start
    times = []
    for _ in range(3):
        start = time.perf_counter()
        x = np.asarray(mixqr.solve(a, b, bounds=(0, None)).x)
        times.append(time.perf_counter() - start)
    seconds = sorted(times)[1]
    excess = np.linalg.norm(b - a @ x) / their_residual - 1
    print(
        f"{label:10}{their_seconds:10.3g}{seconds:10.3g}{their_seconds / seconds:8.1f}"
        f"{np.count_nonzero(theirs):8}{np.count_nonzero(x):8}{excess:12.0e}",
        flush=True,
    )
    if x.min() < 0 or excess > 1e-12:
        sys.exit("mixqr's answer is worse than SciPy's")


def main() -> None:
    m, n = map(int, (sys.argv[1:] or ["32768x512"])[0].split("x"))
    rng = np.random.default_rng(0)
    print(f"SciPy {scipy.__version__}. Seconds, then entries above zero, of SciPy and of mixqr.")
    a = rng.standard_normal((m, n))
    compare("normal", a, rng.standard_normal(m))
    positive = rng.random((m, n))
    x = np.maximum(0, rng.standard_normal(n))
    compare("positive", positive, positive @ x + rng.standard_normal(m))
    turn = np.linalg.qr(rng.standard_normal((n, n)))[0]
    graded = a @ (np.logspace(0, -6, n)[:, None] * turn)
    compare("graded", graded, graded @ x + 1e-3 * rng.standard_normal(m))


if __name__ == "__main__":
    main()

"""A stack of small problems in one call."""

import itertools
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import as_numpy
from ._problem import Named, Problem, require_shape
from ._results import BatchFit, BatchQR
from ._running import run, work_of_batch

STATUSES = np.array(
    [*itertools.takewhile("unknown".__ne__, map(_core.status_name, itertools.count()))], object
)


def row_counts(rows: Any, count: int, m: int) -> Any:
    rows = as_numpy(rows, "rows")
    if rows.dtype.kind not in "iu" and rows.size > 0:
        raise TypeError(f"mixqr: rows must hold integers, not {rows.dtype.name}")
    require_shape(rows, "rows", (count,))
    outside = np.flatnonzero((rows < 0) | (rows > m))
    if outside.size > 0:
        raise ValueError(f"mixqr: rows[{outside[0]}] = {rows[outside[0]]} must be from 0 to {m}")
    return np.array(rows, np.int32)


def solve_batch(
    problem: Problem, b: Any, x: Any, options: Named, extras: Named, rows: Any
) -> BatchFit:
    count = problem.a.shape[0]
    if rows is not None:
        rows = row_counts(rows, count, problem.m)
    codes, ranks = np.empty(count, np.int32), np.empty(count, np.int32)
    run(
        work_of_batch(count, problem.m, problem.n, *x.shape[2:]),
        lambda stop: _core.solve_batch(problem.a, b, x, options, extras, rows, codes, ranks, stop),
    )
    return BatchFit(problem.place.give(x), _statuses(codes), ranks)


def qr_batch(problem: Problem, options: Named, wants_q: bool = True) -> BatchQR:
    """R alone takes no options, and comes with a q of None."""
    place, (count, m, n) = problem.place, problem.a.shape
    q: Any = place.empty((count, m, min(m, n)), problem.dtype) if wants_q else None
    r = place.empty((count, min(m, n), n), problem.dtype)
    codes = np.empty(count, np.int32)
    run(
        work_of_batch(count, m, n),
        lambda stop: _core.qr_batch(problem.a, q, r, options, codes, stop),
    )
    return BatchQR(place.give(q) if wants_q else q, place.give(r), _statuses(codes))


def pinv_batch(problem: Problem, options: Named, weights: Any) -> NDArray[Any]:
    count, m, n = problem.a.shape
    extras = problem.penalties(weights, 0, options)
    inverse = problem.place.empty((count, n, m), problem.dtype)
    codes = np.empty(count, np.int32)
    run(
        work_of_batch(count, m, n, min(m, n)),
        lambda stop: _core.pinv_batch(problem.a, inverse, options, extras, codes, stop),
    )
    _statuses(codes)
    result: NDArray[Any] = problem.place.give(inverse)
    return result


def _statuses(codes: Any) -> Any:
    """Their names. If a problem failed, it warns whoever called the package."""
    if not codes.any():
        return STATUSES[:1].repeat(codes.size)  # Faster than indexing.
    failed = np.flatnonzero(codes)
    warnings.warn(
        f"mixqr: {failed.size} of {codes.size} problems were not solved; the first is number "
        f"{failed[0]}, whose status is '{STATUSES[codes[failed[0]]]}'",
        RuntimeWarning,
        4,
    )
    return STATUSES[codes]

"""A stack of small problems in one call."""

import itertools
import warnings
from typing import Any

import numpy as np

from . import _core
from ._arrays import as_numpy
from ._problem import Named, Problem, require_shape
from ._results import BatchFit
from ._running import run, work_of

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
        count * work_of(problem.m, problem.n, *x.shape[2:]),
        lambda stop: _core.solve_batch(problem.a, b, x, options, extras, rows, codes, ranks, stop),
    )
    if codes.any():
        failed = np.flatnonzero(codes)
        warnings.warn(
            f"mixqr: {failed.size} of {count} problems were not solved; the first is number "
            f"{failed[0]}, whose status is '{STATUSES[codes[failed[0]]]}'",
            RuntimeWarning,
            3,
        )
    return BatchFit(problem.place.give(x), STATUSES[codes], ranks)

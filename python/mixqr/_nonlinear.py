"""Nonlinear least squares."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Dtype, Shape, as_real, common_type, readable
from ._problem import Named, require_shape, warn_unless_ok
from ._results import NonlinearFit

Function = Callable[[NDArray[Any]], ArrayLike]


def solve_nonlinear(
    residual: Function,
    x0: ArrayLike,
    jacobian: Function | None = None,
    *,
    weights: ArrayLike | None = None,
    covariance: bool = False,
    tolerance: float | None = None,
    max_iterations: int = 2000,
) -> NonlinearFit:
    """Moves from x0 to a local minimum of Σ wᵢ rᵢ(x)², by Levenberg-Marquardt in a trust region.

    Parameters
    ----------
    residual : function
        From an (n,) array to the (m,) residuals. A NaN at a trial point shortens the step.
    x0 : (n,) array
    jacobian : function, optional
        From x to the (m, n) derivatives of the residuals. Without it, differences are taken.
    weights : (m,) array
    covariance : bool
        Also finds the covariance and the standard errors.
    tolerance : float
        On the fit's `relative_offset`. By default 1e-9, or 1e-5 in float32.
    max_iterations : int
        Counts every step that is tried.

    Returns
    -------
    NonlinearFit
        In float32 if the residuals are, and otherwise in float64. Any status but "ok" comes with a
        RuntimeWarning. An exception from `residual` or `jacobian` ends the fit, and passes through.
    """
    start = np.atleast_1d(as_real(x0, "x0"))
    require_shape(start, "x0", (start.size,))
    start = np.array(start, common_type(start.dtype))
    first = np.array(as_real(residual(start.copy()), "the residual"), ndmin=1)
    m, n = first.size, start.size
    require_shape(first, "the residual", (m,))
    dtype = common_type(first.dtype)
    x = start.astype(dtype)

    # The call that gave m serves as the fit's first.
    known = [first] if dtype == start.dtype else []

    def residual_once(point: NDArray[Any]) -> ArrayLike:
        return known.pop() if known and np.array_equal(point, start) else residual(point)

    extras: Named = {}
    if weights is not None:
        extras["weights"] = readable(as_real(weights, "weights"), dtype)
        require_shape(extras["weights"], "weights", (m,))
    if covariance:
        extras.update(covariance=np.empty((n, n), dtype), errors=np.empty(n, dtype))
    report = _core.solve_nonlinear(
        m,
        _packed(residual_once, "the residual", (m,), dtype),
        None if jacobian is None else _packed(jacobian, "the jacobian", (m, n), dtype),
        x,
        {"tolerance": tolerance, "max_iterations": max_iterations},
        extras,
    )
    warn_unless_ok(report["status"], 1)
    return NonlinearFit(x, extras.get("covariance"), extras.get("errors"), **report)


def _packed(function: Function, name: str, shape: Shape, dtype: Dtype) -> Callable[[bytes], object]:
    """`function` as the library calls it, which copies the result on trust."""

    def call(point: bytes) -> object:
        values = as_real(function(np.frombuffer(point, dtype).copy()), name)
        # An extent of 1 may be left out.
        require_shape(values, name, shape, tuple(extent for extent in shape if extent != 1))
        return np.require(values.reshape(shape), dtype, ["F", "ALIGNED"])

    return call

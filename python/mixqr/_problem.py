"""The arrays of one call: checked against each other, of one type, and in one place."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from ._arrays import DOUBLE, Dtype, Host, Shape, as_real, common_type, is_on_device, place_of
from ._options import Listener
from ._results import Fit, Progress, Seconds

Named = dict[str, Any]


def require_shape(array: Any, name: str, *shapes: Shape) -> None:
    if array.shape not in shapes:
        wanted = " or ".join(map(str, dict.fromkeys(shapes)))
        raise LinAlgError(f"mixqr: {name} has shape {array.shape}, but must have {wanted}")


def pair(value: Any, name: str, parts: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise TypeError(f"mixqr: {name} must be a pair {parts}") from None
    return first, second


def listener(progress: Listener | None) -> Callable[[Named], object] | None:
    return None if progress is None else lambda fields: progress(Progress(**fields))


def warn_unless_ok(status: str, depth: int) -> None:
    """`depth` counts the package's frames between the user's and this."""
    if status not in ("ok", "unrefined"):
        warnings.warn(f"mixqr: the fit's status is '{status}'", RuntimeWarning, depth + 2)


class Problem:
    """A matrix `a`, or a stack of them, and `b` if that shares in choosing the type."""

    def __init__(self, a: Any, b: Any = None, dimensions: tuple[int, ...] = (2,)) -> None:
        self.place: Host = place_of(a)
        a = self.place.take(a, "a")
        if a.ndim not in dimensions:
            wanted = " or ".join(map(str, dimensions))
            raise LinAlgError(f"mixqr: a has shape {a.shape}, but must have {wanted} dimensions")
        self.dtype: Dtype = common_type(a.dtype)
        if b is not None and isinstance(a, np.ndarray):
            b = as_real(b, "b")
            self.dtype = common_type(a.dtype, b.dtype)
        self.a = self.place.cast(a, self.dtype, "a")
        self.b = b
        self.m: int = a.shape[-2]
        self.n: int = a.shape[-1]

    def array(self, value: Any, name: str, *shapes: Shape) -> Any:
        array = self.place.take(value, name)
        require_shape(array, name, *shapes)
        return self.place.cast(array, self.dtype, name)

    def for_columns(self, value: Any, name: str) -> Any:
        """One value, or one for each column."""
        if not is_on_device(value) and np.ndim(value) == 0:
            value = np.repeat(as_real(value, name), self.n)
        return self.array(value, name, (self.n,))

    def sides(self, b: Any) -> tuple[Any, Any]:
        """b, and an x for it."""
        b = self.place.take(b, "b")
        rows = self.a.shape[:-1]
        columns = b.shape[len(rows) :]
        if b.shape[: len(rows)] != rows or len(columns) > 1:
            raise LinAlgError(
                f"mixqr: b has shape {b.shape}, but a has {self.a.shape}, so it must have "
                f"{rows} or ({', '.join(map(str, rows))}, k)"
            )
        x = self.place.empty((*rows[:-1], self.n, *columns), self.dtype)
        return self.place.cast(b, self.dtype, "b"), x

    def penalties(self, weights: Any, ridge: Any, options: Named) -> Named:
        """The extras that change the matrix. A single ridge goes into `options` instead."""
        extras = {}
        if weights is not None:
            extras["weights"] = self.array(weights, "weights", (self.m,), self.a.shape[:-1])
        if is_on_device(ridge) or np.ndim(ridge) > 0:
            extras["ridges"] = self.for_columns(ridge, "ridge")
        else:
            options["ridge"] = ridge
        return extras

    def constraints(self, equal: Any, bounds: Any, columns: Shape) -> Named:
        extras = {}
        if equal is not None:
            c, d = pair(equal, "equal", "(c, d)")
            c = self.place.take(c if is_on_device(c) else np.atleast_2d(as_real(c, "c")), "c")
            count = c.shape[0]
            require_shape(c, "c", (count, self.n))
            if not is_on_device(d) and np.ndim(d) == 0:
                d = np.repeat(as_real(d, "d"), count)
            extras["c"] = self.place.cast(c, self.dtype, "c")
            extras["d"] = self.array(d, "d", (count,), (count, *columns))
        if bounds is not None:
            low, high = pair(bounds, "bounds", "(low, high)")
            extras["low"] = self.for_columns(-math.inf if low is None else low, "low")
            extras["high"] = self.for_columns(math.inf if high is None else high, "high")
        return extras

    def uncertainties(self, is_wanted: bool, x: Any) -> Named:
        if not is_wanted:
            return {}
        return {
            "covariance": self.place.empty((*x.shape[1:], self.n, self.n), self.dtype),
            "errors": self.place.empty(x.shape, self.dtype),
        }

    def fit(self, x: Any, extras: Named, report: Named) -> Fit:
        for name in ("residual_norms", "residual_deviations", "backward_errors"):
            report[name] = np.array(report[name], DOUBLE)
        report["seconds"] = Seconds(*report["seconds"])
        give = self.place.give
        has_errors = "errors" in extras
        warn_unless_ok(report["status"], 2)
        return Fit(
            x=give(x),
            covariance=give(extras["covariance"]) if has_errors else None,
            standard_errors=give(extras["errors"]) if has_errors else None,
            **report,
        )

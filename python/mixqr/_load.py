"""Loads the compiled module. It is the package's first import."""

import contextlib
import os
from collections.abc import Iterator


@contextlib.contextmanager
def _brief_spinning() -> Iterator[None]:
    """By default GCC's OpenMP spins for many milliseconds after each kernel, on the cores that
    NumPy's BLAS wants next. It reads its settings once, as it is loaded."""
    is_open = "GOMP_SPINCOUNT" not in os.environ and "OMP_WAIT_POLICY" not in os.environ
    if is_open:
        os.environ["GOMP_SPINCOUNT"] = "3000"
    try:
        yield
    finally:
        if is_open:
            del os.environ["GOMP_SPINCOUNT"]


with _brief_spinning():
    from . import _core as core

__all__ = ["core"]

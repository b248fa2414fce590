"""Least squares in exact fractions, to judge the command by."""

from fractions import Fraction
from typing import Any

import numpy as np
from harness import Array, CommandTest, random_matrix


def fractions(a: Array) -> Array:
    return np.array([Fraction(float(value)) for value in a.flat], dtype=object).reshape(a.shape)


def inverse(a: Array) -> Array:
    n = len(a)
    work = np.hstack([a, fractions(np.eye(n))])
    for j in range(n):
        pivot = next(i for i in range(j, n) if work[i, j] != 0)
        work[[j, pivot]] = work[[pivot, j]]
        work[j] = work[j] / work[j, j]
        for i in set(range(n)) - {j}:
            work[i] = work[i] - work[i, j] * work[j]
    return work[:, n:]


class ExactFit:
    """What R's summary of lm(b ~ a, weights = w) holds, subject to c x = d if those are given."""

    def __init__(
        self,
        a: Array,
        b: Array,
        w: Array | None = None,
        equal: tuple[Array, Array] | None = None,
        centred: bool = False,
    ) -> None:
        m, n = a.shape
        c, d = map(fractions, equal or (np.zeros((0, n)), np.zeros(0)))
        a, b, w = map(fractions, (a, b, np.ones(m) if w is None else w))
        corner = fractions(np.zeros((len(c), len(c))))
        system = inverse(np.block([[(a.T * w) @ a, c.T], [c, corner]]))
        x = system[:n] @ np.concatenate([(a.T * w) @ b, d])
        squares = w @ (b - a @ x) ** 2
        mean = w @ b / w.sum() if centred else 0
        self.x = x.astype(float)
        self.freedom = np.count_nonzero(w) - n + len(c)
        self.deviation = float(squares / self.freedom) ** 0.5
        self.errors = self.deviation * np.sqrt(np.diag(system)[:n].astype(float))
        self.r_squared = float(1 - squares / (w @ (b - mean) ** 2))


class FitTest(CommandTest):
    """One weighted regression, as arrays and as a table."""

    table = "t.csv --response y --intercept"

    def setUp(self) -> None:
        super().setUp()
        self.a = np.column_stack([np.ones(20), random_matrix(20, 3)])
        self.b = self.a @ [3, -1, 1, 2] + random_matrix(20)
        self.w = np.arange(20.0) % 10
        self.save(a=self.a, b=self.b, w=self.w)
        table = np.column_stack([self.w, self.a[:, 1:], self.b])
        np.savetxt(self.folder / "t.csv", table, delimiter=",", header="w,u,v,z,y")

    def assert_regression(self, report: Any, exact: ExactFit) -> None:
        self.assertEqual(report["degrees_of_freedom"], exact.freedom)
        for field, expected in {
            "coefficients": exact.x,
            "standard_errors": exact.errors,
            "t_values": exact.x / exact.errors,
            "residual_deviations": [exact.deviation],
            "r_squared": [exact.r_squared],
        }.items():
            self.assert_close(np.array(report[field]), np.array(expected))

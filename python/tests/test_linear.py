"""solve, LeastSquares and qr: that options reach the library, and its reports come back."""

import gc
import pickle

import numpy as np
import pytest

import mixqr


@pytest.fixture
def problem(rng):
    return rng.standard_normal((200, 40)), rng.standard_normal((200, 2))


def test_the_report_describes_x(problem):
    a, b = problem
    fit = mixqr.solve(a, b)
    np.testing.assert_allclose(fit.x, np.linalg.lstsq(a, b, rcond=None)[0], rtol=0, atol=1e-14)
    np.testing.assert_allclose(fit.residual_norms, np.linalg.norm(b - a @ fit.x, axis=0), 1e-13)
    assert (fit.status, fit.rank, fit.covariance, fit.standard_errors) == ("ok", 40, None, None)
    assert fit.residual_norm == fit.residual_norms.max()
    assert fit.backward_error == fit.backward_errors.max() <= 2**-52
    assert np.linalg.cond(a) / 4 < fit.condition_estimate < 4 * np.linalg.cond(a)
    assert 0 < fit.seconds.factor < fit.seconds.total


def test_a_fit_prints_and_pickles():
    fit = pickle.loads(pickle.dumps(mixqr.solve([[1, 0], [0, 2], [0, 0]], [1, 4, 3])))
    lines = [line.split(maxsplit=1) for line in repr(fit).splitlines()]
    assert lines[:4] == [["Fit"], ["status", "ok"], ["x", "[1. 2.]"], ["rank", "2"]]
    assert ["residual_norm", "3"] in lines


def test_options_reach_the_library(problem):
    rough = {"method": "gram_schmidt", "precision": "fp16", "panel": "vendor", "escalate": False}
    fit = mixqr.solve(*problem, **rough)
    assert (fit.status, fit.method, fit.precision) == ("ok", "gram_schmidt", "fp16")
    assert mixqr.solve(*problem, **rough, tolerance=1e-6).iterations < fit.iterations
    assert mixqr.solve(*problem, refine=False).status == "unrefined"
    with pytest.warns(RuntimeWarning, match="not_converged") as caught:
        assert mixqr.solve(*problem, **rough, max_iterations=np.int64(1)).status == "not_converged"
    assert caught[0].filename == __file__

    a, b = np.eye(3) * [1, 1e-3, 1e-20], np.ones(3)
    assert (mixqr.solve(a, b).rank, mixqr.solve(a, b).negligible_columns) == (3, [2])
    assert mixqr.solve(a, b, rank_scaling="none").rank == 2
    assert mixqr.solve(a, b, rank_scaling="none", rank_tolerance=np.float32(0.1)).rank == 1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "svd"}, ValueError, "method = 'svd' must be one of 'automatic', "),
        ({"tolerence": 1}, TypeError, "no option 'tolerence'"),
        ({"tolerance": "tight"}, TypeError, "tolerance = 'tight' must be a number"),
        ({"tolerance": 2}, ValueError, "tolerance = 2 must be below 1"),
        ({"max_iterations": 2.5}, TypeError, "must be an integer"),
        ({"ridge": -1}, ValueError, "not negative"),
        ({"rows": [1]}, ValueError, "for a batch"),
    ],
)
def test_a_wrong_option_is_named(problem, options, error, message):
    with pytest.raises(error, match=message):
        mixqr.solve(*problem, **options)


def test_other_errors():
    with pytest.raises(np.linalg.LinAlgError, match=r"must have \(3,\) or \(3, k\)"):
        mixqr.solve(np.eye(3), np.ones(4))
    with pytest.raises(OverflowError):
        mixqr.solve([[1e-300]], [1e300])
    with pytest.raises(MemoryError):
        mixqr.solve(np.broadcast_to(1.0, (2**44, 2)), np.broadcast_to(1.0, 2**44))


def test_progress_may_solve_and_may_raise(problem):
    heard = []

    def progress(state):
        heard.append((state.phase, mixqr.solve([[2]], [6]).x[0]))

    mixqr.solve(*problem, precision="fp32", progress=progress)
    assert (heard[0], heard[-1]) == (("factor", 3), ("refine", 3))
    with pytest.raises(ZeroDivisionError):
        mixqr.solve(*problem, progress=lambda _: 1 / 0)


def test_a_solver_factors_once_and_outlives_errors_and_its_argument(problem):
    a, b = problem
    phases = []
    solver = mixqr.LeastSquares(a.copy(), progress=lambda p: phases.append(p.phase))
    gc.collect()
    assert (phases, repr(solver)) == (["factor"], "LeastSquares(200 x 40, float64)")
    with pytest.raises(ValueError, match="NaN"):
        solver.solve(b * np.nan)
    for side in (b, b[:, 1]):
        expected = np.linalg.lstsq(a, side, rcond=None)[0]
        np.testing.assert_allclose(solver.solve(side).x, expected, rtol=0, atol=1e-14)
    assert phases.count("factor") == 1


def test_a_solver_that_was_cancelled_solves_again(problem):
    a, b = problem
    errors = []

    def progress(_):
        if errors:
            raise errors.pop()

    solver = mixqr.LeastSquares(a, precision="fp32", progress=progress)
    errors.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        solver.solve(b)
    np.testing.assert_allclose(solver.solve(b).x, np.linalg.pinv(a) @ b, rtol=0, atol=1e-14)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("shape", [(90, 20), (20, 90), (0, 3), (3, 0)])
def test_qr(rng, shape, dtype):
    a = rng.standard_normal(shape).astype(dtype)
    q, r = result = mixqr.qr(a)
    p, slack = min(shape), 100 * np.finfo(dtype).eps
    assert (q.shape, r.shape, q.dtype) == ((shape[0], p), (p, shape[1]), dtype)
    assert result[0] is result.q is q
    assert (r == np.triu(r)).all() and (np.diag(r) >= 0).all()
    np.testing.assert_allclose(q.T @ q, np.eye(p), rtol=0, atol=slack)
    np.testing.assert_allclose(q @ r, a, rtol=0, atol=slack)


def test_qrs_options_reach_the_library(problem):
    result = mixqr.qr(problem[0], method="gram_schmidt", precision="fp32", reorthogonalize="always")
    assert (result.method, result.precision, result.passes) == ("gram_schmidt", "fp32", 2)

"""lstsq beside NumPy's."""

import numpy as np
import pytest
from numpy.linalg import LinAlgError

import mixqr


def assert_as_numpy(a, b, rcond=None, condition=100):
    x, residuals, rank, s = mixqr.lstsq(a, b, rcond)
    expected = np.linalg.lstsq(a, b, rcond=rcond)
    assert s is None
    assert rank == expected[2]
    for ours, theirs in zip((x, residuals), expected, strict=False):
        assert (type(ours), ours.dtype, ours.shape) == (type(theirs), theirs.dtype, theirs.shape)
        scale = np.max(np.abs(np.nan_to_num(np.asarray(theirs))), initial=0)
        slack = 16 * (np.finfo(theirs.dtype).eps + condition * 2**-52)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=slack * scale, equal_nan=True)


def draw(rng, shape, dtype):
    values = 8 * rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        values = values + 8j * rng.standard_normal(shape)
    return (values > 0 if dtype == "?" else values).astype(dtype)


TYPES = ["f8", "f4", "c16", "c8", "i8", "i1", "?", ">f8", ">f4", ">c16"]


@pytest.mark.parametrize("type_of_a", TYPES)
def test_every_pair_of_types(rng, type_of_a):
    for type_of_b in TYPES:
        for columns in [(), (1,), (3,)]:
            assert_as_numpy(draw(rng, (30, 4), type_of_a), draw(rng, (30, *columns), type_of_b))


@pytest.mark.parametrize("types", [("f8", "f8"), ("c16", "c16"), ("f8", "c16"), ("c16", "f8")])
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1), (1, 4), (5, 5), (4, 9), (9, 1)])
def test_wide_square_and_empty_shapes(rng, shape, types):
    for columns in [(), (0,), (2,)]:
        assert_as_numpy(draw(rng, shape, types[0]), draw(rng, (shape[0], *columns), types[1]))


@pytest.mark.parametrize("dtype", ["f8", "c16"])
@pytest.mark.parametrize("shape", [(60, 12), (12, 60)])
def test_the_shortest_solution_at_low_rank(rng, shape, dtype):
    a = draw(rng, (shape[0], 5), dtype) @ draw(rng, (5, shape[1]), dtype)
    assert_as_numpy(a, draw(rng, shape[0], dtype))
    assert_as_numpy(np.zeros(shape, dtype), draw(rng, shape[0], dtype))


@pytest.mark.parametrize(
    ("rcond", "rank"), [(None, 4), (1e-3, 2), (1e-7, 3), (-1, 5), (0, 5), (1, 5), (0.9, 1)]
)
def test_rcond_is_relative_to_the_unscaled_matrix(rcond, rank):
    a = np.eye(100, 6) * [1, 1e-2, 1e-6, 1e-12, 1e-15, 0]
    assert mixqr.lstsq(a, np.ones(100), rcond)[2] == rank
    assert_as_numpy(a, np.ones(100), rcond)


@pytest.mark.parametrize("second", [5e-4, 1e-5, 1e-6])
def test_a_large_rcond_truncates_the_singular_values_exactly(rng, second):
    for _ in range(20):
        u, _, v = np.linalg.svd(rng.standard_normal((44, 5)), full_matrices=False)
        a = (u * [1, second, 1e-7, 1e-9, 1e-12]) @ v
        assert_as_numpy(a, u[:, 0] + rng.standard_normal(44) / 8, 1e-3)


def test_float32_is_solved_in_float64(rng):
    a = np.vander(np.linspace(0, 1, 200), 8).astype("f4")
    assert_as_numpy(a, rng.standard_normal(200).astype("f4"), condition=1e6)


def test_lists_and_matrices():
    assert_as_numpy([[0, 1], [1, 1], [2, 1]], [1, 2, 4])
    with pytest.warns(PendingDeprecationWarning):
        a, b = np.matrix([[0, 1], [1, 1], [2, 1]]), np.matrix([[1], [2], [4]])
    assert_as_numpy(a, b)


def test_a_nan_in_b_spoils_only_its_column(rng):
    a, b = rng.standard_normal((9, 2)), rng.standard_normal((9, 2))
    b[3, 0] = np.nan
    x, residuals, rank, _ = mixqr.lstsq(a, b)
    assert np.isnan([*x[:, 0], residuals[0]]).all()
    assert rank == 2
    np.testing.assert_allclose(x[:, 1], np.linalg.lstsq(a, b[:, 1], rcond=None)[0], rtol=1e-13)
    assert_as_numpy(a, b[:, 0])


@pytest.mark.parametrize(
    ("a", "b", "error"),
    [
        (np.ones(3), np.ones(3), LinAlgError),
        (np.ones((2, 3, 2)), np.ones((2, 3)), LinAlgError),
        (np.ones((3, 2)), 1.0, LinAlgError),
        (np.ones((3, 2)), np.ones((3, 1, 1)), LinAlgError),
        (np.ones((3, 2)), np.ones(4), LinAlgError),
        ([[1, np.nan], [1, 2], [3, 4]], np.ones(3), LinAlgError),
        (np.ones((3, 2), "f2"), np.ones(3), TypeError),
        (np.ones((3, 2), np.longdouble), np.ones(3), TypeError),
        ([["1", "2"]], [1], TypeError),
        ([[1, 2], [3]], [1, 2], ValueError),
    ],
)
def test_numpys_errors(a, b, error):
    for lstsq in (mixqr.lstsq, np.linalg.lstsq):
        with pytest.raises(error):
            lstsq(a, b, rcond=None)


def test_an_unconverged_x_is_an_error(rng, monkeypatch):
    solve = mixqr._core.solve

    def without_iterations(a, b, x, options, *rest):
        starved = {"method": "gram_schmidt", "precision": "fp16", "max_iterations": 0}
        return solve(a, b, x, options | starved | {"escalate": False}, *rest)

    monkeypatch.setattr(mixqr._core, "solve", without_iterations)
    with pytest.raises(LinAlgError, match="did not converge"):
        mixqr.lstsq(rng.standard_normal((200, 70)), rng.standard_normal(200))

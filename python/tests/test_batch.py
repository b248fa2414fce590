import numpy as np
import pytest

import mixqr


def one_by_one(a, b):
    return np.array(
        [np.linalg.lstsq(*problem, rcond=1e-10)[0] for problem in zip(a, b, strict=True)]
    )


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("columns", [(), (1,), (2,)])
@pytest.mark.parametrize("shape", [(12, 3), (3, 7)])
def test_each_problem_gets_numpys_answer(rng, shape, columns, order):
    a, b = rng.standard_normal((19, *shape)), rng.standard_normal((19, shape[0], *columns))
    a[4] = np.outer(a[4, :, 0], a[4, 0])
    fit = mixqr.solve(np.asarray(a, order=order), b)
    assert fit.x.shape == (19, shape[1], *columns)
    np.testing.assert_allclose(fit.x, one_by_one(a, b), rtol=0, atol=1e-13)
    assert (fit.status == "ok").all()
    assert fit.rank.tolist() == [3] * 4 + [1] + [3] * 14


@pytest.mark.parametrize("shape_of_weights", [(12,), (5, 12)])
def test_weights_and_rows(rng, shape_of_weights):
    a, b = rng.standard_normal((5, 12, 3)), rng.standard_normal((5, 12))
    weights, rows = rng.uniform(1, 9, shape_of_weights), [12, 7, 2, 0, 9]
    scale = np.sqrt(weights) * (np.arange(12) < np.reshape(rows, (5, 1)))
    fit = mixqr.solve(a, b, weights, rows=rows)
    np.testing.assert_allclose(fit.x, one_by_one(scale[..., None] * a, scale * b), 0, 1e-13)
    assert fit.rank.tolist() == [3, 3, 2, 0, 3]


def test_a_nan_spoils_one_problem_and_warns():
    b = np.ones((3, 2), "f4")
    b[1, 0] = np.nan
    with pytest.warns(RuntimeWarning, match="1 of 3 .* number 1, .*invalid_input") as caught:
        fit = mixqr.solve(np.broadcast_to(np.eye(2, dtype="f4"), (3, 2, 2)), b)
    np.testing.assert_array_equal(fit.x, [[1, 1], [np.nan, np.nan], [1, 1]])
    assert (fit.x.dtype, caught[0].filename) == ("f4", __file__)
    assert fit.status.tolist() == ["ok", "invalid_input", "ok"]
    assert "2 ok, 1 invalid_input" in repr(fit)


def test_an_empty_batch():
    assert mixqr.solve(np.ones((0, 4, 2)), np.ones((0, 4))).x.shape == (0, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariance": True}, "takes no covariance"),
        ({"bounds": (0, 1)}, "takes no bounds"),
        ({"ridge": 1}, "ridge"),
        ({"accuracy": "full"}, "accuracy"),
        ({"rows": [4, 2**32 + 1]}, r"rows\[1\] = 4294967297 must be from 0 to 4"),
        ({"rows": [4]}, "rows has shape"),
    ],
)
def test_what_a_batch_cannot_do_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        mixqr.solve(np.ones((2, 4, 2)), np.ones((2, 4)), **options)

"""Device arrays. The module's own stand in for a library's, so that no such library is needed."""

import ctypes
import threading

import numpy as np
import pytest

import mixqr
from mixqr import _core, _running

has_cuda = "cuda" in mixqr.build_info().backends
cuda = pytest.mark.skipif(not has_cuda, reason="the Python module was built without CUDA")


class Tensor:
    """What CuPy's arrays show of themselves."""

    def __init__(self, source):
        self.source = _core.to_device(source) if isinstance(source, np.ndarray) else source
        self.__dlpack_device__ = self.source.__dlpack_device__

    def __dlpack__(self, *, stream=None, **keywords):
        assert stream is not None
        assert stream > 0  # DLPack forbids 0, and -1 would ask for no order.
        return self.source.__dlpack__(**keywords)

    def get(self):
        shape, letter = _core.describe(self.source)
        host = np.empty(shape, letter)
        contents = ctypes.pythonapi.PyCapsule_GetPointer
        contents.restype, contents.argtypes = ctypes.c_void_p, [ctypes.py_object, ctypes.c_char_p]
        capsule = self.source.__dlpack__()
        data = ctypes.c_void_p.from_address(contents(capsule, b"dltensor"))
        to_host = 2
        copy = ctypes.CDLL(_core.__file__).cudaMemcpy
        assert (
            copy(ctypes.c_void_p(host.ctypes.data), data, ctypes.c_size_t(host.nbytes), to_host)
            == 0
        )
        return host


from_dlpack = Tensor


class Pending:
    """An array that claims to be on the device, and holds NaN until its maker's work is waited for.

    As in PyTorch, that takes an export that names the consumer's stream, on the maker's thread.
    """

    consumer = 0x7F0012345678

    def __init__(self, values):
        self.values, self.memory = values, np.full_like(values, np.nan)
        self.thread = threading.current_thread()

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, *, stream=None, **keywords):
        is_ordered = stream == self.consumer and threading.current_thread() is self.thread
        if is_ordered and self.values is not None:
            self.memory[...], self.values = self.values, None
        return self.memory.__dlpack__(**keywords)

    def __array_namespace__(self):
        return Pending

    @staticmethod
    def from_dlpack(array):
        return array.memory


@pytest.mark.parametrize("long", [2**62, 0], ids=["on_this_thread", "on_another"])
def test_a_producers_work_is_ordered_before_mixqrs(rng, monkeypatch, long):
    monkeypatch.setattr(_running, "LONG", long)
    monkeypatch.setattr(_core, "device_id", lambda: 0)
    monkeypatch.setattr(_core, "device_stream", lambda: Pending.consumer)
    monkeypatch.setattr(_core, "device_empty", lambda shape, kind: Pending(np.zeros(shape, kind)))
    monkeypatch.setattr(_core, "to_device", Pending)
    # The arrays are really on the host, so no kernel may be given them.
    make = _core.accumulation
    monkeypatch.setattr(_core, "accumulation", lambda kind, _, n, k: make(kind, False, n, k))
    a, b = rng.standard_normal((30, 4)), rng.standard_normal(30)
    rows = mixqr.Accumulator()
    rows.add(Pending(a), Pending(b))
    for x in (
        mixqr.solve(Pending(a), Pending(b), weights=Pending(np.full(30, 2.0))).x,
        mixqr.LeastSquares(Pending(a)).solve(Pending(b)).x,
        mixqr.lstsq(Pending(a), Pending(b))[0],
        mixqr.pinv(Pending(a)) @ b,
        rows.solve().x,
    ):
        np.testing.assert_allclose(x, np.linalg.lstsq(a, b, rcond=None)[0], rtol=0, atol=1e-14)


def test_the_stream_is_one_that_dlpack_can_name():
    assert _core.device_stream() > 0


@cuda
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_answers_stay_on_the_device(rng, dtype):
    a, b = rng.standard_normal((90, 6)).astype(dtype), rng.standard_normal(90).astype(dtype)
    expected, residuals, *_ = np.linalg.lstsq(a, b, rcond=None)
    slack = {"rtol": 0, "atol": 100 * np.finfo(dtype).eps}
    for x in (
        mixqr.solve(Tensor(a), Tensor(b)).x,
        mixqr.solve(Tensor(a), b.tolist(), weights=np.full(90, 2)).x,
        mixqr.LeastSquares(Tensor(a)).solve(Tensor(b)).x,
        mixqr.lstsq(Tensor(a), Tensor(b))[0],
    ):
        np.testing.assert_allclose(x.get(), expected, **slack)
    np.testing.assert_allclose(mixqr.lstsq(Tensor(a), b)[1].get() / residuals, [1], **slack)
    q, r = mixqr.qr(Tensor(a))
    np.testing.assert_allclose(q.get() @ r.get(), a, **slack)
    fit = mixqr.solve(Tensor(np.stack([a, a])), np.stack([b, -b]), rows=[90, 0])
    np.testing.assert_allclose(fit.x.get(), [expected, np.zeros(6)], **slack)
    assert fit.rank.tolist() == [6, 0]
    q, r = mixqr.qr(Tensor(np.stack([a, -a])))
    np.testing.assert_allclose(q.get() @ r.get(), [a, -a], **slack)
    inverses = mixqr.pinv(Tensor(np.stack([a, -a])), weights=np.full(90, 2))
    np.testing.assert_allclose(inverses.get() @ b, [expected, -expected], **slack)
    np.testing.assert_allclose(mixqr.solve(a, b).x, expected, **slack)


@cuda
def test_complex_answers_stay_on_the_device(rng):
    a, x = rng.standard_normal((30, 8)).view("c16"), np.array([1, 1j, -2, 3 - 1j])
    fit = mixqr.solve(Tensor(a), a @ x, weights=np.full(30, 2), covariance=True)
    np.testing.assert_allclose(fit.x.get(), x, rtol=1e-14)
    assert fit.standard_errors.get().dtype == "f8"


@cuda
def test_places_and_types_must_agree():
    with pytest.raises(TypeError, match="b is on a device, but this call runs on the host"):
        mixqr.solve(np.eye(2), Tensor(np.ones(2)))
    with pytest.raises(TypeError, match="b is float32 on the device, but must be float64"):
        mixqr.solve(Tensor(np.eye(2)), Tensor(np.ones(2, "f4")))


@cuda
def test_an_accumulator_stays_where_its_first_piece_was(rng):
    a, b = rng.standard_normal((40, 3)), rng.standard_normal(40)
    rows, on_host = mixqr.Accumulator(), mixqr.Accumulator()
    rows.add(Tensor(a[:20]), Tensor(b[:20]))
    rows.add(Tensor(a[20]), b[20])
    on_host.add(a[21:], b[21:])
    expected = np.linalg.lstsq(a, b, rcond=None)[0]
    np.testing.assert_allclose(rows.merge(on_host).solve().x.get(), expected, atol=1e-14)


@cuda
@pytest.mark.parametrize("name", ["cupy", "torch"])
def test_a_librarys_arrays_come_back_in_it_after_the_work_on_its_stream(rng, name):
    library = pytest.importorskip(name)
    where = {"device": "cuda"} if name == "torch" else {}
    stream = library.cuda.Stream() if name == "torch" else library.cuda.Stream(non_blocking=True)
    a, b = rng.standard_normal((3000, 40)), rng.standard_normal(3000)
    with library.cuda.stream(stream) if name == "torch" else stream:
        given_a, given_b = library.asarray(a, **where), library.asarray(b, **where)
        slow = library.ones((4096, 4096), dtype=given_a.dtype, **where)
        # These are still queued when mixqr is called.
        late = given_a * ((slow @ slow @ slow)[0, 0] / 4096**2)
        x = mixqr.solve(late, given_b).x
        q, r = mixqr.qr(late)
        product = q @ r
        assert type(x) is type(q) is type(given_a)
        np.testing.assert_allclose(x.tolist(), np.linalg.lstsq(a, b, rcond=None)[0], atol=1e-14)
        np.testing.assert_allclose(product.tolist(), a, rtol=0, atol=1e-13)

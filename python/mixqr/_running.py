"""Keeps the main thread free to hear Ctrl-C while a long call runs."""

import queue
import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from . import _core

T = TypeVar("T")

# Multiply-adds that take long enough to pay for starting a thread, and a new team under it.
LONG = 2**28 * _core.threads


def work_of_refining(m: int, n: int, right_hand_sides: int = 1) -> int:
    # A few passes, in which reading an entry costs as much as some tens of multiply-adds.
    return 4 * m * n * (right_hand_sides + 32)


def work_of(m: int, n: int, right_hand_sides: int = 1) -> int:
    return m * n * min(m, n) + work_of_refining(m, n, right_hand_sides)


def work_of_batch(count: int, m: int, n: int, right_hand_sides: int = 1) -> int:
    # A new team costs a short batch a fifth of its time, so it waits for a tenth of a second.
    return count * work_of(m, n, right_hand_sides) // 32


def work_of_extras(m: int, n: int, right_hand_sides: int, extras: Mapping[str, Any]) -> int:
    """What a fit may add at worst. Much of it is in plain loops, on one thread."""
    p = extras["c"].shape[0] if "c" in extras else 0
    has_matrices = not {"c", "low", "covariance", "weights", "ridges"}.isdisjoint(extras)
    work = has_matrices * 4 * (m + n) * n * n + 64 * p * (p + right_hand_sides) * (n + p)
    if "low" in extras:
        work += right_hand_sides * (2**20 + 64 * n**3 + 4 * m * n * n)
    return work + 256 * m * n * right_hand_sides * ("weights" in extras)


def work_with(progress: object, work: int) -> int:
    return work if progress is None else 0  # A caller's function runs on the caller's thread.


def run(work: int, call: Callable[[_core.Stop | None], T]) -> T:
    """call(stop). A signal's exception leaves at once, and the call ends at its next step."""
    if work < LONG or threading.current_thread() is not threading.main_thread():
        return call(None)
    stop = _core.Stop(False)
    outcomes: queue.SimpleQueue[tuple[T] | Exception] = queue.SimpleQueue()

    def serve() -> None:
        try:
            outcomes.put((call(stop),))
        except Exception as error:  # noqa: BLE001, as the caller raises it.
            outcomes.put(error)

    try:
        thread = threading.Thread(target=serve, name="mixqr", daemon=True)
        try:
            thread.start()
        except RuntimeError:  # No thread can be had, as in a function that runs at exit.
            return call(None)
        outcome = _wait_for(outcomes)
    finally:
        stop.set()
    thread.join()
    if isinstance(outcome, Exception):
        raise outcome
    return outcome[0]


def _wait_for(outcomes: queue.SimpleQueue[T]) -> T:
    # A signal that another thread receives does not end a wait, so the waits are short.
    while True:
        try:
            return outcomes.get(timeout=0.05)
        except queue.Empty:
            pass

// The ways from Python into the library, and from there back into a caller's function.
#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>

#include "turn.hpp"

namespace mixqr::python {

namespace nb = nanobind;

// Python before 3.14 ends a daemon thread that wants the GIL at exit by unwinding its stack, which
// aborts the process at the first destructor. That is all that Python's C functions ever throw.
template <class Call>
auto or_sleep_at_exit(const Call& call) {
  try {
    return call();
  } catch (...) {
    for (;;) pause();
  }
}

class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() {
    or_sleep_at_exit([&] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_;
};

// work() with the turn and without the GIL. Ctrl-C ends the wait for another thread's call.
template <class Work>
auto in_turn(const Work& work, const Stop* stop = nullptr, const Turn::Listener& listener = {}) {
  for (;;) {
    {
      const WithoutGil released;
      Turn turn(stop, listener);
      if (turn.try_for(std::chrono::milliseconds(50))) return work();
    }
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }
}

// While this lives, in_turn's work has the GIL and not the turn.
class BackInPython {
 public:
  BackInPython() = default;
  BackInPython(const BackInPython&) = delete;
  BackInPython& operator=(const BackInPython&) = delete;
  ~BackInPython() { PyGILState_Release(state_); }

  nb::object call(nb::handle function, nb::handle argument) const {
    PyObject* result =
        or_sleep_at_exit([&] { return PyObject_CallOneArg(function.ptr(), argument.ptr()); });
    if (result == nullptr) throw nb::python_error();
    return nb::steal(result);
  }

 private:
  Turn::Break break_;
  PyGILState_STATE state_ = or_sleep_at_exit(PyGILState_Ensure);
};

}  // namespace mixqr::python

// Kokkos inside an interpreter, whose threads come and go, fork, and are interrupted.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mixqr/options.hpp>

namespace mixqr::python {

// Set by another thread, to end a call at its next step.
using Stop = std::atomic<bool>;

// Makes fork safe. Called once, before any turn.
void watch_for_forks();

// Those that a call will use.
int thread_count();

// While a thread has the turn, Kokkos is initialized, and its threads and the BLAS are that one's.
// Whoever has it must not wait for the GIL, since fork waits for the turn while it holds the GIL.
class Turn {
 public:
  using Listener = std::function<void(const Progress&)>;

  Turn(const Stop* stop, Listener listener) : stop_(stop), listener_(std::move(listener)) {}
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  bool try_for(std::chrono::milliseconds patience);

  // The `progress` of every solve: throws if the call is to stop, and tells the turn's listener.
  static void report(const Progress& progress);

  // Gives up the present turn for a while, so that a caller's function may itself call mixqr.
  class Break {
   public:
    Break();
    Break(const Break&) = delete;
    Break& operator=(const Break&) = delete;
    ~Break();

   private:
    Turn* turn_;
  };

 private:
  static void start_kokkos();
  static void throw_if_stopped();

  const Stop* stop_;
  Listener listener_;
};

}  // namespace mixqr::python

#pragma once

#include "storage.hpp"

namespace mixqr::perf {

// A solver that overwrites A, and leaves x at the top of b.
template <class Vendor, class T>
class InPlaceSolve : public Contender {
 public:
  explicit InPlaceSolve(const Problem& problem, bool transposes = false)
      : unknowns_(problem.a.columns),
        a_(transposes ? transposed(problem.a) : problem.a),
        b_(padded(problem.b, unknowns_)) {}

  void reset() override {
    a_.restore();
    b_.restore();
    Vendor::fence();
  }

  void run() override {
    solve(a_.all(), b_.all());
    Vendor::fence();
  }

  Answer answer() override { return {b_.top_rows(unknowns_), {}, {}, {}, setting()}; }

 private:
  virtual void solve(const Block<T>& a, const Block<T>& b) = 0;
  virtual std::string setting() const { return ""; }

  static Dense transposed(const Dense& a) {
    Dense result(a.columns, a.rows);
    for (Index j = 0; j < a.columns; ++j) {
      for (Index i = 0; i < a.rows; ++i) result(j, i) = a(i, j);
    }
    return result;
  }

  static Dense padded(const Dense& b, Index least_rows) {
    Dense result(std::max(b.rows, least_rows), b.columns);
    for (Index j = 0; j < b.columns; ++j) {
      std::copy_n(b.values.begin() + j * b.rows, b.rows, &result(0, j));
    }
    return result;
  }

  Index unknowns_;
  Input<Vendor, T> a_, b_;
};

}  // namespace mixqr::perf

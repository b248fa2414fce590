// A cell of the speed grid: one kind of problem at one shape, whose SVD is known.
#pragma once

#include "contender.hpp"

#include <mixqr_support/backward_error.hpp>
#include <mixqr_support/matrices.hpp>

#include <optional>
#include <vector>

namespace mixqr::perf {

struct Kind {
  const char* name;
  Task task;
  Precision type;
  double condition;
  Index sides = 1;
  bool is_deficient = false;  // With three quarters of the full rank.

  bool has_cell(Index m, Index n) const { return task == Task::qr ? m >= n : sides == 1 || n > 32; }
};

const std::vector<Kind>& grid_kinds();

class Cell {
 public:
  Cell(const Kind& kind, const support::SingularVectors& vectors);

  const Problem& problem() const { return problem_; }

  // How mixqr's answer, or a peer's, misses what it must reach. Empty if it does not.
  std::string shortfall(const Answer& answer, bool is_peers) const;

 private:
  Kind kind_;
  support::RightSvd svd_;
  Problem problem_;
};

}  // namespace mixqr::perf

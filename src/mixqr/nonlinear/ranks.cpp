#include <mixqr/nonlinear/ranks.hpp>

#include <algorithm>
#include <exception>
#include <numeric>
#include <stdexcept>

namespace mixqr::impl::nonlinear {

Vector Ranks::gather(double own) const {
  Vector all(count(), own);
  if (count() > 1) network_->gather(&own, sizeof own, all.data());
  return all;
}

double Ranks::sum(double own) const {
  const Vector all = gather(own);
  return std::accumulate(all.begin(), all.end(), 0.0);
}

void Ranks::take_roots(Vector& values) const {
  if (count() > 1) network_->broadcast(values.data(), sizeof(double) * values.size(), 0);
}

void Ranks::require_alike(const char* name, const Vector& values) const {
  Vector roots = values;
  take_roots(roots);
  raise(roots == values ? "" : std::string(name) + " is not the same as on rank 0");
}

void Ranks::attempt(const char* name, const std::function<void()>& work) const {
  try {
    work();
  } catch (...) {
    gather(1);
    throw;
  }
  const Vector failures = gather(0);
  const auto first = std::find(failures.begin(), failures.end(), 1.0);
  if (first != failures.end()) {
    throw std::runtime_error(std::string("mixqr: ") + name + " threw an exception on rank " +
                             std::to_string(first - failures.begin()));
  }
}

}  // namespace mixqr::impl::nonlinear

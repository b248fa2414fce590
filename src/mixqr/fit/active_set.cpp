#include <mixqr/fit/active_set.hpp>

#include <cmath>
#include <numeric>

namespace mixqr::impl {
namespace {

// y += alpha x
void add_multiple(Index count, double alpha, const double* x, double* y) {
  for (Index j = 0; j < count; ++j) y[j] += alpha * x[j];
}

}  // namespace

ActiveSet::ActiveSet(const HostReals& r, std::vector<double> low, std::vector<double> high,
                     double dependent)
    : height_(r.height),
      n_(r.width),
      dependent_(dependent),
      low_(std::move(low)),
      high_(std::move(high)),
      y_(n_),
      t_(HostReals(n_, height_, transpose(r.view())).values),
      order_(n_),
      ahead_(n_),
      pull_(n_) {
  std::iota(order_.begin(), order_.end(), 0);
  for (Index j = 0; j < n_; ++j) y_[j] = std::clamp(0.0, low_[j], high_[j]);
}

void ActiveSet::restart(std::vector<double> y, const std::vector<double>& gradient) {
  y_ = std::move(y);
  for (Index place = 0; place < n_; ++place) pull_[place] = gradient[order_[place]];
  for (Index i = 0; i < free_; ++i) {
    ahead_[i] = std::exchange(pull_[i], 0) / row(i)[i];
    add_multiple(n_ - i - 1, -ahead_[i], row(i) + i + 1, pull_.data() + i + 1);
  }
}

bool ActiveSet::pulls_inward(Index place) const {
  const Index j = order_[place];
  return (pull_[place] > 0 && y_[j] < high_[j]) || (pull_[place] < 0 && y_[j] > low_[j]);
}

std::vector<Index> ActiveSet::open() const {
  std::vector<Index> found;
  for (Index place = 0; place < n_; ++place) {
    if (place < free_ || pulls_inward(place)) found.push_back(order_[place]);
  }
  return found;
}

void ActiveSet::descend(double least_gain, double shift) {
  // Each step lowers the residual, so only rounding could bring a set of free variables back.
  const Index most_steps = 100 + 20 * n_;
  std::vector<Index> places;
  for (Index step = 0; step < most_steps; ++step) {
    move_free_variables();
    places.clear();
    for (Index place = free_; place < n_; ++place) {
      if (pulls_inward(place)) places.push_back(place);
    }
    std::stable_sort(places.begin(), places.end(),
                     [&](Index a, Index b) { return std::abs(pull_[a]) > std::abs(pull_[b]); });
    const auto chosen = std::find_if(places.begin(), places.end(), [&](Index place) {
      const double length = norm_below_triangle(place);
      return length > dependent_ && std::abs(pull_[place]) > least_gain * std::hypot(length, shift);
    });
    if (chosen == places.end()) return;
    set_free(*chosen);
  }
}

double ActiveSet::norm_below_triangle(Index place) {
  double sum = 0;
  for (Index i = free_; i < height_; ++i) sum += square(row(i)[place]);
  return std::sqrt(sum);
}

// By a reflector H = I + v v^T / (beta v_k).
void ActiveSet::set_free(Index place) {
  const Index k = free_;
  const double beta = -std::copysign(norm_below_triangle(place), row(k)[place]);
  for (Index i = 0; i < height_; ++i) std::swap(row(i)[k], row(i)[place]);
  std::swap(order_[k], order_[place]);
  std::swap(pull_[k], pull_[place]);
  row(k)[k] -= beta;
  const double scale = 1 / (beta * row(k)[k]);
  const Index width = n_ - k - 1;
  std::vector<double> along(width);
  for (Index i = k; i < height_; ++i) {
    if (row(i)[k] != 0) add_multiple(width, row(i)[k], row(i) + k + 1, along.data());
  }
  for (Index i = k; i < height_; ++i) {
    const double v = std::exchange(row(i)[k], 0);
    if (v != 0) add_multiple(width, scale * v, along.data(), row(i) + k + 1);
  }
  row(k)[k] = beta;
  ahead_[k] = std::exchange(pull_[k], 0) / beta;
  add_multiple(width, -ahead_[k], row(k) + k + 1, pull_.data() + k + 1);
  ++free_;
}

// Its column goes behind the triangle, which rotations then restore.
void ActiveSet::hold(Index place) {
  const Index last = --free_;
  std::rotate(&order_[place], &order_[place] + 1, &order_[last] + 1);
  for (Index i = 0; i <= last; ++i) {
    std::rotate(row(i) + place, row(i) + place + 1, row(i) + last + 1);
  }
  for (Index i = place; i < last; ++i) {
    double* const upper = row(i);
    double* const lower = row(i + 1);
    const double length = std::hypot(upper[i], lower[i]);
    const double c = upper[i] / length;
    const double s = lower[i] / length;
    const auto rotate = [&](double& a, double& b) {
      const double first = a;
      a = c * first + s * b;
      b = c * b - s * first;
    };
    for (Index j = i; j < n_; ++j) rotate(upper[j], lower[j]);
    rotate(ahead_[i], ahead_[i + 1]);
    lower[i] = 0;
  }
  add_multiple(n_ - last, ahead_[last], row(last) + last, &pull_[last]);
}

// Toward their optimum, holding each that meets a bound on the way.
void ActiveSet::move_free_variables() {
  std::vector<double> step(free_);
  for (bool is_blocked = true; is_blocked;) {
    for (Index i = free_; i-- > 0;) {
      const double known =
          std::inner_product(row(i) + i + 1, row(i) + free_, step.data() + i + 1, 0.0);
      step[i] = (ahead_[i] - known) / row(i)[i];
    }
    const auto wall = [&](Index i) { return step[i] > 0 ? high_[order_[i]] : low_[order_[i]]; };
    double share = 1;
    Index blocker = -1;
    for (Index i = 0; i < free_; ++i) {
      const double room = step[i] != 0 ? (wall(i) - y_[order_[i]]) / step[i] : HUGE_VAL;
      if (!(room < share)) continue;
      share = room;
      blocker = i;
    }
    for (Index i = 0; i < free_; ++i) {
      const Index j = order_[i];
      y_[j] = i == blocker ? wall(i) : std::clamp(y_[j] + share * step[i], low_[j], high_[j]);
      ahead_[i] *= 1 - share;
    }
    is_blocked = blocker >= 0;
    if (is_blocked) hold(blocker);
  }
}

double shifted_norm(const HostReals& r, const std::vector<Index>& variables,
                    const std::vector<double>& gradient, double shift) {
  const auto count = static_cast<Index>(variables.size());
  const HostReals u = triangular_part(HostReals(r.height + count, count, [&](Index i, Index j) {
    return i < r.height ? r(i, variables[j]) : i - r.height == j ? shift : 0;
  }));
  std::vector<double> s(count);
  for (Index j = 0; j < count; ++j) {
    const double known = std::inner_product(s.data(), &s[j], &u.values[j * u.height], 0.0);
    s[j] = (gradient[variables[j]] - known) / u(j, j);
  }
  return norm(s);
}

}  // namespace mixqr::impl

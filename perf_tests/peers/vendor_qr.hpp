#pragma once

#include "storage.hpp"

namespace mixqr::perf {

// Whether a peer's time includes forming Q, as mixqr's always does.
enum class FormQ { timed, untimed };

// geqrf and orgqr, in place.
template <class Vendor, class T>
class VendorQr : public Contender {
 public:
  VendorQr(const Problem& problem, FormQ form_q)
      : form_q_(form_q),
        a_(problem.a),
        r_(problem.a.columns, problem.a.columns),
        tau_(problem.a.columns) {}

  void reset() override {
    a_.restore();
    vendor_.fence();
  }

  void run() override {
    factor(a_.all(), tau_.data());
    if (form_q_ == FormQ::timed) form_q();
    vendor_.fence();
  }

  Answer answer() override {
    if (form_q_ == FormQ::untimed) form_q();
    return {{}, a_.dense(), r_.upper_triangle(), {}, setting()};
  }

 private:
  virtual void factor(const Block<T>& a, T* tau) { vendor_.geqrf(a, tau, factor_work_); }
  virtual std::string setting() const { return "geqrf"; }

  void form_q() {
    const Block<T> a = a_.all();
    Vendor::copy(a.part(0, 0, a.columns, a.columns), r_.all());
    vendor_.orgqr(a, tau_.data(), q_work_);
  }

  Vendor vendor_;
  FormQ form_q_;
  Input<Vendor, T> a_;
  Stored<Vendor, T> r_;
  typename Vendor::template Array<T> tau_;
  Workspace<Vendor, T> factor_work_, q_work_;
};

}  // namespace mixqr::perf

#include <calls.hpp>
#include <mixqr/entry/qr_call.hpp>
#include <mixqr/entry/solve_call.hpp>
#include <mixqr/entry/view_checks.hpp>
#include <portable/backend.hpp>

namespace mixqr::test {

using Portable = impl::PortableBackend<Kokkos::DefaultExecutionSpace>;

template <class T>
SolveReport Calls<T>::least_squares(View a, View b, View x, const SolveOptions& options,
                                    const impl::Extras<T>* extras) {
  const impl::Extras<T> given = extras != nullptr ? *extras : impl::Extras<T>();
  return impl::SolveCall<Portable, T>(Exec(), nullptr, impl::as_matrix<Exec, T>(a), options, given)
      .solve(impl::as_matrix<Exec, T>(b), impl::as_matrix<Exec, T>(x), given);
}

template <class T>
QrReport Calls<T>::qr(View a, View q, View r, const QrOptions& options) {
  return impl::QrCall<Portable, T>::run(Exec(), nullptr, impl::as_matrix<Exec, T>(a),
                                        impl::as_matrix<Exec, T>(q), impl::as_matrix<Exec, T>(r),
                                        options);
}

template struct Calls<float>;
template struct Calls<double>;

}  // namespace mixqr::test

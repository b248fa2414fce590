#include <calls.hpp>
#include <mixqr/mixqr.hpp>

namespace mixqr::test {

template <class T>
SolveReport Calls<T>::least_squares(View a, View b, View x, const SolveOptions& options,
                                    const impl::Extras<T>* extras) {
  if (extras == nullptr) return mixqr::least_squares(Exec(), a, b, x, options);
  // The public call fixes its choice of extras when it is compiled.
  return impl::Library<Exec, T>::least_squares(Exec(), nullptr, impl::as_matrix<Exec, T>(a),
                                               impl::as_matrix<Exec, T>(b),
                                               impl::as_matrix<Exec, T>(x), options, *extras);
}

template <class T>
QrReport Calls<T>::qr(View a, View q, View r, const QrOptions& options) {
  return mixqr::qr(Exec(), a, q, r, options);
}

template struct Calls<float>;
template struct Calls<double>;

}  // namespace mixqr::test

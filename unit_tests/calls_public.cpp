#include <calls.hpp>
#include <mixqr/mixqr.hpp>

namespace mixqr::test {

template <class T>
SolveReport Calls<T>::least_squares(View a, View b, View x, const SolveOptions& options) {
  return mixqr::least_squares(Exec(), a, b, x, options);
}

template <class T>
QrReport Calls<T>::qr(View a, View q, View r, const QrOptions& options) {
  return mixqr::qr(Exec(), a, q, r, options);
}

template struct Calls<float>;
template struct Calls<double>;

}  // namespace mixqr::test

// The Gram matrix of vnni.hpp. The threads round a slab of rows together, and then share the blocks
// of g.
#include <host/shares.hpp>
#include <host/vnni.hpp>

namespace mixqr::impl::host {

template <class T>
void gram_in_integers(const Machine& machine, Matrix<const T> a, const Scaling& factors,
                      Matrix<float> g) {
  // Such a panel of a slab stays in the second-level cache.
  constexpr Index panel = 12 * pack_multiple;
  const VnniKernels& vnni = *vnni_kernels();
  const Index n = columns(a);
  const Index strips = ceil_div(n, pack_multiple);
  const Index panels = ceil_div(n, panel);
  const Index padded = strips * pack_multiple;
  // Floats and pairs of integers take half a double each.
  const Shares shares(machine, std::max(strips, panels * panels / 2), rows(a) * n,
                      vnni_slab_rows * pack_multiple / 2, 1, padded * (1 + vnni_slab_rows / 2) / 2);
  auto* const units = reinterpret_cast<float*>(shares.common);
  for (Index first = 0; first < rows(a); first += vnni_slab_rows) {
    const Index height = std::min(vnni_slab_rows, rows(a) - first);
    const IntegerSlab slab{reinterpret_cast<std::int32_t*>(units + padded), units,
                           ceil_div(height, 2)};
    shares.deal(machine, "mixqr::gram::round", strips, [&](Index s, double* own) {
      auto* const strip = reinterpret_cast<float*>(own);
      const Index left = s * pack_multiple;
      for (Index top = 0; top < height; top += gram_rows) {
        const Index count = std::min(gram_rows, height - top);
        pack_tile(block(a, first + top, left, count, std::min(pack_multiple, n - left)),
                  factors_or_ones(factors.of_rows.part(first + top, count)),
                  factors.of_columns.data() + left, strip + top * pack_multiple);
      }
      std::fill(strip + height * pack_multiple, strip + 2 * slab.depth * pack_multiple, 0.0F);
      vnni.round_strip(strip, left, slab);
    });
    shares.deal(machine, "mixqr::gram::blocks", panels * panels, [&](Index k, double*) {
      const Index top = k % panels * panel;
      const Index left = k / panels * panel;
      vnni.add_block(
          slab, top, left,
          as_tile(block(g, top, left, std::min(panel, n - top), std::min(panel, n - left))));
    });
  }
}

template void gram_in_integers(const Machine&, Matrix<const float>, const Scaling&, Matrix<float>);
template void gram_in_integers(const Machine&, Matrix<const double>, const Scaling&, Matrix<float>);

}  // namespace mixqr::impl::host

// Products on the processor's matrix units, which is AMX. Operands are rounded to BF16 as they are
// read, and sums are in FP32. Like the vector kernels, these run on one thread and need no Kokkos.
#pragma once

#include <host/kernels.hpp>

namespace mixqr::impl::host {

// The units work on squares of C this wide, and this many terms at a time.
constexpr std::int64_t unit_width = 32;
constexpr std::int64_t unit_depth = 512;

// A matrix with a row for each term of the sums, times factors for its rows and columns.
template <class T>
struct UnitOperand {
  Tile<const T> stored;
  bool is_adjoint;  // Of what is stored.
  const double* of_rows = nullptr;
  const double* of_columns = nullptr;
  // Rounds to TF32 first. Two pieces hold that exactly.
  bool is_tf32 = false;
};

// c += alpha x^T y
template <class T>
struct UnitProduct {
  UnitOperand<T> x, y;
  // With 2, an entry is the sum of two BF16 numbers, and the product of the low ones is left out.
  int pieces;
  // y is x, and squares of c below its diagonal are left alone.
  bool is_gram;
  float alpha;
  Tile<float> c;
  // On a 64-byte bound, with unit_scratch_bytes for the shape of c.
  void* scratch;
};

[[gnu::always_inline]] constexpr std::int64_t unit_scratch_bytes(std::int64_t height,
                                                                 std::int64_t width, int pieces) {
  const std::int64_t panels = (height + width) / unit_width + 2;
  return panels * unit_width * unit_depth * pieces * 2;
}

// Each function takes the tile registers, and releases them before it returns.
struct MatrixUnits {
  void (*multiply_floats)(const UnitProduct<float>& product);
  void (*multiply_doubles)(const UnitProduct<double>& product);
};

// Null unless the processor has them, MIXQR_ISA and the system allow them, and they pass
// `multiplies_exactly`. The first call asks the system, for the whole process.
const MatrixUnits* matrix_units();

// Whether MIXQR_ISA allows them.
bool may_use_matrix_units();

// Whether a small product that involves no rounding comes out right.
bool multiplies_exactly(const MatrixUnits& units);

// For tests: `model` takes the hardware's place from now on, or gives it back if null.
void simulate_matrix_units(const MatrixUnits* model);

}  // namespace mixqr::impl::host

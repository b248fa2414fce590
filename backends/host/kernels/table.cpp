// Compiled once for each MIXQR_ISA. The kernels call no inline function from outside their own
// namespace, since the linker could keep a copy with instructions that the processor lacks.
#include <host/kernels/basis.hpp>
#include <host/kernels/doubled_sums.hpp>
#include <host/kernels/gram.hpp>
#include <host/kernels/many_sums.hpp>
#include <host/kernels/narrow_gram.hpp>
#include <host/kernels/pack.hpp>
#include <host/kernels/panel.hpp>
#include <host/kernels/product.hpp>
#include <host/kernels/reflect.hpp>
#include <host/kernels/solve_rows.hpp>
#include <host/kernels/sums.hpp>

// Kokkos's compiler launcher would strip the quotes from a definition on the command line.
#define MIXQR_QUOTE(text) #text
#define MIXQR_QUOTED(macro) MIXQR_QUOTE(macro)

namespace mixqr::impl::host::MIXQR_ISA {

template <class T>
constexpr Kernels<T> kernels_for{subtract_columns<T>,
                                 dot_columns<T>,
                                 add_column_squares<T>,
                                 add_row_squares<T>,
                                 pack<T, float>,
                                 pack<T, double>,
                                 add_gram<T>,
                                 add_narrow_gram<T>,
                                 add_inner_products<T>,
                                 split_columns<T>,
                                 solve_rows<T>,
                                 add_signed<T>,
                                 add_doubled_columns<T>,
                                 add_doubled_dots<T>,
                                 sweep_basis_tile<T>,
                                 add_basis_sums<T>,
                                 transpose_tile<T>,
                                 scale_entries<T>,
                                 multiply<T>};

template <class T>
constexpr PanelKernels<T> panels_for{factor_tile<T>, multiply_tile<T>, reflect_rows<T>};

extern const InstructionSet table;
constexpr InstructionSet table{MIXQR_QUOTED(MIXQR_ISA),
                               kernels_for<float>,
                               kernels_for<double>,
                               {panels_for<float>, panels_for<double>, panels_for<Complex<float>>,
                                panels_for<Complex<double>>},
                               add_many_sums};

}  // namespace mixqr::impl::host::MIXQR_ISA

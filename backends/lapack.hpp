// BLAS and LAPACK on host matrices, for float and double. Every size and `info` is checked.
#pragma once

#include <mixqr/core/matrix.hpp>
#include <mixqr/core/precision.hpp>

#include <vector>

namespace mixqr::impl::lapack {

// Throws std::length_error if a's extents or stride do not fit the vendor's 32-bit integers.
template <class T>
void check_size(Matrix<const T> a);

// c = alpha a b + beta c, for a and b in either layout.
template <class T>
void gemm(double alpha, Input<T> a, Input<T> b, double beta, Matrix<T> c);

// g += alpha a^T a, in the upper triangle.
template <class T>
void syrk(double alpha, Input<T> a, Matrix<T> g);

// x = op(r)^-1 x, for an upper triangular r and x in either layout.
template <class T>
void trsm(Op op, Input<T> r, Matrix<T> x);

// Returns the number of columns factored.
template <class T>
Index potrf(Matrix<T> g);

// The same with pivoting, until no pivot is above `floor`. `order` is a row for the columns.
template <class T>
Index pstrf(Matrix<T> g, double floor, Reals order);

// Both return the entries of workspace that they want if `work` is empty, and otherwise run.
template <class T>
Index geqrf(Matrix<T> a, Matrix<T> tau, Matrix<T> work);
template <class T>
Index orgqr(Matrix<T> a, Input<T> tau, Matrix<T> work);

// Column-pivoted QR. Entry j of the result is the column of A that became column j.
std::vector<Index> geqp3(Matrix<double> a, Matrix<double> tau);

// The thin SVD.
void svd(Input<double> a, Matrix<double> u, Matrix<double> sigma, Matrix<double> v_adjoint);

}  // namespace mixqr::impl::lapack

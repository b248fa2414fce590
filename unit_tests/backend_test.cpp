// Each primitive against another backend's. Tolerances are relative to the largest entry.
#include "backend_fixture.hpp"

namespace mixqr::impl {
namespace {

// The gradient above the squares.
Pass<double> as_pass(Matrix<double> out) {
  return {row_block(out, 0, rows(out) - 1), row(out, rows(out) - 1)};
}

Dense well_conditioned_triangle(Index n) {
  Dense r = upper(random_matrix(n, n, 1));
  for (Index i = 0; i < n; ++i) r(i, i) = 2 + std::ceil(std::sqrt(static_cast<double>(n)));
  return r;
}

Dense in_eighths(Dense a) {
  for (double& entry : a.values) entry = std::round(8 * entry) / 8;
  return a;
}

// A constant would make nvcc warn of the code after a skip.
template <class C>
bool on_host() {
  return C::Backend::is_host;
}

template <class C>
class Primitive : public testing::Test {};
TYPED_TEST_SUITE(Primitive, Cases, CaseName);

TYPED_TEST(Primitive, TransfersKeepEveryEntryInEitherLayout) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape : {Shape{0, 3}, {3, 0}, {1, 1}, {1, 300}, {1100, 1}, {131, 9}}) {
    for (const Layout layout : layouts) {
      const Dense a = random_matrix(shape.first, shape.second, 1);
      const std::vector<T> sent(a.values.begin(), a.values.end());
      std::vector<T> returned(sent.size());
      const Results found = TypeParam::run([&](auto& on) {
        const auto there = on.template put<T>(filled(a.rows, a.columns, NAN), layout);
        on.backend.upload(sent.data(), there);
        on.backend.download(Input<T>(there), returned.data());
        return Results{on.get(there)};
      });
      EXPECT_TRUE(near(found[0], a, 0));
      EXPECT_EQ(returned, sent);
    }
  }
}

TYPED_TEST(Primitive, CopiesAgreeBetweenLayoutsAndTypesScaledOrUpper) {
  using T = typename TypeParam::Scalar;
  std::vector<Shape> shapes{{1, 300}, {300, 1}, {37, 21}};
  if (on_host<TypeParam>()) shapes.insert(shapes.end(), {{301, 275}, {17001, 3}, {9, 2001}});
  for (const Shape& shape : shapes) {
    const Dense a = random_matrix(shape.first, shape.second, 1);
    for (const Layout from : layouts) {
      for (const Layout to : layouts) {
        TypeParam::compare(0, [&](auto& on) {
          const Input<T> there = on.template put<T>(a, from);
          const Dense blank = filled(a.rows, a.columns, NAN);
          const auto same = on.template put<T>(blank, to);
          const auto widened = on.template put<double>(blank, to);
          const auto triangle = on.template put<T>(blank, to);
          const auto scaled = on.template put<T>(blank, to);
          copy(on.backend, there, same);
          copy(on.backend, there, widened);
          copy_upper(on.backend, there, triangle);
          scale_columns(on.backend, there, on.template put<double>(random_matrix(1, a.columns, 2)),
                        scaled);
          return Results{on.get(same), on.get(widened), on.get(triangle), on.get(scaled)};
        });
      }
    }
  }
}

TYPED_TEST(Primitive, ProductsAgreeInEveryLayoutAndIgnoreCWhenBetaIsZero) {
  using T = typename TypeParam::Scalar;
  for (const ProductShape& s : product_shapes) {
    for (const Layout left : layouts) {
      for (const Layout right : layouts) {
        TypeParam::compare(sum_tolerance(s.k), [&](auto& on) {
          const auto a = on.template put<T>(random_matrix(s.m, s.k, 1), left);
          const auto b = on.template put<T>(random_matrix(s.k, s.n, 2), right);
          const auto fresh = on.template blank<T>(s.m, s.n);
          const auto updated = on.template put<T>(random_matrix(s.m, s.n, 3));
          on.backend.multiply(2, a, b, 0, fresh);
          on.backend.multiply(-1, a, b, 1, updated);
          return Results{on.get(fresh), on.get(updated)};
        });
      }
    }
  }
}

TYPED_TEST(Primitive, KokkosKernelsIsGivenPiecesOfAProductPastItsIntegers) {
  using T = typename TypeParam::Scalar;
  for (const Layout left : layouts) {
    for (const Layout right : layouts) {
      const auto product = [&](Index reach) {
        Bench<Portable> on;
        const auto c = on.put<T>(random_matrix(9, 3, 3));
        portable::add_product_within<Portable, T>(on.backend, reach, 2,
                                                  on.put<T>(random_matrix(9, 5, 1), left),
                                                  on.put<T>(random_matrix(5, 3, 2), right), c);
        return on.get(c);
      };
      for (const Index reach : {8, 30}) {
        EXPECT_TRUE(near(product(reach), product(1000), sum_tolerance(5) * unit_roundoff<T>));
      }
    }
  }
}

TYPED_TEST(Primitive, CopyFiniteCopiesAndSeesAnyEntryThatIsNot) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape : {Shape{0, 3}, {1, 5}, {9, 1}, {77, 11}, {2500, 17}}) {
    for (const Layout layout : layouts) {
      for (const double last : {0x1p127, -HUGE_VAL, double{NAN}}) {
        Dense a = random_matrix(shape.first, shape.second, 1);
        if (a.rows > 0) a.values.back() = last;
        TypeParam::run([&](auto& on) {
          const auto to = on.template blank<double>(a.rows, a.columns);
          const bool is_finite =
              on.backend.copy_finite(Input<T>(on.template put<T>(a, layout)), to);
          EXPECT_EQ(is_finite, a.rows == 0 || std::isfinite(last));
          EXPECT_TRUE(!is_finite || on.get(to).values == a.values);
          return Results();
        });
      }
    }
  }
}

TYPED_TEST(Primitive, HouseholderGivesLapacksReflectorsAndQ) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape : {Shape{0, 0}, {4, 0}, {0, 4}, {1, 1}, {5, 9}, {12, 12}, {301, 17}}) {
    Dense a = random_matrix(shape.first, shape.second, 1);
    for (Index i = 0; a.columns > 3 && i < a.rows; ++i) a(i, 3) = 0;
    const Index k = std::min(a.rows, a.columns);
    TypeParam::compare(128, [&](auto& on) {
      const auto work = on.template put<T>(a);
      const auto tau = on.template blank<T>(k, 1);
      on.backend.householder(work, tau);
      Results results{on.get(work), on.get(tau)};
      on.backend.householder_q(column_block(work, 0, k), tau);
      results.push_back(on.get(column_block(work, 0, k)));
      return results;
    });
  }
}

TYPED_TEST(Primitive, NarrowHouseholderPanelsAgree) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape : {Shape{0, 2}, {1, 1}, {2, 5}, {8, 8}, {9, 8}, {77, 3}, {5003, 8}}) {
    Dense a = random_matrix(shape.first, shape.second, 1);
    for (Index i = 0; a.columns > 3 && i < a.rows; ++i) a(i, 3) = 0;
    TypeParam::compare(128, [&](auto& on) {
      const auto work = on.template put<T>(a);
      const auto tau = on.template blank<T>(std::min(a.rows, a.columns), 1);
      on.backend.householder_panel(work, tau);
      return Results{on.get(work), on.get(tau)};
    });
  }
}

TYPED_TEST(Primitive, TrianglesOfReflectorsAgreeWhereSomeAreTheIdentity) {
  using T = typename TypeParam::Scalar;
  for (const Index n : {1, 8, 37}) {
    Dense tau = filled(n, 1, 0.02);
    tau(n / 2, 0) = 0;
    TypeParam::compare(16, [&](auto& on) {
      const auto t = on.template blank<T>(n, n);
      on.backend.householder_t(on.template put<T>(random_matrix(50, n, 1)), on.template put<T>(tau),
                               on.template blank<T>(n, n), t);
      return Results{on.get(t)};
    });
  }
}

// The host takes bands of 240 rows, and groups of up to 48 columns.
TYPED_TEST(Primitive, ABlockReflectorIsItsThreeProducts) {
  using T = typename TypeParam::Scalar;
  if (!on_host<TypeParam>()) GTEST_SKIP() << "only the host joins them";
  for (const ProductShape& s :
       {ProductShape{1, 4, 1}, {29, 5, 8}, {240, 49, 16}, {503, 213, 43}, {70, 501, 32}}) {
    for (const Op op : {Op::none, Op::adjoint}) {
      TypeParam::compare(sum_tolerance(s.m), [&](auto& on) {
        const Input<T> y = on.template put<T>(random_matrix(s.m, s.k, 1));
        const Input<T> t = on.template put<T>(upper(random_matrix(s.k, s.k, 2)));
        const auto c = on.template put<T>(random_matrix(s.m, s.n, 3));
        if (!on.backend.apply_block_reflector(op, y, t, c)) {
          const auto along = on.template blank<T>(s.k, s.n);
          const auto weights = on.template blank<T>(s.k, s.n);
          on.backend.multiply(1, adjoint(y), c, 0, along);
          on.backend.multiply(1, turned(op, t), along, 0, weights);
          on.backend.multiply(-1, y, weights, 1, c);
        }
        return Results{on.get(c)};
      });
    }
  }
}

TYPED_TEST(Primitive, CholeskyUndoesTheGramMatrixAndStopsAtABadPivot) {
  using T = typename TypeParam::Scalar;
  for (const Index n : {0, 1, 16, 45, 150}) {
    const Dense r = well_conditioned_triangle(n);
    const Results found = TypeParam::run([&](auto& on) {
      const auto g = on.template put<T>(Dense(n, n));
      on.backend.add_gram(on.template put<T>(r), g);
      Dense indefinite = on.get(g);
      if (n > 0) indefinite(n / 2, n / 2) = -1;
      EXPECT_EQ(on.backend.cholesky(on.template put<T>(indefinite)), n / 2);
      EXPECT_EQ(on.backend.cholesky(g), n);
      return Results{upper(on.get(g))};
    });
    EXPECT_TRUE(near(found[0], r, 8 * unit_roundoff<T>));
  }
}

TYPED_TEST(Primitive, TriangularSolvesAgreeAndIgnoreTheLowerTriangle) {
  using T = typename TypeParam::Scalar;
  std::vector<Shape> shapes{{0, 2},  {3, 0},    {1, 1},     {1, 4},    {37, 1},
                            {37, 5}, {37, 131}, {3, 16400}, {37, 2050}};
  // Its own kernel takes up to 256 rows and 96 columns at a time.
  if (on_host<TypeParam>()) shapes.insert(shapes.end(), {{256, 48}, {301, 211}});
  for (const Shape& shape : shapes) {
    Dense r = well_conditioned_triangle(shape.first);
    for (Index i = 1; i < r.rows; ++i) r(i, 0) = NAN;
    for (const Layout layout : layouts) {
      for (const Op op : {Op::none, Op::adjoint, Op::transpose}) {
        TypeParam::compare(16, [&](auto& on) {
          const auto x = on.template put<T>(random_matrix(r.rows, shape.second, 2), layout);
          on.backend.solve_triangular(op, on.template put<T>(r), x);
          return Results{on.get(x)};
        });
      }
    }
  }
}

TYPED_TEST(Primitive, GramMatricesAgreeInEitherLayout) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape : {Shape{0, 3}, {1, 1}, {301, 37}, {8300, 3}}) {
    const Dense a = random_matrix(shape.first, shape.second, 1);
    for (const Layout layout : layouts) {
      TypeParam::compare(sum_tolerance(a.rows), [&](auto& on) {
        const auto g = on.template blank<T>(a.columns, a.columns);
        const auto out = on.template blank<double>(a.columns + 1, 1);
        on.backend.gram(Input<T>(on.template put<T>(a, layout)),
                        transpose(on.template put<double>(filled(a.columns, 1, 0.25))), g,
                        on.template put<double>(random_matrix(a.rows, 1, 2)), as_pass(out));
        return Results{upper(on.get(g)), on.get(out)};
      });
    }
  }
}

// The host takes these as dot products, in groups of four columns.
TYPED_TEST(Primitive, GramMatricesOfAFewLongColumnsAgreeScaledOrNot) {
  using T = typename TypeParam::Scalar;
  if (!on_host<TypeParam>()) GTEST_SKIP() << "the route is the host's";
  for (const Shape& shape : {Shape{4096, 1}, {9001, 14}, {4100, 32}}) {
    const Dense a = random_matrix(shape.first, shape.second, 1);
    for (const double factor : {1.0, 0.25}) {
      for (const Layout layout : layouts) {
        TypeParam::compare(sum_tolerance(a.rows), [&](auto& on) {
          const auto g = on.template blank<T>(a.columns, a.columns);
          on.backend.gram(Input<T>(on.template put<T>(a, layout)),
                          transpose(on.template put<double>(filled(a.columns, 1, factor))), g, {},
                          {});
          return Results{upper(on.get(g))};
        });
      }
    }
  }
}

TYPED_TEST(Primitive, PassesOverAAgreeInEitherLayout) {
  using T = typename TypeParam::Scalar;
  const ProductShape shapes[] = {{0, 3, 1},     {1, 1, 1},   {1030, 7, 19}, {67, 45, 5},
                                 {21, 512, 1},  {0, 513, 2}, {70, 513, 1},  {70, 513, 3},
                                 {131, 70, 75}, {67, 45, 4}, {0, 513, 1},   {603, 13, 1},
                                 {75, 29, 1},   {41, 107, 1}};
  for (const ProductShape& shape : shapes) {
    const Dense a = random_matrix(shape.m, shape.n, 1);
    const Index k = shape.k;
    for (const Layout layout : layouts) {
      const auto passes = [&](auto& on) {
        const Input<T> there = on.template put<T>(a, layout);
        const auto x = on.template put<double>(random_matrix(a.columns, k, 2));
        const auto b = on.template put<double>(random_matrix(a.rows, k, 3));
        const auto out = on.template blank<double>(a.columns + 1, 2 * k);
        Pass<double> with_residual = as_pass(column_block(out, 0, k));
        with_residual.residual = on.template blank<double>(a.rows, k);
        on.backend.normal_pass(there, x, b, with_residual);
        on.backend.normal_pass(there, x, b, as_pass(column_block(out, 0, k)));
        on.backend.normal_pass(there, Input<double>(), b, as_pass(column_block(out, k, k)));
        return Results{on.get(row_block(out, 0, a.columns)), on.get(row(out, a.columns)),
                       on.get(with_residual.residual)};
      };
      const auto norms = [&](auto& on) {
        const auto squares = on.template blank<double>(1, a.columns);
        on.backend.column_squares(Input<T>(on.template put<T>(a, layout)), squares);
        return Results{on.get(squares)};
      };
      // Its sums may be plain and in any order, so it gets entries for which all are exact.
      const auto product = [&](auto& on) {
        const auto out = on.template blank<double>(a.columns + 1, k);
        on.backend.normal_product(
            Input<T>(on.template put<T>(in_eighths(a), layout)),
            on.template put<double>(in_eighths(random_matrix(a.columns, k, 2))), as_pass(out));
        return Results{on.get(out)};
      };
      TypeParam::compare(16, passes, unit_roundoff<double>);
      TypeParam::compare(0, product);
      TypeParam::compare(sum_tolerance(a.rows), norms, unit_roundoff<double>);
    }
  }
}

// The host cuts A into blocks of order 192, and takes 256 right-hand sides at a time.
TYPED_TEST(Primitive, AWeightedPassAgreesAcrossBlocksOfEveryDimension) {
  using T = typename TypeParam::Scalar;
  if (!on_host<TypeParam>()) GTEST_SKIP() << "the blocks are the host's";
  for (const ProductShape& shape : {ProductShape{437, 203, 13}, {397, 5, 261}}) {
    for (const auto& sums : {std::pair(Summation::compensated, Summation::compensated),
                             {Summation::plain, Summation::plain},
                             {Summation::plain, Summation::none}}) {
      for (const Layout layout : layouts) {
        const auto pass = [&](auto& on) {
          const auto out = on.template blank<double>(shape.n + 1, shape.k);
          Pass<double> weighted = as_pass(out).summed(sums.first, sums.second);
          weighted.residual = on.template blank<double>(shape.m, shape.k);
          weighted.weights = {on.template put<double>(random_matrix(shape.m, 1, 4))};
          on.backend.normal_pass(
              Input<T>(on.template put<T>(random_matrix(shape.m, shape.n, 1), layout)),
              on.template put<double>(random_matrix(shape.n, shape.k, 2)),
              on.template put<double>(random_matrix(shape.m, shape.k, 3)), weighted);
          Results found{on.get(weighted.squares), on.get(weighted.residual)};
          if (sums.second != Summation::none) found.push_back(on.get(weighted.gradient));
          return found;
        };
        TypeParam::compare(16, pass, unit_roundoff<double>);
      }
    }
  }
}

TYPED_TEST(Primitive, NormalPassKeepsItsAccuracyWhenAllTermsAreEqual) {
  using T = typename TypeParam::Scalar;
  // Powers of two make the exact sums representable: r = 0.1 n, and A^T r = m r.
  for (const ProductShape& shape : {ProductShape{1 << 17, 1, 1},
                                    {2, 1 << 12, 1},
                                    {1 << 13, 1, 12},
                                    {2, 1 << 10, 12},
                                    {1 << 13, 16, 40}}) {
    const Index m = shape.m;
    const Index n = shape.n;
    const Results found = TypeParam::run([&](auto& on) {
      const auto out = on.template blank<double>(n + 1, shape.k);
      on.backend.normal_pass(Input<T>(on.template put<T>(filled(m, n, 1))),
                             on.template put<double>(filled(n, shape.k, -0.1)), Input<double>(),
                             as_pass(out));
      return Results{on.get(row_block(out, 0, n))};
    });
    EXPECT_TRUE(near(found[0], filled(n, shape.k, 0.1 * m * n), 4 * unit_roundoff<double>));
  }
}

TYPED_TEST(Primitive, SketchesAgreeInEitherLayout) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape : {Shape{0, 3}, {1, 1}, {24, 5}, {1030, 37}}) {
    for (const Layout layout : layouts) {
      const auto sketch = [&](auto& on) {
        const auto to = on.template blank<double>(24, shape.second);
        const auto squares = on.template blank<double>(1, shape.second);
        on.backend.sketch(
            Input<T>(on.template put<T>(random_matrix(shape.first, shape.second, 1), layout)), 3,
            to, squares);
        return Results{on.get(to), on.get(squares)};
      };
      TypeParam::compare(sum_tolerance(shape.first), sketch, unit_roundoff<double>);
    }
  }
}

TYPED_TEST(Primitive, DivisionsAndTheirGramMatricesAgreeInEitherLayoutAndInPlace) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape : {Shape{0, 3}, {1, 1}, {96, 8}, {529, 37}, {2051, 37}}) {
    const Index n = shape.second;
    for (const Layout layout : layouts) {
      TypeParam::compare(sum_tolerance(shape.first), [&](auto& on) {
        const auto a = on.template put<T>(random_matrix(shape.first, n, 1), layout);
        const auto factors = transpose(on.template put<double>(filled(n, 1, 0.25)));
        const auto g = on.template blank<T>(n, n);
        const auto by_doubles = on.template blank<T>(n, n);
        on.backend.divide(Input<T>(a), factors,
                          Input<double>(on.template put<double>(well_conditioned_triangle(n))),
                          Matrix<T>(), by_doubles);
        on.backend.divide(Input<T>(a), factors,
                          Input<T>(on.template put<T>(well_conditioned_triangle(n))), a, g);
        return Results{on.get(a), upper(on.get(g)), upper(on.get(by_doubles))};
      });
    }
  }
}

TYPED_TEST(Primitive, DivisionsIntoAnotherMatrixAgreeWithWeightsOrWithoutScaling) {
  using T = typename TypeParam::Scalar;
  constexpr Index m = 2067, n = 101;
  for (const Layout from : layouts) {
    for (const Layout to : layouts) {
      TypeParam::compare(sum_tolerance(m), [&](auto& on) {
        const auto a = on.template put<T>(random_matrix(m, n, 1), from);
        const Input<T> r = on.template put<T>(well_conditioned_triangle(n));
        const auto q = on.template put<T>(filled(m, n, NAN), to);
        const auto of_q = on.template blank<T>(n, n);
        const auto of_a = on.template blank<T>(n, n);
        const Scaling weighted(transpose(on.template put<double>(random_matrix(n, 1, 2))),
                               {on.template put<double>(random_matrix(m, 1, 3))});
        const auto unscaled = Scaling::by_ones(transpose(on.template put<double>(filled(n, 1, 1))));
        on.backend.gram(Input<T>(a), unscaled, of_a, {}, {});
        on.backend.divide(Input<T>(a), weighted, r, q, of_q);
        on.backend.divide(Input<T>(a), unscaled, r, a, Matrix<T>());
        return Results{on.get(q), upper(on.get(of_q)), upper(on.get(of_a)), on.get(a)};
      });
    }
  }
}

TYPED_TEST(Primitive, PivotedCholeskyAgreesAndStopsAtTheRank) {
  using T = typename TypeParam::Scalar;
  for (const Shape& shape :
       {Shape{0, 3}, {1, 1}, {1, 4}, {9, 20}, {48, 48}, {48, 53}, {66, 80}, {96, 101}}) {
    const Index rank = shape.first;
    const Index n = shape.second;
    // Strong entries of unlike size leave no doubt about the order.
    Dense a = random_matrix(rank, n, 1);
    for (Index i = 0; i < rank; ++i) a(i, (7 * i + 3) % n) = 40 + 4.0 * i;
    TypeParam::compare(64, [&](auto& on) {
      const auto g = on.template put<T>(Dense(n, n));
      const auto order = on.template blank<double>(1, n);
      on.backend.add_gram(on.template put<T>(a), g);
      EXPECT_EQ(on.backend.pivoted_cholesky(g, 1, order), rank);
      // The columns past the rank may be in any order.
      const Dense places = on.get(order);
      const Dense r = upper(on.get(row_block(g, 0, rank)));
      Dense unpivoted(rank, n);
      for (Index j = 0; j < n; ++j) {
        for (Index i = 0; i < rank; ++i) unpivoted(i, static_cast<Index>(places(0, j))) = r(i, j);
      }
      return Results{unpivoted, on.get(column_block(order, 0, rank))};
    });
  }
}

}  // namespace
}  // namespace mixqr::impl

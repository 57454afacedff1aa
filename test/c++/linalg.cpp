#include "reference.hpp"

#include <triqs_anacont/linalg/orthogonal.hpp>

using namespace reference;
namespace lib = triqs_anacont;

namespace {

/// Returns the first rows of the discrete sine transform, which are orthonormal.
Matrix sines(int rows, int size) {
  return tabulate(rows, size, [=](int i, int j) {
    return std::sqrt(2.0 / (size + 1)) * std::sin(pi * (i + 1) * (j + 1) / (size + 1));
  });
}

double departure_from_orthonormal(const Matrix &rows) {
  return difference(times(rows, transpose(rows)), identity(rows.rows));
}

} // namespace

TEST_CASE("Products follow their definition at sizes on either side of the vector width") {
  Normal normal;
  for (int rows : {1, 3, 8, 37})
    for (int inner : {1, 7, 16, 203}) {
      CAPTURE(rows);
      CAPTURE(inner);
      const Matrix a = normal.matrix(rows, inner), b = normal.matrix(inner, 11), exact = times(a, b);
      CHECK(difference(lib::product(a, b), exact) < 1e-12);
      CHECK(difference(lib::overlaps(a, transpose(b)), exact) < 1e-12);
      Matrix c = exact;
      lib::multiply(transpose(a), lib::Form::transposed, b, lib::Form::plain, c, 3, -2);
      CHECK(difference(c, exact) < 1e-12);
    }
}

TEST_CASE("The Cholesky factor of the matrix min(i, j) is a triangle of ones") {
  for (int size : {1, 2, 7, 17, 80, 81, 170}) {
    CAPTURE(size);
    Matrix a = tabulate(size, size, [](int i, int j) { return std::min(i, j) + 1; });
    REQUIRE(lib::cholesky(a));
    const Matrix lower = tabulate(size, size, [&](int i, int j) { return j <= i ? a[i][j] : 1; });
    CHECK(difference(lower.values, Vector(size * size, 1)) < 1e-12);
    // The inverse is tridiagonal, and its diagonal is 2, ..., 2, 1.
    CHECK(std::abs(lib::trace_of_inverse(a) - (2 * size - 1)) < 1e-10);
  }
}

TEST_CASE("An indefinite matrix has no Cholesky factor") {
  for (int size : {3, 170}) {
    Matrix a = identity(size);
    a[size - 1][0] = a[0][size - 1] = 1.5;
    CHECK_FALSE(lib::cholesky(a));
  }
}

TEST_CASE("The singular values of a matrix are those that it was made with") {
  const Vector strengths{5, 1, 1e-3, 1e-6};
  for (auto [rows, cols] : {std::pair{4, 30}, {30, 4}}) {
    const Matrix diagonal = tabulate(4, 4, [&](int i, int j) { return (i == j) * strengths[i]; });
    const Matrix a = times(transpose(sines(4, rows)), times(diagonal, sines(4, cols)));
    const auto found = lib::singular_values(a, lib::Vectors::both);
    CHECK(difference(found.strengths, strengths) < 1e-13);
    CHECK(difference(times(transpose(found.left), times(diagonal, found.right)), a) < 1e-13);
  }
}

TEST_CASE("A matrix that is not finite has no finite singular values") {
  Matrix a = identity(3);
  a[1][2] = INFINITY;
  CHECK(std::isnan(lib::singular_values(a).strengths[0]));
}

TEST_CASE("An orthonormal basis restores its functions, however nearly dependent they are") {
  // These sizes take one pass of Cholesky QR, two passes, and Gram-Schmidt with full and with lower rank.
  for (double independent : {1.0, 1e-4, 1e-10, 0.0}) {
    CAPTURE(independent);
    const Matrix mixing = tabulate(5, 5, [=](int i, int j) { return i == 4 && j == 4 ? independent : j <= i; });
    const Matrix functions = times(mixing, sines(5, 61));
    const auto found = lib::orthonormalised(functions);
    CHECK(found.basis.rows == (independent > 0 ? 5 : 4));
    CHECK(departure_from_orthonormal(found.basis) < 1e-13);
    CHECK(difference(times(found.factor, found.basis), functions) < 1e-13);
    CHECK(difference(times(found.inverse, functions), found.basis) < 1e-14 * largest(found.inverse.values));
  }
}

TEST_CASE("Least squares leave out what is orthogonal to the functions") {
  Normal normal;
  const Matrix basis = sines(6, 50), mixing = tabulate(5, 6, [](int i, int j) { return j <= i; });
  const Matrix functions = times(mixing, basis), coefficients = normal.matrix(2, 5);
  Matrix targets = times(coefficients, functions);
  for (int j = 0; j < 50; ++j) targets[0][j] += 3 * basis[5][j];
  CHECK(difference(lib::least_squares(functions, targets), coefficients) < 1e-12);
}

TEST_CASE("Compression is accurate and nearly as short as the SVD") {
  const Vector omega = each(sinh_mesh(9, 700), [](double x) { return x / 400; });
  for (double beta : {1, 40, 5000}) {
    const Matrix kernel = fermionic_kernel(beta, 300, omega);
    const Vector strengths = lib::singular_values(kernel).strengths;
    for (double tolerance : {1e-3, 1e-10}) {
      CAPTURE(beta);
      CAPTURE(tolerance);
      const auto found = lib::compress(kernel, tolerance);
      CHECK(departure_from_orthonormal(found.basis) < 1e-13);
      const Matrix restored = times(transpose(found.basis), found.rows);
      const Vector errors = tabulate(kernel.cols, [&](int j) {
        return std::sqrt(total(kernel.rows, [&](int i) { return std::pow(restored[i][j] - kernel[i][j], 2); }));
      });
      CHECK(largest(errors) < 3 * tolerance);
      CHECK(found.rows.rows <= total(600, [&](int i) { return int(strengths[i] > tolerance); }) + 3);
    }
  }
}

TEST_CASE("Compression keeps a matrix of full rank") {
  const Matrix kernel = Normal().matrix(150, 200);
  const auto found = lib::compress(kernel, 1e-8);
  CHECK(difference(times(transpose(found.basis), found.rows), kernel) < 1e-11);
}

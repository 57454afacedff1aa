// As for the scalar entropy, any multipliers y give data b = K a + α y whose exact solution is a = D exp(X₀ + Kᵀy).
#include "reference.hpp"

#include <triqs_anacont/maxent/matrix_entropy.hpp>
#include <triqs_anacont/maxent/newton.hpp>

#include <stdexcept>

using namespace reference;
namespace lib = triqs_anacont;

namespace {

/// Sums the Taylor series of exp(x/256), and squares that eight times.
Numbers exponential(const Numbers &x, int n) {
  const auto product = [n](const Numbers &a, const Numbers &b) {
    return tabulate(n * n,
                    [&](int at) { return total(n, [&](int k) { return a[at / n * n + k] * b[k * n + at % n]; }); });
  };
  const Numbers unit = tabulate(n * n, [n](int at) { return Number(at / n == at % n); });
  Numbers out = unit;
  for (int order = 10; order > 0; --order) out = added(unit, 1.0 / (256 * order), product(x, out));
  for (int i = 0; i < 8; ++i) out = product(out, out);
  return out;
}

struct Problem {
  static constexpr int rank = 9, points = 12;
  int orbitals;
  bool real;
  std::vector<Numbers> basis; ///< the Hermitian matrices E_p
  Matrix kernel, offset;
  Vector model = linspace(0.5, 1, points), y;

  Problem(int n, bool real) : orbitals(n), real(real) {
    for (int i = 0; i < n; ++i)
      for (int j = real ? i : 0; j < n; ++j) {
        const Number half = i == j ? 0.5 : i < j ? std::sqrt(0.5) : Number(0, -std::sqrt(0.5));
        Numbers &element = basis.emplace_back(n * n);
        element[i * n + j] += half;
        element[j * n + i] += std::conj(half);
      }
    Normal normal;
    kernel = normal.matrix(coordinates() * rank, points);
    offset = tabulate(coordinates(), points, [&](int, int) { return normal() / n; });
    y = normal.vector(kernel.rows, 1.0 / rank);
  }

  int coordinates() const { return int(basis.size()); }

  /// Returns the coordinates of Kᵀy.
  Matrix exponent(const Vector &y) const {
    return tabulate(coordinates(), points, [&](int p, int j) {
      return total(rank, [&](int r) { return kernel[p * rank + r][j] * y[p * rank + r]; });
    });
  }

  /// Returns the coordinates of a.
  Matrix spectrum(const Vector &y) const {
    const Matrix x = exponent(y);
    Matrix out(coordinates(), points);
    for (int j = 0; j < points; ++j) {
      Numbers matrix(orbitals * orbitals);
      for (int p = 0; p < coordinates(); ++p) matrix = added(matrix, x[p][j] + offset[p][j], basis[p]);
      matrix = exponential(matrix, orbitals);
      for (int p = 0; p < coordinates(); ++p)
        out[p][j] =
            model[j] * total(int(matrix.size()), [&](int at) { return conj(basis[p][at]) * matrix[at]; }).real();
    }
    return out;
  }

  /// Returns the sum of tr a over all points.
  double weight(const Matrix &a) const {
    return total(coordinates(), [&](int p) {
      const Number trace = total(orbitals, [&](int i) { return basis[p][i * orbitals + i]; });
      return trace.real() * total(points, [&](int j) { return a[p][j]; });
    });
  }

  /// Returns K a + α y.
  Vector data(double alpha, const Vector &y) const {
    const Matrix a = spectrum(y);
    return tabulate(kernel.rows, [&](int i) {
      return alpha * y[i] + total(points, [&](int j) { return kernel[i][j] * a[i / rank][j]; });
    });
  }

  lib::MatrixEntropy entropy() const { return {kernel, model.data(), orbitals, real, {}, offset.values.data()}; }
};

/// Returns the whole Hessian of Z at the point where the entropy stands.
Matrix hessian_of(lib::Entropy &entropy) {
  Matrix lower(entropy.size(), entropy.size());
  REQUIRE(entropy.curvature(lower, 0) == lower.rows);
  return tabulate(lower.rows, lower.rows, [&](int i, int j) { return lower[std::max(i, j)][std::min(i, j)]; });
}

} // namespace

TEST_CASE("The derivatives of the matrix entropy are those of the matrix exponential") {
  for (bool real : {false, true})
    for (bool degenerate : {false, true}) {
      CAPTURE(real);
      CAPTURE(degenerate);
      Problem problem(3, real);
      const int size = problem.kernel.rows;
      if (degenerate) problem.offset = Matrix(problem.coordinates(), problem.points);
      const Vector y = Normal().vector(size, degenerate ? 0 : 0.5);
      auto entropy = problem.entropy();
      entropy.aim(y.data());
      entropy.try_step(1);
      entropy.accept_step();
      Vector fit(size);
      entropy.fit(fit.data());
      CHECK(difference(fit, problem.data(0, y)) < 1e-10 * largest(fit));

      // A central difference errs by the square of its step, and by the rounding over its step.
      Vector differences;
      for (int i = 0; i < size; ++i) {
        const Vector unit = tabulate(size, [=](int k) { return double(k == i); });
        const Vector above = problem.data(0, added(y, 1e-5, unit)), below = problem.data(0, added(y, -1e-5, unit));
        for (double change : added(above, -1, below)) differences.push_back(change / 2e-5);
      }
      CHECK(difference(hessian_of(entropy).values, differences) < 1e-7 * largest(differences));
    }
}

TEST_CASE("Newton finds the exact solution of the matrix entropy") {
  const double alpha = 0.01;
  for (auto [orbitals, real] : {std::pair{1, true}, {2, true}, {5, false}, {7, false}}) {
    const Problem problem(orbitals, real);
    CAPTURE(problem.orbitals);
    const int size = problem.kernel.rows;
    const Vector data = problem.data(alpha, problem.y);
    auto entropy = problem.entropy();
    lib::Newton newton(entropy, data.data(), 1e-11);
    const auto found = newton.solve(alpha);
    REQUIRE(found.converged);

    // The entropy is tr(a - a₀ - a Kᵀy), where a₀ is the default model.
    const Matrix a = problem.spectrum(problem.y);
    const double gained = problem.weight(a) - problem.weight(problem.spectrum(Vector(size)));
    CHECK(difference(found.spectrum, a.values) < 1e-8 * largest(a.values));
    CHECK(found.entropy == doctest::Approx(gained - inner(a.values, problem.exponent(problem.y).values)).epsilon(1e-6));

    const Matrix hessian = hessian_of(entropy);
    // Seven orbitals are solved by conjugate gradients, whose evidence is that of the diagonal blocks.
    const int block = orbitals == 7 ? problem.rank : size;
    Matrix scaled =
        tabulate(size, size, [&](int i, int j) { return (i == j) + (i / block == j / block) * hessian[i][j] / alpha; });
    CHECK(found.log_det == doctest::Approx(invert(scaled.values)).epsilon(1e-6));
    CHECK(found.good == doctest::Approx(size - trace(scaled)).epsilon(1e-6));
  }
}

TEST_CASE("A solver that its checkpoint has interrupted can be used again") {
  const Problem problem(3, false);
  const Vector data = problem.data(0.1, problem.y), exact = problem.spectrum(problem.y).values;
  auto entropy = problem.entropy();
  int passes = 0;
  lib::Newton newton(entropy, data.data(), 1e-10, {[&] {
                       if (++passes == 3) throw std::runtime_error("interrupted");
                     }});
  CHECK_THROWS_WITH(newton.solve(0.1), "interrupted");
  CHECK(difference(newton.solve(0.1).spectrum, exact) < 1e-8 * largest(exact));
}

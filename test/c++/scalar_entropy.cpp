// The minimum of χ²/2 - αS satisfies b = K a + α y, with a = D exp(Kᵀy), or 2D sinh(Kᵀy) for the pos-neg entropy.
// So any multipliers y give data b whose exact solution is known.
#include "reference.hpp"

#include <triqs_anacont/linalg/orthogonal.hpp>
#include <triqs_anacont/maxent/evidence.hpp>
#include <triqs_anacont/maxent/scalar_entropy.hpp>

using namespace reference;
namespace lib = triqs_anacont;

namespace {

struct Problem {
  Matrix kernel;
  Vector data, model;
};

struct Solver {
  lib::ScalarEntropy entropy;
  lib::Newton newton;

  explicit Solver(const Problem &problem, double tolerance = 1e-5, bool posneg = false)
      : entropy(problem.kernel, problem.model.data(), posneg), newton(entropy, problem.data.data(), tolerance) {}
};

/// Returns two Gaussians seen at β = 20. The rows of the compressed kernel fall over many decades.
Problem two_peaks(int points, double noise) {
  const Vector omega = linspace(-8, 8, points);
  const Vector weights = each(omega, [=](double w) {
    return (0.4 * normal_density(w, -1.8, 0.7) + 0.6 * normal_density(w, 1.5, 0.8)) * 16 / (points - 1);
  });
  const Matrix kernel = fermionic_kernel(20, 100, omega, 1 / noise);
  const auto compressed = lib::compress(kernel, 1e-4);
  const Vector data = added(times(kernel, weights), 1, Normal().vector(kernel.rows));
  return {compressed.rows, times(compressed.basis, data), Vector(points, 1.0 / points)};
}

/// Checks log det H and tr(1 - H⁻¹) for the Hessian H = 1 + K diag(slopes) Kᵀ/α.
void check_evidence(const lib::Solution &found, const Matrix &kernel, const Vector &slopes, double tolerance) {
  const int size = kernel.rows;
  auto hessian = tabulate(size * size, [&](int at) {
    const double *first = kernel[at / size], *second = kernel[at % size];
    const auto sum = total(kernel.cols, [&](int j) { return (long double)first[j] * slopes[j] * second[j]; });
    return (at / size == at % size) + sum / found.alpha;
  });
  CHECK(std::abs(found.log_det - invert(hessian)) < tolerance);
  CHECK(std::abs(found.good - total(size, [&](int i) { return 1 - hessian[i * size + i]; })) < tolerance);
}

} // namespace

TEST_CASE("Newton finds the exact solution of the scalar entropies") {
  const int points = 203;
  const double alpha = 3;
  for (bool posneg : {false, true})
    for (int size : {1, 2, 7, 17, 80, 81, 170}) {
      CAPTURE(posneg);
      CAPTURE(size);
      Normal normal;
      const Matrix kernel = normal.matrix(size, points);
      const Vector y = normal.vector(size, 1 / std::sqrt(size)), x = times(transpose(kernel), y);
      const Vector model = linspace(0.1, 1, points);
      const Vector a = tabulate(points, [&](int j) { return model[j] * (std::exp(x[j]) - posneg * std::exp(-x[j])); });
      const Vector slopes =
          tabulate(points, [&](int j) { return model[j] * (std::exp(x[j]) + posneg * std::exp(-x[j])); });
      const double entropy = total(points, [&](int j) { return slopes[j] - (1 + posneg) * model[j] - a[j] * x[j]; });

      const auto found = Solver({kernel, added(times(kernel, a), alpha, y), model}, 1e-10, posneg).newton.solve(alpha);
      REQUIRE(found.converged);
      CHECK(difference(found.spectrum, a) < 1e-8 * largest(a));
      CHECK(difference(found.multipliers, y) < 1e-8);
      CHECK(found.chi2 == doctest::Approx(alpha * alpha * inner(y, y)).epsilon(1e-6));
      CHECK(found.entropy == doctest::Approx(entropy).epsilon(1e-6));
      check_evidence(found, kernel, slopes, 1e-6 * size);
    }
}

TEST_CASE("A solution does not depend on the order of the solves") {
  for (double noise : {1e-2, 1e-5, 1e-8}) {
    CAPTURE(noise);
    const Problem problem = two_peaks(301, noise);
    Solver wandering(problem);
    for (double alpha : {1e6, 1e-1, 1e9, 1e3}) CHECK(wandering.newton.solve(alpha).converged);
    CHECK(difference(wandering.newton.solve(10).spectrum, Solver(problem).newton.solve(10).spectrum) < 1e-6);
  }
}

TEST_CASE("A descent meets the exact conditions although it skips faint rows") {
  for (int points : {50, 301, 1103}) {
    CAPTURE(points);
    const Problem problem = two_peaks(points, 1e-4);
    Solver solver(problem);
    for (int decade = 10; decade > 0; --decade) {
      const auto found = solver.newton.solve(std::pow(10, decade));
      REQUIRE(found.converged);
      CAPTURE(found.alpha);
      const Vector residual = added(times(problem.kernel, found.spectrum), -1, problem.data);
      const Vector gradient = added(residual, found.alpha, found.multipliers);
      CHECK(std::sqrt(inner(gradient, gradient) / inner(residual, residual)) < 1e-4);
      check_evidence(found, problem.kernel, found.spectrum, 1e-3);
    }
  }
}

TEST_CASE("The evidence does not depend on the start of a scan") {
  const Problem problem = two_peaks(301, 1e-4);
  const Vector omega = linspace(-8, 8, 301), widths(301, 16.0 / 300), deviation(301, 0.1);
  const lib::Blur blur(301, omega.data(), widths.data(), deviation.data(), true);
  lib::Target target;
  target.kernel = problem.kernel;
  target.data = problem.data.data();
  const auto scan = [&](const Vector &start) {
    return lib::scan_evidence(target, problem.model.data(), blur, {1e4, 1e3, 1e2}, {}, {0, start});
  };
  const auto evidence = [](const lib::Solution &solution) { return solution.log_evidence(); };
  const auto cold = scan({});
  REQUIRE_FALSE(cold.solutions.empty());
  for (double factor : {0.9, -50.0, std::nan("")}) {
    CAPTURE(factor);
    const auto warm = scan(each(cold.solutions[0].multipliers, [=](double y) { return factor * y; }));
    CHECK(difference(each(warm.solutions, evidence), each(cold.solutions, evidence)) < 0.02);
    CHECK(difference(warm.spectra, cold.spectra) < 2e-3 * largest(cold.spectra.values));
  }
}

TEST_CASE("Data that are not finite give a solution that has not converged") {
  Problem problem = two_peaks(50, 1e-2);
  problem.data[0] = std::nan("");
  CHECK_FALSE(Solver(problem).newton.solve(1).converged);
}

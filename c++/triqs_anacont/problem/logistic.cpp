#include "logistic.hpp"
#include "../linalg/linalg.hpp"
#include "../linalg/simd.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace triqs_anacont {
namespace {

using Parameters = std::array<double, 4>;

/// This holds |r|², Jᵀr and the lower triangle of JᵀJ, for the residuals r and the Jacobian J of the curve.
struct Linearisation {
  double cost = 0;
  Parameters descent{};
  std::array<double, 16> normal{};
};

Linearisation linearise(const Parameters &p, int count, const double *x, const double *y) {
  auto [base, height, centre, rate] = p;
  Linearisation result;
  for (int k = 0; k < count; ++k) {
    double s = 1 / (1 + saturating_exp(-rate * (x[k] - centre))), slope = height * s * (1 - s);
    double residual = y[k] - base - height * s;
    Parameters gradient{1, s, -rate * slope, (x[k] - centre) * slope};
    result.cost += residual * residual;
    for (int i = 0; i < 4; ++i) {
      result.descent[i] += gradient[i] * residual;
      for (int j = 0; j <= i; ++j) result.normal[4 * i + j] += gradient[i] * gradient[j];
    }
  }
  return result;
}

/// Returns the curve that meets the data where they pass a quarter and three quarters of their range.
Parameters first_guess(int count, const double *x, const double *y) {
  auto [lowest, highest] = std::minmax_element(y, y + count);
  double height = *highest - *lowest;
  auto crossing = [&, base = *lowest](double fraction) {
    return x[std::find_if(y, y + count - 1, [&](double v) { return v <= base + fraction * height; }) - y];
  };
  double step = (x[0] - x[count - 1]) / (count - 1);
  return {*lowest, height, crossing(0.5) + step / 2, 2.2 / std::max(crossing(0.75) - crossing(0.25), step)};
}

} // namespace

Logistic fit_logistic(int count, const double *x, const double *y) {
  constexpr int most_steps = 300;
  if (count < 4) return {0, 0, 0, 0, false};
  Parameters p = first_guess(count, x, y);
  Linearisation here = linearise(p, count, x, y);
  double damping = 1e-3;
  bool converged = false;
  for (int step = 0; step < most_steps && !converged; ++step) {
    auto normal = here.normal;
    for (int i = 0; i < 4; ++i) normal[5 * i] *= 1 + damping;
    MutableView factor{normal.data(), 4, 4};
    if (!cholesky(factor)) break;
    Parameters trial = here.descent;
    cholesky_solve(factor, trial.data());
    converged = dot(trial.data(), here.descent.data(), 4) <= 1e-12 * here.cost + 1e-24;
    add_scaled(1, p.data(), trial.data(), 4);
    Linearisation there = linearise(trial, count, x, y);
    bool better = there.cost < here.cost;
    damping *= better ? 0.2 : 5;
    if (better) p = trial, here = there;
  }
  return {p[0], p[1], p[2], p[3], converged};
}

} // namespace triqs_anacont

#include "logistic.hpp"
#include "../linalg/linalg.hpp"
#include "../linalg/simd.hpp"

namespace triqs_anacont {
namespace {

/// Returns the scalar products between the curve's derivatives by its four parameters and, fifth, the residuals.
Matrix linearised(const Vector &p, int count, const double *x, const double *y) {
  Matrix rows(5, count);
  for (int k = 0; k < count; ++k) {
    const double offset = x[k] - p[2], s = 1 / (1 + saturating_exp(-p[3] * offset)), slope = p[1] * s * (1 - s);
    rows[0][k] = 1, rows[1][k] = s, rows[2][k] = -p[3] * slope, rows[3][k] = offset * slope;
    rows[4][k] = y[k] - p[0] - p[1] * s;
  }
  return overlaps(rows, rows);
}

} // namespace

Vector fit_logistic(int count, const double *x, const double *y) {
  constexpr int most_steps = 300;
  if (count < 4) return {};
  // The first curve meets the data where they pass a quarter and three quarters of their range.
  const double base = *std::min_element(y, y + count), height = *std::max_element(y, y + count) - base;
  auto crossing = [&](double fraction) {
    return x[std::find_if(y, y + count - 1, [&](double v) { return v <= base + fraction * height; }) - y];
  };
  double spacing = (x[0] - x[count - 1]) / (count - 1), damping = 1e-3;
  Vector p{base, height, crossing(0.5) + spacing / 2, 2.2 / std::max(crossing(0.75) - crossing(0.25), spacing)};
  for (int step = 0; step < most_steps; ++step) {
    Matrix here = linearised(p, count, x, y);
    for (int i = 0; i < 4; ++i) here[i][i] *= 1 + damping;
    const MutableView normal{here[0], 4, 4, here.cols};
    if (!cholesky(normal)) break;
    Vector trial(here[4], here[4] + 4);
    cholesky_solve(normal, trial.data());
    const bool converged = dot(trial.data(), here[4], 4) <= 1e-12 * here[4][4] + 1e-24;
    add_scaled(1, p.data(), trial.data(), 4);
    const bool better = linearised(trial, count, x, y)[4][4] < here[4][4];
    damping *= better ? 0.2 : 5;
    if (better) p = trial;
    if (converged) return p;
  }
  return {};
}

} // namespace triqs_anacont

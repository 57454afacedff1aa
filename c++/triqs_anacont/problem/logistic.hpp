#pragma once

namespace triqs_anacont {

/// This is the curve base + height / (1 + exp(-rate (x - centre))).
struct Logistic {
  double base, height, centre, rate;
  bool converged;
};

/// Fits the curve to `count` points with decreasing x, by Levenberg-Marquardt.
/// It is compiled because a general optimiser called from Python takes as long as the solves that it follows.
Logistic fit_logistic(int count, const double *x, const double *y);

} // namespace triqs_anacont

// The search for the covariance of scatter: its size along the axis, its correlations, and its wild points.
#pragma once
#include "profile.hpp"
#include "regression.hpp"

namespace triqs_anacont::noise {

/// Below this many frequencies the fit absorbs so much of the smooth noise that the residuals alone cannot show it.
constexpr int short_series = 150;

/// Improves the covariance of a fit in steps, between which the caller may be interrupted.
struct Search {
  /// Whether to go on.
  bool step();

  Axis axis;
  /// At first with a rough guess at the errors, whose ratio between the parts is kept.
  std::shared_ptr<Regression> fit;
  std::vector<Shape> shapes;
  /// Further samples of the noise, and the variances along τ that are tried on a short series. Either may be empty.
  View bins, variances;
  /// Whether the data bear the marks of a Monte Carlo solver, whose noise is known to be correlated.
  bool is_from_solver = false;
  /// The likeliest of the shapes.
  int shape = 0;

private:
  bool drop_wild_points();
  /// Fits the size of the noise, and gives the largest over the smallest factor by which the errors have changed.
  double resize(Covariance &covariance);
  /// Ranks the correlations of a short series, given its fit with `white` noise.
  double cautious_merit(const Regression &tried, const Regression &white) const;
  void fit_process();
  /// Takes the new size, and correlations from the present residuals, unless neither matters. Gives whether to go on.
  bool correct(Covariance resized, double change);

  int wild_rounds_ = 0, rounds_ = 0;
};

} // namespace triqs_anacont::noise

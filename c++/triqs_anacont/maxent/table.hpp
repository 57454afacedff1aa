// The rows of the table of priors. Their values, and the reasons for them, are in
// python/triqs_anacont/_maxent/priors.py.
#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont::priors {

/// A blur family holds the entropic priors that share a profile of widths.
struct BlurFamily {
  double constant, slope, adaptivity, blur;
  bool searched;
  double log_odds;
};

/// A line family holds sums of a few lines. Each pair is the mean and the deviation of a parameter's Gaussian prior.
struct LineFamily {
  double log_width, log_width_deviation, softness, softness_deviation, softness_tail;
  double halo, halo_deviation, skew_deviation, log_weight_deviation;
  int most;
  Vector alphas;
  double log_odds, log_odds_per_line, alpha_power;
};

/// These settings say which α and widths are tried in a blur family.
struct Search {
  Vector alphas, multiples;
  int first_multiple;
  double widest, sufficient_chi2, negligible, least_tempering, tempering_per_direction;
  double model_floor, resolution_core;
};

/// These settings say how the solutions of all families are weighed.
struct Odds {
  double tempering, width_power, alpha_power, variation_power, resolvent;
};

/// These options hold the rows that apply to one kind of function, and what else all tasks of a call share.
struct PriorOptions {
  std::vector<BlurFamily> direct, on_hybridisation;
  std::vector<LineFamily> lines;
  Search search;
  Odds odds;
  double thermal; ///< πT
  bool even;      ///< The spectra are even in ω.
  bool posneg;    ///< The functions are off-diagonal elements.
  bool tabulated; ///< The results are to have their `scan`.
};

} // namespace triqs_anacont::priors

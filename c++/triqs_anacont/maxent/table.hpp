// The rows of the table of priors. Their values, and the reasons for them, are in
// python/triqs_anacont/_maxent/priors.py.
#pragma once
#include "blur.hpp"

namespace triqs_anacont::priors {

/// A default model is the given one, or is made from the average of the earlier stages.
enum class ModelKind { given, two_sided, median };

/// A family holds the priors that share a default model, a line shape and a profile of line widths.
struct Family {
  int stage;
  ModelKind model;
  LineShape shape;
  double constant, slope, adaptivity, blur;
  bool searched;
  double penalty, penalty_per_direction;
};

/// These settings say which α and widths are tried in a family, and how their evidences are compared.
struct Search {
  Vector alphas, multiples;
  int first_multiple;
  double widest, sufficient_chi2, negligible, least_tempering, tempering_per_direction, error_tempering;
  double model_floor, resolution_core;
};

struct Edges {
  double share, gap_width, gap_depth, least_band;
  int after_stage;
};

struct Resolvent {
  double log_odds, simplicity, plainest, trust, hopeless;
};

/// These options hold the rows that apply to one kind of function, and what else all tasks of a call share.
struct PriorOptions {
  std::vector<Family> direct, on_hybridisation;
  Search search;
  Edges edges;
  Resolvent resolvent;
  double thermal; ///< πT
  bool posneg;    ///< The functions are off-diagonal elements.
  bool tabulated; ///< The results are to have their `scan`.
};

} // namespace triqs_anacont::priors

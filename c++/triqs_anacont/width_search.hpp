#pragma once
#include "evidence.hpp"

namespace triqs_anacont {

/// Blurs of one line shape, whose deviations are multiples of `profile`, up to `limit`.
struct BlurFamily {
  LineShape shape;
  const double *profile;
  double limit;
};

/// Scans one default model with blurs of many widths, each starting from the one before.
/// It is compiled so that one call covers dozens of priors, and threads rarely compete for Python.
struct WidthSearch {
  Target target;
  const double *model, *omega, *widths;
  Vector alphas;
  Vector wider;      ///< increasing multiples, tried until the evidence plunges
  Vector narrower;   ///< decreasing ones, tried while the narrowest so far is the best
  double negligible; ///< a log evidence this far below the best has no weight
  double best;       ///< the best log evidence so far, of any prior
  Vector start;      ///< multipliers of the last prior at the first α; may be empty

  struct Trial {
    double multiple, log_evidence;
    EvidenceScan scan;
  };

  /// The widths that gave solutions, in the order in which they were tried.
  std::vector<Trial> run(const BlurFamily &family);
};

} // namespace triqs_anacont

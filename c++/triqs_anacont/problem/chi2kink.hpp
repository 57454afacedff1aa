// The rule chi2kink, and the whole fit of one function by it.
#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont::problem {

/// Decades, from where the model rules to far below the α at which χ² stops falling. `kernel` holds no constraints.
Vector alpha_decades(View kernel, const double *model);

enum class Kink { clear, none, unclear };

struct KinkChoice {
  Kink kink;
  double alpha; ///< unless the kink is clear, one of those that were given
};

/// From χ² at falling `alphas`. `count` is the number of real data, and `good` that of the well-measured directions at
/// the last α. `position` says how far below the centre of the fitted step α lies.
KinkChoice choose_kink(const Vector &alphas, const Vector &chi2, double good, double count, double position);

/// The widest blur whose χ² stays below `tolerance` times that without blur, to within the ratio `precision`.
struct BlurSearch {
  double narrowest, tolerance, precision;
  bool own_alpha; ///< α is chosen anew for each width
};

struct KinkFit {
  Vector weights;
  Vector closest; ///< the weights of least χ² among all that were tried
  Matrix scan;    ///< rows of falling α, and of χ² and the entropy there
  double alpha, blur;
  bool converged;
  Kink kink;
};

struct KinkProblem {
  View constraints; ///< the rows of known moments, in units of their errors
  View rows;        ///< the kernel, for unit `noise`
  double noise;
  const double *data; ///< for both, in units of the errors
  const double *model, *omega;
  bool posneg;
  double rest;  ///< the χ² outside the rows
  double count; ///< the number of real data
  double position;
};

KinkFit fit_by_kink(const KinkProblem &problem, double blur);
KinkFit fit_by_kink(const KinkProblem &problem, const BlurSearch &search);

} // namespace triqs_anacont::problem

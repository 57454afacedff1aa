// The default method: many priors, each weighted by how probable it makes the data.
//
// None of them is right for every spectrum, but the evidence says which suit these data, and the spread of the ones
// that do says what the data leave open. They are put on the spectrum itself, on the Δ of its resolvent, and on its
// variation.
#pragma once
#include "ensemble.hpp"

namespace triqs_anacont::priors {

/// What is known about a function, and so which priors are tried.
struct Brief {
  double spread = 0;      ///< the spectrum's standard deviation
  double thermal = 0;     ///< πT
  double blur = -1;       ///< the only width to be tried, unless negative
  bool posneg = false;    ///< an off-diagonal element
  bool refine = false;    ///< other default models than the given one may be tried
  bool resolvent = false; ///< and so may priors on Δ
  bool edges = false;     ///< and hard edges
};

Average average_over_priors(const FitData &data, const Grid &grid, const Vector &model, const Brief &brief);

} // namespace triqs_anacont::priors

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
  double weight = 0, mean = 0;
  double spread = 0;      ///< the spectrum's standard deviation
  double thermal = 0;     ///< πT
  double blur = -1;       ///< the only width to be tried, unless negative
  bool posneg = false;    ///< an off-diagonal element
  bool refine = false;    ///< other default models than the given one may be tried
  bool resolvent = false; ///< and so may priors on Δ
  bool edges = false;     ///< and hard edges
  bool tabulated = true;  ///< the result is to have its `scan`
};

/// A function that is to be continued.
struct Task {
  FitData data;
  Vector model; ///< if empty, the Gaussian with the weight, mean and spread of the brief
  Brief brief;
};

/// For functions that may resemble those before them, as at successive k points. Where one does, only the priors that
/// mattered there are tried. The `checkpoint` is passed before each function.
std::vector<Average> average_over_priors(std::vector<Task> run, const Grid &grid, const Checkpoint &checkpoint);

} // namespace triqs_anacont::priors

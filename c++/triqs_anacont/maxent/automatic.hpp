// The default method: many priors, each weighted by how probable it makes the data.
//
// None of them is right for every spectrum, but the evidence says which suit these data, and the spread of the ones
// that do says what the data leave open. They are put on the spectrum itself, on a few lines that it may consist of,
// and on the Δ of its resolvent.
#pragma once
#include "ensemble.hpp"

namespace triqs_anacont::priors {

/// A task is one function that is to be continued.
struct Task {
  FitData data;
  Vector model;
  double spread; ///< the spectrum's standard deviation
};

/// An average is what the default method finds for one function.
struct Average {
  Vector weights;    ///< They are empty if no prior gave a solution.
  Matrix deviations; ///< The outer products of the rows sum to the covariance between the solutions.
  double alpha = 0, blur = 0;
  Matrix scan;             ///< The rows are α, χ² and the entropy. This and the two above are of the likeliest prior.
  double resolvent = 0;    ///< Priors on Δ have this share in the weights.
  double log_evidence = 0; ///< This is that of the best prior, without the misfit of the weights.
};

/// Solves the tasks in turn, and passes the `checkpoint` before each. For one that resembles those before it, as at
/// successive k points, only the priors that mattered there are tried.
std::vector<Average> average_over_priors(const std::vector<Task> &tasks, const Grid &grid, const PriorOptions &options,
                                         const Checkpoint &checkpoint);

/// These spectra fit the data. Their evidences compare with that of an `Average`.
struct LineSpectra {
  Matrix spectra;
  Vector log_evidences, log_odds;
};

/// Fits each number of lines of one family. The task's model must be a spectrum that fits.
LineSpectra line_spectra(const Task &task, const Grid &grid, const LineFamily &family, const Search &search, bool even);

} // namespace triqs_anacont::priors

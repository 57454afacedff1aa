#include "evidence.hpp"
#include "matrix_entropy.hpp"
#include "scalar_entropy.hpp"

#include <cmath>

namespace triqs_anacont {

/// A Newton step that changes this share of the spectrum is taken to first order, and is the last. That errs by a
/// percent, far less than priors differ.
constexpr double last_step = 0.15;

std::unique_ptr<Entropy> Target::entropy(const double *model, const double *offset) const {
  if (orbitals == 1) return std::make_unique<ScalarEntropy>(kernel, model, posneg);
  return std::make_unique<MatrixEntropy>(kernel, model, orbitals, real, checkpoint, offset);
}

int EvidenceScan::peak() const {
  auto less_likely = [](const Solution &a, const Solution &b) { return a.log_evidence() < b.log_evidence(); };
  return int(std::max_element(solutions.begin(), solutions.end(), less_likely) - solutions.begin());
}

WarmStart EvidenceScan::warm_start() const {
  return {first_index + peak(), best().multipliers, best().chi2 / 2 - best().alpha * best().entropy};
}

Matrix EvidenceScan::table() const {
  Matrix rows(3, int(solutions.size()));
  for (int k = 0; k < rows.cols; ++k) {
    rows[0][k] = solutions[k].alpha;
    rows[1][k] = solutions[k].chi2;
    rows[2][k] = solutions[k].entropy;
  }
  return rows;
}

EvidenceScan scan_evidence(Target target, const double *model, const Blur &blur, const Vector &alphas,
                           const Cutoffs &cutoffs, const WarmStart &start) {
  // Solutions are averaged, so each needs little precision, and those this far below the peak have no weight.
  constexpr double tolerance = 2e-3, margin = 2;
  const View kernel = target.kernel;
  const int hidden = int(blur.centres().size());
  Matrix rows(kernel.rows, hidden);
  Vector hidden_model(hidden);
  blur.gather(kernel, rows);
  blur.collect(model, hidden_model.data());
  target.kernel = rows;
  const auto entropy = target.entropy(hidden_model.data());
  Newton newton(*entropy, target.data, tolerance, target.checkpoint);
  newton.count_good_from(cutoffs.best);
  const bool scalar = target.orbitals == 1;
  if (scalar) newton.extrapolate_within(last_step);

  // A blur that is too wide takes longest to solve, so a solve is given up once its cost χ²/2 - αS rules the prior out.
  // The cost falls no faster than α. A warm start is within one step of the best α, where a prior that matters costs
  // little more than the last one did. The first α of a matrix is within a decade of the best.
  constexpr double alpha_ratio = 3, allowance = 10;
  const double ceiling = scalar ? alpha_ratio * (start.cost + allowance) : -10 * cutoffs.rival;
  const bool selective = scalar && std::isfinite(cutoffs.depth);

  EvidenceScan scan;
  auto &solutions = scan.solutions;
  double best = -infinity, last = best, last_gain = 0;
  auto worth_solving = [&](double alpha, double from) {
    if (!selective) return true;
    // Gains shrink from step to step, so a few more of the present size bound what is still to come.
    const double expected = newton.forecast(alpha);
    return expected + 4 * std::max(expected - from, 0.0) > std::max(best, cutoffs.best) - cutoffs.depth;
  };
  for (std::size_t index = scan.first_index = start.alpha_index; index < alphas.size(); ++index) {
    const double alpha = alphas[index];
    if (!solutions.empty() && !worth_solving(alpha, last)) break;
    newton.give_up_above(ceiling / alpha);
    const bool warm = solutions.empty() && !start.multipliers.empty();
    Solution solution = warm ? newton.solve_from(alpha, start.multipliers.data()) : newton.solve(alpha);
    if (!solution.converged) break;
    double evidence = solution.log_evidence(), gain = evidence - last;
    solutions.push_back(std::move(solution));
    best = std::max(best, evidence);
    bool hopeless = solutions.size() > 2 && gain < last_gain && evidence + 4 * gain < cutoffs.rival;
    if (evidence < best - margin || hopeless) break;
    last = evidence;
    last_gain = gain;
  }

  newton.give_up_above(infinity);
  for (; scan.first_index > 0 && !solutions.empty(); --scan.first_index) {
    const double alpha = alphas[scan.first_index - 1];
    if (!worth_solving(alpha, solutions.front().log_evidence())) break;
    Solution solution = newton.solve(alpha);
    if (!solution.converged) break;
    best = std::max(best, solution.log_evidence());
    solutions.insert(solutions.begin(), std::move(solution));
  }

  const int coordinates = entropy->blocks();
  Matrix hidden_spectra(int(scan.solutions.size()) * coordinates, hidden);
  for (int k = 0; k < int(scan.solutions.size()); ++k)
    std::copy_n(scan.solutions[k].spectrum.data(), coordinates * hidden, hidden_spectra[k * coordinates]);
  scan.spectra = Matrix(hidden_spectra.rows, kernel.cols);
  blur.spread(hidden_spectra, scan.spectra);
  scan.spectra.rows /= coordinates;
  scan.spectra.cols *= coordinates;
  return scan;
}

Solution likeliest_with_free_noise(View kernel, const double *data, const double *model, bool posneg,
                                   bool approximate) {
  constexpr double tolerance = 1e-3, margin = 2;
  const int rank = kernel.rows;
  const double weight = std::reduce(model, model + kernel.cols);
  ScalarEntropy entropy(kernel, model, posneg);
  Newton newton(entropy, data, tolerance);
  if (approximate) {
    newton.extrapolate_within(last_step);
    newton.count_good_from(infinity);
  }
  Solution best;
  double best_evidence = 0;
  for (double alpha = (dot(data, data, rank) + rank) / weight;; alpha /= 10) {
    Solution trial = newton.solve(alpha);
    double cost = trial.chi2 - 2 * alpha * trial.entropy, variance = std::max(cost / rank, 1.0);
    double evidence = -(cost / variance + rank * std::log(variance) + trial.log_det) / 2;
    if (best.spectrum.empty() || (evidence > best_evidence && trial.converged)) {
      best = std::move(trial);
      best_evidence = evidence;
    } else if (evidence < best_evidence - margin || !trial.converged) {
      return best;
    }
    // Positivity keeps a spectrum from following the noise. An off-diagonal one has only its model to bound it.
    if (!(alpha / 10 * weight > (posneg ? variance : 1e-2))) return best;
  }
}

} // namespace triqs_anacont

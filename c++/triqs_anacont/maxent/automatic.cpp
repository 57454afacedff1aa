#include "automatic.hpp"
#include "../noise/axis.hpp"
#include "lines.hpp"
#include "resolvent.hpp"
#include "scalar_entropy.hpp"

#include <cmath>
#include <utility>

namespace triqs_anacont::priors {
namespace {

/// Noise moves the log odds by about one, so a prior with a smaller share stays minor for a similar function.
constexpr double minor_share = 0.01;

/// A reference keeps what a search through all priors has found, so that a similar function need not repeat it.
struct Reference {
  Vector model, weights;
  Matrix deviations;
  Shortlist direct, resolvents;
  std::vector<std::pair<int, LineFit>> lines; ///< each with the row of its family
  double cost = 0;                            ///< χ²/2 - αS of the likeliest direct solution
  int rows = 0;                               ///< A spectrum can move so many combinations of the data.
};

/// Returns ∫ |d√A/dω| dω. It counts the peaks of a spectrum by the root of their height, and lets an edge be sharp.
double variation(const Grid &grid, const Vector &weights) {
  Vector roots(grid.size());
  for (int j = 0; j < grid.size(); ++j) roots[j] = std::sqrt(std::fabs(weights[j]) / grid.widths[j]);
  double total = std::numeric_limits<double>::min();
  for (int j = 1; j < grid.size(); ++j) total += std::fabs(roots[j] - roots[j - 1]);
  return total;
}

/// Makes `wanted` the default model of a last fit. The result is empty unless it fits as well as the `guess` does.
Vector refitted(const FitData &data, const Search &search, const Vector &wanted, const Vector &guess) {
  constexpr double tolerance = 2e-3, fall = 1;
  const Vector model = plus(wanted, search.model_floor, guess);
  ScalarEntropy entropy(data.kernel, model.data(), false);
  Newton newton(entropy, data.values.data(), tolerance);
  newton.count_good_from(infinity);
  Solution best;
  for (double alpha : search.alphas) {
    Solution trial = newton.solve(alpha / sum(model));
    if (!trial.converged || (best.converged && trial.log_evidence() < best.log_evidence() - fall)) break;
    if (!best.converged || trial.log_evidence() > best.log_evidence()) best = std::move(trial);
  }
  return best.chi2 < data.chi2(guess) + noise::chi2_bound(data.size()) ? best.spectrum : Vector{};
}

/// Returns the mean resolvent under the priors on Δ, and how far its log evidence exceeds that of the `direct` priors.
/// `seen` holds the rows that those were given, so that both evidences refer to the same data.
std::pair<Vector, double> resolvent(const FitData &seen, const Grid &grid, const PriorOptions &options, double spread,
                                    const Ensemble &direct, const Vector &guess, const Shortlist *given,
                                    Shortlist &found) {
  if (options.on_hybridisation.empty() || seen.size() < Hybridisation::fewest_data || (given && given->empty()))
    return {};
  const Hybridisation delta(seen, grid, options.thermal, guess, spread);
  if (delta.data().size() == 0) return {};
  const Vector first = first_fit(delta.data(), grid, spread);
  const Outline outline = outline_of(grid, first);
  const Vector model = gaussian_model(grid, outline.weight, outline.mean, outline.deviation);
  const FitData rows = delta.data().reduced(plus(first, 1, model));
  Ensemble ensemble({rows.kernel, rows.values.data()}, grid, options.search, outline.deviation, given);
  ensemble.solve(options.on_hybridisation, model);
  if (ensemble.members().empty()) return {};

  // The solutions for Δ are weighed by how well their resolvents fit the data of G, and not the linearised data.
  Vector chi2;
  auto true_log_odds = [&](const Member &member, int k) {
    if (k == 0) chi2 = delta.chi2(member.scan.spectra);
    const Solution &solution = member.scan.solutions[k];
    const double penalty = delta.occam_penalty(solution.alpha * outline.weight) + (chi2[k] - solution.chi2) / 2;
    return member.log_odds[k] + std::log(spread / outline.deviation) - penalty;
  };
  Weighing weighing = ensemble.weighing(true_log_odds, direct.tempering());
  weighing.spectra = delta.spectra(weighing.spectra);
  found = ensemble.shortlist(ensemble.shares(), minor_share);
  return {weighing.mean(), (weighing.log_odds - direct.weighing().log_odds) * direct.tempering()};
}

/// Gives a result the figures of the likeliest blurred prior.
void describe(Average &result, const Ensemble &ensemble, bool tabulated) {
  const Member &best = ensemble.likeliest();
  result.alpha = best.scan.best().alpha;
  Vector sizes(best.model.size());
  for (std::size_t j = 0; j < sizes.size(); ++j) sizes[j] = std::fabs(result.weights[j]) + 1e-12 * best.model[j];
  result.blur = dot(best.widths.data(), sizes.data(), int(sizes.size())) / sum(sizes);
  // Users also see the α that were too large to have any weight.
  if (tabulated) result.scan = ensemble.scan(best, {-infinity, infinity, infinity}, best.scan.warm_start()).table();
}

/// Solves the priors of the `given` reference, or else all, for the rows of the data that are `seen`. What they tell is
/// left in `found`.
Average average_with(const Task &task, const FitData &seen, const Grid &grid, const PriorOptions &options,
                     const Reference *given, Reference &found) {
  // The odds of a blurred prior are counted from this α times the weight, and this width in units of the spread.
  constexpr double usual_alpha = 50, usual_width = 0.14;
  // A candidate whose tempered log evidence is this far below the best is not worth its last fit.
  constexpr double hopeless = 8;
  const Odds &odds = options.odds;
  Ensemble ensemble({seen.kernel, seen.values.data(), options.posneg}, grid, options.search, task.spread,
                    given ? &given->direct : nullptr);
  ensemble.solve(options.direct, task.model);
  found = {};
  if (ensemble.members().empty()) return {};
  const Vector guess = ensemble.weighing().mean();
  const double tempering = odds.tempering * ensemble.tempering(), direct = ensemble.best_evidence();

  // The candidates are spectra that fit. Their log odds are those of the prior plus the tempered log evidence.
  std::vector<Vector> candidates;
  std::vector<const double *> spectra;
  Vector log_odds;
  double best = direct;
  auto add = [&](Vector weights, double log_evidence, double of_prior) {
    if (weights.empty()) return false;
    best = std::max(best, log_evidence);
    log_odds.push_back(log_evidence / tempering + of_prior - odds.variation_power * std::log(variation(grid, weights)));
    spectra.push_back(candidates.emplace_back(std::move(weights)).data());
    return true;
  };
  auto add_refitted = [&](const Vector &wanted, double log_evidence, double of_prior) {
    return !wanted.empty() && log_evidence > best - hopeless * tempering &&
           add(refitted(task.data, options.search, wanted, guess), log_evidence, of_prior);
  };

  for (const Member &member : ensemble.members())
    for (int k = 0; k < member.scan.spectra.rows; ++k) {
      const Solution &solution = member.scan.solutions[k];
      add(copied({member.scan.spectra[k], 1, grid.size()}).values, solution.log_evidence(),
          options.direct[member.family].log_odds +
              odds.width_power * std::log(member.mean_width / (usual_width * task.spread)) +
              odds.alpha_power * std::log(solution.alpha * sum(task.model) / usual_alpha));
    }

  for (int row = 0; row < int(options.lines.size()) && !(given && given->lines.empty()); ++row) {
    const Lines lines(options.lines[row], grid, seen, guess, task.spread, options.even);
    std::vector<LineFit> fits = given ? std::vector<LineFit>{} : lines.search();
    for (std::size_t k = 0; given && k < given->lines.size(); ++k)
      if (given->lines[k].first == row) fits.push_back(lines.fit(given->lines[k].second));
    for (const LineFit &fit : fits)
      if (add_refitted(lines.weights(fit), fit.log_evidence, lines.log_odds(fit))) found.lines.emplace_back(row, fit);
  }

  const auto [mean, lead] = resolvent(seen, grid, options, task.spread, ensemble, guess,
                                      given ? &given->resolvents : nullptr, found.resolvents);
  const bool has_resolvent = add_refitted(mean, direct + lead, odds.resolvent);

  const Weighing posterior(log_odds, spectra, grid.size(), 1);
  Average result;
  result.weights = posterior.mean();
  // Priors too unlikely for the shortlist still say what the data leave open, which is the same for both functions.
  result.deviations = given ? given->deviations : posterior.deviations(result.weights);
  result.log_evidence = best + seen.chi2(result.weights) / 2;
  describe(result, ensemble, options.tabulated);

  auto next_share = [&, k = 0]() mutable { return std::exp(log_odds[k++] - posterior.log_odds); };
  Vector shares;
  for (const Member &member : ensemble.members()) {
    double &share = shares.emplace_back();
    for (int k = 0; k < member.scan.spectra.rows; ++k) share += next_share();
  }
  for (const auto &fit : std::exchange(found.lines, {}))
    if (next_share() > minor_share) found.lines.push_back(fit);
  if ((result.resolvent = has_resolvent ? next_share() : 0) < minor_share) found.resolvents.clear();
  found.direct = ensemble.shortlist(shares, minor_share);
  found.model = task.model, found.weights = result.weights, found.deviations = result.deviations;
  found.cost = ensemble.likeliest().scan.warm_start().cost, found.rows = seen.size();
  return result;
}

/// Tries all priors, and makes the outcome the `reference`.
Average with_all_priors(const Task &task, const Grid &grid, const PriorOptions &options, Reference &reference) {
  const FitData &data = task.data;
  // Positivity bounds an off-diagonal element by its model. A diagonal one may lie anywhere.
  Vector guess(grid.size());
  if (!options.posneg)
    guess = likeliest_with_free_noise(data.kernel, data.values.data(), task.model.data(), false, true).spectrum;
  const FitData seen = data.reduced(plus(guess, 1, task.model));
  auto unseen = [&](const Vector &weights) { return data.chi2(weights) - seen.chi2(weights); };
  Average result = average_with(task, seen, grid, options, nullptr, reference);
  if (seen.size() == data.size()) return result;
  // A result far from the guess can move the rows that were left out after all.
  if (result.weights.empty() || unseen(result.weights) > unseen(guess) + 1)
    return average_with(task, data, grid, options, nullptr, reference);
  for (int k = 0; k < result.scan.cols; ++k) result.scan[1][k] += unseen(result.weights);
  return result;
}

/// Tells whether two spectra differ by no more than the error that a continuation usually has anyway.
bool alike(const Vector &a, const Vector &b) {
  constexpr double usual_error = 0.1;
  double distance = 0;
  for (std::size_t j = 0; j < a.size(); ++j) distance += std::fabs(a[j] - b[j]);
  return distance < usual_error * sum(b);
}

/// Tries only the priors of the `reference`. The result is empty unless the function turns out to be much like it.
Average with_shortlist(const Task &task, const Grid &grid, const PriorOptions &options, const Reference &reference) {
  // Data that show more or fewer directions have another level of noise, at which other priors win.
  constexpr int most_other_rows = 2;
  if (reference.weights.empty() || !alike(task.model, reference.model)) return {};
  const FitData seen = task.data.reduced(plus(reference.weights, 1, task.model));
  if (std::abs(seen.size() - reference.rows) > most_other_rows) return {};
  Reference found;
  Average result = average_with(task, seen, grid, options, &reference, found);
  if (result.weights.empty() || !alike(found.weights, reference.weights)) return {};
  // The difference of two χ²/2 has the variance `rows`. Beyond two deviations, the priors suit one function better.
  if (std::fabs(found.cost - reference.cost) > 2 * std::sqrt(reference.rows)) return {};
  return result;
}

} // namespace

std::vector<Average> average_over_priors(const std::vector<Task> &tasks, const Grid &grid, const PriorOptions &options,
                                         const Checkpoint &checkpoint) {
  std::vector<Average> results;
  Reference reference;
  for (const Task &task : tasks) {
    checkpoint();
    Average result = with_shortlist(task, grid, options, reference);
    results.push_back(result.weights.empty() ? with_all_priors(task, grid, options, reference) : std::move(result));
  }
  return results;
}

LineSpectra line_spectra(const Task &task, const Grid &grid, const LineFamily &family, const Search &search,
                         bool even) {
  const FitData seen = task.data.reduced(task.model);
  const Lines lines(family, grid, seen, task.model, task.spread, even);
  LineSpectra found{Matrix(0, grid.size()), {}, {}};
  for (const LineFit &fit : lines.search()) {
    const Vector weights = refitted(task.data, search, lines.weights(fit), task.model);
    if (weights.empty() || !std::isfinite(fit.log_evidence)) continue;
    found.spectra.values.insert(found.spectra.values.end(), weights.begin(), weights.end());
    ++found.spectra.rows;
    found.log_evidences.push_back(fit.log_evidence + seen.chi2(task.model) / 2);
    found.log_odds.push_back(lines.log_odds(fit));
  }
  return found;
}

} // namespace triqs_anacont::priors

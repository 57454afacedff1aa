#include "automatic.hpp"
#include "../linalg/simd.hpp"
#include "../noise/axis.hpp"
#include "../problem/solver_grid.hpp"
#include "edges.hpp"
#include "resolvent.hpp"

#include <cmath>

namespace triqs_anacont::priors {
namespace {

/// A smaller share of a result changes nothing that shows.
constexpr double minor_share = 0.02;

/// A reference keeps what a search through all priors has found, so that a similar function need not repeat it.
struct Reference {
  Vector model, weights;
  Matrix deviations;
  Shortlist direct, resolvents;
  double cost = 0; ///< χ²/2 - αS of the likeliest direct solution
  int rows = 0;    ///< A spectrum can move so many combinations of the data.
};

/// Returns the relative entropy of a spectrum with respect to the Gaussian of its mean and variance.
double negentropy(const Grid &grid, const Vector &weights) {
  constexpr double two_pi_e = 17.079468445347132;
  const double weight = sum(weights), mean = dot(weights.data(), grid.omega.data(), grid.size()) / weight;
  double variance = 0, entropy = 0;
  for (int j = 0; j < grid.size(); ++j) {
    const double share = std::max(weights[j] / weight, 0.0), offset = grid.omega[j] - mean;
    variance += share * (offset * offset + grid.widths[j] * grid.widths[j] / 12);
    entropy -= share * finite_log(share / grid.widths[j]);
  }
  return std::log(two_pi_e * variance) / 2 - entropy;
}

Target target_of(const FitData &data, bool posneg = false) {
  return {data.kernel, data.values.data(), posneg, 1, false, {}};
}

void append(Matrix &rows, double probability, View more) {
  const int first = rows.rows;
  rows.keep_rows(first + more.rows);
  for (int k = 0; k < more.rows; ++k) add_scaled(std::sqrt(probability), more[k], rows[first + k], more.cols);
}

/// Mixes in a share of the spectrum that fits the data and is nearest to `wanted`, if there is one.
void blend(Average &result, const FitData &data, const Grid &grid, const Search &search, double share,
           const Vector &wanted, View deviations = {}) {
  Ensemble ensemble(target_of(data), grid, search, 0);
  const Family unblurred{};
  ensemble.solve({unblurred}, plus(wanted, search.model_floor, result.weights));
  if (ensemble.members().empty()) return;
  if (ensemble.likeliest().scan.best().chi2 > data.chi2(result.weights) + noise::chi2_bound(data.size())) return;
  const Vector change = plus(ensemble.weighing().mean(), -1, result.weights);
  Matrix rows(0, grid.size());
  append(rows, 1 - share, result.deviations);
  append(rows, share, deviations);
  append(rows, share * (1 - share), {change.data(), 1, grid.size()});
  result.deviations = std::move(rows);
  result.weights = plus(std::move(result.weights), share, change);
}

/// Returns the share of hard edges, which is the larger, the more clearly the spectrum has a gap between two bands.
double share_of_edges(const Edges &edges, const Grid &grid, const Vector &weights, double spread, double flat_topped) {
  const double weight = sum(weights);
  double inside = 0, extent = 0, filling = 0;
  for (int j = 0; j < grid.size(); ++j) {
    const double x = grid.omega[j] / (edges.gap_width * spread), near = saturating_exp(-x * x / 2);
    inside += near * weights[j];
    extent += near * grid.widths[j];
    if (grid.omega[j] < 0) filling += weights[j] / weight;
  }
  const double height = inside / extent * spread / weight;
  const double gapped = std::min({filling / edges.least_band, (1 - filling) / edges.least_band, 1.0}) /
                        (1 + std::pow(height / edges.gap_depth, 4));
  // Data that cannot tell give flat tops even odds, and those of poles or long tails rule them out.
  return edges.share * gapped * std::min(2 * flat_topped, 1.0);
}

/// Mixes in the priors on Δ, and returns those that mattered. `seen` holds the rows that the `direct` priors were
/// given, so that both evidences refer to the same data.
Shortlist add_resolvents(Average &result, const Task &task, const FitData &seen, const Grid &grid,
                         const PriorOptions &options, const Ensemble &direct, const Shortlist *shortlist) {
  if (options.on_hybridisation.empty() || task.data.size() < Hybridisation::fewest_data ||
      (shortlist && shortlist->empty()))
    return {};
  const Hybridisation delta(seen, grid, options.thermal, result.weights, task.spread);
  if (delta.data().size() == 0) return {};
  const Vector guess = first_fit(delta.data(), grid, task.spread);
  const auto outline = problem::outline_of({grid.size(), grid.omega.data(), guess.data()}, options.thermal);
  const Vector model = gaussian_model(grid, outline.weight, outline.mean, outline.deviation);
  const FitData rows = delta.data().reduced(plus(guess, 1, model));
  Ensemble ensemble(target_of(rows), grid, options.search, outline.deviation, shortlist);

  // The solutions for Δ are weighed by how well their resolvents fit the data of G, and not the linearised data.
  Vector chi2;
  auto true_log_odds = [&](const Member &member, int k) {
    if (k == 0) chi2 = delta.chi2(member.scan.spectra);
    const Solution &solution = member.scan.solutions[k];
    const double penalty = delta.occam_penalty(solution.alpha * outline.weight) + (chi2[k] - solution.chi2) / 2;
    return member.log_odds[k] + std::log(task.spread / outline.deviation) - penalty;
  };
  auto weigh = [&] { return ensemble.weighing(true_log_odds, direct.tempering()); };
  const Resolvent &odds = options.resolvent;
  const double rival = direct.weighing().log_odds, structure = negentropy(grid, result.weights);
  auto log_odds_of = [&](const Weighing &found) {
    const double plainer = std::min(structure - negentropy(grid, found.mean()), odds.plainest);
    return odds.log_odds + odds.simplicity * plainer + odds.trust * (found.log_odds - rival);
  };

  bool hopeless = false;
  ensemble.solve(options.on_hybridisation, model, [&](int stage) {
    hopeless = !shortlist && stage == options.on_hybridisation.front().stage && log_odds_of(weigh()) < odds.hopeless;
    return !hopeless;
  });
  if (hopeless || ensemble.members().empty()) return {};
  Weighing found = weigh();
  const double share = 1 / (1 + std::exp(-log_odds_of(found)));
  if (!(share > minor_share)) return {};
  found.spectra = delta.spectra(found.spectra);
  const Vector mean = found.mean();
  blend(result, task.data, grid, options.search, share, mean, found.deviations(mean));
  result.resolvent = share;
  return ensemble.shortlist();
}

/// Returns the mean of an ensemble, with the figures of its likeliest prior but without deviations.
Average average_of(const Ensemble &ensemble, bool tabulated) {
  Average result;
  result.weights = ensemble.weighing().mean();
  const Member &best = ensemble.likeliest();
  result.alpha = best.scan.best().alpha;
  Vector sizes(best.model.size());
  for (std::size_t j = 0; j < sizes.size(); ++j) sizes[j] = std::fabs(result.weights[j]) + 1e-12 * best.model[j];
  result.blur = dot(best.widths.data(), sizes.data(), int(sizes.size())) / sum(sizes);
  // Users also see the α that were too large to have any weight.
  if (tabulated) result.scan = ensemble.scan(best, {-infinity, infinity, infinity}, best.scan.warm_start()).table();
  return result;
}

/// Solves the priors of the `given` reference, or else all, for the rows of the data that are `seen`. What they tell is
/// left in `found`.
Average average_with(const Task &task, const FitData &seen, const Grid &grid, const PriorOptions &options,
                     const Reference *given, Reference &found) {
  Ensemble ensemble(target_of(seen, options.posneg), grid, options.search, task.spread,
                    given ? &given->direct : nullptr);
  double flat_topped = 0;
  ensemble.solve(options.direct, task.model, [&](int stage) {
    if (stage == options.edges.after_stage) flat_topped = ensemble.share_of(LineShape::band);
    return true;
  });
  found = {};
  if (ensemble.members().empty()) return {};
  Average result = average_of(ensemble, options.tabulated);
  // The deviations go by the evidence alone: the preference for smooth spectra makes a good guess, but rules nothing
  // out. Priors too unlikely for the shortlist still say what the data leave open, which is the same for both
  // functions.
  auto evidence = [](const Member &member, int k) { return member.scan.solutions[k].log_evidence() - member.penalty; };
  const double tempering = options.search.error_tempering * ensemble.tempering();
  result.deviations = given ? given->deviations : ensemble.weighing(evidence, tempering).deviations(result.weights);
  const double cost = ensemble.likeliest().scan.warm_start().cost;
  found = {task.model, result.weights, result.deviations, ensemble.shortlist(), {}, cost, seen.size()};
  if (const double share = share_of_edges(options.edges, grid, result.weights, task.spread, flat_topped);
      share >= minor_share)
    blend(result, task.data, grid, options.search, share, with_hard_edges(seen, grid, result.weights, task.spread));
  found.resolvents = add_resolvents(result, task, seen, grid, options, ensemble, given ? &given->resolvents : nullptr);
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

} // namespace triqs_anacont::priors

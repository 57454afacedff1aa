#include "automatic.hpp"
#include "../linalg/simd.hpp"
#include "../problem/linear_system.hpp"
#include "../problem/solver_grid.hpp"
#include "edges.hpp"
#include "resolvent.hpp"
#include "rounds.hpp"

#include <cmath>

namespace triqs_anacont::priors {
namespace {

/// A smaller share of a result changes nothing that shows.
constexpr double minor_share = 0.02;

/// What a search through all priors has found, and so what a similar function can spare itself.
struct Precedent {
  Vector model, weights;
  Matrix deviations;
  Shortlist direct, resolvents;
  double cost = 0; ///< χ²/2 - αS of the likeliest direct solution
  int rows = 0;    ///< how many combinations of the data a spectrum can move
};

/// The relative entropy of a spectrum with respect to the Gaussian of its mean and variance.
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

void append(Matrix &rows, double probability, View more) {
  const int first = rows.rows;
  rows.keep_rows(first + more.rows);
  for (int k = 0; k < more.rows; ++k) add_scaled(std::sqrt(probability), more[k], rows[first + k], more.cols);
}

/// Mixes in a share of the spectrum that fits the data and is nearest to `wanted`, if there is one.
void blend(Average &result, const FitData &data, const Grid &grid, double share, const Vector &wanted,
           View deviations = {}) {
  Ensemble ensemble(data, grid);
  Model model{plus(wanted, model_floor, result.weights)};
  ensemble.add(model, Vector(grid.size()));
  if (ensemble.members().empty()) return;
  const EvidenceScan &scan = ensemble.members().front().scan;
  if (scan.solutions[scan.peak()].chi2 > data.chi2(result.weights) + problem::chi2_bound(data.size(), 3.5)) return;
  const Vector change = plus(ensemble.weighing().mean(), -1, result.weights);
  Matrix rows(0, grid.size());
  append(rows, 1 - share, result.deviations);
  append(rows, share, deviations);
  append(rows, share * (1 - share), {change.data(), 1, grid.size()});
  result.deviations = std::move(rows);
  result.weights = plus(std::move(result.weights), share, change);
}

/// States beside a gap have nothing to decay into, so the bands of an insulator end sharply.
double share_of_edges(const Grid &grid, const Vector &weights, double spread, double flat_topped) {
  // In a gapped spectrum that may consist of bands. The data do not tell hard edges from soft ones.
  constexpr double full_share = 0.6;
  // In units of the spread and of weight over spread: a spectrum is gapped if it is below the second within the first.
  constexpr double gap_width = 0.1, gap_depth = 0.03;
  // With a smaller share of the weight on one side, ω = 0 is beside the spectrum rather than in a gap.
  constexpr double least_band = 0.2;
  const double weight = sum(weights);
  double inside = 0, extent = 0, filling = 0;
  for (int j = 0; j < grid.size(); ++j) {
    const double x = grid.omega[j] / (gap_width * spread), near = saturating_exp(-x * x / 2);
    inside += near * weights[j];
    extent += near * grid.widths[j];
    if (grid.omega[j] < 0) filling += weights[j] / weight;
  }
  const double height = inside / extent * spread / weight;
  const double gapped =
      std::min({filling / least_band, (1 - filling) / least_band, 1.0}) / (1 + std::pow(height / gap_depth, 4));
  // Data that cannot tell give flat tops even odds, and those of poles or long tails rule them out.
  return full_share * gapped * std::min(2 * flat_topped, 1.0);
}

/// The solutions for Δ, weighed by how well their resolvents fit the data of G.
Weighing weighed(const Ensemble &ensemble, const Hybridisation &delta, const problem::Outline &outline, double spread,
                 double temperature) {
  Vector log_odds;
  for (const Ensemble::Member &member : ensemble.members()) {
    const Vector chi2 = delta.chi2(member.scan.spectra);
    for (std::size_t k = 0; k < chi2.size(); ++k) {
      const Solution &solution = member.scan.solutions[k];
      const double price = delta.price(solution.alpha * outline.weight) + (chi2[k] - solution.chi2) / 2;
      log_odds.push_back(member.log_odds[k] + std::log(spread / outline.deviation) - price);
    }
  }
  return {log_odds, ensemble.spectra(), ensemble.grid.size(), temperature};
}

/// `seen` holds the rows that the `direct` priors were given, so that both evidences refer to the same data.
/// Returns the priors on Δ that mattered.
Shortlist add_resolvents(Average &result, const FitData &data, const FitData &seen, const Ensemble &direct,
                         const Brief &brief, const Shortlist *shortlist) {
  // The log odds of the resolvent before the evidence counts: the first, plus the second times the negentropy by which
  // Δ is plainer than the spectrum, up to the third. A prior suits a function the better, the less structure that has.
  constexpr double prior_odds = -2.7, simplicity = 9, plainest = 0.4;
  // The power of the evidence in those odds. Its errors cancel among priors on one function, but not between two.
  constexpr double trust = 0.5;
  // Log odds. Below them the first priors on Δ are the last.
  constexpr double hopeless = -5;
  if (shortlist && shortlist->entries.empty()) return {};

  const Grid &grid = direct.grid;
  const Hybridisation delta(seen, grid, brief.thermal, result.weights, brief.spread);
  if (delta.data().size() == 0) return {};
  const Vector guess = first_fit(delta.data(), grid, brief.spread);
  const auto outline = problem::outline_of({grid.size(), grid.omega.data(), guess.data()}, brief.thermal);
  Model model{gaussian_model(grid, outline.weight, outline.mean, outline.deviation)};
  const FitData rows = delta.data().reduced(plus(guess, 1, model.weights));
  Ensemble ensemble(rows, grid, false, shortlist);
  const double rival = direct.weighing().log_odds, structure = negentropy(grid, result.weights);
  auto weigh = [&] { return weighed(ensemble, delta, outline, brief.spread, temperature(direct.good())); };
  auto log_odds_of = [&](const Weighing &found) {
    const double plainer = std::min(structure - negentropy(grid, found.mean()), plainest);
    return prior_odds + simplicity * plainer + trust * (found.log_odds - rival);
  };

  add_plain_lines(ensemble, model, outline.deviation, LineShape::gaussian, few_growths);
  if (!shortlist && (ensemble.members().empty() || log_odds_of(weigh()) < hopeless)) return {};
  add_plain_lines(ensemble, model, outline.deviation, LineShape::band, few_growths);
  if (ensemble.members().empty()) return {};
  add_two_sided_model(ensemble, model, outline.deviation);
  add_adaptive_lines(ensemble, model, outline.deviation);
  Weighing found = weigh();
  const double share = 1 / (1 + std::exp(-log_odds_of(found)));
  if (!(share > minor_share)) return {};
  found.spectra = delta.spectra(found.spectra);
  const Vector mean = found.mean();
  blend(result, data, grid, share, mean, found.deviations(mean));
  result.resolvent = share;
  return ensemble.shortlist();
}

void add_direct_priors(Ensemble &ensemble, Model &model, const Brief &brief) {
  const bool first_is_listed = !ensemble.passes_over(1);
  if (first_is_listed) ensemble.add(model, Vector(ensemble.grid.size(), std::max(brief.blur, 0.0)));
  if (brief.blur >= 0 || (first_is_listed && ensemble.members().empty())) return;
  // The model of an off-diagonal element has the edges and peaks of the diagonal already, so plain lines are enough.
  if (brief.posneg) return add_plain_lines(ensemble, model, brief.spread, LineShape::gaussian, moderate_growths);
  add_plain_lines(ensemble, model, brief.spread, LineShape::gaussian, all_growths);
  add_plain_lines(ensemble, model, brief.spread, LineShape::band, all_growths);
  if (ensemble.members().empty()) return;
  if (brief.refine) add_two_sided_model(ensemble, model, brief.spread);
  add_adaptive_lines(ensemble, model, brief.spread);
}

/// The priors are solved for the rows of the data that are `seen`: those of the `given` precedent, or else all.
/// What they tell is left in `found`.
Average average_with(const Task &task, const FitData &seen, const Grid &grid, const Precedent *given,
                     Precedent &found) {
  const Brief &brief = task.brief;
  Model model{task.model};
  Ensemble ensemble(seen, grid, brief.posneg, given ? &given->direct : nullptr);
  add_direct_priors(ensemble, model, brief);
  found = {};
  if (ensemble.members().empty()) return {};
  const bool refine = brief.refine && brief.blur < 0 && !brief.posneg;
  const double flat_topped = ensemble.share_of(LineShape::band);
  if (refine) add_refined_model(ensemble, model, brief.spread);
  Average result = ensemble.average(brief.tabulated);
  // Priors too unlikely for the shortlist still say what the data leave open, which is the same for both functions.
  result.deviations = given ? given->deviations : ensemble.deviations(result.weights);
  found = {task.model, result.weights, result.deviations, ensemble.shortlist(), {}, ensemble.cost(), seen.size()};
  if (!refine) return result;
  if (const double share = share_of_edges(grid, result.weights, brief.spread, flat_topped);
      brief.edges && share >= minor_share)
    blend(result, task.data, grid, share, with_hard_edges(seen, grid, result.weights, brief.spread));
  if (brief.resolvent && task.data.size() >= Hybridisation::fewest_data)
    found.resolvents = add_resolvents(result, task.data, seen, ensemble, brief, given ? &given->resolvents : nullptr);
  return result;
}

/// Tries all priors, and makes the outcome the `precedent`.
Average search(const Task &task, const Grid &grid, Precedent &precedent) {
  const auto &[data, model, brief] = task;
  // Positivity bounds an off-diagonal element by its model. A diagonal one may lie anywhere.
  const Vector guess =
      brief.posneg ? Vector(grid.size())
                   : likeliest_with_free_noise(data.kernel, data.values.data(), model.data(), false, true).spectrum;
  const FitData seen = data.reduced(plus(guess, 1, model));
  auto unseen = [&](const Vector &weights) { return task.data.chi2(weights) - seen.chi2(weights); };
  Average result = average_with(task, seen, grid, nullptr, precedent);
  if (seen.size() == data.size()) return result;
  // A result far from the guess can move the rows that were left out after all.
  if (result.weights.empty() || unseen(result.weights) > unseen(guess) + 1)
    return average_with(task, data, grid, nullptr, precedent);
  for (int k = 0; k < result.scan.cols; ++k) result.scan[1][k] += unseen(result.weights);
  return result;
}

/// Whether two spectra differ by no more than the error that a continuation usually has anyway.
bool alike(const Vector &a, const Vector &b) {
  constexpr double usual_error = 0.1;
  double distance = 0;
  for (std::size_t j = 0; j < a.size(); ++j) distance += std::fabs(a[j] - b[j]);
  return distance < usual_error * sum(b);
}

/// Tries only the priors of the `precedent`. The result is empty unless the function turns out to be much like it.
Average follow(const Task &task, const Grid &grid, const Precedent &precedent) {
  // Data that show more or fewer directions have another level of noise, at which other priors win.
  constexpr int most_other_rows = 2;
  if (precedent.weights.empty() || !alike(task.model, precedent.model)) return {};
  const FitData seen = task.data.reduced(plus(precedent.weights, 1, task.model));
  if (std::abs(seen.size() - precedent.rows) > most_other_rows) return {};
  Precedent found;
  Average result = average_with(task, seen, grid, &precedent, found);
  if (result.weights.empty() || !alike(found.weights, precedent.weights)) return {};
  // The difference of two χ²/2 has the variance `rows`. Beyond two deviations, the priors suit one function better.
  if (std::fabs(found.cost - precedent.cost) > 2 * std::sqrt(precedent.rows)) return {};
  return result;
}

} // namespace

std::vector<Average> average_over_priors(std::vector<Task> run, const Grid &grid, const Checkpoint &checkpoint) {
  std::vector<Average> results;
  Precedent precedent;
  for (Task &task : run) {
    checkpoint();
    if (task.model.empty()) task.model = gaussian_model(grid, task.brief.weight, task.brief.mean, task.brief.spread);
    Average result = follow(task, grid, precedent);
    results.push_back(result.weights.empty() ? search(task, grid, precedent) : std::move(result));
  }
  return results;
}

} // namespace triqs_anacont::priors

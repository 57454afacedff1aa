#include "ensemble.hpp"
#include "../linalg/compression.hpp"

#include <cmath>

namespace triqs_anacont::priors {
namespace {

/// A solution whose tempered odds are this far below the best has no weight.
constexpr double least_odds = 1e-3;
/// For the uncertainty, odds are tempered by this further factor.
constexpr double doubt = 1.5;

double largest(const Vector &values) { return *std::max_element(values.begin(), values.end()); }

} // namespace

Vector relative_alphas() {
  Vector alphas;
  for (double exponent = 4; exponent > -2; exponent -= 0.5) alphas.push_back(std::pow(10, exponent));
  return alphas;
}

double temperature(double good) { return std::max(1.5, good / 5); }

Weighing::Weighing(const Vector &all_odds, const std::vector<const double *> &all, int points, double temperature) {
  const double top = largest(all_odds);
  double total = 0;
  spectra.cols = points;
  spectra.values.reserve(all.size() * points);
  for (std::size_t k = 0; k < all.size(); ++k) {
    const double odds = std::exp((all_odds[k] - top) / temperature);
    total += odds;
    if (!(odds > least_odds)) continue;
    probabilities.push_back(odds);
    spectra.values.insert(spectra.values.end(), all[k], all[k] + points);
    ++spectra.rows;
  }
  const double kept = sum(probabilities);
  for (double &probability : probabilities) probability /= kept;
  log_odds = top / temperature + std::log(total);
}

Vector Weighing::mean() const {
  Vector result(spectra.cols);
  apply_transposed(spectra, probabilities.data(), result.data());
  return result;
}

Matrix Weighing::deviations(const Vector &centre) const {
  constexpr double precision = 0.01;
  Matrix rows(spectra.rows, spectra.cols);
  double size = 0;
  for (int k = 0; k < rows.rows; ++k) {
    const double root = std::sqrt(probabilities[k]);
#pragma omp simd reduction(max : size)
    for (int j = 0; j < rows.cols; ++j) {
      rows[k][j] = root * (spectra[k][j] - centre[j]);
      size = std::fabs(rows[k][j]) > size ? std::fabs(rows[k][j]) : size;
    }
  }
  return compress(rows, precision * size).rows;
}

EvidenceScan Ensemble::scan(const Vector &model, const Vector &deviation, LineShape shape, const Standards &standards,
                            const Foothold &start) const {
  Vector alphas = relative_alphas_;
  const double weight = sum(model);
  for (double &alpha : alphas) alpha /= weight;
  const Blur blur(grid.size(), grid.omega.data(), grid.widths.data(), deviation.data(), shape, true);
  const Target target{data_.kernel, data_.values.data(), posneg_, 1, false, {}};
  return scan_evidence(target, model.data(), blur, alphas, standards, start);
}

/// Moves the foothold to the new solutions.
Ensemble::Merit Ensemble::solve(const Model &model, Vector deviation, LineShape shape, int step, Foothold &foothold) {
  // In tempered log odds. The solutions further down hold under a hundredth of the weight together, and add little
  // to the uncertainty.
  constexpr double depth = 6;
  const double record = best_ + model.handicap;
  const Standards standards{record - negligible, depth * temperature(good_), record};
  EvidenceScan found = scan(model.weights, deviation, shape, standards, foothold);
  if (found.solutions.empty()) return {};
  foothold = found.foothold();
  const double evidence = found.log_evidence() - model.handicap;
  if (evidence > best_) {
    best_ = evidence;
    good_ = found.solutions[found.peak()].good;
  }

  // Widths and α are tried in geometric steps, and each trial stands for its step: the prior is flat in the width, and
  // in √α, the inverse of the relative fluctuation that the entropy allows. Without blur, the grid sets the width.
  const double weight = sum(model.weights), blurred = dot(deviation.data(), model.weights.data(), grid.size());
  const double width =
      (blurred > 0 ? blurred : dot(grid.widths.data(), model.weights.data(), grid.size()) / 2) / weight;
  Vector log_odds;
  for (const Solution &solution : found.solutions)
    log_odds.push_back(solution.log_evidence() - model.handicap + std::log(width * std::sqrt(solution.alpha * weight)));
  const Merit merit{evidence, largest(log_odds)};
  best_odds_ = std::max(best_odds_, merit.odds);
  if (evidence > best_ - 5 * negligible)
    members_.push_back({model.weights, std::move(deviation), shape, model.handicap, std::move(found),
                        std::move(log_odds), family_, step});
  return merit;
}

std::vector<Shortlist::Entry> Ensemble::listed(int families) const {
  std::vector<Shortlist::Entry> result;
  for (const Shortlist::Entry &entry : shortlist_->entries)
    if (entry.family >= family_ && entry.family < family_ + families) result.push_back(entry);
  return result;
}

bool Ensemble::passes_over(int families) {
  if (!shortlist_ || !listed(families).empty()) return false;
  family_ += families;
  return true;
}

void Ensemble::add(Model &model, const Vector &deviation, LineShape shape) {
  if (passes_over(1)) return;
  if (shortlist_ && model.foothold.multipliers.empty()) model.foothold.rung = listed(1).front().rung;
  solve(model, deviation, shape, 0, model.foothold);
  ++family_;
}

void Ensemble::add_widths(Model &model, double spread, LineShape shape, const Vector &profile) {
  // In tempered log odds. Narrower lines than those that are this far down only repeat their solution, with less
  // weight.
  constexpr double depth = 3;
  // Each step below the first width halves it.
  constexpr int narrowest = -2;
  auto merit_at = [&](int step, Foothold &foothold) {
    const double multiple = first_width * std::pow(step < 0 ? 2 : width_step, step);
    Vector deviation(grid.size());
    for (int j = 0; j < grid.size(); ++j) deviation[j] = spread * std::min(multiple * profile[j], widest);
    return solve(model, std::move(deviation), shape, step, foothold);
  };
  if (shortlist_) {
    for (const Shortlist::Entry &entry : listed(1)) {
      // The rung is known to suit, so the foothold's cost, which may be that of quite another prior, sets no limit.
      if (model.foothold.rung != entry.rung) model.foothold.cost = -Standards::none;
      model.foothold.rung = entry.rung;
      merit_at(entry.width, model.foothold);
    }
    ++family_;
    return;
  }

  // The evidence rises slowly with the width, and then plunges. The search goes both ways from just below the width
  // that was best in the last family.
  const int first = model.width;
  std::vector<Foothold> footholds(width_count - narrowest, model.foothold);
  int best_step = first;
  double peak = Standards::none;
  auto visit = [&](int step, int from) {
    const Merit merit = merit_at(step, footholds[step - narrowest] = footholds[from - narrowest]);
    if (merit.evidence > peak) best_step = step;
    peak = std::max(peak, merit.evidence);
    return merit;
  };
  auto matters = [&](const Merit &merit) { return merit.odds > best_odds_ - depth * temperature(good_); };
  const Merit start = visit(first, first);
  Merit last = start;
  for (int step = first + 1; step < width_count; ++step) {
    // Once the evidence has begun to fall, wider lines matter no more than the last did.
    const double fall = matters(last) ? negligible : 1;
    if (!(last.evidence > std::max(peak - fall, best_ - 10 * negligible))) break;
    last = visit(step, step - 1);
  }
  last = start;
  for (int step = first - 1; step >= narrowest && (last.evidence >= peak || (step >= 0 && matters(last))); --step)
    last = visit(step, step + 1);
  if (peak > Standards::none) {
    model.width = std::max(best_step - 1, 0);
    const Foothold &below = footholds[model.width - narrowest];
    const bool solved = below.multipliers != model.foothold.multipliers;
    model.foothold = solved ? below : footholds[best_step - narrowest];
  }
  ++family_;
}

Vector Ensemble::guide() {
  members_[likeliest()].guided = true;
  return weighing().mean();
}

Shortlist Ensemble::shortlist() const {
  // Noise moves the tempered log odds by about one, so priors with a smaller share stay minor for a similar function.
  constexpr double least_share = 0.01;
  const Vector all = shares();
  Shortlist list;
  for (std::size_t m = 0; m < all.size(); ++m)
    if (const Member &member = members_[m]; all[m] > least_share || member.guided)
      list.entries.push_back({member.family, member.width, member.scan.first_rung + member.scan.peak()});
  std::sort(list.entries.begin(), list.entries.end(),
            [](const auto &a, const auto &b) { return std::pair(a.family, a.width) < std::pair(b.family, b.width); });
  return list;
}

Vector Ensemble::log_odds() const {
  Vector all;
  for (const Member &member : members_) all.insert(all.end(), member.log_odds.begin(), member.log_odds.end());
  return all;
}

std::vector<const double *> Ensemble::spectra() const {
  std::vector<const double *> all;
  for (const Member &member : members_)
    for (int k = 0; k < member.scan.spectra.rows; ++k) all.push_back(member.scan.spectra[k]);
  return all;
}

Weighing Ensemble::weighing() const { return {log_odds(), spectra(), grid.size(), temperature(good_)}; }

/// The probability of each member.
Vector Ensemble::shares() const {
  const double top = largest(log_odds());
  Vector result(members_.size());
  for (std::size_t m = 0; m < members_.size(); ++m)
    for (double odds : members_[m].log_odds) result[m] += std::exp((odds - top) / temperature(good_));
  const double total = sum(result);
  for (double &share : result) share /= total;
  return result;
}

int Ensemble::likeliest() const {
  const Vector all = shares();
  return int(std::max_element(all.begin(), all.end()) - all.begin());
}

double Ensemble::share_of(LineShape shape) const {
  const Vector all = shares();
  double share = 0;
  for (std::size_t m = 0; m < all.size(); ++m) share += members_[m].shape == shape ? all[m] : 0;
  return share;
}

Matrix Ensemble::deviations(const Vector &centre) const {
  // By the evidence alone. The preference for smooth spectra makes a good guess, but rules nothing out.
  Vector evidence;
  for (const Member &member : members_)
    for (const Solution &solution : member.scan.solutions)
      evidence.push_back(solution.log_evidence() - member.handicap);
  return Weighing(evidence, spectra(), grid.size(), doubt * temperature(good_)).deviations(centre);
}

Average Ensemble::average(bool tabulated) const {
  Average result;
  if (members_.empty()) return result;
  result.weights = weighing().mean();
  const Member &best = members_[likeliest()];
  result.alpha = best.scan.solutions[best.scan.peak()].alpha;
  Vector sizes(grid.size());
  for (int j = 0; j < grid.size(); ++j) sizes[j] = std::fabs(result.weights[j]) + 1e-12 * best.model[j];
  result.blur = dot(best.deviation.data(), sizes.data(), grid.size()) / sum(sizes);
  if (!tabulated) return result;

  // Users see the whole ladder, with the α that were too large to have any weight.
  const Standards whole{Standards::none, -Standards::none, -Standards::none};
  const auto ladder = scan(best.model, best.deviation, best.shape, whole, best.scan.foothold()).solutions;
  result.scan = Matrix(3, int(ladder.size()));
  for (int k = 0; k < result.scan.cols; ++k) {
    result.scan[0][k] = ladder[k].alpha;
    result.scan[1][k] = ladder[k].chi2;
    result.scan[2][k] = ladder[k].entropy;
  }
  return result;
}

} // namespace triqs_anacont::priors

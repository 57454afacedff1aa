#include "ensemble.hpp"
#include "../linalg/orthogonal.hpp"

#include <cmath>

namespace triqs_anacont::priors {

/// Returns the family's line widths, √(blur² + (constant spread)² + (slope ω)²) inverse_height^adaptivity.
static Vector line_widths(const BlurFamily &family, const Grid &grid, double spread, const Vector &inverse_height) {
  const double at_zero = std::pow(family.blur, 2) + std::pow(family.constant * spread, 2);
  Vector widths(grid.size());
  for (int j = 0; j < grid.size(); ++j) {
    widths[j] = std::sqrt(at_zero + std::pow(family.slope * grid.omega[j], 2));
    if (family.adaptivity != 0) widths[j] *= std::pow(inverse_height[j], family.adaptivity);
  }
  return widths;
}

/// Returns ⟨A⟩/A(ω), where A is the smoothed `interim` average and ⟨A⟩ = ∫A²/∫A. The `given` model keeps A positive.
static Vector inverse_height(const Grid &grid, const Vector &interim, const Vector &given, double spread,
                             const Search &search) {
  // A blur by this multiple of the resolution keeps wiggles from setting line widths.
  constexpr double smoothing = 0.1;
  const int size = grid.size();
  const Vector widths = line_widths({smoothing * search.resolution_core, smoothing, 0, 0, false, 0}, grid, spread, {});
  Vector density(size);
  Blur(size, grid.omega.data(), grid.widths.data(), widths.data(), false)
      .spread({interim.data(), 1, size}, {density.data(), 1, size});
  for (int j = 0; j < size; ++j) density[j] = (density[j] + search.model_floor * given[j]) / grid.widths[j];
  const double typical = dot(density.data(), interim.data(), size) / sum(interim);
  for (double &value : density) value = typical / value;
  return density;
}

Weighing::Weighing(const Vector &all_odds, const std::vector<const double *> &all, int points, double tempering) {
  // A solution whose tempered odds are this far below the best has no weight.
  constexpr double least_odds = 1e-3;
  const double top = *std::max_element(all_odds.begin(), all_odds.end());
  double total = 0;
  spectra.cols = points;
  spectra.values.reserve(all.size() * points);
  for (std::size_t k = 0; k < all.size(); ++k) {
    const double odds = std::exp((all_odds[k] - top) / tempering);
    total += odds;
    if (!(odds > least_odds)) continue;
    probabilities.push_back(odds);
    spectra.values.insert(spectra.values.end(), all[k], all[k] + points);
    ++spectra.rows;
  }
  const double kept = sum(probabilities);
  for (double &probability : probabilities) probability /= kept;
  log_odds = top / tempering + std::log(total);
}

Vector Weighing::mean() const { return product({probabilities.data(), 1, spectra.rows}, spectra).values; }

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

void Ensemble::solve(const std::vector<BlurFamily> &families, const Vector &given_model) {
  Progress progress{search_.first_multiple};
  Vector heights;
  for (int row = 0; row < int(families.size()); ++row) {
    const BlurFamily &family = families[row];
    if (shortlist_ && std::none_of(shortlist_->begin(), shortlist_->end(), [&](auto p) { return p.family == row; }))
      continue;
    if (family.adaptivity != 0 && heights.empty()) {
      if (members_.empty()) return;
      members_[likeliest_index()].was_basis = true;
      heights = inverse_height(grid_, weighing().mean(), given_model, spread_, search_);
    }
    const Vector profile = line_widths(family, grid_, spread_, heights);
    auto add_multiple = [&](int multiple, WarmStart &start) {
      Vector widths = profile;
      if (family.searched)
        for (double &width : widths) width = std::min(search_.multiples[multiple] * width, search_.widest * spread_);
      return add({row, multiple, given_model, std::move(widths)}, start);
    };
    if (shortlist_) {
      for (const PriorIndex &prior : *shortlist_) {
        if (prior.family != row) continue;
        // The cost of the last solution says nothing about another α, so it must not end this solve early.
        if (progress.start.alpha_index != prior.alpha) progress.start.cost = infinity;
        progress.start.alpha_index = prior.alpha;
        add_multiple(prior.multiple, progress.start);
      }
    } else if (family.searched) {
      search_widths(progress, add_multiple);
    } else {
      add_multiple(0, progress.start);
    }
  }
}

/// The evidence rises slowly with the width, and then plunges. The search goes both ways from just below the width that
/// was best in the last family.
void Ensemble::search_widths(Progress &progress, const std::function<Merit(int, WarmStart &)> &add_multiple) {
  // Once the tempered log odds are this far below the best, narrower lines only repeat a solution with less weight.
  constexpr double depth = 3;
  const int first = progress.multiple, count = int(search_.multiples.size());
  std::vector<WarmStart> starts(count, progress.start);
  int best = first;
  double peak = -infinity;
  auto visit = [&](int multiple, int from) {
    const Merit merit = add_multiple(multiple, starts[multiple] = starts[from]);
    if (merit.evidence > peak) best = multiple;
    peak = std::max(peak, merit.evidence);
    return merit;
  };
  auto matters = [&](const Merit &merit) { return merit.odds > best_odds_ - depth * tempering(); };
  const Merit start = visit(first, first);
  Merit last = start;
  for (int wider = first + 1; wider < count; ++wider) {
    // Once the evidence has begun to fall, wider lines matter no more than the last did.
    const double fall = matters(last) ? search_.negligible : 1;
    if (!(last.evidence > std::max(peak - fall, best_evidence_ - 10 * search_.negligible))) break;
    last = visit(wider, wider - 1);
  }
  last = start;
  for (int narrower = first - 1; narrower >= 0 && last.chi2 >= search_.sufficient_chi2; --narrower) {
    if (last.evidence < peak && (narrower < search_.first_multiple || !matters(last))) break;
    last = visit(narrower, narrower + 1);
  }
  if (peak == -infinity) return;
  progress.multiple = std::max(best - 1, search_.first_multiple);
  const bool solved = starts[progress.multiple].multipliers != progress.start.multipliers;
  progress.start = starts[solved ? progress.multiple : best];
}

/// Solves for one prior, and moves the `start` to its best solution.
Ensemble::Merit Ensemble::add(Member prior, WarmStart &start) {
  // Solutions whose tempered log odds are further below the best hold under a hundredth of the weight together.
  constexpr double depth = 6;
  prior.scan = scan(prior, {best_evidence_ - search_.negligible, depth * tempering(), best_evidence_}, start);
  if (prior.scan.solutions.empty()) return {};
  start = prior.scan.warm_start();
  const Solution &best = prior.scan.best();
  Merit merit{best.log_evidence(), -infinity, best.chi2};
  if (merit.evidence > best_evidence_) {
    best_evidence_ = merit.evidence;
    directions_ = best.good / (prior.scan.spectra.cols / grid_.size());
  }

  // Widths and α are tried in geometric steps, and each trial stands for its step: the prior is flat in the width, and
  // in √α, the inverse of the relative fluctuation that the entropy allows.
  const double weight = sum(prior.model), blurred = dot(prior.widths.data(), prior.model.data(), grid_.size());
  prior.mean_width = (blurred > 0 ? blurred : dot(grid_.widths.data(), prior.model.data(), grid_.size()) / 2) / weight;
  for (const Solution &solution : prior.scan.solutions) {
    prior.log_odds.push_back(solution.log_evidence() + std::log(prior.mean_width * std::sqrt(solution.alpha * weight)));
    merit.odds = std::max(merit.odds, prior.log_odds.back());
  }
  best_odds_ = std::max(best_odds_, merit.odds);
  if (merit.evidence > best_evidence_ - 5 * search_.negligible) members_.push_back(std::move(prior));
  return merit;
}

EvidenceScan Ensemble::scan(const Member &prior, const Cutoffs &cutoffs, const WarmStart &start) const {
  const Vector alphas = scaled(search_.alphas, 1 / sum(prior.model));
  const Blur blur(grid_.size(), grid_.omega.data(), grid_.widths.data(), prior.widths.data(), true);
  return scan_evidence(target_, prior.model.data(), blur, alphas, cutoffs, start);
}

Weighing Ensemble::weighing(const std::function<double(const Member &, int)> &log_odds, double tempering) const {
  Vector odds;
  std::vector<const double *> spectra;
  for (const Member &member : members_)
    for (int k = 0; k < member.scan.spectra.rows; ++k) {
      odds.push_back(log_odds(member, k));
      spectra.push_back(member.scan.spectra[k]);
    }
  return {odds, spectra, members_.front().scan.spectra.cols, tempering};
}

Weighing Ensemble::weighing() const {
  return weighing([](const Member &member, int k) { return member.log_odds[k]; }, tempering());
}

Vector Ensemble::shares() const {
  Vector odds(members_.size());
  for (std::size_t m = 0; m < members_.size(); ++m)
    for (double log_odds : members_[m].log_odds) odds[m] += std::exp((log_odds - best_odds_) / tempering());
  return scaled(odds, 1 / sum(odds));
}

int Ensemble::likeliest_index() const {
  const Vector all = shares();
  return int(std::max_element(all.begin(), all.end()) - all.begin());
}

Shortlist Ensemble::shortlist(const Vector &shares, double least) const {
  const int likeliest = likeliest_index();
  Shortlist list;
  for (int m = 0; m < int(shares.size()); ++m)
    if (const Member &member = members_[m]; shares[m] > least || member.was_basis || m == likeliest)
      list.push_back({member.family, member.multiple, member.scan.first_index + member.scan.peak()});
  std::sort(list.begin(), list.end(), [](const PriorIndex &a, const PriorIndex &b) { return a.multiple < b.multiple; });
  return list;
}

} // namespace triqs_anacont::priors

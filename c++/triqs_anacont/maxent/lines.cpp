#include "lines.hpp"
#include "../linalg/linalg.hpp"
#include "block_curvature.hpp"
#include "evidence.hpp"

#include <cmath>
#include <utility>

namespace triqs_anacont::priors {
namespace {

enum Parameter { log_weight, centre, log_width, halo, softness, skew, per_line };

double norm2(const Vector &x) { return dot(x.data(), x.data(), int(x.size())); }

struct Moments {
  double weight = 0, first = 0, second = 0;

  Moments operator-(const Moments &b) const { return {weight - b.weight, first - b.first, second - b.second}; }
  double mean() const { return first / weight; }
  double deviation() const { return std::sqrt(std::fabs(second / weight - mean() * mean())); }
};

/// Cuts a spectrum into 1, 2, ..., `most` pieces, such that Gaussians describe them best. Means are from the `origin`.
std::vector<std::vector<Moments>> partitions(const Grid &grid, const Vector &weights, double origin, int most) {
  // Cuts are tried at so many quantiles.
  constexpr int quantiles = 32;
  const double total = sum(weights), step = total / quantiles;
  std::vector<Moments> below(2);
  for (int j = 0; j < grid.size(); ++j) {
    const double x = grid.omega[j] - origin, weight = weights[j], piece = (below.back() - below.end()[-2]).weight;
    if (piece > step / 2 && piece + weight / 2 > step && below.back().weight < total - step / 2)
      below.push_back(below.back());
    Moments &sums = below.back();
    sums.weight += weight, sums.first += weight * x;
    sums.second += weight * (x * x + grid.widths[j] * grid.widths[j] / 12);
  }
  const int cuts = int(below.size());
  Matrix costs(cuts, cuts);
  for (int b = 0; b < cuts; ++b)
    for (int a = 0; a < b; ++a) {
      const Moments piece = below[b] - below[a];
      costs[a][b] = piece.weight * std::log(piece.deviation() / piece.weight);
    }
  // The best partition up to a cut ends in a piece that follows the best one with a piece fewer.
  std::vector<std::vector<Moments>> best(cuts), found;
  Vector least(cuts, infinity);
  least[0] = 0;
  for (int count = 1; count <= most && count < cuts; ++count) {
    for (int b = cuts - 1; b >= 0; --b) {
      int from = 0;
      least[b] = infinity;
      for (int a = 0; a < b; ++a)
        if (least[a] + costs[a][b] < least[b]) least[b] = least[a] + costs[a][b], from = a;
      (best[b] = best[from]).push_back(below[b] - below[from]);
    }
    found.push_back(best.back());
  }
  return found;
}

} // namespace

int LineFit::count() const { return int(parameters.size()) / per_line; }

Lines::Lines(const LineFamily &family, const Grid &grid, const FitData &data, const Vector &guess, double spread,
             bool even)
    : family_(family), grid_(grid), guess_(guess), weight_(sum(guess)),
      mean_(dot(guess.data(), grid.omega.data(), grid.size()) / weight_), spread_(spread), even_(even) {
  // An even kernel adds the mirror image of each line by itself.
  for (int j = 0; even && j < grid.size(); ++j) guess_[j] *= 1 + (grid.omega[j] > 0) - (grid.omega[j] < 0);
  const int rows = data.size();
  Matrix covariance(rows, rows), factor(rows, rows);
  weighted_gram(data.kernel, guess.data(), covariance);
  for (double alpha : family.alphas) {
    if (!damped_cholesky(covariance, alpha / weight_, factor)) break;
    for (double &entry : factor.values) entry *= std::sqrt(weight_ / alpha);
    FitData &own = whitened_.emplace_back(data);
    double &log_det = log_dets_.emplace_back();
    for (int i = 0; i < rows; ++i) {
      add_transposed(-1, {own.kernel[0], i, grid.size()}, factor[i], own.kernel[i]);
      own.values[i] = (own.values[i] - dot(factor[i], own.values.data(), i)) / factor[i][i];
      for (int j = 0; j < grid.size(); ++j) own.kernel[i][j] *= 1 / factor[i][i];
      log_det += 2 * std::log(factor[i][i]);
    }
  }
}

/// Lines near the Fermi level are usually narrower, and none is much wider than the spectrum.
double Lines::usual_width(double centre) const {
  constexpr double at_zero = 0.3;
  const double near = std::hypot(centre, at_zero * spread_);
  return std::exp(family_.log_width) * spread_ * near / std::hypot(spread_, near);
}

LineShape Lines::shape(const double *line) const {
  const double soft = family_.softness + family_.softness_deviation * line[softness] +
                      family_.softness_tail * std::pow(std::max(line[softness], 0.0), 3);
  return {soft + family_.skew_deviation * line[skew], soft - family_.skew_deviation * line[skew]};
}

void Lines::add(const LineShape &shape, const double *line, double factor, double *weights) const {
  constexpr double halo_width = 3, narrowest = -12, widest = 3;
  const double weight = factor * weight_ * std::exp(family_.log_weight_deviation * line[log_weight]);
  const double place = mean_ + spread_ * line[centre];
  const double width =
      usual_width(place) * std::exp(std::clamp(family_.log_width_deviation * line[log_width], narrowest, widest));
  const double odds = family_.halo * std::exp(family_.halo_deviation * line[halo]);
  shape.add(grid_, weight / (1 + odds), place, width, weights);
  if (odds > 0) add_halo(grid_, weight * odds / (1 + odds), place, halo_width * width, weights);
}

Vector Lines::sum_of(const Vector &parameters) const {
  Vector weights(grid_.size());
  for (std::size_t k = 0; k < parameters.size(); k += per_line)
    add(shape(&parameters[k]), &parameters[k], double(per_line) / double(parameters.size()), weights.data());
  return weights;
}

Vector Lines::weights(const LineFit &fit) const {
  Vector weights = sum_of(fit.parameters);
  for (double &weight : weights) weight = std::max(weight, 0.0);
  for (int j = 0, mirror = grid_.size() - 1; even_ && j < mirror; ++j, --mirror)
    weights[j] = weights[mirror] = (weights[j] + weights[mirror]) / 2;
  return weights;
}

double Lines::log_odds(const LineFit &fit) const {
  return family_.log_odds + family_.log_odds_per_line * fit.count() +
         family_.alpha_power * std::log(family_.alphas[fit.alpha] / family_.alphas[0]);
}

Matrix Lines::derivatives(Vector parameters) const {
  constexpr double step = 1e-5;
  const int size = int(parameters.size());
  const double share = double(per_line) / size;
  Matrix rows(size, grid_.size());
  for (int k = 0; k < size; k += per_line) {
    double *line = &parameters[k];
    const LineShape own = shape(line);
    add(own, line, share * family_.log_weight_deviation, rows[k]);
    for (int i = centre; i < per_line; ++i) {
      if (i == halo && family_.halo == 0) continue;
      const double value = std::exchange(line[i], line[i] + step);
      add(i < softness ? own : shape(line), line, share / step, rows[k + i]);
      add_scaled(-1 / step / family_.log_weight_deviation, rows[k], rows[k + i], grid_.size());
      line[i] = value;
    }
  }
  return rows;
}

LineFit Lines::fit(LineFit start) const {
  // Each α starts from the last, so a few steps are enough. The evidence needs no more precision than this.
  constexpr int most_steps = 8, most_attempts = 8;
  constexpr double precision = 0.1, relative_precision = 0.005;
  start.log_evidence = -infinity;
  if (start.alpha >= int(whitened_.size())) return start;
  const FitData &data = whitened_[start.alpha];
  const int size = int(start.parameters.size());
  struct Point {
    Vector parameters, residual;
    double cost;
  };
  auto point_at = [&](const Vector &parameters) {
    const Vector residual = plus(data.fit(sum_of(parameters)), -1, data.values);
    return Point{parameters, residual, (norm2(residual) + norm2(parameters)) / 2};
  };
  Point point = point_at(start.parameters);
  Matrix jacobian(size, data.size()), curvature(size, size), factor(size, size);
  auto step_for = [&](const Vector &residual, double prior) {
    Vector step(size);
    apply(jacobian, residual.data(), step.data());
    add_scaled(prior, point.parameters.data(), step.data(), size);
    cholesky_solve(factor, step.data());
    return step;
  };
  double damping = 1;
  for (int iteration = 0; iteration < most_steps; ++iteration) {
    row_products(derivatives(point.parameters), data.kernel, jacobian);
    row_products(jacobian, jacobian, curvature);
    const double before = point.cost;
    for (int attempt = 0; attempt < most_attempts && point.cost == before; ++attempt) {
      if (!damped_cholesky(curvature, 1 + damping, factor)) return start;
      const Vector step = step_for(point.residual, 1);
      Point trial = point_at(plus(point.parameters, -1, step));
      // The valley is narrow and bent, so a second step takes back what the linear model missed.
      Vector missed = plus(trial.residual, -1, point.residual);
      add_transposed(1, jacobian, step.data(), missed.data());
      if (const Vector bend = step_for(missed, 0); norm2(missed) > precision && norm2(bend) < norm2(step))
        trial = point_at(plus(trial.parameters, -1, bend));
      damping = trial.cost < point.cost ? damping / 4 : 6 * damping + 1;
      if (trial.cost < point.cost) point = std::move(trial);
    }
    if (!(before - point.cost > precision + relative_precision * point.cost)) break;
  }
  if (!std::isfinite(point.cost) || !damped_cholesky(curvature, 1, factor)) return start;
  // The same lines can be listed in any order.
  double log_evidence = -point.cost - log_dets_[start.alpha] / 2;
  for (int count = 2; count <= start.count(); ++count) log_evidence += std::log(count);
  for (int i = 0; i < size; ++i) log_evidence -= std::log(factor[i][i]);
  return {start.alpha, point.parameters, log_evidence};
}

std::vector<Vector> Lines::starts() const {
  std::vector<Vector> found;
  for (const auto &pieces : partitions(grid_, guess_, mean_, family_.most)) {
    Vector &parameters = found.emplace_back(pieces.size() * per_line);
    double *line = parameters.data();
    for (const Moments &piece : pieces) {
      line[log_weight] = std::log(piece.weight * double(pieces.size()) / weight_) / family_.log_weight_deviation;
      line[centre] = piece.mean() / spread_;
      line[log_width] = std::log(piece.deviation() / usual_width(mean_ + piece.mean())) / family_.log_width_deviation;
      line += per_line;
    }
  }
  return found;
}

std::vector<LineFit> Lines::search() const {
  // Once the log evidence has fallen by so much, neither a larger α nor a further line is tried.
  constexpr double fall_in_alpha = 1, fall_in_count = 5;
  std::vector<LineFit> found;
  double peak = -infinity;
  for (const Vector &parameters : starts()) {
    LineFit best{0, parameters, -infinity}, last = best;
    for (int alpha = 0; last.log_evidence >= best.log_evidence - fall_in_alpha && alpha < int(whitened_.size());
         ++alpha)
      if ((last = fit({alpha, last.parameters, 0})).log_evidence > best.log_evidence) best = last;
    found.push_back(best);
    if (best.log_evidence < peak - fall_in_count) break;
    peak = std::max(peak, best.log_evidence);
  }
  return found;
}

} // namespace triqs_anacont::priors

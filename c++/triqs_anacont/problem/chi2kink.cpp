#include "chi2kink.hpp"
#include "../maxent/blur.hpp"
#include "../maxent/newton.hpp"
#include "../maxent/scalar_entropy.hpp"
#include "kink.hpp"
#include "linear_system.hpp"
#include "solver_grid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

namespace triqs_anacont::problem {
namespace {

/// For α times the weight. The scan starts above the curvature of χ², so that even weak data show both plateaus.
constexpr double least_curvature = 1e2;
constexpr int decades_above = 2, last_decade = -1;
/// In standard deviations of χ²: a smaller fall along the scan may be chance.
constexpr double significant = 3.5;
/// The relative error of the spectra.
constexpr double solver_tolerance = 1e-5;

/// A problem with its whole kernel and its ladder of α.
struct Prepared : KinkProblem {
  Matrix kernel;
  Vector alphas;

  explicit Prepared(const KinkProblem &problem)
      : KinkProblem(problem), kernel(constraints.rows + rows.rows, rows.cols) {
    for (int i = 0; i < constraints.rows; ++i) std::copy_n(constraints[i], rows.cols, kernel[i]);
    for (int i = 0; i < rows.rows; ++i) add_scaled(1 / noise, rows[i], kernel[constraints.rows + i], rows.cols);
    alphas = alpha_decades({kernel[constraints.rows], rows.rows, rows.cols}, model);
  }
};

/// The solutions of a problem at one blur.
class Scan {
public:
  Scan(const Prepared &problem, double width)
      : problem_(problem), width_(width), blur_(uniform_blur()),
        entropy_(blur_ ? View(gathered()) : View(problem.kernel), problem.model, problem.posneg),
        newton_(entropy_, problem.data, solver_tolerance) {}

  double chi2(const Solution &solution) const { return solution.chi2 + problem_.rest; }

  Solution at(double alpha, const Solution &similar) { return newton_.solve_from(alpha, similar.multipliers.data()); }

  const Solution &choose() {
    const Vector &alphas = problem_.alphas;
    tried_ = newton_.descend(alphas);
    const std::size_t rungs = tried_.size() - (tried_.size() > 1 && !tried_.back().converged);
    const Vector ladder(alphas.begin(), alphas.begin() + rungs);
    Vector misfits(rungs);
    for (std::size_t k = 0; k < rungs; ++k) misfits[k] = chi2(tried_[k]);
    const auto [kink, alpha] = choose_kink(ladder, misfits, tried_[rungs - 1].good, problem_.count, problem_.position);
    kink_ = kink;
    if (kink == Kink::clear) tried_.push_back(newton_.solve(alpha));
    chosen_ = kink == Kink::clear ? tried_.size() - 1 : std::find(ladder.begin(), ladder.end(), alpha) - ladder.begin();
    return tried_[chosen_];
  }

  /// Once a solution has been chosen.
  KinkFit result() const {
    auto closer = [](const Solution &a, const Solution &b) {
      return std::pair(!a.converged, a.chi2) < std::pair(!b.converged, b.chi2);
    };
    const Solution &chosen = tried_[chosen_], &closest = *std::min_element(tried_.begin(), tried_.end(), closer);
    return {weights(chosen), weights(closest), table(), chosen.alpha, width_, chosen.converged, kink_};
  }

private:
  std::optional<Blur> uniform_blur() const {
    if (width_ == 0) return {};
    const int size = problem_.kernel.cols;
    const Vector widths = trapezoid_widths(size, problem_.omega), deviation(size, width_);
    return Blur(size, problem_.omega, widths.data(), deviation.data(), LineShape::gaussian, false);
  }

  Matrix gathered() const {
    Matrix rows(problem_.kernel.rows, problem_.kernel.cols);
    blur_->gather(problem_.kernel, rows);
    return rows;
  }

  Vector weights(const Solution &solution) const {
    Vector spread = solution.spectrum;
    const int size = int(spread.size());
    if (blur_) blur_->spread(View{solution.spectrum.data(), 1, size}, MutableView{spread.data(), 1, size});
    return spread;
  }

  Matrix table() const {
    std::vector<const Solution *> listed;
    for (const Solution &solution : tried_)
      if (solution.converged) listed.push_back(&solution);
    std::stable_sort(listed.begin(), listed.end(), [](auto a, auto b) { return a->alpha > b->alpha; });
    Matrix table(3, int(listed.size()));
    for (int k = 0; k < table.cols; ++k)
      table[0][k] = listed[k]->alpha, table[1][k] = chi2(*listed[k]), table[2][k] = listed[k]->entropy;
    return table;
  }

  const Prepared &problem_;
  double width_;
  std::optional<Blur> blur_;
  ScalarEntropy entropy_;
  Newton newton_;
  std::vector<Solution> tried_;
  std::size_t chosen_ = 0;
  Kink kink_ = Kink::none;
};

KinkFit at_width(const Prepared &problem, double blur) {
  Scan scan(problem, blur);
  scan.choose();
  return scan.result();
}

double deviation_of(Weights weights) {
  const double total = std::reduce(weights.values, weights.values + weights.size);
  const double mean = dot(weights.values, weights.omega, weights.size) / total;
  double variance = 0;
  for (int j = 0; j < weights.size; ++j) variance += weights.values[j] * std::pow(weights.omega[j] - mean, 2);
  return std::sqrt(variance / total);
}

} // namespace

Vector alpha_decades(View kernel, const double *model) {
  double curvature = 0;
  for (int i = 0; i < kernel.rows; ++i) {
    const double *row = kernel[i];
#pragma omp simd reduction(+ : curvature)
    for (int j = 0; j < kernel.cols; ++j) curvature += row[j] * row[j] * model[j];
  }
  // α scales as the inverse of the weight.
  const double weight = std::reduce(model, model + kernel.cols);
  const double scale = std::min(std::max(least_curvature, curvature * weight), std::numeric_limits<double>::max());
  Vector alphas;
  for (int decade = int(std::ceil(std::log10(scale))) + decades_above; decade >= last_decade; --decade)
    alphas.push_back(std::pow(10.0, decade) / weight);
  return alphas;
}

KinkChoice choose_kink(const Vector &alphas, const Vector &chi2, double good, double count, double position) {
  const int rungs = int(alphas.size());
  const double lowest = *std::min_element(chi2.begin(), chi2.end());
  if (chi2[0] - lowest <= chi2_bound(std::max(good, 1.0), significant) * lowest / count) return {Kink::none, alphas[0]};
  Vector x(rungs), y(rungs);
  for (int k = 0; k < rungs; ++k) {
    x[k] = std::log10(alphas[k]);
    y[k] = std::log10(std::max(chi2[k], std::numeric_limits<double>::min()));
  }
  const Logistic step = fit_logistic(rungs, x.data(), y.data());
  if (step.converged && step.height * step.rate > 0) {
    const double kink = step.centre - position / std::fabs(step.rate);
    if (x.back() <= kink && kink <= x.front()) return {Kink::clear, std::pow(10.0, kink)};
  }
  // The first within the scatter that χ² has at its minimum; this needs no scale for the errors.
  int first = 0;
  while (first + 1 < rungs && !(chi2[first] <= lowest * (1 + std::sqrt(2 / count)))) ++first;
  return {Kink::unclear, alphas[first]};
}

KinkFit fit_by_kink(const KinkProblem &problem, double blur) { return at_width(Prepared(problem), blur); }

KinkFit fit_by_kink(const KinkProblem &given, const BlurSearch &search) {
  const Prepared problem(given);
  Scan sharp(problem, 0);
  Solution fitting = sharp.choose();
  const double alpha = fitting.alpha, acceptable = search.tolerance * sharp.chi2(fitting);
  // By bisection: a wider blur can only raise χ², and none can be wider than the spectrum.
  double low = search.narrowest, high = 2 * deviation_of({problem.rows.cols, problem.omega, problem.model});
  while (high > search.precision * low) {
    const double middle = std::sqrt(low * high);
    Scan trial(problem, middle);
    Solution solution = search.own_alpha ? trial.choose() : trial.at(alpha, fitting);
    const bool fits = solution.converged && trial.chi2(solution) < acceptable;
    (fits ? low : high) = middle;
    if (fits) fitting = std::move(solution);
  }
  KinkFit found = sharp.result();
  if (low == search.narrowest) return found;
  KinkFit blurred = at_width(problem, low);
  blurred.closest = std::move(found.closest);
  return blurred;
}

} // namespace triqs_anacont::problem

#include "regression.hpp"
#include "../linalg/simd.hpp"
#include "../linalg/small_linalg.hpp"

#include <numeric>

namespace triqs_anacont::noise {
namespace {

/// The variances of the prior that are tried, over that of the noise: half decades from 10⁻¹² to 10⁸. For 1, both are
/// as the first guesses have them.
constexpr double least_ratio = 1e-12, ratio_step = 3.1622776601683795;
constexpr int ratios = 41;
/// The least variance of the prior, for a first guess at the signal that has the variance 1.
constexpr double narrowest_prior = 0.1;
/// Of the data. Among very many values, the few absorbed ones make no difference.
constexpr double negligible_share = 0.003;
/// A direction with a smaller gain adds nothing to the samples of the noise.
constexpr double least_gain = 0.01;

/// Fills in the inverse variances of the projections, and gives the sum of their logarithms.
ALWAYS_INLINE double invert_variances(double ratio, const double *strengths, double *inverse, int count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int k = 0; k < count; ++k) {
    const double variance = 1 + ratio * strengths[k] * strengths[k];
    inverse[k] = 1 / variance;
    sum -= finite_log(variance);
  }
  return sum;
}

ALWAYS_INLINE void subtract_squares(View rows, double *out) {
  for (int k = 0; k < rows.rows; ++k) {
    const double *row = rows[k];
#pragma omp simd
    for (int i = 0; i < rows.cols; ++i) out[i] -= row[i] * row[i];
  }
}

} // namespace

Regression::Regression(View functions, View loadings, View values, Covariance given)
    : whitener(std::move(given)), functions_(functions), loadings_(loadings), values_(values),
      white_(orthonormalised(whitener.whiten(functions))), singular_(singular_values(design())),
      rest_(whitener.whiten(values)), projections_(overlaps(project_out(white_.basis, rest_), singular_.left)) {
  choose_priors();
  const Vector &strengths = singular_.strengths;
  spare = covariance().count() - int(std::count_if(strengths.begin(), strengths.end(), [](double s) { return s > 1; }));
}

std::shared_ptr<Regression> Regression::with(Covariance other) const {
  return std::make_shared<Regression>(functions_, loadings_, values_, std::move(other));
}

Matrix Regression::design() const { return product(transposed(white_.factor), loadings_); }

void Regression::choose_priors() {
  const int rank = projections_.cols, columns = values_.rows, count = covariance().count();
  Matrix inverse(ratios, rank), squares = projections_;
  double tried[ratios], occam[ratios];
  for (int r = 0; r < ratios; ++r) {
    tried[r] = r ? tried[r - 1] * ratio_step : least_ratio;
    occam[r] = vectorised<invert_variances>(tried[r], singular_.strengths.data(), inverse[r], rank);
  }
  for (double &x : squares.values) x *= x;
  const Matrix costs = overlaps(squares, inverse);
  gains_ = Matrix(columns, rank);
  for (int c = 0; c < columns; ++c) {
    const double rest = dot(rest_[c], rest_[c], rest_.cols) + 1e-100;
    int best = ratios - 1;
    double most = -std::numeric_limits<double>::infinity(), evidences[ratios];
    std::fill_n(evidences, ratios, most);
    for (int r = 0; r < ratios; ++r) {
      const double variance = (rest + costs[c][r]) / count;
      // A prior narrower than the signal's known size would hand some of the signal to correlated noise.
      if (r < ratios - 1 && tried[r] * variance < narrowest_prior) continue;
      evidences[r] = (occam[r] - count * std::log(variance)) / 2;
      if (evidences[r] > most) most = evidences[r], best = r;
    }
    double total = 0, variance = 0, squared = 0;
    for (int r = 0; r < ratios; ++r) {
      const double own = (rest + costs[c][r]) / std::max(count - 2, 1);
      const double odds = evidences[r] > most - 30 ? std::exp(evidences[r] - most) : 0;
      total += odds, variance += odds * own, squared += odds * own * own;
    }
    expected_scales.push_back(std::sqrt(variance / total));
    doubt = std::max(doubt, std::sqrt(squared * total) / variance);
    log_evidence += most + whitener.log_determinant;
    ratios_.push_back(tried[best]);
    scales.push_back(std::sqrt((rest + costs[c][best]) / count));
    for (int k = 0; k < rank; ++k) gains_[c][k] = 1 - inverse[best][k];
    freedom.push_back(count - std::accumulate(gains_[c], gains_[c] + rank, 0.0));
  }
}

Matrix Regression::whitened() const {
  Matrix left = projections_, out = rest_;
  for (int c = 0; c < left.rows; ++c)
    for (int k = 0; k < left.cols; ++k) left[c][k] /= 1 + ratios_[c] * square(singular_.strengths[k]);
  add_product(1, product(left, singular_.left), white_.basis, out);
  for (int c = 0; c < out.rows; ++c)
    for (int i = 0; i < out.cols; ++i) out[c][i] /= scales[c];
  return out;
}

Matrix Regression::unwhitened(View coefficients) const {
  return product(product(coefficients, white_.inverse), functions_);
}

Matrix Regression::residuals() const {
  Matrix fitted = projections_, out = copied(values_);
  for (std::size_t i = 0; i < fitted.values.size(); ++i) fitted.values[i] *= gains_.values[i];
  add_product(-1, product(product(fitted, singular_.left), white_.inverse), functions_, out);
  return out;
}

Matrix Regression::absorbed(double least) const {
  Matrix out(0, gains_.cols);
  for (int k = 0; k < gains_.cols; ++k) {
    double gain = 0;
    for (int c = 0; c < gains_.rows; ++c) gain += gains_[c][k] / gains_.rows;
    if (!(gain > least)) continue;
    out.keep_rows(out.rows + 1);
    add_scaled(std::sqrt(gain), singular_.left[k], out[out.rows - 1], out.cols);
  }
  return out;
}

const Vector &Regression::shares() const {
  if (!shares_.empty()) return shares_;
  constexpr int piece = 480; // points at a time, which stay in the cache
  shares_.assign(rest_.cols, 1);
  const Matrix directions = absorbed(0);
  for (int first = 0; first < rest_.cols; first += piece) {
    const Matrix rows = product(directions, View(white_.basis).columns(first, std::min(piece, rest_.cols - first)));
    vectorised<subtract_squares>(View(rows), &shares_[first]);
  }
  for (int i = 0; i < rest_.cols; ++i) shares_[i] = whitener.weights[i] > 0 ? std::max(shares_[i], 1e-9) : 0;
  return shares_;
}

Matrix Regression::noise_samples() const {
  Matrix samples = residuals();
  const int columns = samples.rows;
  for (int c = 0; c < columns; ++c) {
    const double factor = 1 / (scales[c] * std::sqrt(columns));
    for (int i = 0; i < samples.cols; ++i) samples[c][i] *= factor;
  }
  const double gain = std::accumulate(gains_.values.begin(), gains_.values.end(), 0.0) / columns;
  if (gain <= negligible_share * covariance().count()) return samples;
  const Matrix coefficients = product(absorbed(least_gain), white_.inverse);
  samples.keep_rows(columns + coefficients.rows);
  add_product(1, coefficients, functions_, {samples[columns], coefficients.rows, samples.cols});
  return samples;
}

Matrix Regression::leading_directions(bool whitened) const {
  Matrix leading(0, gains_.cols);
  const double ratio = *std::max_element(ratios_.begin(), ratios_.end());
  for (int k = 0; k < gains_.cols; ++k) {
    if (ratio * square(singular_.strengths[k]) <= 1) continue;
    leading.keep_rows(leading.rows + 1);
    std::copy_n(singular_.left[k], leading.cols, leading[leading.rows - 1]);
  }
  return whitened ? product(leading, white_.basis) : unwhitened(leading);
}

Matrix Regression::amplitudes() const {
  // Few fits need the right vectors. The left ones that go with them may differ in sign from those of the fit.
  const Singular both = singular_values(design(), Vectors::both);
  Matrix along = overlaps(product(projections_, singular_.left), both.left);
  for (int c = 0; c < along.rows; ++c)
    for (int k = 0; k < along.cols; ++k)
      along[c][k] *= ratios_[c] * both.strengths[k] / (1 + ratios_[c] * square(both.strengths[k]));
  return product(along, both.right);
}

std::vector<Regression::Term> Regression::terms(const Vector &along) const {
  const Matrix seen = overlaps(overlaps({along.data(), 1, int(along.size())}, design()), singular_.left);
  std::vector<Term> found;
  for (int c = 0; c < gains_.rows; ++c) {
    double mean = 0, left = 1;
    for (int k = 0; k < gains_.cols; ++k) {
      const double pull = ratios_[c] * seen[0][k] / (1 + ratios_[c] * square(singular_.strengths[k]));
      mean += pull * projections_[c][k], left -= pull * seen[0][k];
    }
    // The odds are the density of the prior at zero over that of the posterior (Savage and Dickey).
    left = std::max(left, 1e-14);
    found.push_back({mean, (square(mean / scales[c]) / (left * ratios_[c]) + std::log(left)) / 2});
  }
  return found;
}

double Regression::prior_variance() const {
  double largest = 0;
  for (std::size_t c = 0; c < scales.size(); ++c) largest = std::max(largest, ratios_[c] * square(scales[c]));
  return largest;
}

} // namespace triqs_anacont::noise

#include "scalar_entropy.hpp"
#include "../linalg/linalg.hpp"
#include "../linalg/simd.hpp"

#include <cmath>

namespace triqs_anacont {
namespace {

struct Arrays {
  double *exponent, *spectrum, *variance, *weight;
};

template <bool posneg>
ALWAYS_INLINE double step(int size, double t, const double *shift, const double *log_model, Arrays from, Arrays to) {
  double remainder = 0, weight = 0;
#pragma omp simd reduction(+ : remainder, weight)
  for (int j = 0; j < size; ++j) {
    double s = t * shift[j], x = from.exponent[j] + s, a = from.spectrum[j], w = from.variance[j];
    double plus = saturating_exp(log_model[j] + x), minus = posneg ? saturating_exp(log_model[j] - x) : 0;
    to.exponent[j] = x;
    to.spectrum[j] = plus - minus;
    weight += to.variance[j] = plus + minus;
    double series = s * s * (w * 0.5 + a * s * (1.0 / 6)), direct = (plus + minus - w) - a * s;
    remainder += std::fabs(s) < 1e-3 ? series : direct;
  }
  *to.weight = weight;
  return remainder;
}

ALWAYS_INLINE double largest_square(const double *x, int size) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (int j = 0; j < size; ++j) largest = x[j] * x[j] > largest ? x[j] * x[j] : largest;
  return largest;
}

/// Returns the largest shift[j] / (room for exponent j to grow before its weight reaches exp(ceiling)).
ALWAYS_INLINE double fastest_growth(bool posneg, int size, const double *shift, const double *exponent,
                                    const double *log_model, double ceiling) {
  double fastest = 0, mirror = posneg ? -1 : 1;
#pragma omp simd reduction(max : fastest)
  for (int j = 0; j < size; ++j) {
    double sign = shift[j] < 0 ? mirror : 1;
    double growth = sign * shift[j] / (ceiling - log_model[j] - sign * exponent[j]);
    fastest = growth > fastest ? growth : fastest;
  }
  return fastest;
}

ALWAYS_INLINE void first_order(bool posneg, int size, const double *shift, const double *variance, double *spectrum) {
  // A positive weight that would keep less than this share follows a hyperbola, which joins the line smoothly.
  constexpr double least = 0.1;
  const double knee = posneg ? -HUGE_VAL : least - 1;
#pragma omp simd
  for (int j = 0; j < size; ++j)
    spectrum[j] += variance[j] * (shift[j] > knee ? shift[j] : least * least / (2 * least - 1 - shift[j]) - 1);
}

} // namespace

ScalarEntropy::ScalarEntropy(View kernel, const double *model, bool posneg)
    : storage_(kernel), kernel_(storage_.whole_lines()), posneg_(posneg), log_model_(kernel_.cols, -exponent_limit),
      shift_(kernel_.cols), row_bounds_(kernel.rows), here_{shift_, shift_, shift_}, trial_(here_) {
  for (int i = 0; i < kernel.rows; ++i) row_bounds_[i] = vectorised<largest_square>(kernel_[i], kernel_.cols);
  std::transform(model, model + kernel.cols, log_model_.begin(), [](double x) { return finite_log(x); });
  restore(here_.exponent);
  model_weight_ = weight();
}

void ScalarEntropy::restore(const Vector &state) {
  here_.exponent = state;
  std::fill(shift_.begin(), shift_.end(), 0.0); // a failed move may have left NaN
  try_step(0);
  accept_step();
}

void ScalarEntropy::fit(double *out) const { apply(kernel_, here_.spectrum.data(), out); }

int ScalarEntropy::curvature(MutableView out, double negligible) {
  View leading = kernel_;
  const double faint = negligible / weight();
  while (leading.rows > 0 && row_bounds_[leading.rows - 1] < faint) --leading.rows;
  weighted_gram(leading, here_.variance.data(), out);
  return leading.rows;
}

double ScalarEntropy::value() const {
  return weight() - model_weight_ - dot(here_.spectrum.data(), here_.exponent.data(), kernel_.cols);
}

double ScalarEntropy::aim(const double *direction) {
  apply_transposed(kernel_, direction, shift_.data());
  // No single point should come to outweigh the present spectrum many times over.
  double ceiling = std::log(weight()) + 3;
  return 1 / vectorised<fastest_growth>(posneg_, kernel_.cols, shift_.data(), here_.exponent.data(), log_model_.data(),
                                        ceiling);
}

Vector ScalarEntropy::extrapolate(double *fit) const {
  Vector spectrum = here_.spectrum;
  vectorised<first_order>(posneg_, kernel_.cols, shift_.data(), here_.variance.data(), spectrum.data());
  apply(kernel_, spectrum.data(), fit);
  spectrum.resize(storage_.view().cols);
  return spectrum;
}

double ScalarEntropy::try_step(double t) {
  auto arrays = [](Point &p) { return Arrays{p.exponent.data(), p.spectrum.data(), p.variance.data(), &p.weight}; };
  const Arrays from = arrays(here_), to = arrays(trial_);
  return posneg_ ? vectorised<step<true>>(kernel_.cols, t, shift_.data(), log_model_.data(), from, to)
                 : vectorised<step<false>>(kernel_.cols, t, shift_.data(), log_model_.data(), from, to);
}

} // namespace triqs_anacont

#include "autoregression.hpp"
#include "../linalg/orthogonal.hpp"
#include "../linalg/simd.hpp"

#include <stdexcept>

namespace triqs_anacont::noise {
namespace {

using Series = std::vector<Complex>;

/// One step of Levinson's recursion.
void extend(Series &taps, Complex reflection) {
  taps.push_back(0);
  const Series old = taps;
  for (std::size_t i = 0; i < taps.size(); ++i) taps[i] -= reflection * std::conj(old[taps.size() - 1 - i]);
}

/// The next correlation, as far as the earlier ones predict it.
Complex predicted(const Series &taps, const Series &correlations) {
  Complex sum = 0;
  for (std::size_t i = 1; i < taps.size(); ++i) sum -= taps[i] * correlations[correlations.size() - i];
  return sum;
}

/// Of the first points, whose mirror images are near enough to be correlated with them.
Matrix head_covariance(const Series &correlations, int count, int parts, int mirror) {
  Matrix covariance(count * parts, count * parts);
  for (int i = 0; i < count; ++i)
    for (int j = 0; j <= i; ++j) {
      const Complex direct = correlations[i - j], image = mirror == no_mirror ? 0 : correlations[i + j + mirror];
      covariance[i * parts][j * parts] = direct.real() + image.real();
      if (parts == 1) continue;
      covariance[2 * i + 1][2 * j] = direct.imag() + image.imag();
      covariance[2 * i][2 * j + 1] = image.imag() - direct.imag();
      covariance[2 * i + 1][2 * j + 1] = direct.real() - image.real();
    }
  if (mirror == 0 && parts == 2) covariance[1][1] = 1; // the imaginary part at ν = 0 has no variance, and no signal
  for (int i = 0; i < covariance.rows; ++i) covariance[i][i] += white_share;
  return covariance;
}

ALWAYS_INLINE void filter(const Complex *taps, int length, const double *x, double *out, int count, int parts,
                          int stride) {
  for (int part = 0; part < parts; ++part) std::fill(out + part * stride + length, out + part * stride + count, 0.0);
  for (int k = 0; k < length; ++k) {
    const double a = taps[k].real(), b = taps[k].imag();
    if (parts == 1) {
#pragma omp simd
      for (int i = length; i < count; ++i) out[i] += a * x[i - k];
      continue;
    }
#pragma omp simd
    for (int i = length; i < count; ++i) {
      const double re = x[i - k], im = x[stride + i - k];
      out[i] += a * re - b * im, out[stride + i] += a * im + b * re;
    }
  }
}

/// Sums of x[t + lag] x[t]* over all samples, each of which goes on into its mirror image.
///
/// Burg's sums are quadratic forms in these, so no sample has to be filtered.
class LagProducts {
public:
  LagProducts(View samples, int parts, int mirror)
      : samples_(samples), parts_(parts), mirror_(mirror), points_(samples.cols / parts),
        images_(mirror == no_mirror ? 0 : points_ - 1 + mirror) {}

  /// For the next lag.
  void add() {
    const int lag = int(whole_.size()), pairs = points_ - lag, length = images_ + points_;
    Complex sum = 0;
    for (int s = 0; s < samples_.rows; ++s) {
      const double *re = samples_[s], *im = re + points_;
      sum += dot(re + lag, re, pairs);
      if (parts_ == 2) sum += Complex(dot(im + lag, im, pairs), dot(im + lag, re, pairs) - dot(re + lag, im, pairs));
    }
    if (mirror_ != no_mirror) {
      // The image repeats these products, but for that with a point which is its own image.
      sum = 2.0 * sum - (mirror_ ? 0 : product(images_, lag));
      for (int t = images_ - lag; t < images_; ++t) sum += product(t, lag);
    }
    whole_.push_back(sum);
    heads_.push_back({0}), tails_.push_back({0});
    for (int k = 0; k < lag; ++k) {
      heads_[k].push_back(heads_[k].back() + product(lag - k - 1, k));
      tails_[k].push_back(tails_[k].back() + product(length - lag, k));
    }
  }

  /// Σ (a·x)(b·x)* over all runs of as many points as there are lags, where x runs backwards.
  Complex form(const Series &a, const Series &b) const {
    const int order = int(whole_.size()) - 1;
    Complex sum = 0;
    for (int i = 0; i <= order; ++i)
      for (int j = i; j <= order; ++j) {
        const Complex entry = whole_[j - i] - heads_[j - i][order - j] - tails_[j - i][i];
        sum += a[i] * std::conj(b[j]) * entry;
        if (j > i) sum += a[j] * std::conj(b[i] * entry);
      }
    return sum;
  }

private:
  Complex value(int sample, int t) const {
    const int point = t < images_ ? points_ - 1 - t : t - images_;
    const double imaginary = parts_ == 2 ? samples_[sample][points_ + point] : 0;
    return {samples_[sample][point], t < images_ ? -imaginary : imaginary};
  }

  Complex product(int t, int lag) const {
    Complex sum = 0;
    for (int s = 0; s < samples_.rows; ++s) sum += value(s, t + lag) * std::conj(value(s, t));
    return sum;
  }

  View samples_;
  int parts_, mirror_, points_, images_;
  Series whole_;
  std::vector<Series> heads_, tails_; ///< for each lag, the sums of the first and the last 0, 1, ... products
};

} // namespace

Process process_with_variance(const double *variance, int times, int order, int mirror) {
  Series moments(order + 1), taps{1}, correlations{1};
  const Complex step = std::polar(1.0, 2 * pi / times);
  Complex phase = std::polar(1.0, pi / times);
  for (int t = 0; t < times; ++t, phase *= step) {
    Complex term = variance[t];
    for (Complex &moment : moments) moment += term, term *= phase;
  }
  Process process{{}, mirror};
  double left = 1;
  for (int distance = 1; distance <= order; ++distance) {
    const Complex correlation = moments[distance] / moments[0].real();
    const Complex reflection = (correlation - predicted(taps, correlations)) / left;
    correlations.push_back(correlation), process.reflections.push_back(reflection);
    extend(taps, reflection);
    left *= 1 - std::norm(reflection);
  }
  return process;
}

Process burg(View samples, int parts, double count, int mirror) {
  constexpr int patience = 3; // so many orders in a row may fail to gain
  LagProducts products(samples, parts, mirror);
  products.add();
  Series taps{1};
  const double white = white_share * products.form(taps, taps).real();
  Process process{{}, mirror};
  int best = 0;
  double gain = 0, best_gain = 0;
  while (process.order() < std::min({highest_order, samples.cols / parts / 4, best + patience})) {
    products.add();
    Series forward = taps, backward;
    forward.push_back(0);
    for (auto tap = forward.rbegin(); tap != forward.rend(); ++tap) backward.push_back(std::conj(*tap));
    double power = (products.form(forward, forward) + products.form(backward, backward)).real() / 2;
    Complex cross = products.form(forward, backward);
    for (std::size_t i = 0; i < forward.size(); ++i)
      power += white * std::norm(forward[i]), cross += white * forward[i] * std::conj(backward[i]);
    const Complex reflection = cross / power;
    extend(taps, reflection);
    process.reflections.push_back(reflection);
    gain -= count * std::log1p(-std::norm(reflection)) + parts * std::log(count);
    if (gain > best_gain) best_gain = gain, best = process.order();
  }
  process.reflections.resize(best);
  return process;
}

Decorrelation::Decorrelation(const Process &process, int count, int parts) : count_(count), parts_(parts), taps_{1} {
  Series correlations{1};
  double variance = 1;
  for (Complex reflection : process.reflections) {
    correlations.push_back(reflection * variance + predicted(taps_, correlations));
    extend(taps_, reflection);
    variance *= 1 - std::norm(reflection);
  }
  for (std::size_t i = 0; i < taps_.size(); ++i) correlations.push_back(predicted(taps_, correlations));
  const int head = std::min(int(taps_.size()), count);
  head_ = head_covariance(correlations, head, parts, process.mirror);
  if (!cholesky(head_)) throw std::runtime_error("the process is not stationary");
  head_ = inverse_of_lower(head_);
  for (Complex &tap : taps_) tap /= std::sqrt(variance);
  log_determinant = -(count - head) * parts * std::log(variance) / 2;
  for (int i = 0; i < head_.rows; ++i) log_determinant += std::log(head_[i][i]);
}

void Decorrelation::apply(const double *values, double *white, int stride) const {
  const int head = head_.rows / parts_;
  Vector first(head_.rows), mapped(head_.rows);
  for (int i = 0; i < head; ++i)
    for (int part = 0; part < parts_; ++part) first[i * parts_ + part] = values[part * stride + i];
  triqs_anacont::apply(head_, first.data(), mapped.data());
  for (int i = 0; i < head; ++i)
    for (int part = 0; part < parts_; ++part) white[part * stride + i] = mapped[i * parts_ + part];
  if (count_ > head) vectorised<filter>(taps_.data(), head, values, white, count_, parts_, stride);
}

} // namespace triqs_anacont::noise

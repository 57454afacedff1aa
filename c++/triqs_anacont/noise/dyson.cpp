#include "dyson.hpp"
#include "../linalg/small_linalg.hpp"

namespace triqs_anacont::noise {
namespace {

/// At this multiple of its own energies Σ has all but reached its limit. Further out, a fit follows the noise.
constexpr double asymptotic = 3;
/// By so many times the guessed hybridisation, that of a wide band is larger.
constexpr double wide_band = 3;
/// In units of what independent noise would give. The jump G(0) + G(β) follows the slow modes of the Markov chain.
constexpr double jump_noise = 10;
/// Even a very short run has that jump right to about this.
constexpr double worst_jump = 0.03;

/// It is not known, but is comparable to the interaction √Σ₁ and to the reach of Σ's spectrum.
double hybridisation(RoughScale scale) { return std::max(std::sqrt(scale.weight) / 2, scale.energy / 3); }

/// An element of the Hermitian matrix with these real channels.
Complex element(const double *channels, int size, int i, int j) {
  if (i == j) return channels[i * size + i];
  const int low = std::min(i, j), high = std::max(i, j);
  return {channels[low * size + high], (i < j ? 1 : -1) * channels[high * size + low]};
}

/// Sets the negative eigenvalues of that matrix to zero.
void keep_positive_part(double *channels, int size) {
  if (size == 1) {
    *channels = std::max(*channels, 0.0);
    return;
  }
  // It is (H + |H|)/2, and |H| follows from the singular values of H as a real matrix of twice the size.
  Matrix real(2 * size, 2 * size);
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < size; ++j) {
      const Complex entry = element(channels, size, i, j);
      real[i][j] = real[size + i][size + j] = entry.real();
      real[size + i][j] = entry.imag(), real[i][size + j] = -entry.imag();
    }
  const Singular singular = singular_values(real);
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < size; ++j) {
      const int row = i <= j ? i : size + j, column = std::max(i, j);
      double modulus = 0;
      for (int k = 0; k < 2 * size; ++k)
        modulus += singular.left[k][row] * singular.strengths[k] * singular.left[k][column];
      channels[i * size + j] = (channels[i * size + j] + modulus) / 2;
    }
}

std::vector<Complex> guessed_inverse(const PreliminaryEstimate &estimate) {
  const RoughScale scale = estimate.signals->scale;
  const int points = estimate.axis.count, size = estimate.orbitals, columns = estimate.values.rows;
  const double *nu = estimate.axis.points, far = asymptotic * std::max(scale.energy, std::sqrt(scale.weight));
  Vector near(nu, std::lower_bound(nu, nu + points, far));
  near.push_back(far);
  const int count = int(near.size());
  Matrix sigma = transposed(estimate.signals->fitted(*estimate.fit, estimate.axis.with_points(near.data(), count)));
  const MutableView shifts{sigma[0], count, columns}, rates{sigma[count], count, columns};
  for (int n = 0; n < count; ++n) {
    for (int c = 0; c < columns; ++c) shifts[n][c] -= shifts[count - 1][c], rates[n][c] *= -1;
    for (int first = 0; first < columns; first += size * size) keep_positive_part(rates[n] + first, size);
  }
  std::vector<Complex> inverse;
  inverse.reserve(std::size_t(points) * columns);
  for (int n = 0; n < points; ++n) {
    const int from = std::min(n, count - 1);
    const double decay = near[from] / nu[n], own_rate = nu[n] + hybridisation(scale);
    for (int first = 0; first < columns; first += size * size)
      for (int i = 0; i < size; ++i)
        for (int j = 0; j < size; ++j) {
          const Complex rate = decay * element(rates[from] + first, size, i, j) + (i == j ? own_rate : 0);
          inverse.push_back(Complex(-rate.imag(), rate.real()) - decay * element(shifts[from] + first, size, i, j));
        }
  }
  return inverse;
}

} // namespace

Dyson::Dyson(const PreliminaryEstimate &estimate, std::vector<Complex> known_inverse)
    : is_guess(known_inverse.empty()), inverse(is_guess ? guessed_inverse(estimate) : std::move(known_inverse)),
      sizes(estimate.axis.count, estimate.values.rows),
      frequencies_(estimate.axis.points, estimate.axis.points + estimate.axis.count), orbitals_(estimate.orbitals),
      scale_(estimate.signals->scale) {
  const int size = orbitals_;
  Vector lengths(size);
  for (int n = 0; n < sizes.rows; ++n)
    for (int first = 0; first < sizes.cols; first += size * size) {
      const Complex *matrix = &inverse[std::size_t(n) * sizes.cols + first];
      for (int i = 0; i < size; ++i) {
        double sum = 0;
        for (int j = 0; j < size; ++j) sum += std::norm(matrix[i * size + j]) + std::norm(matrix[j * size + i]);
        // No causal G has |1/G| < ν. This keeps the factor finite for one that is singular, or in other units.
        lengths[i] = std::max(std::sqrt(sum / 2), 1e-3 * frequencies_[n]);
      }
      for (int i = 0; i < size; ++i)
        for (int j = 0; j < size; ++j) sizes[n][first + i * size + j] = lengths[i] * lengths[j];
    }
}

std::vector<Complex> Dyson::factor(const Columns &columns) const {
  std::vector<Complex> out(sizes.rows);
  for (int n = 0; n < sizes.rows; ++n) {
    Complex sum = 0;
    double mean = 0;
    for (int column : columns) {
      const int inner = column % (orbitals_ * orbitals_), step = orbitals_ + 1;
      const Complex *matrix = &inverse[std::size_t(n) * sizes.cols + column - inner];
      sum += matrix[inner / orbitals_ * step] * matrix[inner % orbitals_ * step];
      mean += sizes[n][column] / columns.size();
    }
    out[n] = sum == 0.0 ? mean : mean * (sum / std::abs(sum));
  }
  return out;
}

double Dyson::in_a_wide_band(double size) const { return square(std::sqrt(size) + wide_band * hybridisation(scale_)); }

Matrix Dyson::jump_error(const Columns &columns, const Whitener &noise, double scale) const {
  const std::vector<Complex> factors = factor(columns);
  const int points = sizes.rows;
  Matrix error(1, 2 * points);
  for (int n = 0; n < points; ++n) {
    const Complex gain = factors[n] / (frequencies_[n] + std::sqrt(scale_.weight));
    error[0][n] = gain.imag(), error[0][points + n] = -gain.real();
  }
  const Matrix white = noise.whiten(error);
  const double size = std::min(jump_noise / std::sqrt(dot(white[0], white[0], white.cols)), worst_jump / scale);
  for (double &x : error.values) x *= size;
  return error;
}

} // namespace triqs_anacont::noise

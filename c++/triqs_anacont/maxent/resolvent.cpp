#include "resolvent.hpp"
#include "../linalg/orthogonal.hpp"
#include "../linalg/simd.hpp"
#include "../problem/hilbert.hpp"
#include "evidence.hpp"

#include <cmath>
#include <complex>

namespace triqs_anacont::priors {
namespace {

using Complex = std::complex<double>;
constexpr double pi = 3.141592653589793;

/// Integrates -Im G/π between neighbouring points, with 1/G linear in between. That gives even a pole its weight.
ALWAYS_INLINE void integrate(int size, const double *omega, const double *real, const double *imaginary, double *out) {
#pragma omp simd
  for (int j = 0; j < size - 1; ++j) {
    const double a = real[j], b = imaginary[j], c = real[j + 1], d = imaginary[j + 1];
    const double growth = finite_log((c * c + d * d) / (a * a + b * b)) / 2, cross = a * d - b * c;
    const double angle = upper_angle(a * c + b * d, std::fabs(cross));
    // Both ends lie in the upper half plane, so on the real axis the turn is away from the side on which it starts.
    const double turn = cross > 0 || (cross == 0 && a > 0) ? angle : -angle;
    const double value = (growth * (d - b) - turn * (c - a)) / ((c - a) * (c - a) + (d - b) * (d - b));
    out[j] = (value > 0 ? value : 0) * (omega[j + 1] - omega[j]) * (1 / pi);
  }
}

} // namespace

Probes::Probes(const Grid &grid, double thermal) {
  // All of the first few Matsubara frequencies are used, then steps of this share, up to this multiple of the grid's
  // reach. Their kernels span that of any data, and low powers of ω, to rounding.
  constexpr double dense = 6, step = 0.16, reach = 15;
  const double highest = reach * std::max(-grid.omega.front(), grid.omega.back()) / thermal;
  for (int k = 0; k * step < std::asinh(highest / dense); ++k) {
    const double frequency = thermal * (2 * std::rint(dense * std::sinh(k * step)) + 1);
    if (nu.empty() || frequency > nu.back()) nu.push_back(frequency);
  }
  kernel = Matrix(2 * size(), grid.size());
  for (int p = 0; p < size(); ++p)
    for (int j = 0; j < grid.size(); ++j) {
      const double factor = -1 / (nu[p] * nu[p] + grid.omega[j] * grid.omega[j]);
      kernel[p][j] = factor * grid.omega[j], kernel[size() + p][j] = factor * nu[p];
    }
}

Matrix Probes::readers(View rows) const {
  Matrix basis(kernel.rows + 1, kernel.cols);
  for (int p = 0; p < kernel.rows; ++p) add_scaled(nu[p % size()], kernel[p], basis[p], kernel.cols);
  std::fill_n(basis[kernel.rows], kernel.cols, 1.0);
  Matrix factors = least_squares(basis, rows);
  for (int i = 0; i < rows.rows; ++i)
    for (int p = 0; p < kernel.rows; ++p) factors[i][p] *= nu[p % size()];
  return factors;
}

Hybridisation::Hybridisation(const FitData &original, const Grid &grid, double thermal, const Vector &fitting,
                             double spread)
    : original_(original), grid_(grid), probes_(grid, thermal), readers_(probes_.readers(original.kernel)),
      weight_(sum(fitting)), spread_(spread) {
  const int count = probes_.size(), rows = original.size(), points = grid.size();
  const Vector green = overlaps({fitting.data(), 1, points}, probes_.kernel).values, fit = original.fit(fitting);
  FitData linear{Matrix(rows, points), plus(original.values, -1, fit)};
  Matrix sloped(rows, 2 * count), free(2, rows);
  for (int p = 0; p < count; ++p) {
    const Complex value(green[p], green[count + p]), slope = value * value / weight_;
    const Complex offset = slope * Complex(0, probes_.nu[p]) - value;
    for (int i = 0; i < rows; ++i) {
      const double of_real = readers_[i][p], of_imaginary = readers_[i][count + p];
      sloped[i][p] = of_real * slope.real() + of_imaginary * slope.imag();
      sloped[i][count + p] = of_imaginary * slope.real() - of_real * slope.imag();
      linear.values[i] += of_real * offset.real() + of_imaginary * offset.imag();
      free[1][i] += sloped[i][p] * spread;
    }
  }
  multiply(sloped, Form::plain, probes_.kernel, Form::plain, linear.kernel);

  std::copy(fit.begin(), fit.end(), free[0]);
  Orthonormal span = orthonormalised(std::move(free));
  free_ = {product(span.basis, linear.kernel), project_out(span.basis, {linear.values.data(), 1, rows}).values};
  add_product(-1, transposed(span.basis), free_.kernel, linear.kernel);
  response_ = std::move(span.factor), reading_ = std::move(span.inverse);

  // A direction is dropped when the whole weight of Δ cannot move it by this fraction of the noise.
  constexpr double faint = 1e-3;
  Compression kept = compress(linear.kernel, faint / (spread * spread));
  data_ = {std::move(kept.rows), overlaps({linear.values.data(), 1, rows}, kept.basis).values};
}

double Hybridisation::occam_penalty(double relative_alpha) const {
  const Matrix curvature = overlaps(response_, response_);
  const double area = response_.cols == 2 ? response_[0][0] * response_[1][1] - response_[0][1] * response_[1][0] : 0;
  return std::log1p((curvature[0][0] + curvature[1][1]) / relative_alpha + std::pow(area / relative_alpha, 2)) / 2;
}

std::array<double, 2> Hybridisation::parameters(const double *delta) const {
  double change[2] = {};
  for (int f = 0; f < free_.size(); ++f)
    add_scaled(free_.values[f] - dot(free_.kernel[f], delta, grid_.size()), reading_[f], change, 2);
  // Data that are mostly noise can ask for a negative weight, which no spectrum has.
  return {weight_ * std::max(1 + change[0], 0.0), spread_ * change[1]};
}

Vector Hybridisation::chi2(View deltas) const {
  const int count = probes_.size();
  Matrix values(deltas.rows, readers_.cols);
  row_products(deltas, probes_.kernel, values);
  for (int k = 0; k < deltas.rows; ++k) {
    const auto [weight, level] = parameters(deltas[k]);
    for (int p = 0; p < count; ++p) {
      const double real = -level - values[k][p], imaginary = probes_.nu[p] - values[k][count + p];
      const double scale = weight / (real * real + imaginary * imaginary);
      values[k][p] = scale * real;
      values[k][count + p] = -scale * imaginary;
    }
    values[k][2 * count] = weight;
  }
  const Matrix fits = overlaps(values, readers_);
  Vector result(deltas.rows);
  // The moments are too strict for a linearisation, and are restored afterwards.
  for (int k = 0; k < deltas.rows; ++k)
    for (int i = original_.constraints; i < fits.cols; ++i) result[k] += std::pow(fits[k][i] - original_.values[i], 2);
  return result;
}

Matrix Hybridisation::spectra(View deltas) const {
  // The grid resolves a spectrum if its values and its integrals over the cells differ by less than this share.
  constexpr double resolved = 0.02;
  const int size = grid_.size(), fine = 2 * size - 1;
  const Vector &omega = grid_.omega;
  // Δ is linear between the points, and falls to zero one step beyond the ends. It is sampled twice in each cell.
  Vector nodes{2 * omega[0] - omega[1]}, points(fine);
  nodes.insert(nodes.end(), omega.begin(), omega.end());
  nodes.push_back(2 * omega[size - 1] - omega[size - 2]);
  for (int q = 0; q < fine; ++q) points[q] = (omega[q / 2] + omega[(q + 1) / 2]) / 2;
  Matrix densities(deltas.rows, size + 2), principal(deltas.rows, fine), result(deltas.rows, size);
  for (int k = 0; k < deltas.rows; ++k)
    for (int j = 0; j < size; ++j) densities[k][j + 1] = 2 * deltas[k][j] / (nodes[j + 2] - nodes[j]);
  hilbert_transform(nodes.data(), densities, points.data(), principal);

  Vector real(fine), imaginary(fine), halves(fine + 1), values(size);
  for (int k = 0; k < deltas.rows; ++k) {
    const auto [weight, level] = parameters(deltas[k]);
    for (int q = 0; q < fine; ++q) {
      real[q] = points[q] - level - principal[k][q];
      imaginary[q] = pi / 2 * (densities[k][q / 2 + 1] + densities[k][(q + 1) / 2 + 1]);
    }
    vectorised<integrate>(fine, points.data(), real.data(), imaginary.data(), halves.data() + 1);
    double *cells = result[k], difference = 0;
    for (int j = 0; j < size; ++j) {
      const double a = real[2 * j], b = imaginary[2 * j];
      cells[j] = halves[2 * j] + halves[2 * j + 1];
      values[j] = b * grid_.widths[j] / (pi * (a * a + b * b));
      difference += std::fabs(cells[j] - values[j]);
    }
    const double *chosen = difference < resolved * sum(halves) ? values.data() : cells;
    for (int j = 0; j < size; ++j) cells[j] = weight * chosen[j];
  }
  return result;
}

Vector first_fit(const FitData &data, const Grid &grid, double spread) {
  // The default model has this width in units of the spread of G. Its long tails forgive a wrong one.
  constexpr double width = 1.5;
  const Vector model = first_model(grid, spread * spread, width * spread);
  return likeliest_with_free_noise(data.kernel, data.values.data(), model.data(), false, true).spectrum;
}

} // namespace triqs_anacont::priors

#include "k_sum.hpp"
#include "complex_packs.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace triqs_anacont {
namespace {

using namespace packed;

/// A batch has one frequency in each lane, and the work space for them.
struct Batch {
  const Bands &bands;
  const Greens &out;
  ComplexPack z{};
  std::vector<ComplexPack> sigma, green, slope, half, square, poles, row, sum, response;

  Batch(const Bands &b, const Greens &o) : bands(b), out(o), poles(2 * b.bath_size) {
    for (auto *matrix : {&sigma, &green, &slope, &half, &square}) matrix->resize(b.orbitals * b.orbitals);
    row = sum = std::vector<ComplexPack>(sigma.size() + 1);
    response.resize(o.response ? std::size_t(o.varied_count) * o.chosen_count : 0);
  }

  /// Sets `green` to G⁻¹ without Σ, and `slope` to its derivative by z. Returns the trace over the bath alone.
  ALWAYS_INLINE ComplexPack set_up(std::ptrdiff_t k, int n) {
    const int size = bands.size, bath = bands.counts[2 * k + 1];
    ComplexPack trace = everywhere(0);
    for (int r = 0; r < bath; ++r) {
      ComplexPack distance = everywhere(-bands.levels[k * bands.bath_size + r]);
      add_scaled(distance, z, 1.0);
      const ComplexPack pole = poles[2 * r] = reciprocal(distance);
      poles[2 * r + 1] = everywhere(0);
      add_product(poles[2 * r + 1], pole, pole);
      add_scaled(trace, pole, 1.0);
    }
    // All coefficients are Hermitian, so their real and imaginary parts serve an element and its mirror image.
    for (int i = 0; i < n; ++i)
      for (int j = i; j < n; ++j) {
        const std::ptrdiff_t at = (k * size + i) * size + j;
        const Complex h = bands.hamiltonian[at], s = bands.overlap ? bands.overlap[at] : Complex(i == j);
        ComplexPack x = everywhere(-h.real()), y = everywhere(-h.imag());
        ComplexPack slope_x = everywhere(s.real()), slope_y = everywhere(s.imag());
        add_scaled(x, z, s.real());
        add_scaled(y, z, s.imag());
        for (int r = 0; r < bath; ++r) {
          const Complex u = bands.couplings[(k * size + i) * bands.bath_size + r];
          const Complex v = bands.couplings[(k * size + j) * bands.bath_size + r];
          const double re = u.real() * v.real() + u.imag() * v.imag(), im = u.imag() * v.real() - u.real() * v.imag();
          add_scaled(x, poles[2 * r], -re);
          add_scaled(y, poles[2 * r], -im);
          add_scaled(slope_x, poles[2 * r + 1], re);
          add_scaled(slope_y, poles[2 * r + 1], im);
        }
        mirror(x, y, green[i * n + j], green[j * n + i]);
        mirror(slope_x, slope_y, slope[i * n + j], slope[j * n + i]);
      }
    return trace;
  }

  /// green -= P† Σ P
  ALWAYS_INLINE void subtract_sigma(int n, const Complex *p) {
    const int d = bands.orbitals, size = bands.size;
    for (int at = 0; !p && at < n * n; ++at) add_scaled(green[at], sigma[at], -1.0);
    for (int a = 0; p && a < d; ++a)
      for (int j = 0; j < n; ++j) {
        ComplexPack element = everywhere(0);
        for (int b = 0; b < d; ++b) add_scaled(element, sigma[a * d + b], p[b * size + j]);
        for (int i = 0; i < n; ++i) add_scaled(green[i * n + j], element, -std::conj(p[a * size + i]));
      }
  }

  /// c = P a P†, where c may be a.
  ALWAYS_INLINE void project(int n, const Complex *p, const ComplexPack *a, ComplexPack *c) {
    const int d = bands.orbitals, size = bands.size;
    std::fill(half.begin(), half.end(), ComplexPack{});
    for (int o = 0; o < d; ++o)
      for (int i = 0; i < n; ++i)
        for (int j = 0; j < n; ++j) add_scaled(half[o * n + j], a[i * n + j], p[o * size + i]);
    std::fill_n(c, d * d, ComplexPack{});
    for (int o = 0; o < d; ++o)
      for (int q = 0; q < d; ++q)
        for (int j = 0; j < n; ++j) add_scaled(c[o * d + q], half[o * n + j], std::conj(p[q * size + j]));
  }

  /// δG = G δΣ G, and the trace changes by tr(δΣ G slope G).
  ALWAYS_INLINE void add_response(int n, const Complex *p, const ComplexPack *projected, double weight) {
    const int d = bands.orbitals;
    multiply(n, green.data(), slope.data(), half.data());
    multiply(n, half.data(), green.data(), square.data());
    if (p) project(n, p, square.data(), square.data());
    for (int v = 0; v < out.varied_count; ++v) {
      const int i = out.varied[v] / d, j = out.varied[v] % d;
      ComplexPack *derivatives = response.data() + std::size_t(v) * out.chosen_count;
      for (int c = 0; c < out.chosen_count;) {
        const int a = out.chosen[c] / d;
        if (a == d) {
          add_scaled(derivatives[c++], square[j * d + i], weight);
          continue;
        }
        ComplexPack left = everywhere(0);
        add_scaled(left, projected[a * d + i], weight);
        for (int b; c < out.chosen_count && (b = out.chosen[c] - a * d) >= 0 && b < d; ++c)
          add_product(derivatives[c], left, projected[j * d + b]);
      }
    }
  }
};

ALWAYS_INLINE void over_k(Batch *const &batch, const int &first, const int &used) {
  Batch &s = *batch;
  const Bands &bands = s.bands;
  const Greens &out = s.out;
  const int elements = bands.orbitals * bands.orbitals;
  for (std::ptrdiff_t k = 0; k < bands.points; ++k) {
    const int n = bands.counts[2 * k];
    const Complex *p = bands.projectors ? bands.projectors + k * bands.orbitals * bands.size : nullptr;
    ComplexPack trace = s.set_up(k, n);
    s.subtract_sigma(n, p);
    invert(n, s.green.data());
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j) add_product(trace, s.green[i * n + j], s.slope[j * n + i]);
    if (p) s.project(n, p, s.green.data(), s.row.data());
    const ComplexPack *projected = p ? s.row.data() : s.green.data();
    if (out.sum) {
      for (int at = 0; at < elements; ++at) add_scaled(s.sum[at], projected[at], bands.weights[k]);
      add_scaled(s.sum[elements], trace, bands.weights[k]);
    }
    if (out.response) s.add_response(n, p, projected, bands.weights[k]);
    for (int c = 0; out.each && c < out.chosen_count; ++c) {
      const ComplexPack &value = out.chosen[c] == elements ? trace : projected[out.chosen[c]];
      for (std::ptrdiff_t l = 0; l < used; ++l)
        out.each[((first + l) * bands.points + k) * out.chosen_count + c] = {value.re[l], value.im[l]};
    }
  }
}

void unpack(std::vector<ComplexPack> &values, std::ptrdiff_t first, int used, Complex *out) {
  for (int l = 0; out && l < used; ++l)
    for (std::size_t at = 0; at < values.size(); ++at)
      out[(first + l) * values.size() + at] = {values[at].re[l], values[at].im[l]};
  std::fill(values.begin(), values.end(), ComplexPack{});
}

} // namespace

void lattice_greens(const Bands &bands, int count, const Complex *z, const Complex *sigma, const Greens &out) {
  const int elements = bands.orbitals * bands.orbitals;
  Batch batch(bands, out);
  for (int first = 0; first < count; first += lanes) {
    const int used = std::min(lanes, count - first);
    for (int l = 0; l < lanes; ++l) {
      const std::ptrdiff_t w = first + std::min(l, used - 1); // spare lanes repeat the last frequency
      batch.z.re[l] = z[w].real();
      batch.z.im[l] = z[w].imag();
      for (int at = 0; at < elements; ++at) {
        batch.sigma[at].re[l] = sigma[w * elements + at].real();
        batch.sigma[at].im[l] = sigma[w * elements + at].imag();
      }
    }
    vectorised<over_k>(&batch, first, used);
    unpack(batch.sum, first, used, out.sum);
    unpack(batch.response, first, used, out.response);
  }
}

} // namespace triqs_anacont

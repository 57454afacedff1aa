#include "k_sum.hpp"
#include "hermitian_lanes.hpp"
#include "simd.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace triqs_anacont {
namespace {

using Complex = std::complex<double>;

ALWAYS_INLINE void add_scaled(Complexes &sum, const Complexes &x, double re, double im) {
  EACH_LANE {
    double r = x.re[l], i = x.im[l];
    sum.re[l] = sum.re[l] + r * re - i * im;
    sum.im[l] = sum.im[l] + r * im + i * re;
  }
}

ALWAYS_INLINE void subtract_product(Complexes &sum, const Complexes &x, const Complexes &y) {
  EACH_LANE {
    double r = x.re[l], i = x.im[l], u = y.re[l], v = y.im[l];
    sum.re[l] = sum.re[l] - r * u + i * v;
    sum.im[l] = sum.im[l] - r * v - i * u;
  }
}

/// Gauss-Jordan in place. A causal G⁻¹ has a positive definite imaginary part, so no pivot vanishes, and without a
/// search for pivots all frequencies take the same steps.
ALWAYS_INLINE void invert(int n, Complexes *a) {
  for (int p = 0; p < n; ++p) {
    Complexes *pivot = a + p * n, negated;
    EACH_LANE {
      double scale = 1 / (pivot[p].re[l] * pivot[p].re[l] + pivot[p].im[l] * pivot[p].im[l]);
      negated.re[l] = -pivot[p].re[l] * scale;
      negated.im[l] = pivot[p].im[l] * scale;
      pivot[p].re[l] = 1;
      pivot[p].im[l] = 0;
    }
    for (int j = 0; j < n; ++j) {
      Complexes scaled{};
      subtract_product(scaled, pivot[j], negated);
      pivot[j] = scaled;
    }
    for (int i = 0; i < n; ++i) {
      if (i == p) continue;
      const Complexes factor = a[i * n + p];
      a[i * n + p] = {};
      for (int j = 0; j < n; ++j) subtract_product(a[i * n + j], factor, pivot[j]);
    }
  }
}

/// The frequencies of one set of lanes, with room to work in.
struct Strip {
  int size, orbitals;
  Complexes z;
  std::vector<Complexes> sigma, green, left, right, row, sum, squared;
  std::vector<int> filled; ///< the elements of Σ that are not zero

  Strip(int n, int d)
      : size(n), orbitals(d), z(), sigma(d * d), green(n * n), left(d * n), right(n * d), row(d * d + 1),
        sum(d * d + 1), squared(d * d) {}

  /// green = z - H - P† Σ P
  ALWAYS_INLINE void set_up(int n, const Complex *h, const Complex *p) {
    const int d = orbitals;
    if (p) {
      std::fill_n(left.begin(), d * n, Complexes{});
      for (int at : filled)
        for (int j = 0, a = at / d, b = at % d; j < n; ++j)
          add_scaled(left[a * n + j], sigma[at], p[b * size + j].real(), p[b * size + j].imag());
    }
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j) {
        Complexes element;
        const double re = h[i * size + j].real(), im = h[i * size + j].imag(), on_diagonal = i == j;
        EACH_LANE {
          element.re[l] = on_diagonal * z.re[l] - re;
          element.im[l] = on_diagonal * z.im[l] - im;
        }
        if (!p) add_scaled(element, sigma[i * d + j], -1, 0);
        for (int a = 0; p && a < d; ++a)
          add_scaled(element, left[a * n + j], -p[a * size + i].real(), p[a * size + i].imag());
        green[i * n + j] = element;
      }
  }

  /// c = P a, for an `a` of n rows
  ALWAYS_INLINE void project_rows(int n, const Complex *p, const Complexes *a, Complexes *c) const {
    for (int o = 0; o < orbitals; ++o)
      for (int j = 0; j < n; ++j) {
        Complexes element{};
        for (int i = 0; i < n; ++i) add_scaled(element, a[i * n + j], p[o * size + i].real(), p[o * size + i].imag());
        c[o * n + j] = element;
      }
  }

  /// c = a P†, for an `a` of n columns
  ALWAYS_INLINE void project_columns(int rows, int n, const Complexes *a, const Complex *p, Complexes *c) const {
    for (int i = 0; i < rows; ++i)
      for (int o = 0; o < orbitals; ++o) {
        Complexes element{};
        for (int j = 0; j < n; ++j) add_scaled(element, a[i * n + j], p[o * size + j].real(), -p[o * size + j].imag());
        c[i * orbitals + o] = element;
      }
  }

  ALWAYS_INLINE void add_square(int n, const Complexes *a, const Complexes *b, double weight) {
    for (int i = 0; i < orbitals; ++i)
      for (int j = 0; j < orbitals; ++j) {
        Complexes negated{};
        for (int m = 0; m < n; ++m) subtract_product(negated, a[i * n + m], b[m * orbitals + j]);
        add_scaled(squared[i * orbitals + j], negated, -weight, 0);
      }
  }
};

ALWAYS_INLINE void over_k(const Bands &bands, Strip *const &strip, const Greens &out, const int &first,
                          const int &lanes) {
  Strip &s = *strip;
  const int d = bands.orbitals;
  for (std::ptrdiff_t k = 0; k < bands.points; ++k) {
    const int n = bands.counts[k];
    const Complex *p = bands.projectors ? bands.projectors + k * d * bands.size : nullptr;
    s.set_up(n, bands.hamiltonian + k * bands.size * bands.size, p);
    invert(n, s.green.data());
    if (p) {
      s.project_rows(n, p, s.green.data(), s.left.data());
      s.project_columns(d, n, s.left.data(), p, s.row.data());
      if (out.squared) s.project_columns(n, n, s.green.data(), p, s.right.data());
    }
    const Complexes *projected = p ? s.row.data() : s.green.data();
    Complexes trace{};
    for (int i = 0; i < n; ++i) add_scaled(trace, s.green[i * n + i], 1, 0);
    if (out.sum) {
      for (int at = 0; at < d * d; ++at) add_scaled(s.sum[at], projected[at], bands.weights[k], 0);
      add_scaled(s.sum[d * d], trace, bands.weights[k], 0);
    }
    if (out.squared) s.add_square(n, p ? s.left.data() : projected, p ? s.right.data() : projected, bands.weights[k]);
    for (int c = 0; out.each && c < out.chosen_count; ++c) {
      const Complexes &value = out.chosen[c] == d * d ? trace : projected[out.chosen[c]];
      for (std::ptrdiff_t l = 0; l < lanes; ++l)
        out.each[((first + l) * out.chosen_count + c) * bands.points + k] = {value.re[l], value.im[l]};
    }
  }
}

void unpack(std::vector<Complexes> &values, std::ptrdiff_t first, int lanes, Complex *out) {
  for (int l = 0; out && l < lanes; ++l)
    for (std::size_t at = 0; at < values.size(); ++at)
      out[(first + l) * values.size() + at] = {values[at].re[l], values[at].im[l]};
  std::fill(values.begin(), values.end(), Complexes{});
}

} // namespace

void lattice_greens(const Bands &bands, int count, const Complex *z, const Complex *sigma, const Greens &out) {
  const int elements = bands.orbitals * bands.orbitals;
  Strip strip(bands.size, bands.orbitals);
  for (int first = 0; first < count; first += side_by_side) {
    const int lanes = std::min(side_by_side, count - first);
    strip.filled.clear();
    for (int at = 0; at < elements; ++at) {
      bool any = false;
      for (int l = 0; l < side_by_side; ++l) {
        const std::ptrdiff_t w = first + std::min(l, lanes - 1); // spare lanes repeat the last frequency
        const Complex value = sigma[w * elements + at];
        strip.sigma[at].re[l] = value.real();
        strip.sigma[at].im[l] = value.imag();
        strip.z.re[l] = z[w].real();
        strip.z.im[l] = z[w].imag();
        any = any || value != 0.0;
      }
      if (any) strip.filled.push_back(at);
    }
    vectorised<over_k>(bands, &strip, out, first, lanes);
    unpack(strip.sum, first, lanes, out.sum);
    unpack(strip.squared, first, lanes, out.squared);
  }
}

} // namespace triqs_anacont

// Small complex matrices are inverted and multiplied at several frequencies, or several k points, at once.
#pragma once
#include "../linalg/packs.hpp"

#include <complex>

namespace triqs_anacont::packed {

using Complex = std::complex<double>;

/// This holds one complex number in each lane.
struct alignas(sizeof(Pack)) ComplexPack {
  Pack re, im;
};

ALWAYS_INLINE void add_scaled(ComplexPack &sum, const ComplexPack &x, double factor) {
  sum = {sum.re + x.re * factor, sum.im + x.im * factor};
}

ALWAYS_INLINE void add_scaled(ComplexPack &sum, const ComplexPack &x, Complex factor) {
  const double re = factor.real(), im = factor.imag();
  sum = {sum.re + x.re * re - x.im * im, sum.im + x.re * im + x.im * re};
}

ALWAYS_INLINE void add_product(ComplexPack &sum, const ComplexPack &x, const ComplexPack &y) {
  sum = {sum.re + x.re * y.re - x.im * y.im, sum.im + x.re * y.im + x.im * y.re};
}

ALWAYS_INLINE ComplexPack everywhere(double value) { return {Pack{value, value, value, value}, Pack{}}; }

ALWAYS_INLINE ComplexPack reciprocal(const ComplexPack &x) {
  const Pack scale = 1 / (x.re * x.re + x.im * x.im);
  return {x.re * scale, -x.im * scale};
}

/// upper = x + i y and lower = x - i y; they may be the same element if y is zero.
ALWAYS_INLINE void mirror(const ComplexPack &x, const ComplexPack &y, ComplexPack &upper, ComplexPack &lower) {
  upper = {x.re - y.im, x.im + y.re};
  lower = {x.re + y.im, x.im - y.re};
}

ALWAYS_INLINE void multiply(int n, const ComplexPack *a, const ComplexPack *b, ComplexPack *c) {
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      ComplexPack element = everywhere(0);
      for (int k = 0; k < n; ++k) add_product(element, a[i * n + k], b[k * n + j]);
      c[i * n + j] = {element.re, element.im};
    }
}

/// Inverts in place by Gauss-Jordan elimination. A causal G⁻¹ has a positive definite imaginary part, so no pivot
/// vanishes, and without a search for pivots all lanes take the same steps.
ALWAYS_INLINE void invert(int n, ComplexPack *a) {
  for (int p = 0; p < n; ++p) {
    ComplexPack *pivot = a + p * n;
    const ComplexPack inverse = reciprocal(pivot[p]);
    pivot[p] = everywhere(1);
    for (int j = 0; j < n; ++j) {
      ComplexPack scaled = everywhere(0);
      add_product(scaled, pivot[j], inverse);
      pivot[j] = {scaled.re, scaled.im};
    }
    for (int i = 0; i < n; ++i) {
      if (i == p) continue;
      const ComplexPack factor{-a[i * n + p].re, -a[i * n + p].im};
      a[i * n + p] = everywhere(0);
      for (int j = 0; j < n; ++j) add_product(a[i * n + j], factor, pivot[j]);
    }
  }
}

} // namespace triqs_anacont::packed

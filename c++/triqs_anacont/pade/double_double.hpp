// Pairs of doubles give about 32 digits (Dekker, 1971), and the same results on every IEEE platform.
#pragma once
#include <complex>
#include <cstdint>
#include <cstring>

#ifdef __FAST_MATH__
#error "double-double arithmetic needs IEEE addition: compile without -ffast-math"
#endif

namespace triqs_anacont {

using Complex = std::complex<double>;

struct DoubleDouble {
  double high = 0, low = 0;
};

inline DoubleDouble exact_sum(double a, double b) {
  const double sum = a + b, from_b = sum - a;
  return {sum, (a - (sum - from_b)) + (b - from_b)};
}

/// Returns the exact sum in fewer steps, provided that |a| ≥ |b|.
inline DoubleDouble ordered_sum(double a, double b) {
  const double sum = a + b;
  return {sum, b - (sum - a)};
}

/// Rounds to 26 bits with integers, because a compiler may fuse the usual multiplication and subtraction.
inline double upper_half(double x) {
  std::uint64_t bits;
  std::memcpy(&bits, &x, sizeof x);
  bits = (bits + (1ULL << 26)) & ~((1ULL << 27) - 1);
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

inline DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }

inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const DoubleDouble sum = exact_sum(a.high, b.high);
  return exact_sum(sum.high, sum.low + (a.low + b.low));
}

/// Products of halves are exact, so it does not matter whether they are fused with the additions.
inline DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
  const double a1 = upper_half(a.high), a2 = a.high - a1, b1 = upper_half(b.high), b2 = b.high - b1;
  const DoubleDouble product = ordered_sum(a1 * b1, a1 * b2 + a2 * b1);
  return ordered_sum(product.high, product.low + a2 * b2 + (a.high * b.low + a.low * b.high));
}

/// This is a complex number in double-double precision.
struct WideComplex {
  DoubleDouble real, imag;

  WideComplex(Complex z = 0) : real{z.real()}, imag{z.imag()} {}
  WideComplex(DoubleDouble real, DoubleDouble imag) : real(real), imag(imag) {}
};

inline Complex rounded(const WideComplex &z) { return {z.real.high, z.imag.high}; }
inline Complex rounded(Complex z) { return z; }

/// Multiplies exactly by a `factor` that is a power of two.
inline WideComplex scaled(const WideComplex &z, double factor) {
  return {{z.real.high * factor, z.real.low * factor}, {z.imag.high * factor, z.imag.low * factor}};
}
inline Complex scaled(Complex z, double factor) { return z * factor; }

inline WideComplex operator-(const WideComplex &a) { return {-a.real, -a.imag}; }
inline WideComplex operator+(const WideComplex &a, const WideComplex &b) { return {a.real + b.real, a.imag + b.imag}; }
inline WideComplex operator-(const WideComplex &a, const WideComplex &b) { return a + -b; }

inline WideComplex operator*(const WideComplex &a, const WideComplex &b) {
  return {a.real * b.real + -(a.imag * b.imag), a.real * b.imag + a.imag * b.real};
}

inline WideComplex operator/(const WideComplex &a, const WideComplex &b) {
  const WideComplex first = rounded(a) / rounded(b);
  return first + rounded(a - first * b) / rounded(b);
}

} // namespace triqs_anacont

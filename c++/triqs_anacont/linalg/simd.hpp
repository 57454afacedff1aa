// This file chooses vector instructions at run time, and has a branch-free exp, log and arg that compilers vectorise.
#pragma once
#include <cstdint>
#include <cstring>

#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

namespace triqs_anacont {

// Clusters mix CPUs, so hot loops are compiled for three instruction sets and chosen at run time. The attribute
// target_clones would do that, but it means different things to gcc and clang, and needs a loader that macOS lacks.
#if defined(__x86_64__)
template <auto loop, class... Arguments>
__attribute__((target("avx2,fma"))) auto with_avx2(const Arguments &...arguments) {
  return loop(arguments...);
}

template <auto loop, class... Arguments>
__attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl"))) auto with_avx512(const Arguments &...arguments) {
  return loop(arguments...);
}

inline bool has_avx2() {
  static const bool has = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return has;
}

inline bool has_avx512() {
  static const bool has = has_avx2() && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  return has;
}

/// Calls the `loop`, which must be ALWAYS_INLINE, with the best instructions that this CPU has. A loop that spells out
/// its vectors can give a `wide` version for registers of eight numbers.
template <auto loop, auto wide = loop, class... Arguments> auto vectorised(const Arguments &...arguments) {
  if (has_avx512()) return with_avx512<wide>(arguments...);
  return has_avx2() ? with_avx2<loop>(arguments...) : loop(arguments...);
}
#else
template <auto loop, auto wide = loop, class... Arguments> auto vectorised(const Arguments &...arguments) {
  return loop(arguments...);
}
#endif

/// No register holds more numbers. Loops over a multiple of this have no slow remainder.
constexpr int widest_vector = 8;
constexpr int padded(int size) { return (size + widest_vector - 1) / widest_vector * widest_vector; }

template <class To, class From> ALWAYS_INLINE To same_bits(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

/// Exponents saturate here, so that products of results stay clear of overflow and of slow subnormal numbers.
constexpr double exponent_limit = 300;

/// Returns exp(x) to a few units in the last place, with x clamped to ±exponent_limit.
ALWAYS_INLINE double saturating_exp(double x) {
  constexpr double log2_e = 1.4426950408889634, ln2_high = 0.6931471803691238, ln2_low = 1.9082149292705877e-10;
  constexpr double rounder = 6755399441055744.0; // adding 1.5 * 2^52 leaves the nearest integer in the low bits
  x = x < -exponent_limit ? -exponent_limit : x;
  x = x > exponent_limit ? exponent_limit : x;
  double shifted = x * log2_e + rounder, k = shifted - rounder;
  double r = (x - k * ln2_high) - k * ln2_low, r2 = r * r, r4 = r2 * r2;
  double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  double high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
  double series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
  return series * same_bits<double>((same_bits<std::uint64_t>(shifted) + 1023) << 52);
}

/// Returns log(x) for a normal x > 0, to a few units in the last place. The result is finite at 0.
ALWAYS_INLINE double finite_log(double x) {
  constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000, two_52 = 0x4330000000000000;
  // Split x into 2^k m with m between √½ and √2, then sum the series of 2 artanh((m - 1)/(m + 1)).
  std::uint64_t bits = same_bits<std::uint64_t>(x) + (one - root_half);
  double k = same_bits<double>((bits >> 52) | two_52) - (4503599627370496.0 + 1023);
  double m = same_bits<double>((bits & 0x000fffffffffffff) + root_half);
  double s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
  double low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
  double high = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
  return k * 0.6931471805599453 + s * (2 + z * (low + z4 * (high + z4 * (2.0 / 19))));
}

/// Returns arg(x + iy) for y ≥ 0, to about 13 digits.
ALWAYS_INLINE double upper_angle(double x, double y) {
  constexpr double pi = 3.141592653589793, tan_eighth = 0.41421356237309503;
  // Reflections and a turn by π/4 bring the tangent t below that of π/8, where the series of arctan t is short.
  double across = x < 0 ? -x : x, low = y < across ? y : across, high = y < across ? across : y;
  bool turned = low > tan_eighth * high;
  double t = (turned ? low - high : low) / (turned ? low + high : high), series = 0;
  _Pragma("GCC unroll 16") for (int power = 31; power > 0; power -= 2) series = 1.0 / power - t * t * series;
  double angle = t * series + (turned ? pi / 4 : 0);
  angle = y < across ? angle : pi / 2 - angle;
  return x < 0 ? pi - angle : angle;
}

} // namespace triqs_anacont

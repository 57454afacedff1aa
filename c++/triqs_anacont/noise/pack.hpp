// Four numbers at a time, in vector registers.
#pragma once
#include "../simd.hpp"

namespace triqs_anacont::noise {

constexpr int lanes = 4;
typedef double Pack __attribute__((vector_size(lanes * sizeof(double))));
/// The same at any address.
struct __attribute__((packed, may_alias)) Unaligned {
  Pack pack;
};

ALWAYS_INLINE const Unaligned &at(const double *x) { return *reinterpret_cast<const Unaligned *>(x); }
ALWAYS_INLINE Unaligned &at(double *x) { return *reinterpret_cast<Unaligned *>(x); }
ALWAYS_INLINE double total(const Pack &p) { return (p[0] + p[2]) + (p[1] + p[3]); }

/// The next multiple of `lanes`.
constexpr int padded(int size) { return (size + lanes - 1) / lanes * lanes; }

/// x·y, for a size that is a multiple of `lanes`.
ALWAYS_INLINE double padded_dot(const double *x, const double *y, int size) {
  Pack even = {}, odd = {};
  int i = 0;
  for (; i + 2 * lanes <= size; i += 2 * lanes) {
    even += at(x + i).pack * at(y + i).pack;
    odd += at(x + i + lanes).pack * at(y + i + lanes).pack;
  }
  if (i < size) even += at(x + i).pack * at(y + i).pack;
  return total(even + odd);
}

/// y += factor x, likewise.
ALWAYS_INLINE void padded_add(double factor, const double *x, double *y, int size) {
  for (int i = 0; i < size; i += lanes) at(y + i).pack += factor * at(x + i).pack;
}

} // namespace triqs_anacont::noise

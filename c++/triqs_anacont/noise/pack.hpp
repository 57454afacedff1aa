// Rows that are padded to whole packs.
#pragma once
#include "../linalg/packs.hpp"

namespace triqs_anacont::noise {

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

// These types serve loops that spell out their vector operations.
#pragma once
#include "simd.hpp"

namespace triqs_anacont {

/// A pack holds neighbouring numbers, which the compiler keeps in vector registers.
template <int width> struct Packs {
  typedef double Pack __attribute__((vector_size(width * sizeof(double))));
  /// This pack may lie at any address. An alignment on the typedef would not do: clang drops it from references.
  struct __attribute__((packed, may_alias)) Unaligned {
    Pack pack;
  };
};
constexpr int lanes = 4;
using Pack = Packs<lanes>::Pack;

template <int width = lanes> ALWAYS_INLINE const auto &at(const double *x) {
  return *reinterpret_cast<const typename Packs<width>::Unaligned *>(x);
}
template <int width = lanes> ALWAYS_INLINE auto &at(double *x) {
  return *reinterpret_cast<typename Packs<width>::Unaligned *>(x);
}

ALWAYS_INLINE double total(const Pack &p) { return (p[0] + p[2]) + (p[1] + p[3]); }

} // namespace triqs_anacont

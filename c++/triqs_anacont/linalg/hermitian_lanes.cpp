#include "hermitian_lanes.hpp"
#include "simd.hpp"

#include <algorithm>
#include <cmath>

namespace triqs_anacont {
namespace {

ALWAYS_INLINE void multiply_lanes(int size, const Complexes *a, bool a_adjoint, const Complexes *b, bool b_adjoint,
                                  Complexes *c, bool hermitian) {
  const int a_row = a_adjoint ? 1 : size, a_col = a_adjoint ? size : 1;
  const int b_row = b_adjoint ? 1 : size, b_col = b_adjoint ? size : 1;
  const double a_sign = a_adjoint ? -1 : 1, b_sign = b_adjoint ? -1 : 1;
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < (hermitian ? i + 1 : size); ++j) {
      double rr[side_by_side] = {}, ii[side_by_side] = {}, ri[side_by_side] = {}, ir[side_by_side] = {};
      for (int k = 0; k < size; ++k) {
        const Complexes &x = a[i * a_row + k * a_col], &y = b[k * b_row + j * b_col];
        EACH_LANE {
          rr[l] += x.re[l] * y.re[l];
          ii[l] += x.im[l] * y.im[l];
          ri[l] += x.re[l] * y.im[l];
          ir[l] += x.im[l] * y.re[l];
        }
      }
      Complexes &sum = c[i * size + j], &mirror = c[j * size + i];
      EACH_LANE {
        sum.re[l] = rr[l] - a_sign * b_sign * ii[l];
        sum.im[l] = b_sign * ri[l] + a_sign * ir[l];
      }
      if (hermitian && i != j) EACH_LANE {
          mirror.re[l] = sum.re[l];
          mirror.im[l] = -sum.im[l];
        }
    }
}

/// Rotates the columns p and q of one row.
inline void turn(const Reals &cosine, const Complexes &sine, Complexes &p, Complexes &q) {
  EACH_LANE {
    double c = cosine.at[l], x = sine.re[l], y = sine.im[l], pr = p.re[l], pi = p.im[l], qr = q.re[l], qi = q.im[l];
    p.re[l] = c * pr - x * qr - y * qi;
    p.im[l] = c * pi - x * qi + y * qr;
    q.re[l] = c * qr + x * pr - y * pi;
    q.im[l] = c * qi + x * pi + y * pr;
  }
}

ALWAYS_INLINE void sweep(int size, Complexes *matrix, Complexes *vectors) {
  for (int p = 0; p < size; ++p)
    for (int q = p + 1; q < size; ++q) {
      Complexes &first = matrix[p * size + p], &second = matrix[q * size + q], &coupling = matrix[p * size + q], sine;
      Reals cosine;
      EACH_LANE {
        double squared = coupling.re[l] * coupling.re[l] + coupling.im[l] * coupling.im[l];
        double half = (second.re[l] - first.re[l]) / 2;
        double t = (half < 0 ? -1 : 1) / (std::fabs(half) + std::sqrt(half * half + squared) + 1e-100);
        cosine.at[l] = 1 / std::sqrt(1 + t * t * squared);
        sine.re[l] = cosine.at[l] * t * coupling.re[l];
        sine.im[l] = cosine.at[l] * t * coupling.im[l];
        first.re[l] -= t * squared;
        second.re[l] += t * squared;
      }
      coupling = matrix[q * size + p] = {};
      for (int k = 0; k < size; ++k) {
        if (vectors) turn(cosine, sine, vectors[k * size + p], vectors[k * size + q]);
        if (k == p || k == q) continue;
        turn(cosine, sine, matrix[k * size + p], matrix[k * size + q]);
        for (int column : {p, q}) {
          const Complexes &turned = matrix[k * size + column];
          Complexes &mirror = matrix[column * size + k];
          EACH_LANE {
            mirror.re[l] = turned.re[l];
            mirror.im[l] = -turned.im[l];
          }
        }
      }
    }
}

bool is_diagonal(int size, const Complexes *matrix, double precision) {
  Reals on = {}, off = {};
  for (int i = 0; i < size; ++i)
    for (int j = 0; j <= i; ++j) {
      const Complexes &x = matrix[i * size + j];
      Reals &sum = i == j ? on : off;
      EACH_LANE sum.at[l] += x.re[l] * x.re[l] + x.im[l] * x.im[l];
    }
  for (int l = 0; l < side_by_side; ++l)
    if (off.at[l] > precision * precision * on.at[l]) return false;
  return true;
}

} // namespace

void product(int size, const Complexes *a, bool a_adjoint, const Complexes *b, bool b_adjoint, Complexes *c,
             bool hermitian) {
  vectorised<multiply_lanes>(size, a, a_adjoint, b, b_adjoint, c, hermitian);
}

void diagonalise(int size, Complexes *matrix, Complexes *vectors, double precision) {
  constexpr int most_sweeps = 30; // convergence is quadratic, and takes fewer than ten
  if (vectors) {
    std::fill_n(vectors, size * size, Complexes{});
    for (int i = 0; i < size; ++i) std::fill_n(vectors[i * size + i].re, side_by_side, 1.0);
  }
  for (int done = 0; done < most_sweeps && !is_diagonal(size, matrix, precision); ++done)
    vectorised<sweep>(size, matrix, vectors);
}

} // namespace triqs_anacont

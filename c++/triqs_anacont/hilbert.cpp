#include "hilbert.hpp"
#include "linalg.hpp"
#include "simd.hpp"

#include <algorithm>
#include <cmath>

namespace triqs_anacont {
namespace {

/// (x - ω) log(|x - ω|/scale) at every node: integrating by parts twice leaves this against the kinks of A.
ALWAYS_INLINE void near_field(double x, const double *nodes, int size, double scale, double *out) {
  double inverse = 1 / scale;
#pragma omp simd
  for (int j = 0; j < size; ++j) out[j] = (x - nodes[j]) * finite_log(std::fabs(x - nodes[j]) * inverse);
}

/// The same less a linear function of ω, which the kinks do not feel, so that nothing cancels for x far away.
void far_field(double x, const double *nodes, int size, double centre, double *out) {
  for (int j = 0; j < size; ++j) {
    double u = (nodes[j] - centre) / (x - centre);
    out[j] = (x - centre) * ((1 - u) * std::log1p(-u) + u);
  }
}

} // namespace

void hilbert_transform(const double *nodes, View values, const double *points, MutableView out) {
  const int size = values.cols;
  Matrix kinks(values.rows, size);
  for (int f = 0; f < values.rows; ++f) {
    for (int j = 0; j + 1 < size; ++j) {
      double slope = (values[f][j + 1] - values[f][j]) / (nodes[j + 1] - nodes[j]);
      kinks[f][j] += slope;
      kinks[f][j + 1] -= slope;
    }
  }
  const double span = nodes[size - 1] - nodes[0], centre = nodes[0] + span / 2;
  constexpr int strip = 32; // points at a time, so that memory does not grow with their number
  Matrix weights(strip, size), part(values.rows, strip);
  for (int first = 0; first < out.cols; first += strip) {
    int count = std::min(strip, out.cols - first);
    for (int i = 0; i < count; ++i) {
      double x = points[first + i];
      if (std::fabs(x - centre) > 4 * span)
        far_field(x, nodes, size, centre, weights[i]);
      else
        vectorised<near_field>(x, nodes, size, span, weights[i]);
    }
    multiply(kinks, Form::plain, weights, Form::transposed, part);
    for (int f = 0; f < values.rows; ++f) std::copy_n(part[f], count, out[f] + first);
  }
}

} // namespace triqs_anacont

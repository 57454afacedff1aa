#include "grid_spectrum.hpp"
#include "../noise/axis.hpp"
#include "hilbert.hpp"

#include <algorithm>

namespace triqs_anacont::problem {
namespace {

/// Returns the share of a triangle on three nodes that lies below the limit.
double share_below(double limit, double left, double centre, double right) {
  if (limit <= left || limit >= right) return limit >= right;
  if (limit <= centre) return (limit - left) * (limit - left) / ((centre - left) * (right - left));
  return 1 - (right - limit) * (right - limit) / ((right - centre) * (right - left));
}

} // namespace

void evaluate(const Vector &nodes, View values, const double *points, MatrixSpan<std::complex<double>> resolvent,
              MutableView spectra) {
  const int count = spectra.rows, functions = values.rows;
  Matrix principal(functions, count);
  hilbert_transform(nodes.data(), values, points, principal);
  for (int i = 0, above = 1; i < count; ++i) {
    const double x = points[i];
    if (!(nodes[above - 1] <= x && x < nodes[above]))
      above = int(std::upper_bound(nodes.begin() + 1, nodes.end() - 1, x) - nodes.begin());
    const double share = std::clamp((x - nodes[above - 1]) / (nodes[above] - nodes[above - 1]), 0.0, 1.0);
    for (int f = 0; f < functions; ++f) {
      const double spectrum = spectra[i][f] = values[f][above - 1] * (1 - share) + values[f][above] * share;
      resolvent[i][f] = {principal[f][i], -noise::pi * spectrum};
    }
  }
}

Vector shares_between(const Vector &nodes, double low, double high) {
  Vector shares(nodes.size() - 2);
  for (std::size_t j = 0; j < shares.size(); ++j)
    shares[j] = share_below(high, nodes[j], nodes[j + 1], nodes[j + 2]) -
                share_below(low, nodes[j], nodes[j + 1], nodes[j + 2]);
  return shares;
}

} // namespace triqs_anacont::problem

#include "panels.hpp"
#include "../linalg/orthogonal.hpp"
#include "../linalg/simd.hpp"

namespace triqs_anacont::noise {
namespace {

constexpr double panel_width = 2.1;
constexpr int panel_nodes = 24;

double angle(int node) { return pi * (panel_nodes - node - 0.5) / panel_nodes; }

struct Run {
  int start, stop;
  bool shortened;
};

/// Panels are counted from the top, where frequencies are dense.
std::vector<Run> divide(const Axis &axis) {
  const auto [first, end] = axis.finite();
  if (end - first <= 2 * panel_nodes) return {{0, axis.count, false}};
  const double *u = axis.coordinate, top = u[end - 1];
  std::vector<Run> runs;
  for (int edge = int((top - u[first]) / panel_width) + 1, start = 0, stop; edge >= -1; --edge, start = stop) {
    stop = edge < 0 ? axis.count : int(std::upper_bound(u + first, u + end, top - panel_width * edge) - u);
    const bool shortened = stop - start > 1.5 * panel_nodes;
    if (!runs.empty() && !shortened && !runs.back().shortened)
      runs.back().stop = stop;
    else if (stop > start)
      runs.push_back({start, stop, shortened});
  }
  return runs;
}

/// From Chebyshev's nodes, by the barycentric formula.
ALWAYS_INLINE Matrix interpolation(const double *u, int count, double centre, double radius) {
  Matrix terms(panel_nodes, count);
  Vector x(count), sums(count);
  for (int i = 0; i < count; ++i) x[i] = (u[i] - centre) / radius;
  for (int k = 0; k < panel_nodes; ++k) {
    const double node = std::cos(angle(k)), weight = std::sin(angle(k)) * (k % 2 ? -1 : 1);
    double *row = terms[k];
#pragma omp simd
    for (int i = 0; i < count; ++i) sums[i] += row[i] = weight / (x[i] == node ? 1e-100 : x[i] - node);
  }
  for (double &sum : sums) sum = 1 / sum;
  for (int k = 0; k < panel_nodes; ++k)
    for (int i = 0; i < count; ++i) terms[k][i] *= sums[i];
  return terms;
}

} // namespace

Panels::Panels(const Axis &axis) : points(axis.count) {
  for (const Run &run : divide(axis)) {
    const int count = run.stop - run.start;
    pieces.push_back({run.start, count, int(nodes.size()), run.shortened ? panel_nodes : count, {}});
    if (!run.shortened) {
      nodes.insert(nodes.end(), axis.points + run.start, axis.points + run.stop);
      continue;
    }
    const double *u = axis.coordinate + run.start;
    const double centre = (u[count - 1] + u[0]) / 2, radius = (u[count - 1] - u[0]) / 2;
    pieces.back().interpolation = vectorised<interpolation>(u, count, centre, radius);
    for (int k = 0; k < panel_nodes; ++k) {
      const double node = centre + radius * std::cos(angle(k));
      nodes.push_back(axis.is_analytic ? std::exp(node) / axis.beta : axis.beta / (1 + std::exp(-node)));
    }
  }
}

Matrix Panels::expand(View values) const {
  Matrix out(values.rows, points);
  for (const Panel &p : pieces)
    if (p.interpolation.rows)
      add_product(1, values.columns(p.first_node, p.nodes), p.interpolation,
                  MutableView(out).columns(p.first_point, p.points));
    else
      for (int i = 0; i < values.rows; ++i) std::copy_n(values[i] + p.first_node, p.nodes, out[i] + p.first_point);
  return out;
}

} // namespace triqs_anacont::noise

#include "reference.hpp"

#include <triqs_anacont/problem/hilbert.hpp>
#include <triqs_anacont/problem/logistic.hpp>

using namespace reference;
namespace lib = triqs_anacont;

namespace {

Matrix transform(const Vector &nodes, const Matrix &values, const Vector &points) {
  Matrix out(values.rows, int(points.size()));
  lib::hilbert_transform(nodes.data(), values, points.data(), out);
  return out;
}

/// Returns P∫ A(ω)/(x - ω) dω for a piecewise linear A: the sum of its changes of slope times (x - ω) log|x - ω|.
double exact_transform(const Vector &nodes, const double *values, long double x) {
  return double(total(int(nodes.size()) - 1, [&](int j) {
    const auto term = [&](int k) { return x == nodes[k] ? 0 : (x - nodes[k]) * std::log(std::abs(x - nodes[k])); };
    return ((long double)values[j + 1] - values[j]) / ((long double)nodes[j + 1] - nodes[j]) * (term(j) - term(j + 1));
  }));
}

} // namespace

TEST_CASE("The Hilbert transform of a triangle is exact") {
  const Vector nodes{-1, 0.5, 2}, points{-30, -1.5, -1, -0.2, 0.5, 1.1, 7};
  const Matrix values = one_row({0, 1, 0});
  const Vector exact = each(points, [&](double x) { return exact_transform(nodes, values[0], x); });
  CHECK(difference(transform(nodes, values, points).values, exact) < 1e-12);
  // Far away the terms of that sum cancel, and the area over the distance remains.
  CHECK(std::abs(transform(nodes, values, {-1e6})[0][0] * (-1e6 - 0.5) - 1.5) < 1e-8);
}

TEST_CASE("The Hilbert transform of a smooth band is right on the nodes themselves") {
  // The transform of A = (1 - ω²)² is (1 - x²)² log|(1 + x)/(1 - x)| + 10x/3 - 2x³.
  const Vector nodes = linspace(-1, 1, 1001), points(nodes.begin() + 1, nodes.end() - 1);
  const auto band = [](double x) { return std::pow(1 - x * x, 2); };
  const Vector exact =
      each(points, [&](double x) { return band(x) * std::log((1 + x) / (1 - x)) + 10 * x / 3 - 2 * x * x * x; });
  // Linear interpolation errs by h² max|A''|/8 = 4e-6, and the transform adds a factor of about log(2/h) = 7.
  CHECK(difference(transform(nodes, one_row(each(nodes, band)), points).values, exact) < 3e-5);
}

TEST_CASE("The Hilbert transform is exact on long meshes of any order and spacing") {
  const Vector nodes = sinh_mesh(3, 201);
  Normal normal;
  const std::pair<std::string, Vector> meshes[]{
      {"uniform", linspace(-12, 12, 1001)},
      {"graded", sinh_mesh(7, 1001)},
      {"shuffled", normal.vector(1001, 50)},
      {"repeated", tabulate(1000, [&](int i) { return nodes[90 + i / 200]; })},
      {"crowded", linspace(0.3 - 1e-13, 0.3 + 1e-13, 1001)}};
  for (const auto &mesh : meshes)
    for (int functions : {1, 3}) {
      CAPTURE(mesh.first);
      CAPTURE(functions);
      const Vector &points = mesh.second;
      const Matrix values = tabulate(functions, 201, [&](int, int j) { return j % 200 ? 0.5 + 0.3 * normal() : 0; });
      const Matrix exact = tabulate(functions, int(points.size()),
                                    [&](int f, int i) { return exact_transform(nodes, values[f], points[i]); });
      // The sizes of the terms add up to 1e6, so this is their rounding.
      CHECK(difference(transform(nodes, values, points), exact) < 1e-10);
    }
}

TEST_CASE("The logistic fit is the least-squares curve") {
  const Vector x = linspace(12, -2, 15), exact{2.3, 5.7, 5, 0.9};
  const auto step = [&](double at) { return 1 / (1 + std::exp(-exact[3] * (at - exact[2]))); };
  // Scatter that is orthogonal to the derivatives by all four parameters leaves the best fit where it is.
  const Matrix slopes = tabulate(4, 15, [&](int p, int i) {
    const double s = step(x[i]);
    return Vector{1, s, s * (1 - s), x[i] * s * (1 - s)}[p];
  });
  Matrix gram = times(slopes, transpose(slopes));
  invert(gram.values);
  Vector scatter = Normal().vector(15, 0.05);
  scatter = added(scatter, -1, times(transpose(slopes), times(gram, times(slopes, scatter))));
  const Vector y = added(each(x, [&](double at) { return exact[0] + exact[1] * step(at); }), 1, scatter);

  CHECK(difference(lib::fit_logistic(15, x.data(), y.data()), exact) < 1e-4);
  CHECK(lib::fit_logistic(3, x.data(), y.data()).empty());
}

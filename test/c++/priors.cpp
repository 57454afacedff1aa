#include "reference.hpp"

#include <triqs_anacont/maxent/blur.hpp>
#include <triqs_anacont/maxent/edges.hpp>

using namespace reference;
namespace lib = triqs_anacont;

namespace {

/// This grid is uneven. Its widths are those of the trapezoid rule in asinh ω.
const Vector omega = sinh_mesh(3, 601), widths = each(omega, [](double w) { return 0.01 * std::hypot(1, w); });

lib::Blur blur_by(double deviation, lib::LineShape shape, bool thin) {
  return {601, omega.data(), widths.data(), Vector(601, deviation).data(), shape, thin};
}

} // namespace

TEST_CASE("A Gaussian blur adds its variance to that of a Gaussian") {
  const auto gaussian = [](double deviation) {
    return tabulate(1, 601, [=](int, int j) { return normal_density(omega[j], 0.5, deviation) * widths[j]; });
  };
  Matrix blurred(1, 601);
  blur_by(0.3, lib::LineShape::gaussian, false).spread(gaussian(0.4), blurred);
  CHECK(difference(blurred, gaussian(0.5)) < 1e-8 * 0.01);
}

TEST_CASE("Every blur conserves weight and gathers by its transpose") {
  for (auto shape : {lib::LineShape::gaussian, lib::LineShape::band, lib::LineShape::resonance})
    for (bool thin : {false, true}) {
      CAPTURE(int(shape));
      CAPTURE(thin);
      const auto blur = blur_by(0.3, shape, thin);
      const int hidden = int(blur.centres().size());
      CHECK((hidden < 601) == thin);
      Matrix lines(hidden, 601), gathered(3, hidden);
      blur.spread(identity(hidden), lines);
      CHECK(difference(times(lines, Vector(601, 1)), Vector(hidden, 1)) < 1e-12);

      const Matrix rows = Normal().matrix(3, 601);
      blur.gather(rows, gathered);
      CHECK(difference(gathered, times(rows, transpose(lines))) < 1e-12);

      Vector collected(hidden);
      blur.collect(widths.data(), collected.data());
      CHECK(inner(collected, Vector(hidden, 1)) == doctest::Approx(inner(widths, Vector(601, 1))).epsilon(1e-12));
    }
}

TEST_CASE("The least total variation finds a box from a hump") {
  const lib::priors::Grid grid{linspace(-4, 4, 401), Vector(401, 0.02)};
  const Vector box = each(grid.omega, [](double w) { return (std::abs(w - 1) < 0.99) / 99.0; });
  const Vector hump = each(grid.omega, [](double w) { return 0.02 * normal_density(w, 1, std::sqrt(1 / 3.0)); });
  const auto distance = [&](const Vector &a) { return total(401, [&](int j) { return std::abs(a[j] - box[j]); }); };
  const Matrix kernel = fermionic_kernel(20, 20, grid.omega, 1e4);
  CHECK(distance(hump) > 0.3);
  CHECK(distance(lib::priors::with_hard_edges({kernel, times(kernel, box)}, grid, hump, 0.58)) < 0.08);
}

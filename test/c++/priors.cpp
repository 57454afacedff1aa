#include "reference.hpp"

#include <triqs_anacont/maxent/blur.hpp>
#include <triqs_anacont/maxent/lines.hpp>

#include <algorithm>

using namespace reference;
namespace lib = triqs_anacont;

namespace {

/// This grid is uneven. Its widths are those of the trapezoid rule in asinh ω.
const Vector omega = sinh_mesh(3, 601), widths = each(omega, [](double w) { return 0.01 * std::hypot(1, w); });

const lib::Grid grid{omega, widths};

lib::Blur blur_by(double deviation, bool thin) {
  return {601, omega.data(), widths.data(), Vector(601, deviation).data(), thin};
}

Vector line(double p, double q, double weight, double centre, double width) {
  Vector weights(601);
  lib::priors::LineShape(std::log(p), std::log(q)).add(grid, weight, centre, width, weights.data());
  return weights;
}

double moment(const Vector &weights, int power, double origin = 0) {
  return total(601, [&](int j) { return weights[j] * std::pow(omega[j] - origin, power); });
}

/// Returns the weights that linear interpolation gives to a density, by the midpoint rule in each step.
template <class F> Vector weights_of(F density) {
  constexpr int parts = 400;
  Vector weights(601);
  for (int j = 0; j < 600; ++j)
    for (int k = 0; k < parts; ++k) {
      const double share = (k + 0.5) / parts, step = omega[j + 1] - omega[j];
      const double weight = density(omega[j] + share * step) * step / parts;
      weights[j] += (1 - share) * weight, weights[j + 1] += share * weight;
    }
  return weights;
}

/// This band reaches from -0.5 to 2.5, so its standard deviation is 0.75.
double semicircle(double w) { return 2 / (pi * 2.25) * std::sqrt(std::max(2.25 - (w - 1) * (w - 1), 0.0)); }

double distance(const Vector &a, const Vector &b) {
  return total(601, [&](int j) { return std::abs(a[j] - b[j]); });
}

Vector hump(double weight, double centre, double width) {
  return tabulate(601, [=](int j) { return weight * normal_density(omega[j], centre, width) * widths[j]; });
}

/// Returns the number of lines and the weights of the likeliest fit to the data of a spectrum, at errors of 1e-5.
std::pair<int, Vector> likeliest_lines(const Vector &truth, const Vector &guess) {
  const lib::priors::LineFamily family{-1, 1, 0.7, 0.6, 0.3, 0, 1.5, 0.3, 1.5, 4, {3e2, 1.2e4, 5e5}, 0, 0, 0};
  const Matrix kernel = fermionic_kernel(20, 20, omega, 1e5);
  const lib::priors::FitData data{kernel, times(kernel, truth)};
  const lib::priors::Lines lines(family, grid, data, guess, std::sqrt(moment(guess, 2, moment(guess, 1))), false);
  const auto fits = lines.search();
  const auto best = std::max_element(fits.begin(), fits.end(),
                                     [](const auto &a, const auto &b) { return a.log_evidence < b.log_evidence; });
  return {best->count(), lines.weights(*best)};
}

} // namespace

TEST_CASE("A Gaussian blur adds its variance to that of a Gaussian") {
  const auto gaussian = [](double deviation) {
    return tabulate(1, 601, [=](int, int j) { return normal_density(omega[j], 0.5, deviation) * widths[j]; });
  };
  Matrix blurred(1, 601);
  blur_by(0.3, false).spread(gaussian(0.4), blurred);
  CHECK(difference(blurred, gaussian(0.5)) < 1e-8 * 0.01);
}

TEST_CASE("Every blur conserves weight and gathers by its transpose") {
  for (bool thin : {false, true}) {
    CAPTURE(thin);
    const auto blur = blur_by(0.3, thin);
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

TEST_CASE("A line of any shape and width keeps its weight, its mean and its variance") {
  constexpr double centre = 1.234;
  for (auto [p, q] : {std::pair{1.0, 1.0}, {1.5, 1.5}, {0.5, 0.5}, {1.0, 8.0}, {30.0, 2.0}, {300.0, 300.0}})
    for (double width : {1e-5, 0.004, 0.05, 0.8}) {
      CAPTURE(p);
      CAPTURE(q);
      CAPTURE(width);
      const Vector weights = line(p, q, 0.7, centre, width);
      CHECK(*std::min_element(weights.begin(), weights.end()) > -1e-10);
      CHECK(moment(weights, 0) == doctest::Approx(0.7).epsilon(1e-12));
      CHECK(std::abs(moment(weights, 1, centre)) < 1e-10);
      // Sharing a weight between two points adds at most a quarter of their squared distance to the variance.
      const double excess = moment(weights, 2, centre) / 0.7 - width * width;
      CHECK(excess > -1e-10);
      CHECK(excess < total(601, [&](int j) { return weights[j] / 0.7 * std::pow(1.01 * widths[j], 2) / 4; }));
    }
}

TEST_CASE("Lines include the box and the semicircle") {
  const Vector box = weights_of([](double w) { return (std::abs(w - 1) < 1.5) / 3.0; });
  CHECK(distance(line(1, 1, 1, 1, 1.5 / std::sqrt(3)), box) < 1e-4);
  // A polygon with 80 corners misses (2π/80)²/6 = 1e-3 of a circle. Restoring that weight may double the distance.
  CHECK(distance(line(1.5, 1.5, 1, 1, 0.75), weights_of(semicircle)) < 2e-3);
}

TEST_CASE("The weight of a line beyond the grid goes to its ends") {
  CHECK(line(1.5, 1.5, 1, 20, 1).back() == doctest::Approx(1));
  CHECK(line(1.5, 1.5, 1, -20, 1).front() == doctest::Approx(1));
  CHECK(moment(line(1.5, 1.5, 1, 0, 30), 0) == doctest::Approx(1));
}

TEST_CASE("A halo has its closed form, and keeps its weight and mean if narrower than a step") {
  Vector broad(601), narrow(601);
  lib::priors::add_halo(grid, 0.7, 1.234, 0.5, broad.data());
  Vector exact = weights_of([](double w) { return 0.7 * 1.5 * std::pow(1 + 4 * (w - 1.234) * (w - 1.234), -2.5); });
  exact.front() = exact.back() = 0;
  CHECK(distance(broad, exact) < 1e-7);
  lib::priors::add_halo(grid, 0.7, 1.234, 1e-4, narrow.data());
  CHECK(moment(narrow, 0) == doctest::Approx(0.7).epsilon(1e-9));
  CHECK(std::abs(moment(narrow, 1, 1.234)) < 1e-9);
}

TEST_CASE("One line finds a semicircle from a hump") {
  const Vector truth = weights_of(semicircle), guess = hump(1, 1, 0.75);
  const auto [count, found] = likeliest_lines(truth, guess);
  CHECK(count == 1);
  CHECK(distance(found, truth) < distance(guess, truth) / 10);
}

TEST_CASE("Two lines find two poles from two humps") {
  Vector truth(601);
  truth[200] = 0.3, truth[380] = 0.7;
  const auto [count, found] = likeliest_lines(truth, added(hump(0.3, omega[200], 0.2), 1, hump(0.7, omega[380], 0.2)));
  CHECK(count == 2);
  // The humps have a fifth of their weight this near to the poles.
  for (int pole : {200, 380}) {
    const double near = total(601, [&](int j) { return found[j] * (std::abs(omega[j] - omega[pole]) < 0.05); });
    CHECK(near == doctest::Approx(truth[pole]).epsilon(0.02));
  }
}

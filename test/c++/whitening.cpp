// A function on the Matsubara axis is a row with all real parts and then all imaginary parts.
#include "reference.hpp"

#include <triqs_anacont/noise/whitening.hpp>

using namespace reference;
namespace noise = triqs_anacont::noise;

namespace {

constexpr int fermionic = 1, times_in_tau = 512;

/// The inverse of this variance along τ is a Fourier series of second order, so an autoregression is exact for it.
const Vector variance = tabulate(times_in_tau, [](int t) {
  const Number turn = std::polar(1.0, -2 * pi * (t + 0.5) / times_in_tau);
  return 1 / std::norm(1.0 - Number(0.8, 0.1) * turn + 0.2 * turn * turn);
});

noise::Process along_tau() { return noise::process_with_variance(variance.data(), times_in_tau, 2, fermionic); }

/// Each row holds the Matsubara data that the noise at one time gives.
Matrix fourier_transform(int count) {
  const double sum = inner(variance, Vector(times_in_tau, 1));
  return tabulate(times_in_tau, 2 * count, [=](int t, int i) {
    const double angle = pi * (2 * (i % count) + 1) * (t + 0.5) / times_in_tau;
    return std::sqrt(2 * variance[t] / sum) * (i < count ? std::cos(angle) : std::sin(angle));
  });
}

noise::Covariance covariance_of(const Vector &sigma, int parts, const noise::Process &process) {
  noise::Covariance covariance;
  covariance.sigma = sigma;
  covariance.measured = int(sigma.size()) / parts;
  covariance.used.assign(covariance.measured, true);
  covariance.process = process;
  return covariance;
}

double chi2_of(const noise::Whitener &whitener, const Vector &residual) {
  const Vector white = whitener.whiten(one_row(residual)).values;
  return inner(white, white);
}

/// The data are those of a few poles at 400 fermionic frequencies, with errors of uneven size.
struct Poles {
  static constexpr int count = 400;
  static constexpr double beta = 40;
  Vector omega{-7, -1.3, -0.1, 0, 0.4, 25}, weights = Vector(6, 1);
  Vector nu = linspace(pi / beta, (2 * count - 1) * pi / beta, count);
  Vector coordinate = each(nu, [](double at) { return std::log(at * beta); });
  Vector sigma = tabulate(2 * count, [](int i) { return 1e-4 * (1.5 + std::sin(i)); });
  Vector residual = Normal().vector(2 * count, 1e-4);
  noise::Axis axis{};

  Poles() {
    axis.points = nu.data(), axis.coordinate = coordinate.data();
    axis.count = count, axis.parts = 2, axis.signed_part = 1;
    axis.beta = beta, axis.reach = nu.back() + pi / beta;
    axis.sees_constant = axis.is_analytic = true;
    axis.owners_kernel = [](void *, const double *nu, const double *omega, triqs_anacont::MutableView out) {
      for (int i = 0, points = out.rows / 2; i < points; ++i)
        for (int j = 0; j < out.cols; ++j) {
          const Number value = 1.0 / Number(-omega[j], nu[i]);
          out[i][j] = value.real(), out[points + i][j] = value.imag();
        }
      return true;
    };
  }

  /// Returns the χ² of the true poles, from the few rows of the whitening and what it leaves outside.
  double chi2(const noise::Whitening &whitening, const noise::Panels &panels) const {
    const auto data = whitening.data(one_row(added(times(fermionic_kernel(beta, count, omega), weights), 1, residual)));
    const Vector fit = times(whitening.kernel(panels.node_axis(axis).kernel(omega)), weights);
    CHECK(fit.size() < count);
    const Vector misfit = added(fit, -1, data.rows.values);
    return inner(misfit, misfit) + data.rest()[0];
  }
};

} // namespace

TEST_CASE("A whitener gives the generalised χ² and the determinant of a Markov process with an error of given shape") {
  const int count = 30;
  Normal normal;
  const Vector sigma = linspace(1, 2, count), mode = normal.vector(count), residual = normal.vector(count);
  Matrix dense = tabulate(count, count, [&](int i, int j) {
    // The process starts with a white floor on its first two points, and the later ones inherit that of the second.
    const double floor = noise::white_share * (i && j ? std::pow(0.6, i + j - 2) : i == j);
    return sigma[i] * sigma[j] * (std::pow(0.6, std::abs(i - j)) + floor) + mode[i] * mode[j];
  });
  const double log_determinant = invert(dense.values);
  auto covariance = covariance_of(sigma, 1, {{0.6}});
  covariance.modes = one_row(mode);
  const noise::Whitener whitener(covariance);
  CHECK(chi2_of(whitener, residual) == doctest::Approx(inner(residual, times(dense, residual))).epsilon(1e-10));
  CHECK(whitener.log_determinant == doctest::Approx(-log_determinant / 2).epsilon(1e-10));
}

TEST_CASE("Noise that arises along τ is white after whitening") {
  for (int count : {2, 30}) {
    const noise::Whitener whitener(covariance_of(Vector(2 * count, 1), 2, along_tau()));
    const Matrix white = whitener.whiten(fourier_transform(count));
    // The process has a white floor of 1e-4, and the quietest time has a twentieth of the mean variance or more.
    CHECK(difference(times(transpose(white), white), identity(2 * count)) < 2e-3);
  }
}

TEST_CASE("Burg's method finds a process and its order") {
  CHECK(difference(noise::burg(fourier_transform(40), 2, 1e4, fermionic).reflections, along_tau().reflections) < 1e-3);
  CHECK(noise::burg(Normal().matrix(1, 1000), 2, 1000, fermionic).order() == 0);
}

TEST_CASE("The short rows of a whitening keep the χ² of all points") {
  const Poles poles;
  const noise::Panels panels(poles.axis);
  const noise::DiagonalWhitening diagonal(panels, each(poles.sigma, [](double s) { return 1 / s; }));
  const auto scaled = [&](const Vector &v) {
    return tabulate(2 * poles.count, [&](int i) { return v[i] / poles.sigma[i]; });
  };
  const Vector r = scaled(poles.residual);
  // The data are 1e6 times their errors, and the panels keep 13 digits of them.
  const auto near = [](double value) { return doctest::Approx(value).epsilon(1e-7); };

  SUBCASE("for independent errors") { CHECK(poles.chi2(diagonal, panels) == near(inner(r, r))); }
  SUBCASE("with an error of a given shape") {
    const Vector mode = tabulate(2 * poles.count, [](int i) { return 1e-3 * std::cos(i * i); }), m = scaled(mode);
    const double by_sherman_morrison = inner(r, r) - std::pow(inner(m, r), 2) / (1 + inner(m, m));
    CHECK(poles.chi2(noise::WidenedWhitening(diagonal, one_row(mode)), panels) == near(by_sherman_morrison));
  }
  SUBCASE("for correlated errors") {
    const noise::Whitener whitener(covariance_of(poles.sigma, 2, along_tau()));
    const noise::CorrelatedWhitening correlated(poles.axis, panels, whitener);
    CHECK(poles.chi2(correlated, panels) == near(chi2_of(whitener, poles.residual)));
  }
}

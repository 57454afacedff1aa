#include "reference.hpp"

#include <triqs_anacont/lattice/k_sum.hpp>
#include <triqs_anacont/lattice/zone.hpp>

#include <numeric>

using namespace reference;
namespace lib = triqs_anacont;

namespace {

/// These are random bands with an overlap, projectors and a bath. Every other point leaves a band and a level unused.
struct Lattice {
  static constexpr int points = 5, bath = 2;
  int size, orbitals, row = orbitals * orbitals + 1;
  std::vector<int> counts;
  Numbers hamiltonian, overlap, projectors, couplings;
  Vector levels, weights = linspace(0.1, 0.3, points);

  Lattice(int n, int d) : size(n), orbitals(d) {
    Normal normal;
    for (int k = 0; k < points; ++k) {
      counts.insert(counts.end(), {n - k % 2, bath - k % 2});
      const Numbers a = tabulate(n * n, [&](int) { return normal.number(); });
      for (int i = 0; i < n; ++i)
        for (int j = 0; j < n; ++j) {
          hamiltonian.push_back((a[i * n + j] + conj(a[j * n + i])) / 2.0);
          overlap.push_back(double(i == j) + Number(0, 0.1 / n) * (a[i * n + j] - conj(a[j * n + i])));
        }
    }
    projectors = tabulate(points * d * n, [&](int) { return normal.number() / double(d); });
    couplings = tabulate(points * n * bath, [&](int) { return normal.number(); });
    levels = normal.vector(points * bath);
  }

  lib::Bands bands() const {
    return {points,         size,
            orbitals,       bath,
            counts.data(),  hamiltonian.data(),
            overlap.data(), projectors.data(),
            levels.data(),  couplings.data(),
            weights.data()};
  }

  /// Returns P G P† and tr S G at one point, by inverting the whole matrix with the bath unfolded.
  Numbers at(int k, Number z, const Number *sigma) const {
    const int n = counts[2 * k], all = n + counts[2 * k + 1], d = orbitals;
    const auto p = [&](int a, int i) { return projectors[(k * d + a) * size + i]; };
    const auto s = [&](int i, int j) { return i < n && j < n ? overlap[(k * size + i) * size + j] : Number(i == j); };
    const auto h = [&](int i, int j) -> Number {
      if (i >= n && j >= n) return (i == j) * levels[k * bath + i - n];
      if (j >= n) return couplings[(k * size + i) * bath + j - n];
      if (i >= n) return conj(couplings[(k * size + j) * bath + i - n]);
      return hamiltonian[(k * size + i) * size + j] +
             total(d * d, [&](int ab) { return conj(p(ab / d, i)) * sigma[ab] * p(ab % d, j); });
    };
    Numbers g = tabulate(all * all, [&](int ij) { return z * s(ij / all, ij % all) - h(ij / all, ij % all); });
    invert(g);
    Numbers out = tabulate(d * d, [&](int ab) {
      return total(n * n,
                   [&](int ij) { return p(ab / d, ij / n) * g[ij / n * all + ij % n] * conj(p(ab % d, ij % n)); });
    });
    out.push_back(total(all * all, [&](int ij) { return s(ij % all, ij / all) * g[ij]; }));
    return out;
  }

  Numbers summed(Number z, const Number *sigma) const {
    Numbers out(row);
    for (int k = 0; k < points; ++k) out = added(out, weights[k], at(k, z, sigma));
    return out;
  }
};

} // namespace

TEST_CASE("The k sum of a chain is 1/sqrt((z - Σ)² - 4)") {
  // The error of the sum falls as exp(-points Im(z - Σ)/2), which is far below rounding.
  const int points = 400;
  const Numbers energies = tabulate(points, [](int k) { return Number(-2 * std::cos(2 * pi * k / points)); });
  const std::vector<int> counts = tabulate(2 * points, [](int at) { return 1 - at % 2; });
  const Vector weights(points, 1.0 / points);
  const lib::Bands bands{points, 1, 1, 0, counts.data(), energies.data(), {}, {}, {}, {}, weights.data()};
  const Numbers z = each(linspace(-3, 3, 13), [](double w) { return Number(w, 0.1); }), sigma(13, {0.3, -0.2});
  const Numbers exact = tabulate(2 * 13, [&](int at) {
    const Number zeta = z[at / 2] - sigma[0];
    return 1.0 / (std::sqrt(zeta - 2.0) * std::sqrt(zeta + 2.0));
  });
  Numbers sum(2 * 13);
  lib::lattice_greens(bands, 13, z.data(), sigma.data(), {sum.data(), {}, {}, {}, {}, 0, 0});
  CHECK(difference(sum, exact) < 1e-13);
}

TEST_CASE("The k sum and its terms and derivatives are those of the unfolded matrix") {
  const int count = 11;
  for (auto [size, orbitals] : {std::pair{2, 2}, {3, 5}, {7, 7}}) {
    const Lattice lattice(size, orbitals);
    const int d = orbitals, row = lattice.row;
    CAPTURE(d);
    Normal normal;
    const Numbers z = each(linspace(-2, 2, count), [](double w) { return Number(w, 1); });
    const Numbers sigma = tabulate(count * d * d, [&](int) { return 0.05 * normal.number(); });
    std::vector<int> chosen(row), varied{0, 1, d};
    std::iota(chosen.rbegin(), chosen.rend(), 0);

    Numbers exact_sum, exact_terms, exact_response;
    const auto append = [](Numbers &to, const Numbers &values) { to.insert(to.end(), values.rbegin(), values.rend()); };
    for (int i = 0; i < count; ++i) {
      const Numbers own(sigma.begin() + i * d * d, sigma.begin() + (i + 1) * d * d);
      for (Number value : lattice.summed(z[i], own.data())) exact_sum.push_back(value);
      for (int k = 0; k < lattice.points; ++k) append(exact_terms, lattice.at(k, z[i], own.data()));
      for (int element : varied) {
        Numbers above = own, below = own;
        above[element] += 1e-5;
        below[element] -= 1e-5;
        const Numbers change = added(lattice.summed(z[i], above.data()), -1, lattice.summed(z[i], below.data()));
        append(exact_response, each(change, [](Number x) { return x / 2e-5; }));
      }
    }

    Numbers sum(exact_sum.size()), terms(exact_terms.size()), response(exact_response.size());
    for (const lib::Greens &out : {lib::Greens{sum.data(), {}, {}, {}, {}, 0, 0},
                                   {{}, terms.data(), {}, chosen.data(), {}, row, 0},
                                   {{}, {}, response.data(), chosen.data(), varied.data(), row, 3}})
      lib::lattice_greens(lattice.bands(), count, z.data(), sigma.data(), out);
    CHECK(difference(sum, exact_sum) < 1e-12);
    CHECK(difference(terms, exact_terms) < 1e-12);
    // A central difference errs by the square of its step, and by the rounding over its step.
    CHECK(difference(response, exact_response) < 1e-8);
  }
}

TEST_CASE("a zone with one hopping along its lines has the Green's function and the bubble of a chain") {
  const std::complex<double> z(0.7, 0.01), i(0, 1), m[] = {z, z};
  const auto exact = 1.0 / (std::sqrt(z - 2.0) * std::sqrt(z + 2.0));
  const std::complex<double> hopping[] = {-1, 0, -1}, with_velocity[] = {-1, i, 0, 0, 0, 0, 0, 0, -1, -i, 0, 0};
  // The mean of v²G is z - 1/G, and that of v²A² follows from it and its derivative.
  const double pi = std::acos(-1.0);
  const double bubble = (-(z - 1.0 / exact).imag() / z.imag() + (1.0 - z * exact).real()) / (2 * pi * pi);
  const int lengths[] = {1, 1, 3};
  for (int directions = 1; directions <= 3; ++directions) {
    std::complex<double> green;
    double tensor[9];
    lib::mean_green({directions, 1, lengths + 3 - directions, hopping}, m, 0.01, &green);
    lib::mean_bubble({directions, 1, lengths + 3 - directions, with_velocity}, m, 0.01, tensor);
    CHECK(std::abs(green / exact - 1.0) < 0.01);
    CHECK(std::abs(tensor[0] / bubble - 1) < 0.001);
    CHECK(tensor[4] == 0);
  }
}

#include "zone.hpp"
#include "complex_packs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace triqs_anacont {
namespace {

using namespace packed;

constexpr double pi = 3.14159265358979323846;
constexpr double nodes[lanes] = {-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526};
constexpr double weights[lanes] = {0.3478548451374538, 0.6521451548625461, 0.6521451548625461, 0.3478548451374538};
constexpr int deepest = 30, most_panels = 500;
/// With a looser one, the tails of a peak that no node has seen are lost beside the peaks that were found.
constexpr double strict = 1e-3;
/// G has slow tails itself, and its errors average out over many lines.
constexpr double lenient = 0.05;
constexpr long fewest_lines = 128, most_lines = 1 << 19;
/// This gives a good lattice for every power of two. Cools, Kuo and Nuyens, SIAM J. Sci. Comput. 28, 2162 (2006).
constexpr long generator = 182667;
/// The zone starts at this angle, so that no panel is centred on a point of high symmetry.
constexpr double start = 0.377;

/// A panel has the share 2^-depth of the period, about the k whose phase factor is `centre`.
struct Panel {
  int depth;
  Complex centre;
  double error = 0, guide_error = 0;
};

/// An integral has `width` numbers. The last is a guide, the norm of G: its tails fall slowly and never cancel, so
/// they lead the refinement to peaks that no node has seen.
struct Zone {
  const Series &series;
  const Complex *m;
  double tolerance;
  int matrices, width;
  long points = 0;
  std::array<std::array<Complex, lanes>, deepest + 2> offsets;
  std::array<Complex, deepest + 2> to_half;
  std::array<const Complex *, 3> coefficients{};
  std::array<std::vector<Complex>, 3> contracted;
  std::array<std::vector<Panel>, 3> panels;
  std::array<std::vector<double>, 3> halves, scratch;
  std::vector<ComplexPack> at_k, green, products;

  Zone(const Series &s, const Complex *given, double tol, bool bubble)
      : series(s), m(given), tolerance(tol), matrices(bubble ? 4 : 1), width(bubble ? 10 : 2 * s.size * s.size + 1) {
    const int elements = s.size * s.size;
    at_k.resize(matrices * elements), green.resize(2 * elements), products.resize(6 * elements);
    for (int depth = 0; depth < deepest + 2; ++depth) {
      const double half_width = std::ldexp(pi, -depth);
      to_half[depth] = std::polar(1.0, half_width / 2);
      for (int l = 0; l < lanes; ++l) offsets[depth][l] = std::polar(1.0, half_width * nodes[l]);
    }
    coefficients[0] = s.coefficients;
    for (int level = s.directions - 1, count = matrices * elements; level > 0; --level) {
      contracted[level].resize(count *= s.lengths[level]);
      coefficients[level] = contracted[level].data();
    }
    for (auto &each : scratch) each.resize(3 * width);
  }

  double size_of(const double *sum) const;
  void fix(int level, Complex step);
  void average_lines(double *mean);
  void integrate(int level, double *sum);
  void apply_rule(int level, const Panel &panel, double *sum);
  void set_panel(int level, std::size_t place, Panel panel, const double *whole);
};

/// Sets `green` to (m - H)⁻¹, and adds its norm to the `guide`.
ALWAYS_INLINE void resolvent(int n, const Complex *m, const ComplexPack *h, ComplexPack *green, Pack &guide) {
  for (int at = 0; at < n * n; ++at) green[at] = {m[at].real() - h[at].re, m[at].imag() - h[at].im};
  invert(n, green);
  Pack squares{};
  for (int at = 0; at < n * n; ++at) squares += green[at].re * green[at].re + green[at].im * green[at].im;
  for (int l = 0; l < lanes; ++l) guide[l] += std::sqrt(squares[l]);
}

/// Turns G into its spectrum, i(G - G†)/2π.
ALWAYS_INLINE void make_spectral(int n, ComplexPack *g) {
  for (int i = 0; i < n; ++i)
    for (int j = i; j < n; ++j) {
      const Pack re = (g[i * n + j].im + g[j * n + i].im) * (-0.5 / pi);
      const Pack im = (g[i * n + j].re - g[j * n + i].re) * (0.5 / pi);
      g[i * n + j] = {re, im}, g[j * n + i] = {re, -im};
    }
}

/// The nodes of the innermost direction take one lane each.
ALWAYS_INLINE void innermost(Zone *const &zone, const Panel &panel, double *const &sum) {
  Zone &s = *zone;
  const int n = s.series.size, elements = n * n, count = s.matrices * elements, level = s.series.directions - 1;
  const int reach = s.series.lengths[level] / 2;
  const Complex *middle = s.coefficients[level] + reach * count;
  ComplexPack step{}, phase = everywhere(1), offsets{};
  Pack weight{}, guide{};
  for (int l = 0; l < lanes; ++l) {
    offsets.re[l] = s.offsets[panel.depth][l].real(), offsets.im[l] = s.offsets[panel.depth][l].imag();
    weight[l] = weights[l] / double(2L << panel.depth);
  }
  add_scaled(step, offsets, panel.centre);
  ComplexPack *h = s.at_k.data(), *green = s.green.data();
  for (int at = 0; at < count; ++at) h[at] = {phase.re * middle[at].real(), phase.re * middle[at].imag()};
  for (int r = 1; r <= reach; ++r) {
    ComplexPack next{};
    add_product(next, phase, step);
    phase = {next.re, next.im};
    for (int at = 0; at < count; ++at) {
      const Complex even = middle[at + r * count] + middle[at - r * count];
      const Complex odd = middle[at + r * count] - middle[at - r * count];
      h[at] = {h[at].re + phase.re * even.real() - phase.im * odd.imag(),
               h[at].im + phase.re * even.imag() + phase.im * odd.real()};
    }
  }
  resolvent(n, s.m, h, green, guide);
  if (s.matrices == 1) {
    for (int at = 0; at < elements; ++at)
      sum[2 * at] = total(weight * green[at].re), sum[2 * at + 1] = total(weight * green[at].im);
  } else {
    resolvent(n, s.m + elements, h, green + elements, guide);
    for (int which = 0; which < 2; ++which) {
      make_spectral(n, green + which * elements);
      for (int a = 0; a < 3; ++a)
        multiply(n, h + (a + 1) * elements, green + which * elements, &s.products[(3 * which + a) * elements]);
    }
    for (int a = 0; a < 3; ++a)
      for (int b = a; b < 3; ++b) {
        const ComplexPack *left = &s.products[a * elements], *right = &s.products[(3 + b) * elements];
        Pack trace{};
        for (int i = 0; i < n; ++i)
          for (int j = 0; j < n; ++j)
            trace += left[i * n + j].re * right[j * n + i].re - left[i * n + j].im * right[j * n + i].im;
        sum[3 * a + b] = sum[3 * b + a] = total(weight * trace);
      }
  }
  sum[s.width - 1] = total(weight * guide);
  s.points += lanes;
}

/// Sums the series of one direction at the k whose phase factor is `step`, which leaves that of the next.
void Zone::fix(int level, Complex step) {
  std::vector<Complex> &inner = contracted[level + 1];
  const int count = inner.size(), reach = series.lengths[level] / 2;
  const Complex *middle = coefficients[level] + reach * count;
  std::copy_n(middle, count, inner.begin());
  Complex phase = step;
  for (int r = 1; r <= reach; ++r, phase *= step)
    for (int at = 0; at < count; ++at) {
      const Complex up = middle[at + r * count], down = middle[at - r * count], odd = up - down;
      inner[at] += phase.real() * (up + down) + phase.imag() * Complex(-odd.imag(), odd.real());
    }
}

void Zone::apply_rule(int level, const Panel &panel, double *sum) {
  if (level == series.directions - 1) return vectorised<innermost>(this, panel, sum);
  double *value = scratch[level].data();
  std::fill_n(sum, width, 0.0);
  for (int l = 0; l < lanes; ++l) {
    fix(level, panel.centre * offsets[panel.depth][l]);
    integrate(level + 1, value);
    for (int at = 0; at < width; ++at) sum[at] += weights[l] / double(2L << panel.depth) * value[at];
  }
}

/// Doubles the lines of a lattice rule until its mean has settled. Each line has integrated the poles away, so this
/// takes far fewer of them than two more adaptive directions would.
void Zone::average_lines(double *mean) {
  // Every eighth line makes a shifted lattice, and the scatter between those tells the error.
  constexpr int parts = 8;
  std::vector<double> sums(parts * width), line(width);
  for (long count = parts; count <= most_lines; count *= 2) {
    const bool is_first = count == parts;
    std::vector<double> doubled(sums.size());
    for (int at = 0; at < parts * width; ++at) doubled[2 * (at / width) % parts * width + at % width] += sums[at];
    sums = doubled;
    for (long at = !is_first; at < count; at += 2 - is_first) {
      fix(0, std::polar(1.0, start + 2 * pi * at / count));
      fix(1, std::polar(1.0, 2 * start + 2 * pi * (at * generator % count) / count));
      integrate(2, line.data());
      for (int i = 0; i < width; ++i) sums[at % parts * width + i] += line[i];
    }
    std::fill_n(mean, width, 0.0);
    for (int at = 0; at < parts * width; ++at) mean[at % width] += sums[at] / count;
    double squares = 0;
    for (int at = 0; at < parts * width; ++at)
      if (at % width < width - 1) squares += std::pow(sums[at] * parts / count - mean[at % width], 2);
    if (count >= fewest_lines && !(std::sqrt(squares) / parts > tolerance * size_of(mean))) return;
  }
}

/// G is judged by its spectrum where that is not negligible. The guide stands in for it in a gap.
double Zone::size_of(const double *sum) const {
  const int n = matrices == 1 ? series.size : 3;
  double squares = 1e-300;
  for (int i = 0; i < n; ++i) squares += std::pow(matrices == 1 ? sum[2 * i * (n + 1) + 1] : sum[i * (n + 1)], 2);
  return std::max(std::sqrt(squares), matrices == 1 ? 0.1 * sum[width - 1] : 0);
}

Panel half_of(const Zone &zone, const Panel &panel, int which) {
  const Complex turn = zone.to_half[panel.depth];
  return {panel.depth + 1, panel.centre * (which ? turn : std::conj(turn))};
}

/// Keeps the integrals over both halves of a panel. Its error is by how much they miss that over the `whole`.
void Zone::set_panel(int level, std::size_t place, Panel panel, const double *whole) {
  panels[level].resize(std::max(panels[level].size(), place + 1));
  halves[level].resize(2 * width * panels[level].size());
  double *both = &halves[level][2 * width * place], squares = 0;
  for (int which = 0; which < 2; ++which) apply_rule(level, half_of(*this, panel, which), both + which * width);
  for (int at = 0; at < width - 1; ++at) squares += std::pow(both[at] + both[width + at] - whole[at], 2);
  panel.error = std::sqrt(squares);
  panel.guide_error = std::abs(both[width - 1] + both[2 * width - 1] - whole[width - 1]);
  panels[level][place] = panel;
}

void Zone::integrate(int level, double *sum) {
  std::vector<Panel> &own = panels[level];
  double *wholes = scratch[level].data() + width;
  Panel parent{0, std::polar(1.0, start)};
  const double allowed = matrices == 1 && series.directions == 3 ? lenient : strict;
  own.clear();
  for (int which = 0; which < 2; ++which) apply_rule(level, half_of(*this, parent, which), wholes + which * width);
  for (std::size_t worst = 0;;) {
    set_panel(level, worst, half_of(*this, parent, 0), wholes);
    set_panel(level, own.size(), half_of(*this, parent, 1), wholes + width);
    std::fill_n(sum, width, 0.0);
    for (std::size_t half = 0; half < 2 * own.size(); ++half)
      for (int at = 0; at < width; ++at) sum[at] += halves[level][half * width + at];
    const double guide = sum[width - 1], size = size_of(sum);
    double largest = 0, error = 0;
    for (std::size_t at = 0; at < own.size(); ++at) {
      const double share = own[at].error / size + own[at].guide_error / guide;
      error += share;
      if (share > largest) largest = share, worst = at;
    }
    if (!(error > allowed) || own.size() >= most_panels || own[worst].depth >= deepest) return;
    parent = own[worst];
    std::copy_n(&halves[level][2 * width * worst], 2 * width, wholes);
  }
}

long mean_of(Zone &&zone, double *mean) {
  std::vector<double> sum(zone.width);
  zone.series.directions == 3 ? zone.average_lines(sum.data()) : zone.integrate(0, sum.data());
  std::copy(sum.begin(), sum.end() - 1, mean);
  return zone.points;
}

} // namespace

long mean_green(const Series &series, const Complex *m, double tolerance, Complex *mean) {
  return mean_of({series, m, tolerance, false}, reinterpret_cast<double *>(mean));
}

long mean_bubble(const Series &series, const Complex *m, double tolerance, double *mean) {
  return mean_of({series, m, tolerance, true}, mean);
}

} // namespace triqs_anacont

#include "support.hpp"
#include "../problem/linear_system.hpp"

namespace triqs_anacont {
namespace {

using namespace problem;

constexpr int most_refinements = 5;
/// A first grid reaches between these multiples of the rough energy of the spectrum.
constexpr double least_extent = 30, most_extent = 300;

bool reaches_beyond(Weights weights, double limit) {
  double beyond = 0, total = 0;
  for (int j = 0; j < weights.size; ++j) {
    total += weights.values[j];
    if (std::abs(weights.omega[j]) > limit) beyond += weights.values[j];
  }
  return beyond > edge_weight * total;
}

} // namespace

Vector first_model(const Vector &omega, noise::RoughScale scale) {
  const int size = int(omega.size());
  Vector density(size);
  for (int j = 0; j < size; ++j) density[j] = scale.density(omega[j]);
  return normalised(size, trapezoid_widths(size, omega.data()).data(), density.data(), scale.weight);
}

Support SupportSearch::run(const noise::Whitening &whitening, double limit) const {
  const double thermal = noise::pi / nodes.beta;
  const Matrix whitened = transposed(whitening.data(values).rows);

  Support found;
  auto weights = [&] {
    return Weights{int(found.pilot_omega.size()), found.pilot_omega.data(), found.pilot.weights.data()};
  };
  auto fit = [&](Vector omega, double weight) {
    const LinearSystem system(whitening.kernel(nodes.kernel(omega)), free_term, faint * level / weight);
    const Matrix data = system.project(whitened, &level).data;
    const Channel channel{system.compressed.rows, system.row_sizes.data(), data[0], level};
    found.pilot = pilot_fit(channel, first_model(omega, {weight, scale.energy}).data(), faint, false, false);
    found.pilot_omega = std::move(omega);
  };
  auto fit_up_to = [&](double extent) {
    found.extent = extent;
    fit(noise::sinh_frequencies(thermal, extent, step), scale.weight);
  };

  fit_up_to(std::min(std::clamp(reach / 4, least_extent * scale.energy, most_extent * scale.energy), limit));
  const double widest = std::min(3 * reach, limit);
  if (found.extent < widest && reaches_beyond(weights(), grid_edge * found.extent)) fit_up_to(widest);
  double last_inflation = std::numeric_limits<double>::infinity();
  for (int round = 1;; ++round) {
    found.outline = outline_of(weights());
    found.omega = adapted_frequencies(weights(), thermal, nodes.even, self_energy);
    const double inflation = found.pilot.inflation;
    if (inflation < fitting_inflation || inflation > last_inflation / 2 || round == most_refinements) return found;
    last_inflation = inflation;
    fit(found.omega, found.outline.weight);
  }
}

} // namespace triqs_anacont

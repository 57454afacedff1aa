#include "width_search.hpp"

#include <algorithm>
#include <limits>

namespace triqs_anacont {

std::vector<WidthSearch::Trial> WidthSearch::run(const BlurFamily &family) {
  constexpr double none = -std::numeric_limits<double>::infinity();
  std::vector<Trial> trials;
  Vector deviation(target.kernel.cols);
  auto evidence_at = [&](double multiple) {
    for (int j = 0; j < target.kernel.cols; ++j) deviation[j] = std::min(multiple * family.profile[j], family.limit);
    Blur blur(target.kernel.cols, omega, widths, deviation.data(), family.shape, true);
    EvidenceScan scan =
        scan_evidence(target, model, blur, alphas, best - negligible, start.empty() ? nullptr : start.data());
    double evidence = none;
    for (const Solution &solution : scan.solutions) evidence = std::max(evidence, solution.log_evidence());
    if (!scan.solutions.empty()) {
      start = scan.solutions.front().multipliers;
      trials.push_back({multiple, evidence, std::move(scan)});
    }
    best = std::max(best, evidence);
    return evidence;
  };

  double peak = none, narrowest = none;
  for (double multiple : wider) {
    double evidence = evidence_at(multiple);
    if (multiple == wider.front()) narrowest = evidence;
    peak = std::max(peak, evidence);
    if (evidence < std::max(peak - negligible, best - 10 * negligible)) break;
  }
  for (double multiple : narrower) {
    if (narrowest < peak) break;
    peak = std::max(peak, narrowest = evidence_at(multiple));
  }
  return trials;
}

} // namespace triqs_anacont

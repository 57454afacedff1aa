// Solutions under many priors, and their average weighted by the evidence P(data | prior).
#pragma once
#include "evidence.hpp"
#include "fit_data.hpp"
#include "table.hpp"

#include <functional>

namespace triqs_anacont::priors {

/// A weighing keeps the solutions that have any weight, with probabilities ∝ exp(log odds / tempering).
struct Weighing {
  Vector probabilities;
  Matrix spectra;
  double log_odds; ///< of all solutions together, tempered

  Weighing(const Vector &log_odds, const std::vector<const double *> &spectra, int points, double tempering);
  Vector mean() const;
  /// Returns a few rows whose outer products sum to the second moment of the spectra about the `centre`.
  Matrix deviations(const Vector &centre) const;
};

/// A prior is named by its row in the table, and by its indices into the multiples and the α of the search.
struct PriorIndex {
  int family, multiple, alpha;
};
/// A shortlist holds the priors that had any weight for one function. A similar function needs no others.
using Shortlist = std::vector<PriorIndex>;

/// A member is a default model and a blur, with their solutions along α.
struct Member {
  int family, multiple;
  Vector model, widths;
  double mean_width = 0; ///< Without blur, the grid sets it.
  EvidenceScan scan{};
  Vector log_odds{};      ///< For each solution, this is the log evidence plus the log of the prior's probability.
  bool was_basis = false; ///< It was the likeliest when adaptive widths were made from the average so far.
};

class Ensemble {
public:
  /// `spread` is the spectrum's standard deviation. The grid, the search and the shortlist must outlive the object.
  Ensemble(Target target, const Grid &grid, const Search &search, double spread, const Shortlist *shortlist = nullptr)
      : target_(std::move(target)), grid_(grid), search_(search), spread_(spread), shortlist_(shortlist) {}

  /// Solves for the `families` in turn, or for those on the shortlist.
  void solve(const std::vector<BlurFamily> &families, const Vector &given_model);

  const std::vector<Member> &members() const { return members_; }
  const Member &likeliest() const { return members_[likeliest_index()]; }
  /// Returns the divisor of log evidences, which grows with the number of directions that the data measure.
  double tempering() const { return std::max(search_.least_tempering, search_.tempering_per_direction * directions_); }
  /// Weighs the solutions by these log odds, or by their own.
  Weighing weighing(const std::function<double(const Member &, int)> &log_odds, double tempering) const;
  Weighing weighing() const;
  double best_evidence() const { return best_evidence_; }
  /// Returns the probability of each member.
  Vector shares() const;
  /// Lists the members whose `shares` exceed the `least`, and those that the others are made from.
  Shortlist shortlist(const Vector &shares, double least) const;
  /// Solves for the prior of a member again, at any α that the cutoffs allow.
  EvidenceScan scan(const Member &prior, const Cutoffs &cutoffs, const WarmStart &start) const;

private:
  /// The next family starts where the last one did best.
  struct Progress {
    int multiple;
    WarmStart start{};
  };
  /// These figures are of a prior's best solution.
  struct Merit {
    double evidence = -infinity, odds = -infinity, chi2 = infinity;
  };

  Merit add(Member prior, WarmStart &start);
  void search_widths(Progress &progress, const std::function<Merit(int, WarmStart &)> &add_multiple);
  int likeliest_index() const;

  Target target_;
  const Grid &grid_;
  const Search &search_;
  double spread_;
  const Shortlist *shortlist_;
  std::vector<Member> members_;
  double best_evidence_ = -infinity, best_odds_ = -infinity;
  double directions_ = 0; ///< The data measure so many in each coordinate of the best solution.
};

} // namespace triqs_anacont::priors

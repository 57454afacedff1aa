// Solutions under many priors, and their average weighted by the evidence P(data | prior).
#pragma once
#include "evidence.hpp"
#include "fit_data.hpp"

namespace triqs_anacont::priors {

/// A prior whose log evidence is this far below the best has no weight.
constexpr double negligible = 9;
/// Blur widths, in units of the spectrum's standard deviation: the first, the ratio of neighbours, and the limit.
constexpr double first_width = 0.06, width_step = 1.4142135623730951, widest = 0.8;
constexpr int width_count = 6;

/// α times the spectral weight, from where the model rules to where a few lines do.
Vector relative_alphas();

/// The divisor of log evidences. Their Gaussian approximation errs a little in each of the `good` directions that the
/// data measure, and taken at face value it would let one lucky prior silence all others.
double temperature(double good);

/// A default model, as weights on the grid.
struct Model {
  Vector weights;
  double handicap = 0; ///< what its log evidence pays for having seen the data
  Foothold foothold{}; ///< where the next family of priors with this model starts
  int width = 0;       ///< and at which step on its ladder of widths
};

/// The solutions that have any weight, with their probabilities and the log of their summed odds.
struct Weighing {
  Vector probabilities;
  Matrix spectra;
  double log_odds;

  Weighing(const Vector &log_odds, const std::vector<const double *> &spectra, int points, double temperature);
  Vector mean() const;
  /// A few rows whose outer products sum to the second moment of the spectra about the `centre`.
  Matrix deviations(const Vector &centre) const;
};

/// What the default method finds for one function.
struct Average {
  Vector weights;    ///< empty if no prior gave a solution
  Matrix deviations; ///< rows whose outer products sum to the covariance between the solutions
  double alpha = 0, blur = 0;
  Matrix scan;          ///< α, χ² and the entropy, as three rows. This and the two above are of the likeliest prior
  double resolvent = 0; ///< the share that priors on Δ have in the weights
};

/// The priors that had any weight for one function. No others need be tried for a function that is much like it.
struct Shortlist {
  struct Entry {
    int family; ///< counts the calls that add priors to an ensemble
    int width;  ///< the step on the family's ladder of widths
    int rung;   ///< of the likeliest α
  };
  std::vector<Entry> entries; ///< by family, and with rising widths
};

class Ensemble {
public:
  /// A default model and a blur, with their solutions along α.
  struct Member {
    Vector model, deviation;
    LineShape shape;
    double handicap;
    EvidenceScan scan;
    Vector log_odds;
    int family, width;
    bool guided = false; ///< it was the likeliest when later priors were made from the result so far
  };

  /// Keeps references to all. With a `shortlist`, other priors are passed over.
  Ensemble(const FitData &data, const Grid &grid, bool posneg = false, const Shortlist *shortlist = nullptr)
      : grid(grid), data_(data), posneg_(posneg), shortlist_(shortlist) {}

  /// Solves for one more prior, whose lines have this standard deviation at each point.
  void add(Model &model, const Vector &deviation, LineShape shape = LineShape::gaussian);
  /// The same for many multiples of the `profile`. `spread` is the spectrum's standard deviation.
  void add_widths(Model &model, double spread, LineShape shape, const Vector &profile);
  /// If the shortlist has nothing in the next so many `families`, counts them as added and returns true.
  bool passes_over(int families);
  /// The average so far, to make further priors from.
  Vector guide();

  const std::vector<Member> &members() const { return members_; }
  /// The number of directions that the data measure in the best solution.
  double good() const { return good_; }
  /// For each solution, in the order of the members.
  Vector log_odds() const;
  std::vector<const double *> spectra() const;
  Weighing weighing() const;
  /// The probability of the priors with this line shape.
  double share_of(LineShape shape) const;
  Shortlist shortlist() const;
  /// χ²/2 - αS of the likeliest solution.
  double cost() const { return members_[likeliest()].scan.foothold().cost; }
  /// Without its `deviations`, and with a `scan` only if that is to be `tabulated`.
  Average average(bool tabulated) const;
  /// A few rows whose outer products sum to the second moment of the solutions about the `centre`.
  Matrix deviations(const Vector &centre) const;

  const Grid &grid;

private:
  /// Of a prior's best solution, less the handicap. The odds include the preference for wide lines and large α.
  struct Merit {
    double evidence = Standards::none, odds = Standards::none;
  };

  Merit solve(const Model &model, Vector deviation, LineShape shape, int width, Foothold &foothold);
  std::vector<Shortlist::Entry> listed(int families) const;
  int likeliest() const;
  EvidenceScan scan(const Vector &model, const Vector &deviation, LineShape shape, const Standards &standards,
                    const Foothold &start) const;
  Vector shares() const;

  const FitData &data_;
  bool posneg_;
  const Shortlist *shortlist_;
  Vector relative_alphas_ = relative_alphas();
  std::vector<Member> members_;
  double best_ = Standards::none, good_ = 0, best_odds_ = Standards::none;
  int family_ = 0; ///< the one that is being added
};

} // namespace triqs_anacont::priors

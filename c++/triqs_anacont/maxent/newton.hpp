#pragma once
#include "block_curvature.hpp"

#include <limits>
#include <optional>

namespace triqs_anacont {

/// This is the MaxEnt solution at one α.
struct Solution {
  double alpha = 0;
  double chi2 = 0;    ///< |K a - b|²
  double entropy = 0; ///< S
  double log_det = 0; ///< Σ log(1 + λ/α) over the eigenvalues λ of the curvature
  double good = 0;    ///< Σ λ/(α + λ): the number of well-measured directions
  int steps = 0;
  double hessian_elements = 0; ///< how many were computed on the way: the bulk of the work
  bool converged = false;
  Vector multipliers, spectrum;

  /// Returns log P(data | α) up to a constant, in the Gaussian approximation about the solution.
  double log_evidence() const { return alpha * entropy - (chi2 + log_det) / 2; }
};

/// Minimises χ²/2 - αS through its strictly convex dual, α|y|²/2 - b·y + Z(y), by Newton's method with backtracking.
/// Each solve starts from the earlier solution that is nearest in α, and descends from there in moderate strides.
/// The Hessian costs more than all the rest of a step, so an old one is kept for as long as it converges fast.
/// A large Hessian with blocks is never formed, unless conjugate gradients fail, and its blocks give the evidence.
class Newton {
public:
  /// `data` is b, in units of its error. `tolerance` bounds the relative error of the spectrum.
  /// `checkpoint` is passed at least once a step. If it throws, the object can still be used.
  Newton(Entropy &entropy, const double *data, double tolerance, Checkpoint checkpoint = {});

  Solution solve(double alpha);
  /// From now on, a solve ends unconverged as soon as χ²/2 - αS is sure to exceed α times this.
  void give_up_above(double cost_over_alpha) { ceiling_ = cost_over_alpha; }
  /// From now on, `good` is left at 0 in solutions of a lower log evidence than this. It costs as much as a step.
  void count_good_from(double log_evidence) { counted_evidence_ = log_evidence; }
  /// From now on, a step that changes the spectrum by less than this share is the last, and is taken to first order.
  /// The data are linear in the spectrum, so that fits them at once, and errs only by the square of the share.
  void extrapolate_within(double share) { linear_share_ = share; }
  /// Returns the log evidence that the quadratic model about the nearest solution expects. It costs less than a step.
  double forecast(double alpha);
  /// Works like `solve`, but first tries to start from the multipliers of a similar problem.
  Solution solve_from(double alpha, const double *multipliers);

private:
  static constexpr int usual_steps = 150;

  /// A waypoint is an earlier solution from which a solve can start. The first is the default model.
  struct Waypoint {
    double alpha;
    Vector multipliers, state;
    Matrix curvature{}; ///< kept only where solves are so short that one more Hessian would count
    int coupled = 0;
  };

  double safe_alpha();
  double start_near(double alpha);
  double least_cost(double alpha) const;
  Solution conclude(double alpha, bool converged);
  bool minimise(double alpha, int most_steps = usual_steps, bool intermediate = false);
  bool within_last_step(double alpha, double decrement) const;
  bool extrapolate(double alpha, double decrement);
  double log_det(double alpha) const;
  double find_direction(double alpha);
  void use_dense_curvature();
  bool factorise(double alpha);
  bool move_along(double alpha, double decrement);
  void update_point();
  void update_curvature(double alpha);
  MutableView leading_factor() { return {factor_[0], coupled_, coupled_, size_}; }

  Entropy &entropy_;
  int size_;
  double tolerance_, model_weight_ = 0;
  Checkpoint checkpoint_;
  std::vector<Waypoint> waypoints_;
  static constexpr int nowhere = -1;
  int current_ = nowhere; ///< the index of the waypoint that is the present point
  double linear_share_ = 0;
  std::optional<Solution> extrapolated_; ///< the end of the present solve, if that lies a step beyond the point
  Vector data_, multipliers_, residual_, gradient_, direction_;
  Matrix curvature_, factor_;
  std::optional<BlockCurvature> blocks_;
  bool iterative_ = false;
  double ceiling_ = std::numeric_limits<double>::infinity();
  double counted_evidence_ = -std::numeric_limits<double>::infinity();
  int coupled_ = 0;              ///< the rows of `curvature_` in use; in the others α alone counts
  double curvature_alpha_ = 0;   ///< the α for which they were chosen
  double factor_alpha_ = 0;      ///< the α of `factor_`, or 0 if that belongs to another curvature
  bool curvature_is_old_ = true; ///< it belongs to an earlier point
  int steps_ = 0;
  double hessian_elements_ = 0;
};

} // namespace triqs_anacont

#pragma once
#include "entropy.hpp"

namespace triqs_anacont {

/// With x = Kᵀy, the positive entropy has a = D exp(x), and the pos-neg entropy a = 2D sinh(x).
///
/// x is advanced step by step and never recomputed from y: at small α the terms of Kᵀy cancel to many digits.
class ScalarEntropy final : public Entropy {
public:
  /// `model` holds D ≥ 0, quadrature weights included.
  ScalarEntropy(View kernel, const double *model, bool posneg);

  int size() const override { return kernel_.rows; }
  void fit(double *out) const override;
  int curvature(MutableView out, double negligible) override;
  double weight() const override { return here_.weight; }
  double value() const override;
  Vector spectrum() const override { return {here_.spectrum.begin(), here_.spectrum.begin() + storage_.view().cols}; }
  Vector state() const override { return here_.exponent; }
  void restore(const Vector &state) override;
  double aim(const double *direction) override;
  double try_step(double t) override;
  Vector extrapolate(double *fit) const override;
  void accept_step() override { std::swap(here_, trial_); }

private:
  struct Point {
    Vector exponent, spectrum, variance; // x, a and da/dx
    double weight = 0;
  };

  AlignedCopy storage_;
  View kernel_; ///< padded with points that have no weight
  bool posneg_;
  double model_weight_ = 0;
  Vector log_model_, shift_;
  Vector row_bounds_; ///< the largest squared element of each row of the kernel
  Point here_, trial_;
};

} // namespace triqs_anacont

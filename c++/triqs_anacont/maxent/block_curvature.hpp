#pragma once
#include "../linalg/linalg.hpp"
#include "entropy.hpp"

namespace triqs_anacont {

/// The diagonal blocks of α + the Hessian of an entropy precondition that matrix, and approximate its determinant.
class BlockCurvature {
public:
  explicit BlockCurvature(Entropy &entropy);

  /// Factorises the blocks at the entropy's present point. Returns false if a block is not positive definite.
  bool factorise(double alpha);
  /// Finds Newton's direction by conjugate gradients. If the steps run out it returns false, but still leads downhill.
  bool solve(const Vector &gradient, Vector &direction, int most_steps);
  /// These return Σ log(1 + λ/α) and Σ λ/(α + λ) over the eigenvalues λ of the blocks.
  double log_det() const;
  double good() const;

private:
  View factor(int block) const { return {factors_[block * rank_], rank_, rank_}; }

  Entropy &entropy_;
  int size_, rank_;
  double alpha_ = 0;
  Matrix blocks_, factors_;
};

/// The lower triangle of `factor` becomes the Cholesky factor of α + `curvature`; false if there is none.
bool damped_cholesky(View curvature, double alpha, MutableView factor, const Checkpoint &checkpoint = {});

} // namespace triqs_anacont

#include "block_curvature.hpp"

#include <cmath>

namespace triqs_anacont {

bool damped_cholesky(View curvature, double alpha, MutableView factor, const Checkpoint &checkpoint) {
  // Where α is lost in the rounding of the curvature, the least damping that works takes its place. It is relative
  // to each diagonal element because the rows of the kernel span many orders of magnitude.
  for (double damping = 0; damping < 1e-6; damping = std::max(100 * damping, 1e-15)) {
    for (int i = 0; i < factor.rows; ++i) {
      std::copy_n(curvature[i], i, factor[i]);
      factor[i][i] = curvature[i][i] * (1 + damping) + alpha;
    }
    if (cholesky(factor, checkpoint)) return true;
  }
  return false;
}

BlockCurvature::BlockCurvature(Entropy &entropy)
    : entropy_(entropy), size_(entropy.size()), rank_(size_ / entropy.blocks()), blocks_(size_, rank_),
      factors_(size_, rank_) {}

bool BlockCurvature::factorise(double alpha) {
  entropy_.block_curvature(blocks_);
  alpha_ = alpha;
  for (int first = 0; first < size_; first += rank_)
    if (!damped_cholesky({blocks_[first], rank_, rank_}, alpha, {factors_[first], rank_, rank_})) return false;
  return true;
}

bool BlockCurvature::solve(const Vector &gradient, Vector &direction, int most_steps) {
  // Newton's step is only as good as its quadratic model, so a digit is enough.
  constexpr double enough = 0.05;
  Vector residual(size_), search(size_), image(size_), guess(size_);
  add_scaled(-1, gradient.data(), residual.data(), size_);
  direction.assign(size_, 0);
  double first = 0, last = 0;
  for (int step = 0; step <= most_steps; ++step) {
    guess = residual;
    for (int p = 0; p < entropy_.blocks(); ++p) cholesky_solve(factor(p), &guess[p * rank_]);
    const double size = dot(residual.data(), guess.data(), size_);
    if (step == 0) first = size;
    if (size <= enough * enough * first) return true;
    if (step) add_scaled(size / last, search.data(), guess.data(), size_);
    search.swap(guess);
    entropy_.apply_curvature(search.data(), image.data());
    add_scaled(alpha_, search.data(), image.data(), size_);
    const double length = size / dot(search.data(), image.data(), size_);
    if (!(length > 0)) break;
    add_scaled(length, search.data(), direction.data(), size_);
    add_scaled(-length, image.data(), residual.data(), size_);
    last = size;
  }
  return false;
}

double BlockCurvature::log_det() const {
  double sum = 0;
  for (int i = 0; i < size_; ++i) sum += std::log(factors_[i][i % rank_] * factors_[i][i % rank_] / alpha_);
  return sum;
}

double BlockCurvature::good() const {
  double sum = size_;
  for (int p = 0; p < entropy_.blocks(); ++p) sum -= alpha_ * trace_of_inverse(factor(p));
  return sum;
}

} // namespace triqs_anacont

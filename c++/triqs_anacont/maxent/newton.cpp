#include "newton.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace triqs_anacont {

// Up to the first size a Hessian is quicker to factorise than to iterate with. Up to the second it fits in 200 MB.
constexpr int small_hessian = 300, largest_hessian = 3500;

Newton::Newton(Entropy &entropy, const double *data, double tolerance, Checkpoint checkpoint)
    : entropy_(entropy), size_(entropy.size()), tolerance_(tolerance), checkpoint_(std::move(checkpoint)),
      data_(data, data + size_), multipliers_(size_), residual_(size_), gradient_(size_), direction_(size_) {
  update_point();
  iterative_ = entropy.blocks() > 1 && size_ > small_hessian;
  if (iterative_) {
    blocks_.emplace(entropy);
    curvature_ = Matrix(size_, size_ / entropy.blocks());
  } else {
    use_dense_curvature();
  }
  model_weight_ = entropy_.weight();
  waypoints_.push_back({0, multipliers_, entropy_.state()});
  current_ = 0;
}

/// Returns the largest curvature at the model. At that α the solution is close to the model, so a solve can start.
double Newton::safe_alpha() {
  if (iterative_)
    entropy_.block_curvature(curvature_);
  else
    update_curvature(0);
  double safe = std::numeric_limits<double>::min();
  for (int i = 0; i < size_; ++i) safe = std::max(safe, curvature_[i][i % curvature_.cols]);
  return safe;
}

void Newton::use_dense_curvature() {
  curvature_ = factor_ = Matrix(size_, size_);
  iterative_ = false;
  curvature_is_old_ = true;
}

double Newton::start_near(double alpha) {
  auto distance = [&](const Waypoint &point) { return std::max(point.alpha / alpha, alpha / point.alpha); };
  // The model itself is the start only until there is a solution.
  auto nearest = std::min_element(waypoints_.begin() + (waypoints_.size() > 1), waypoints_.end(),
                                  [&](const Waypoint &a, const Waypoint &b) { return distance(a) < distance(b); });
  if (const int index = int(nearest - waypoints_.begin()); current_ != index) {
    multipliers_ = nearest->multipliers;
    entropy_.restore(nearest->state);
    update_point();
    current_ = index;
    if (nearest->curvature.rows > 0) {
      curvature_ = nearest->curvature;
      coupled_ = nearest->coupled;
      curvature_alpha_ = nearest->alpha;
      curvature_is_old_ = false;
      factor_alpha_ = 0;
    }
  }
  return waypoints_.size() > 1 ? nearest->alpha : safe_alpha();
}

Solution Newton::solve(double alpha) {
  constexpr double widest_stride = 30;
  const double start = start_near(alpha);
  // No number of strides would get there.
  if (!(alpha > 0 && std::isfinite(start))) return conclude(alpha, false);
  for (double intermediate = start / widest_stride; intermediate > 1.01 * alpha; intermediate /= widest_stride)
    minimise(intermediate, usual_steps, true);
  return conclude(alpha, minimise(alpha));
}

double Newton::forecast(double alpha) {
  start_near(alpha);
  if (curvature_is_old_) update_curvature(alpha);
  if (!factorise(alpha)) return std::numeric_limits<double>::infinity();
  return -alpha * (least_cost(alpha) + find_direction(alpha) / 2) - log_det(alpha) / 2;
}

Solution Newton::solve_from(double alpha, const double *multipliers) {
  constexpr int most_steps = 30; // Beyond this, the descent from the model is quicker.
  // This takes one step from the model, so that no rounding error of earlier points remains.
  if (current_ != 0) entropy_.restore(waypoints_.front().state);
  entropy_.aim(multipliers);
  entropy_.try_step(1);
  entropy_.accept_step();
  multipliers_.assign(multipliers, multipliers + size_);
  update_point();
  if (least_cost(alpha) > 0 && minimise(alpha, most_steps)) return conclude(alpha, true);
  return least_cost(alpha) > ceiling_ ? conclude(alpha, false) : solve(alpha);
}

/// Returns the lower bound that duality gives on (χ²/2 - αS)/α. It is 0 at the model.
double Newton::least_cost(double alpha) const {
  const double *y = multipliers_.data();
  return dot(data_.data(), y, size_) - alpha / 2 * dot(y, y, size_) + model_weight_ - entropy_.weight();
}

double Newton::log_det(double alpha) const {
  // One logarithm serves as many factors as cannot overflow.
  double sum = 0, product = 1;
  for (int i = 0; i < coupled_; ++i) {
    product *= factor_[i][i] * factor_[i][i] / alpha;
    if (product > 1e100 || i == coupled_ - 1) sum += std::log(std::exchange(product, 1));
  }
  return sum;
}

/// Tells whether the next step can be taken to first order. `alpha` is 0 if the evidence is not needed.
bool Newton::within_last_step(double alpha, double decrement) const {
  // The quadratic model misses the gain in log evidence by about the share of the spectrum that the step changes.
  constexpr double evidence_error = 0.05;
  const double share = std::sqrt(decrement / entropy_.weight());
  return share < linear_share_ && share * alpha * decrement / 2 < evidence_error;
}

/// Tries to end the solve with the present direction. The point stays where it is, and so keeps its Hessian.
bool Newton::extrapolate(double alpha, double decrement) {
  Solution end;
  Vector residual(size_);
  entropy_.aim(direction_.data());
  end.spectrum = entropy_.extrapolate(residual.data());
  if (end.spectrum.empty()) return false;
  end.multipliers = multipliers_;
  double slope = 0;
  for (int i = 0; i < size_; ++i) {
    residual[i] -= data_[i];
    end.multipliers[i] += direction_[i];
    end.chi2 += residual[i] * residual[i];
    slope += std::pow(alpha * end.multipliers[i] + residual[i], 2);
  }
  // Keeping the spectrum positive may have spoilt the fit.
  if (!(slope <= tolerance_ * (1 + end.chi2))) return false;
  end.entropy = end.chi2 / (2 * alpha) - least_cost(alpha) - decrement / 2;
  extrapolated_ = std::move(end);
  return true;
}

Solution Newton::conclude(double alpha, bool converged) {
  if (converged) {
    current_ = int(waypoints_.size());
    waypoints_.push_back({alpha, multipliers_, entropy_.state(), linear_share_ > 0 ? curvature_ : Matrix(), coupled_});
  }
  Solution solution;
  if (extrapolated_) {
    solution = *std::exchange(extrapolated_, std::nullopt);
  } else {
    solution.chi2 = dot(residual_.data(), residual_.data(), size_);
    solution.entropy = entropy_.value();
    solution.multipliers = multipliers_;
    solution.spectrum = entropy_.spectrum();
  }
  solution.alpha = alpha;
  if (blocks_) {
    if (!iterative_) blocks_->factorise(alpha);
    solution.log_det = blocks_->log_det();
    solution.good = blocks_->good();
  } else {
    solution.log_det = log_det(alpha);
    if (!(solution.log_evidence() < counted_evidence_))
      solution.good = coupled_ - alpha * trace_of_inverse(leading_factor());
  }
  solution.steps = std::exchange(steps_, 0);
  solution.hessian_elements = std::exchange(hessian_elements_, 0);
  solution.converged = converged;
  return solution;
}

bool Newton::minimise(double alpha, int most_steps, bool intermediate) {
  constexpr double fast = 0.02; // an old Hessian must shrink the decrement by this factor
  // The fit is a sum of terms as large as the data, and cannot be known better than they are.
  const double rounding = 1e-28 * dot(data_.data(), data_.data(), size_);
  auto settled = [&](double decrement) {
    double chi2 = dot(residual_.data(), residual_.data(), size_);
    return decrement <= tolerance_ * tolerance_ * entropy_.weight() &&
           dot(gradient_.data(), gradient_.data(), size_) <= tolerance_ * (1 + chi2) + rounding;
  };
  extrapolated_.reset();
  if (curvature_is_old_ || curvature_alpha_ > 100 * alpha) update_curvature(alpha);
  if (!factorise(alpha)) return false;
  double previous = 0; // the last decrement, or 0 to ask for a new Hessian
  for (int step = 0;; ++step, ++steps_) {
    checkpoint_();
    if (least_cost(alpha) > ceiling_) return false;
    // Conjugate gradients use the true Hessian anyway, so an old one would save nothing.
    const bool renew = curvature_is_old_ && (iterative_ || previous == 0);
    double decrement = renew ? 0 : find_direction(alpha);
    if (renew || (curvature_is_old_ && !(decrement < fast * previous))) {
      update_curvature(alpha);
      if (!factorise(alpha)) return false;
      decrement = find_direction(alpha);
    }
    // Only the true Hessian may declare the end, which it also has to describe.
    bool close = settled(decrement);
    if (close && !curvature_is_old_) return true;
    if (within_last_step(intermediate ? 0 : alpha, decrement)) {
      if (!curvature_is_old_ && extrapolate(alpha, decrement)) return true;
      close = true;
    }
    if (step == most_steps) return false;
    bool moved = move_along(alpha, decrement);
    if (!moved && !curvature_is_old_) return false;
    previous = moved && !close ? decrement : 0;
  }
}

/// Returns Newton's decrement: twice the gain that the quadratic model expects.
double Newton::find_direction(double alpha) {
  for (int i = 0; i < size_; ++i) direction_[i] = -(gradient_[i] = alpha * multipliers_[i] + residual_[i]);
  if (iterative_) {
    // So many products cost about twice as much as forming and factorising the Hessian.
    const int most_steps = size_ / 4;
    if (blocks_->solve(gradient_, direction_, most_steps) || size_ > largest_hessian)
      return -dot(gradient_.data(), direction_.data(), size_);
    use_dense_curvature();
    update_curvature(alpha);
    return factorise(alpha) ? find_direction(alpha) : std::numeric_limits<double>::quiet_NaN();
  }
  cholesky_solve(leading_factor(), direction_.data());
  for (int i = coupled_; i < size_; ++i) direction_[i] /= alpha;
  return -dot(gradient_.data(), direction_.data(), size_);
}

bool Newton::factorise(double alpha) {
  if (iterative_) return blocks_->factorise(alpha);
  if (factor_alpha_ == alpha) return true;
  factor_alpha_ = 0;
  if (!damped_cholesky(curvature_, alpha, leading_factor(), checkpoint_)) return false;
  factor_alpha_ = alpha;
  return true;
}

bool Newton::move_along(double alpha, double decrement) {
  constexpr int most_halvings = 40;
  constexpr double sufficient = 0.1;
  double quadratic = 0.5 * alpha * dot(direction_.data(), direction_.data(), size_);
  double t = std::min(1.0, entropy_.aim(direction_.data()));
  for (int halving = 0; halving < most_halvings; ++halving, t /= 2) {
    if (entropy_.try_step(t) + t * t * quadratic <= (1 - sufficient) * t * decrement) {
      entropy_.accept_step();
      add_scaled(t, direction_.data(), multipliers_.data(), size_);
      update_point();
      return true;
    }
  }
  return false;
}

void Newton::update_point() {
  entropy_.fit(residual_.data());
  add_scaled(-1, data_.data(), residual_.data(), size_);
  curvature_is_old_ = true;
  current_ = nowhere;
}

void Newton::update_curvature(double alpha) {
  // A row changes the determinant by its diagonal over α. Entropies bound that generously, hence the factor.
  if (!iterative_) coupled_ = entropy_.curvature(curvature_, 10 * tolerance_ * alpha);
  curvature_alpha_ = alpha;
  factor_alpha_ = 0;
  curvature_is_old_ = false;
  hessian_elements_ += 0.5 * coupled_ * (coupled_ + 1);
}

} // namespace triqs_anacont

#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// An entropy enters the dual problem as a convex function Z(y) of the multipliers y, whose
/// gradient is the fit K a(y). An object stands at one y, initially 0, where the spectrum a is the default model.
class Entropy {
public:
  virtual ~Entropy() = default;

  /// Returns the number of multipliers.
  virtual int size() const = 0;
  /// Computes the gradient of Z.
  virtual void fit(double *out) const = 0;
  /// Computes the lower triangle of the Hessian of Z. Trailing rows whose diagonal is below `negligible` may be left
  /// out; the number of the others is returned.
  virtual int curvature(MutableView out, double negligible) = 0;
  /// Multipliers come in so many blocks of equal size. With more than one, the next two functions must be given.
  virtual int blocks() const { return 1; }
  /// Computes the lower triangles of the Hessian's diagonal blocks, one below the other.
  virtual void block_curvature(MutableView) {}
  /// Multiplies a vector by the Hessian.
  virtual void apply_curvature(const double *, double *) {}
  /// Returns Z itself, which is the weight of the spectrum, with negative parts counted as positive.
  virtual double weight() const = 0;
  /// Returns the entropy S ≤ 0.
  virtual double value() const = 0;
  /// Returns the weights a on the grid.
  virtual Vector spectrum() const = 0;

  /// Returns all that is needed to come back to this point.
  virtual Vector state() const = 0;
  virtual void restore(const Vector &state) = 0;

  /// Sets the direction d of the next move. Returns the longest step t that is worth trying.
  virtual double aim(const double *direction) = 0;
  /// Returns Z(y + t d) - Z(y) - t d·∇Z, without the cancellation that this formula suggests.
  virtual double try_step(double t) = 0;
  /// Returns the spectrum after a whole step d to first order, and computes its fit. An entropy may return nothing.
  virtual Vector extrapolate(double *) const { return {}; }
  /// Moves to the point tried last.
  virtual void accept_step() = 0;
};

} // namespace triqs_anacont

// Data and kernel in units of the noise, in a few hundred rows at most.
#pragma once
#include "../linalg/orthogonal.hpp"
#include "covariance.hpp"
#include "panels.hpp"

namespace triqs_anacont::noise {

struct WhiteData {
  Matrix rows;    ///< of shape (function, row)
  Matrix outside; ///< what no spectrum can fit, on the points

  /// The χ² of that.
  Vector rest() const;
};

/// A map to rows that have independent noise of unit variance.
class Whitening {
public:
  virtual ~Whitening() = default;
  /// From (part and node, column) to (row, column).
  virtual Matrix kernel(View at_nodes) const = 0;
  virtual WhiteData data(View values) const = 0;
};

/// For independent errors. There is a row for each part of each node.
class DiagonalWhitening : public Whitening {
public:
  /// The `weights` are the inverse errors.
  DiagonalWhitening(const Panels &panels, Vector weights);

  Matrix kernel(View at_nodes) const override;
  WhiteData data(View values) const override;
  /// From (function, row) back to values on the points, in units of `sigma`.
  Matrix on_points(View rows, const double *sigma) const;
  /// From combinations of rows to the same combinations of the values at the nodes.
  Matrix on_nodes(View combinations) const;

private:
  /// One part of a panel.
  struct Block {
    int first_point, points, first_row, rows;
    int factors; ///< its index in the two lists below, or -1 where the points are their own nodes
  };

  Vector weights_;
  int rows_;
  std::vector<Block> blocks_;
  std::vector<Matrix> bases_, triangles_;
};

/// For noise with correlations. Only the few dozen functions that span all kernels are whitened in full.
class CorrelatedWhitening : public Whitening {
public:
  /// The `whitener` must outlive this.
  CorrelatedWhitening(const Axis &axis, const Panels &panels, const Whitener &whitener);

  Matrix kernel(View at_nodes) const override;
  WhiteData data(View values) const override;

private:
  const Whitener &whitener_;
  Orthonormal basis_;
  Matrix map_; ///< of shape (row, part and node)
};

/// For the noise of another whitening, plus a few errors of given shapes. Each adds one row at most.
class WidenedWhitening : public Whitening {
public:
  /// Each of the `modes` is added with an amplitude of unit variance. `narrow` must outlive this.
  WidenedWhitening(const Whitening &narrow, View modes);

  Matrix kernel(View at_nodes) const override;
  WhiteData data(View values) const override;

private:
  WidenedWhitening(const Whitening &narrow, WhiteData modes);
  /// Moves the data's part in `beyond_` from outside into further rows.
  WhiteData extended(WhiteData data) const;

  const Whitening &narrow_;
  Matrix beyond_; ///< a basis for what lies outside of the modes
  Whitener of_rows_;
};

/// As `span`, for a kernel of shape (column, part and node) whose first `mirrored` columns are those of others at -ω.
Matrix span_of_kernel(View columns, const Axis &axis, int mirrored, double tolerance);

} // namespace triqs_anacont::noise

// Data and kernel in units of the noise, in a few hundred rows at most.
#pragma once
#include "covariance.hpp"
#include "panels.hpp"

namespace triqs_anacont::noise {

struct WhiteData {
  Matrix rows; ///< of shape (function, row)
  Vector rest; ///< the χ² of what no spectrum can fit
};

/// For independent errors. There is a row for each part of each node.
class DiagonalWhitening {
public:
  /// The `weights` are the inverse errors.
  DiagonalWhitening(const Panels &panels, Vector weights);

  int rows() const { return rows_; }
  /// From (part and node, column) to (row, column).
  void kernel(View at_nodes, MutableView out) const;
  WhiteData data(View values) const;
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
class CorrelatedWhitening {
public:
  /// The columns of `kernel`, (part and node, column), must span all functions. The `whitener` must outlive this.
  CorrelatedWhitening(const Panels &panels, const Whitener &whitener, View kernel);

  WhiteData data(View values) const;

  /// Of shape (row, part and node): it whitens a kernel.
  Matrix matrix;

private:
  const Whitener &whitener_;
  Matrix basis_;
};

/// The functions that a spectrum can give. The data are amplitudesᵀ directionsᵀ loadingsᵀ functions.
struct Signals {
  Matrix functions, loadings, directions;
};

/// As far as the `causes`, (part and node, cause), show above `faint` times errors of about `sigma`.
Signals visible_signals(const Panels &panels, const double *sigma, View causes, double faint);

} // namespace triqs_anacont::noise

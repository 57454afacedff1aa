#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// In a Gaussian blur B, B[j][i] is the share of the hidden weight j that goes to point i of the grid.
/// The shares of each hidden weight sum to one, so weight is conserved, also at the ends of the grid.
class Blur {
public:
  /// `widths` are the quadrature weights, and `deviation` the line's width at each point, which may be 0.
  /// Each point carries a hidden weight; with `thin`, only as many as lines of that width can tell apart.
  /// Such lines are a prior's own choice, so their shape is only good to a few digits.
  Blur(int size, const double *omega, const double *widths, const double *deviation, bool thin);

  /// Returns the points that carry the hidden weights.
  const std::vector<int> &centres() const { return centres_; }

  /// Computes out = in Bᵀ, which turns kernel rows on the grid into rows for the hidden weights.
  void gather(View in, MutableView out) const;
  /// Computes out = in B, which turns rows of hidden weights into weights on the grid.
  void spread(View in, MutableView out) const;
  /// Moves weights on the grid, such as a default model, to the centres on either side.
  void collect(const double *weights, double *hidden) const;

private:
  /// B is banded, and stored as dense strips of rows.
  struct Strip {
    int row, col, rows, cols;
    std::size_t offset;
  };
  MutableView shares(const Strip &strip) const;

  Vector omega_;
  std::vector<int> centres_;
  std::vector<Strip> strips_;
  std::unique_ptr<double[]> storage_; ///< not a Vector, which would first be filled with zeros
};

} // namespace triqs_anacont

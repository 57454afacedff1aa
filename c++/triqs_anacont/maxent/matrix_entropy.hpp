#pragma once
#include "../linalg/hermitian_lanes.hpp"
#include "../linalg/linalg.hpp"
#include "entropy.hpp"

namespace triqs_anacont {

/// This is the entropy of a positive matrix at each point, a = D exp(X), with X = X₀ + Σ_p (K_pᵀ y_p) E_p.
///
/// The E_p are an orthonormal basis, numbered by the elements (i, j) in row-major order. The coordinate of a along one
/// is a_ii, √2 Re a_ij for i < j, or √2 Im a_ji for i > j; the last kind is left out for real matrices.
/// The kernel's rows, multipliers, fit and spectrum have p as their slow index.
class MatrixEntropy final : public Entropy {
public:
  /// `model` holds the numbers D ≥ 0, quadrature weights included. The kernel must outlive the object.
  /// `offset`, if not null, holds the coordinates of X₀, which gives the default model a shape in orbital space.
  MatrixEntropy(View kernel, const double *model, int orbitals, bool real, Checkpoint checkpoint = {},
                const double *offset = nullptr);

  int size() const override { return kernel_.rows; }
  int blocks() const override { return int(basis_.size()); }
  void fit(double *out) const override;
  int curvature(MutableView out, double negligible) override;
  void block_curvature(MutableView out) override;
  void apply_curvature(const double *direction, double *out) override;
  double weight() const override { return here_.weight; }
  double value() const override;
  Vector spectrum() const override;
  Vector state() const override { return here_.exponent.values; }
  void restore(const Vector &state) override;
  double aim(const double *direction) override;
  double try_step(double t) override;
  void accept_step() override;

private:
  struct Element {
    int row, col;
  };
  using Matrices = std::vector<Complexes>;
  /// Frequencies are taken in chunks that lie side by side.
  struct Point {
    Matrix exponent, spectrum;          ///< X and a, by coordinate and point
    std::vector<Reals> levels, weights; ///< their eigenvalues, by chunk
    Matrices vectors;                   ///< their eigenvectors, as the columns of one matrix for each chunk
    double weight = 0, weighted_level = 0;
  };

  View kernel_of(int coordinate) const { return {kernel_[coordinate * rank_], rank_, kernel_.cols, kernel_.stride}; }
  const Complexes *vectors(int chunk) const { return &here_.vectors[std::size_t(chunk) * elements_]; }
  void spread(const double *multipliers, Matrix &coordinates) const;
  void gather(const Matrix &coordinates, double *out) const;
  void pack(const Complexes *matrix, int chunk, Matrix &coordinates) const;
  /// Each leaves its result in `rotated_`, in the eigenbasis of X.
  void rotate(const Matrix &coordinates, int chunk);
  void rotate_basis_element(int coordinate, int chunk);
  /// Computes the change of a for the change `rotated_` of X.
  void respond(int chunk, Matrix &coordinates);
  const Reals *slopes(int chunk);

  View kernel_;
  int orbitals_, elements_, chunks_, rank_;
  Checkpoint checkpoint_;
  std::vector<Element> basis_;
  double model_weight_ = 0;
  Vector log_model_;
  Matrix offset_, shift_, change_;
  Point here_, trial_;
  std::vector<Reals> slopes_; ///< by chunk; empty until they are needed at this point
  Matrices rotated_, first_, second_;
};

} // namespace triqs_anacont

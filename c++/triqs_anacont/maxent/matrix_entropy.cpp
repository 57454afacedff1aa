#include "matrix_entropy.hpp"
#include "../linalg/simd.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace triqs_anacont {

constexpr double root_two = 1.4142135623730951;

MatrixEntropy::MatrixEntropy(View kernel, const double *model, int orbitals, bool real, Checkpoint checkpoint,
                             const double *offset)
    : kernel_(kernel), orbitals_(orbitals), elements_(orbitals * orbitals),
      chunks_((kernel.cols + side_by_side - 1) / side_by_side), checkpoint_(std::move(checkpoint)),
      log_model_(chunks_ * side_by_side, finite_log(0)), rotated_(elements_), first_(elements_), second_(elements_) {
  for (int i = 0; i < orbitals; ++i)
    for (int j = real ? i : 0; j < orbitals; ++j) basis_.push_back({i, j});
  rank_ = kernel.rows / blocks();
  for (int j = 0; j < kernel.cols; ++j) log_model_[j] = finite_log(model[j]);
  offset_ = shift_ = change_ = Matrix(blocks(), chunks_ * side_by_side);
  for (int p = 0; offset && p < blocks(); ++p)
    std::copy_n(offset + std::size_t(p) * kernel.cols, kernel.cols, offset_[p]);
  const std::vector<Reals> values(chunks_ * orbitals);
  trial_ = here_ = {shift_, shift_, values, values, Matrices(std::size_t(chunks_) * elements_)};
  restore(offset_.values);
  model_weight_ = weight();
}

double MatrixEntropy::value() const {
  const double of_offset = dot(offset_[0], here_.spectrum[0], int(offset_.values.size()));
  return here_.weight - model_weight_ - here_.weighted_level + of_offset;
}

void MatrixEntropy::restore(const Vector &state) {
  here_.exponent.values = state;
  // Starting from the identity keeps the point independent of the way to it.
  std::fill(here_.vectors.begin(), here_.vectors.end(), Complexes{});
  for (int i = 0; i < chunks_ * orbitals_; ++i)
    std::fill_n(here_.vectors[std::size_t(i) * orbitals_ + i % orbitals_].re, side_by_side, 1.0);
  try_step(0);
  accept_step();
}

void MatrixEntropy::accept_step() {
  std::swap(here_, trial_);
  slopes_.clear();
}

void MatrixEntropy::spread(const double *multipliers, Matrix &coordinates) const {
  for (int p = 0; p < blocks(); ++p) apply_transposed(kernel_of(p), multipliers + p * rank_, coordinates[p]);
}

void MatrixEntropy::gather(const Matrix &coordinates, double *out) const {
  for (int p = 0; p < blocks(); ++p) apply(kernel_of(p), coordinates[p], out + p * rank_);
}

void MatrixEntropy::fit(double *out) const { gather(here_.spectrum, out); }

Vector MatrixEntropy::spectrum() const {
  Matrix unpadded(blocks(), kernel_.cols);
  for (int p = 0; p < blocks(); ++p) std::copy_n(here_.spectrum[p], kernel_.cols, unpadded[p]);
  return unpadded.values;
}

void MatrixEntropy::pack(const Complexes *matrix, int chunk, Matrix &coordinates) const {
  for (int p = 0; p < blocks(); ++p) {
    const int i = basis_[p].row, j = basis_[p].col;
    const double *part = i <= j ? matrix[i * orbitals_ + j].re : matrix[j * orbitals_ + i].im;
    double *out = coordinates[p] + chunk * side_by_side;
    EACH_LANE out[l] = (i == j ? 1 : root_two) * part[l];
  }
}

void MatrixEntropy::rotate(const Matrix &coordinates, int chunk) {
  std::fill(first_.begin(), first_.end(), Complexes{});
  for (int p = 0; p < blocks(); ++p) {
    const int i = basis_[p].row, j = basis_[p].col;
    const double *x = coordinates[p] + chunk * side_by_side, factor = i == j ? 1 : 1 / root_two;
    Complexes &element = first_[i * orbitals_ + j], &mirror = first_[j * orbitals_ + i];
    if (i <= j) {
      EACH_LANE element.re[l] = mirror.re[l] = factor * x[l];
    } else {
      EACH_LANE element.im[l] = -(mirror.im[l] = factor * x[l]);
    }
  }
  product(orbitals_, first_.data(), false, vectors(chunk), false, second_.data());
  product(orbitals_, vectors(chunk), true, second_.data(), false, rotated_.data(), true);
}

void MatrixEntropy::rotate_basis_element(int coordinate, int chunk) {
  const int i = basis_[coordinate].row, j = basis_[coordinate].col, n = orbitals_;
  // E = f |i⟩⟨j| + its adjoint.
  const double real = i == j ? 0.5 : i < j ? 1 / root_two : 0, imaginary = i > j ? -1 / root_two : 0;
  const Complexes *u = vectors(chunk) + i * n, *v = vectors(chunk) + j * n;
  for (int a = 0; a < n; ++a)
    for (int b = 0; b < n; ++b) {
      Complexes &out = first_[a * n + b];
      EACH_LANE {
        double x = u[a].re[l] * v[b].re[l] + u[a].im[l] * v[b].im[l];
        double y = u[a].re[l] * v[b].im[l] - u[a].im[l] * v[b].re[l];
        out.re[l] = real * x - imaginary * y;
        out.im[l] = real * y + imaginary * x;
      }
    }
  for (int a = 0; a < n; ++a)
    for (int b = 0; b < n; ++b) {
      const Complexes &half = first_[a * n + b], &mirror = first_[b * n + a];
      Complexes &out = rotated_[a * n + b];
      EACH_LANE {
        out.re[l] = half.re[l] + mirror.re[l];
        out.im[l] = half.im[l] - mirror.im[l];
      }
    }
}

/// By Daleckii and Krein, da/dX multiplies each element in the eigenbasis by a divided difference of the exponential.
const Reals *MatrixEntropy::slopes(int chunk) {
  const int n = orbitals_;
  if (slopes_.empty()) {
    slopes_.resize(std::size_t(chunks_) * elements_);
    for (int c = 0; c < chunks_; ++c)
      for (int a = 0; a < n; ++a)
        for (int b = 0; b < n; ++b) {
          const Reals *levels = &here_.levels[c * n], *weights = &here_.weights[c * n];
          Reals &slope = slopes_[std::size_t(c) * elements_ + a * n + b];
          EACH_LANE {
            double gap = levels[a].at[l] - levels[b].at[l], x = weights[a].at[l], y = weights[b].at[l];
            slope.at[l] = std::fabs(gap) < 1e-4 ? (x + y) / 2 : (x - y) / gap;
          }
        }
  }
  return &slopes_[std::size_t(chunk) * elements_];
}

void MatrixEntropy::respond(int chunk, Matrix &coordinates) {
  const Reals *slope = slopes(chunk);
  for (int e = 0; e < elements_; ++e) {
    Complexes &element = rotated_[e];
    EACH_LANE {
      element.re[l] *= slope[e].at[l];
      element.im[l] *= slope[e].at[l];
    }
  }
  product(orbitals_, vectors(chunk), false, rotated_.data(), false, first_.data());
  product(orbitals_, first_.data(), false, vectors(chunk), true, second_.data(), true);
  pack(second_.data(), chunk, coordinates);
}

void MatrixEntropy::apply_curvature(const double *direction, double *out) {
  spread(direction, change_);
  for (int c = 0; c < chunks_; ++c) {
    checkpoint_();
    rotate(change_, c);
    respond(c, change_);
  }
  gather(change_, out);
}

void MatrixEntropy::block_curvature(MutableView out) {
  for (int c = 0; c < chunks_; ++c)
    for (int p = 0; p < blocks(); ++p) {
      rotate_basis_element(p, c);
      const Reals *slope = slopes(c);
      Reals sum = {};
      for (int e = 0; e < elements_; ++e) {
        const Complexes &x = rotated_[e];
        EACH_LANE sum.at[l] += slope[e].at[l] * (x.re[l] * x.re[l] + x.im[l] * x.im[l]);
      }
      std::copy_n(sum.at, side_by_side, change_[p] + c * side_by_side);
      if (p % orbitals_ == 0) checkpoint_();
    }
  for (int p = 0; p < blocks(); ++p)
    weighted_gram(kernel_of(p), change_[p], {out[p * rank_], rank_, rank_, out.stride});
}

int MatrixEntropy::curvature(MutableView out, double) {
  Matrix weighted(size(), kernel_.cols);
  for (int q = 0; q < blocks(); ++q) {
    checkpoint_();
    for (int c = 0; c < chunks_; ++c) {
      rotate_basis_element(q, c);
      respond(c, change_);
    }
    const int first = q * rank_, rows = size() - first;
    for (int k = first; k < size(); ++k) {
      const double *row = kernel_[k], *response = change_[k / rank_];
      std::transform(row, row + kernel_.cols, response, weighted[k], std::multiplies<>());
    }
    multiply({weighted[first], rows, kernel_.cols}, Form::plain, kernel_of(q), Form::transposed,
             {out[first] + first, rows, rank_, out.stride});
  }
  return size();
}

double MatrixEntropy::aim(const double *direction) {
  constexpr double roughly = 0.05;
  spread(direction, shift_);
  // No single point should come to outweigh the present spectrum many times over: X + t shift ≤ ceiling - log D.
  const double ceiling = std::log(weight()) + 3;
  const int n = orbitals_;
  std::vector<Reals> tightness(n);
  double fastest = 0;
  for (int c = 0; c < chunks_; ++c) {
    rotate(shift_, c);
    for (int a = 0; a < n; ++a)
      EACH_LANE tightness[a].at[l] =
          1 / std::sqrt(ceiling - log_model_[c * side_by_side + l] - here_.levels[c * n + a].at[l]);
    Reals squares = {};
    for (int e = 0; e < elements_; ++e) {
      Complexes &x = rotated_[e];
      EACH_LANE {
        double factor = tightness[e / n].at[l] * tightness[e % n].at[l];
        x.re[l] *= factor;
        x.im[l] *= factor;
        squares.at[l] += x.re[l] * x.re[l] + x.im[l] * x.im[l];
      }
    }
    // No eigenvalue exceeds the Frobenius norm, and no step is longer than 1.
    if (*std::max_element(squares.at, squares.at + side_by_side) <= std::max(1.0, fastest * fastest)) continue;
    diagonalise(n, rotated_.data(), nullptr, roughly);
    for (int a = 0; a < n; ++a)
      fastest = std::max(fastest, *std::max_element(rotated_[a * n + a].re, rotated_[a * n + a].re + side_by_side));
  }
  return 1 / std::max(fastest, 1.0);
}

double MatrixEntropy::try_step(double t) {
  constexpr double rounding = 1e-15;
  const int n = orbitals_;
  trial_.exponent = here_.exponent;
  add_scaled(t, shift_[0], trial_.exponent[0], int(shift_.values.size()));
  trial_.weight = trial_.weighted_level = 0;
  Reals remainder = {};
  for (int c = 0; c < chunks_; ++c) {
    checkpoint_();
    rotate(trial_.exponent, c);
    diagonalise(n, rotated_.data(), first_.data(), rounding);
    Reals *levels = &trial_.levels[c * n], *weights = &trial_.weights[c * n];
    for (int a = 0; a < n; ++a)
      for (int l = 0; l < side_by_side; ++l) {
        levels[a].at[l] = rotated_[a * n + a].re[l];
        weights[a].at[l] = saturating_exp(log_model_[c * side_by_side + l] + levels[a].at[l]);
        trial_.weight += weights[a].at[l];
        trial_.weighted_level += weights[a].at[l] * levels[a].at[l];
      }
    // Klein's form: the scalar remainders between all old and new eigenvalues, weighted by the overlaps of their
    // vectors. No term is negative, so nothing cancels.
    for (int e = 0; e < elements_; ++e) {
      const Reals &from = here_.levels[c * n + e / n], &old = here_.weights[c * n + e / n];
      const Complexes &overlap = first_[e];
      EACH_LANE {
        double s = levels[e % n].at[l] - from.at[l], w = old.at[l];
        double series = w * s * s * (0.5 + s * (1.0 / 6 + s / 24)), direct = weights[e % n].at[l] - w - w * s;
        remainder.at[l] +=
            (overlap.re[l] * overlap.re[l] + overlap.im[l] * overlap.im[l]) * (std::fabs(s) < 1e-3 ? series : direct);
      }
    }
    Complexes *turned = &trial_.vectors[std::size_t(c) * elements_];
    product(n, vectors(c), false, first_.data(), false, turned);
    for (int e = 0; e < elements_; ++e) {
      Complexes &scaled = first_[e];
      EACH_LANE {
        scaled.re[l] = turned[e].re[l] * weights[e % n].at[l];
        scaled.im[l] = turned[e].im[l] * weights[e % n].at[l];
      }
    }
    product(n, first_.data(), false, turned, true, second_.data(), true);
    pack(second_.data(), c, trial_.spectrum);
  }
  return std::reduce(remainder.at, remainder.at + side_by_side);
}

} // namespace triqs_anacont

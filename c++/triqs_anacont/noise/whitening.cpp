#include "whitening.hpp"
#include "../linalg/small_linalg.hpp"

namespace triqs_anacont::noise {
namespace {

/// Functions are polynomials on a panel to this precision, so no more is asked of their span.
constexpr double span_tolerance = 1e-13;
/// The kernels on a grid of this step, up to this multiple of the axis's reach, span all others.
constexpr double span_step = 0.15, span_reach = 1e3;
/// In units of the noise. A smaller error changes the variance by no more than rounding does.
constexpr double negligible_mode = 1e-8;

void multiply_rows(MutableView rows, const double *factors) {
  for (int row = 0; row < rows.rows; ++row) {
    double *x = rows[row];
#pragma omp simd
    for (int i = 0; i < rows.cols; ++i) x[i] *= factors[i];
  }
}

Covariance white_noise_plus(Matrix modes) {
  Covariance covariance;
  covariance.sigma.assign(modes.cols, 1), covariance.used.assign(modes.cols, 1);
  covariance.modes = std::move(modes);
  return covariance;
}

} // namespace

Vector WhiteData::rest() const {
  Vector chi2(outside.rows);
  for (int i = 0; i < outside.rows; ++i) chi2[i] = dot(outside[i], outside[i], outside.cols);
  return chi2;
}

DiagonalWhitening::DiagonalWhitening(const Panels &panels, Vector weights) : weights_(std::move(weights)) {
  const int n = panels.points, parts = int(weights_.size()) / n, nodes = int(panels.nodes.size());
  const bool alike = std::equal(weights_.begin() + n, weights_.end(), weights_.begin());
  rows_ = parts * nodes;
  for (const Panel &p : panels.pieces)
    for (int part = 0; part < parts; ++part) {
      const int first = part * n + p.first_point;
      if (p.interpolation.rows && !(part && alike)) {
        Matrix weighted = p.interpolation;
        multiply_rows(weighted, &weights_[first]);
        Orthonormal found = orthonormalised(std::move(weighted));
        bases_.push_back(std::move(found.basis)), triangles_.push_back(transposed(found.factor));
        // Where most points are left out, the spare rows stay zero.
        bases_.back().keep_rows(p.nodes), triangles_.back().keep_rows(p.nodes);
      }
      const int factors = p.interpolation.rows ? int(bases_.size()) - 1 : -1;
      blocks_.push_back({first, p.points, part * nodes + p.first_node, p.nodes, factors});
    }
}

Matrix DiagonalWhitening::kernel(View at_nodes) const {
  Matrix out(rows_, at_nodes.cols);
  for (const Block &b : blocks_) {
    View from{at_nodes[b.first_row], b.rows, at_nodes.cols, at_nodes.stride};
    MutableView to{out[b.first_row], b.rows, out.cols};
    if (b.factors >= 0)
      add_product(1, triangles_[b.factors], from, to);
    else
      for (int i = 0; i < b.rows; ++i) add_scaled(weights_[b.first_point + i], from[i], to[i], to.cols);
  }
  return out;
}

WhiteData DiagonalWhitening::data(View values) const {
  WhiteData out{Matrix(values.rows, rows_), copied(values)};
  multiply_rows(out.outside, weights_.data());
  for (const Block &b : blocks_) {
    MutableView part = MutableView(out.outside).columns(b.first_point, b.points);
    const Matrix rows = b.factors < 0 ? copied(part) : project_out(bases_[b.factors], part);
    for (int i = 0; i < values.rows; ++i) {
      std::copy_n(rows[i], b.rows, out.rows[i] + b.first_row);
      if (b.factors < 0) std::fill_n(part[i], b.points, 0.0);
    }
  }
  return out;
}

Matrix DiagonalWhitening::on_points(View rows, const double *sigma) const {
  Matrix out(rows.rows, int(weights_.size()));
  for (const Block &b : blocks_)
    if (b.factors >= 0)
      add_product(1, rows.columns(b.first_row, b.rows), bases_[b.factors],
                  MutableView(out).columns(b.first_point, b.points));
    else
      for (int i = 0; i < rows.rows; ++i) std::copy_n(rows[i] + b.first_row, b.rows, out[i] + b.first_point);
  multiply_rows(out, sigma);
  return out;
}

Matrix DiagonalWhitening::on_nodes(View combinations) const {
  Matrix out(combinations.rows, rows_);
  for (const Block &b : blocks_) {
    View from = combinations.columns(b.first_row, b.rows);
    MutableView to = MutableView(out).columns(b.first_row, b.rows);
    if (b.factors >= 0)
      add_product(1, from, triangles_[b.factors], to);
    else
      for (int i = 0; i < to.rows; ++i)
        for (int j = 0; j < b.rows; ++j) to[i][j] = from[i][j] * weights_[b.first_point + j];
  }
  return out;
}

CorrelatedWhitening::CorrelatedWhitening(const Axis &axis, const Panels &panels, const Whitener &whitener)
    : whitener_(whitener) {
  const Axis nodes = panels.node_axis(axis);
  const Vector omega = sinh_frequencies(pi / axis.beta, span_reach * nodes.reach, span_step);
  const DiagonalWhitening diagonal(panels, whitener.weights);
  Matrix columns = transposed(diagonal.kernel(nodes.kernel(omega, axis.sees_constant ? 1 : 0)));
  for (int k = 0; k < columns.rows; ++k) {
    // On times that stop short of 0 and β, the square of a far kernel underflows.
    const double squared = dot(columns[k], columns[k], columns.cols);
    const double scale = squared > tiny ? 1 / std::sqrt(squared) : 0;
    for (int i = 0; i < columns.cols; ++i) columns[k][i] *= scale;
  }
  const Matrix spanning = span_of_kernel(columns, axis, int(omega.size()) / 2, span_tolerance);
  basis_ = orthonormalised(whitener.whiten(diagonal.on_points(spanning, whitener.covariance.sigma.data())));
  map_ = diagonal.on_nodes(product(transposed(basis_.factor), spanning));
}

Matrix CorrelatedWhitening::kernel(View at_nodes) const { return product(map_, at_nodes); }

WhiteData CorrelatedWhitening::data(View values) const {
  Matrix white = whitener_.whiten(values);
  Matrix rows = project_out(basis_.basis, white);
  return {std::move(rows), std::move(white)};
}

WidenedWhitening::WidenedWhitening(const Whitening &narrow, View modes)
    : WidenedWhitening(narrow, narrow.data(modes)) {}

WidenedWhitening::WidenedWhitening(const Whitening &narrow, WhiteData modes)
    : narrow_(narrow), beyond_(orthonormal_span(modes.outside, negligible_mode)),
      of_rows_(white_noise_plus(extended(std::move(modes)).rows)) {}

WhiteData WidenedWhitening::extended(WhiteData data) const {
  const Matrix more = project_out(beyond_, data.outside);
  Matrix rows(more.rows, data.rows.cols + more.cols);
  for (int i = 0; i < rows.rows; ++i)
    std::copy_n(more[i], more.cols, std::copy_n(data.rows[i], data.rows.cols, rows[i]));
  return {std::move(rows), std::move(data.outside)};
}

Matrix WidenedWhitening::kernel(View at_nodes) const {
  Matrix rows = narrow_.kernel(at_nodes);
  rows.keep_rows(rows.rows + beyond_.rows);
  of_rows_.damp_modes(rows);
  return rows;
}

WhiteData WidenedWhitening::data(View values) const {
  WhiteData out = extended(narrow_.data(values));
  out.rows = of_rows_.whiten(out.rows);
  return out;
}

Matrix span_of_kernel(View columns, const Axis &axis, int mirrored, double tolerance) {
  if (!axis.is_analytic) return orthonormal_span(copied(columns), tolerance);
  // One part is even in ω and the other odd, so each has a span of its own, which half of the columns give.
  const int nodes = columns.cols / axis.parts;
  Matrix basis(0, columns.cols);
  for (int part = 0; part < axis.parts; ++part) {
    const Matrix own = orthonormal_span(
        copied({columns[mirrored] + part * nodes, columns.rows - mirrored, nodes, columns.stride}), tolerance);
    const int first = basis.rows;
    basis.keep_rows(first + own.rows);
    for (int k = 0; k < own.rows; ++k) std::copy_n(own[k], nodes, basis[first + k] + part * nodes);
  }
  return basis;
}

} // namespace triqs_anacont::noise

#include "whitening.hpp"
#include "../small_linalg.hpp"
#include "rows.hpp"

namespace triqs_anacont::noise {
namespace {

/// Functions are polynomials on a panel to this precision, so no more is asked of their span.
constexpr double span_tolerance = 1e-13;

void multiply_rows(MutableView rows, const double *factors) {
  for (int row = 0; row < rows.rows; ++row) {
    double *x = rows[row];
#pragma omp simd
    for (int i = 0; i < rows.cols; ++i) x[i] *= factors[i];
  }
}

/// Of shape (column, row).
Matrix whitened_columns(const DiagonalWhitening &whitening, View kernel) {
  Matrix rows(kernel.rows, kernel.cols);
  whitening.kernel(kernel, rows);
  return transposed(rows);
}

} // namespace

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

void DiagonalWhitening::kernel(View at_nodes, MutableView out) const {
  for (const Block &b : blocks_) {
    View from{at_nodes[b.first_row], b.rows, at_nodes.cols, at_nodes.stride};
    MutableView to{out[b.first_row], b.rows, out.cols, out.stride};
    for (int i = 0; i < b.rows; ++i) {
      std::fill_n(to[i], to.cols, 0.0);
      if (b.factors < 0) add_scaled(weights_[b.first_point + i], from[i], to[i], to.cols);
    }
    if (b.factors >= 0) add_product(1, triangles_[b.factors], from, to);
  }
}

WhiteData DiagonalWhitening::data(View values) const {
  Matrix scaled = copied(values);
  multiply_rows(scaled, weights_.data());
  WhiteData out{Matrix(values.rows, rows_), Vector(values.rows)};
  for (const Block &b : blocks_) {
    MutableView part = MutableView(scaled).columns(b.first_point, b.points);
    const Matrix rows = b.factors < 0 ? copied(part) : project_out(bases_[b.factors], part);
    for (int i = 0; i < values.rows; ++i) {
      std::copy_n(rows[i], b.rows, out.rows[i] + b.first_row);
      if (b.factors >= 0) out.rest[i] += dot(part[i], part[i], b.points);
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

CorrelatedWhitening::CorrelatedWhitening(const Panels &panels, const Whitener &whitener, View kernel)
    : whitener_(whitener) {
  const DiagonalWhitening diagonal(panels, whitener.weights);
  Matrix columns = whitened_columns(diagonal, kernel);
  for (int k = 0; k < columns.rows; ++k) {
    const double scale = 1 / std::max(std::sqrt(dot(columns[k], columns[k], columns.cols)), tiny);
    for (int i = 0; i < columns.cols; ++i) columns[k][i] *= scale;
  }
  const Matrix spanning = span(columns, span_tolerance);
  Orthonormal white = orthonormalised(whitener.whiten(diagonal.on_points(spanning, whitener.covariance.sigma.data())));
  basis_ = std::move(white.basis);
  matrix = diagonal.on_nodes(product(transposed(white.factor), spanning));
}

WhiteData CorrelatedWhitening::data(View values) const {
  Matrix white = whitener_.whiten(values);
  WhiteData out{project_out(basis_, white), Vector(values.rows)};
  for (int i = 0; i < white.rows; ++i) out.rest[i] = dot(white[i], white[i], white.cols);
  return out;
}

Signals visible_signals(const Panels &panels, const double *sigma, View causes, double faint) {
  Vector weights(causes.rows / panels.nodes.size() * panels.points);
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = 1 / sigma[i];
  const DiagonalWhitening diagonal(panels, std::move(weights));
  const Matrix columns = whitened_columns(diagonal, causes), basis = span(columns, faint);
  Orthonormal loads = orthonormalised(overlaps(basis, columns));
  // A row that rounding has made dependent keeps its place, so that the loadings are square.
  Matrix by_direction = transposed(loads.factor);
  by_direction.keep_rows(basis.rows), loads.basis.keep_rows(basis.rows);
  return {diagonal.on_points(basis, sigma), transposed(by_direction), std::move(loads.basis)};
}

} // namespace triqs_anacont::noise

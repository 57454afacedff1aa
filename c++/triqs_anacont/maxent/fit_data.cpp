#include "fit_data.hpp"
#include "../linalg/orthogonal.hpp"

#include <cmath>

namespace triqs_anacont::priors {

Vector plus(Vector a, double factor, const Vector &b) {
  add_scaled(factor, b.data(), a.data(), int(a.size()));
  return a;
}

Vector FitData::fit(const Vector &weights) const { return overlaps({weights.data(), 1, kernel.cols}, kernel).values; }

double FitData::chi2(const Vector &weights) const {
  const Vector residual = plus(fit(weights), -1, values);
  return dot(residual.data(), residual.data(), size());
}

FitData FitData::reduced(const Vector &typical) const {
  // A row is kept if a change as large as the spectrum moves it by this share of the noise. The entropy allows less.
  constexpr double visible = 0.1;
  // So few rows cost next to nothing, and a resolvent spends some of them on its weight and level.
  constexpr int fewest = 8;
  const int count = size() - constraints, points = kernel.cols;
  if (count <= fewest) return *this;
  const View measured{kernel[constraints], count, points};
  Vector deviation(points);
  const double weight = sum(typical);
  for (int j = 0; j < points; ++j) deviation[j] = std::sqrt(typical[j] * weight);
  Matrix moved(count, points);
  for (int i = 0; i < count; ++i)
    for (int j = 0; j < points; ++j) moved[i][j] = measured[i][j] * deviation[j];

  // First find the changes of the spectrum that show, and then the combinations of the data in which they do.
  const Matrix changes = orthonormal_span(moved, visible, fewest);
  const Matrix basis = orthonormal_span(overlaps(changes, moved), 0);
  if (basis.rows < fewest || basis.rows == count) return *this;

  FitData result{Matrix(constraints + basis.rows, points), Vector(constraints + basis.rows), constraints};
  std::copy_n(kernel[0], constraints * points, result.kernel[0]);
  std::copy_n(values.data(), constraints, result.values.data());
  multiply(basis, Form::plain, measured, Form::plain, {result.kernel[constraints], basis.rows, points});
  apply(basis, &values[constraints], &result.values[constraints]);
  return result;
}

} // namespace triqs_anacont::priors

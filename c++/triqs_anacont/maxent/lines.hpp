// A spectrum as a few lines of any width, from a pole to a band, beside a smooth part.
//
// The smooth part has the covariance of an entropic prior. It is integrated out, which adds to the noise. The lines are
// then fitted by Levenberg and Marquardt's method, and their evidence is that of a Gaussian about the best fit.
#pragma once
#include "line_shape.hpp"
#include "table.hpp"

namespace triqs_anacont::priors {

/// A line fit is the most probable set of lines for one α.
struct LineFit {
  int alpha;         ///< the index into the family's α
  Vector parameters; ///< They are in units of their priors, one line after the other.
  double log_evidence;

  int count() const;
};

class Lines {
public:
  /// `guess` is a spectrum that fits, and `spread` its standard deviation. Keeps references to the first two.
  Lines(const LineFamily &family, const Grid &grid, const FitData &data, const Vector &guess, double spread, bool even);

  /// Returns the best fit for each number of lines that is worth trying.
  std::vector<LineFit> search() const;
  /// Improves the parameters of the `start`, at its α.
  LineFit fit(LineFit start) const;
  Vector weights(const LineFit &fit) const;
  /// Returns the log odds that the table gives to this number of lines and this α.
  double log_odds(const LineFit &fit) const;

private:
  double usual_width(double centre) const;
  LineShape shape(const double *line) const;
  void add(const LineShape &shape, const double *line, double factor, double *weights) const;
  Vector sum_of(const Vector &parameters) const;
  Matrix derivatives(Vector parameters) const;
  std::vector<Vector> starts() const;

  const LineFamily &family_;
  const Grid &grid_;
  Vector guess_;
  double weight_, mean_, spread_;
  bool even_;
  std::vector<FitData> whitened_; ///< for each α, in units of the noise and the smooth part together
  Vector log_dets_;
};

} // namespace triqs_anacont::priors

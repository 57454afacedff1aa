#pragma once
#include "double_double.hpp"
#include <vector>

namespace triqs_anacont {

/// Thiele's fraction a₀/(1 + a₁(z - z₀)/(1 + a₂(z - z₁)/(1 + ...))) interpolates distinct points. The z and the
/// values must be of order one at most.
///
/// The rational function does not depend on the order of the points, so each step takes the one that is fitted worst.
/// That avoids divisions by zero, and the fraction ends as soon as it fits all points to the rounding of a double.
class Thiele {
public:
  Thiele(int count, const Complex *z, const Complex *values);

  /// Returns the number of coefficients.
  int length() const { return static_cast<int>(coefficients_.size()); }
  /// Gives the numerator and the denominator at each z, both divided by 2^exponent.
  void evaluate(int count, const Complex *z, Complex *numerator, Complex *denominator, int *exponent) const;

  std::vector<Complex> poles() const { return roots(1); }
  std::vector<Complex> zeros() const { return roots(2); }
  std::vector<Complex> residues(const std::vector<Complex> &poles) const;

private:
  /// This holds a polynomial and its derivative, both divided by 2^exponent.
  struct Value {
    Complex value, slope;
    int exponent;
  };
  /// Evaluates the denominator of the fraction that starts at coefficient `first`: 1 gives the denominator of the
  /// whole, and 2 its numerator over a₀.
  template <class Number> Value continuant(int first, Complex z) const;
  template <class Number> void refine(int first, std::vector<Complex> &roots, double tolerance, int sweeps) const;
  std::vector<Complex> roots(int first) const;

  std::vector<Complex> nodes_;
  std::vector<WideComplex> coefficients_;
};

} // namespace triqs_anacont

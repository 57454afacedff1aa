#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont::noise {

/// a = leftᵀ diag(strengths) right, in no particular order.
struct Singular {
  Matrix left, right;
  Vector strengths;
};

enum class Vectors { left, both };

/// Golub and Kahan's method, for a small matrix that has no more rows than columns.
Singular singular_values(View a, Vectors wanted);

} // namespace triqs_anacont::noise

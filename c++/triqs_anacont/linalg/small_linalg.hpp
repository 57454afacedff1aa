// These loops are for a few dozen rows, where BLAS and LAPACK spend longer on packing and dispatch than on arithmetic.
#pragma once
#include "matrix.hpp"

namespace triqs_anacont {

double dot(const double *x, const double *y, int size);

/// y += factor x.
void add_scaled(double factor, const double *x, double *y, int size);

/// y = a x.
void apply(View a, const double *x, double *y);

/// y = aᵀ x.
void apply_transposed(View a, const double *x, double *y);

/// y += factor aᵀ x.
void add_transposed(double factor, View a, const double *x, double *y);

/// c = a bᵀ.
void row_products(View a, View b, MutableView c);

/// Computes the lower triangle of c = a diag(weights) aᵀ.
void weighted_gram(View a, const double *weights, MutableView c);

/// x <- (L Lᵀ)⁻¹ x.
void cholesky_solve(View factor, double *x);

/// The function below takes at most this many rows; `cholesky` takes any number.
constexpr int small_size = 80;

/// Overwrites the lower triangle of a with its Cholesky factor, or returns false if a is not positive definite.
bool small_cholesky(MutableView a);

} // namespace triqs_anacont

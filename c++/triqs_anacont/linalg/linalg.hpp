// These functions apply the BLAS and LAPACK that the caller supplies to row-major matrices.
#pragma once
#include "small_linalg.hpp"

#include <functional>

namespace triqs_anacont {

/// A long calculation calls this between its pieces, and ends if it throws. By default it does nothing.
struct Checkpoint {
  std::function<void()> check;

  void operator()() const {
    if (check) check();
  }
};

/// Returns a checkpoint that throws unless `poll` gives 0. Taking the GIL for that may mean waiting, so it asks only
/// now and then, and not `at_once` if Python has just been asked.
Checkpoint polling(int (*poll)(), bool at_once);

/// These are the Fortran entry points. Taking them as pointers spares the core a link-time dependency.
struct Lapack {
  void (*dgemm)(char *, char *, int *, int *, int *, double *, double *, int *, double *, int *, double *, double *,
                int *);
  void (*dsyrk)(char *, char *, int *, int *, double *, double *, int *, double *, double *, int *);
  void (*dtrsm)(char *, char *, char *, char *, int *, int *, double *, double *, int *, double *, int *);
  void (*dtrtri)(char *, char *, int *, double *, int *, int *);
  void (*dgesvd)(char *, char *, int *, int *, double *, int *, double *, double *, int *, double *, int *, double *,
                 int *, int *);
};

/// Call this once, before anything else in this library.
void use_lapack(const Lapack &routines);

enum class Form : char { plain = 'N', transposed = 'T' };

/// c = factor a b + keep c, where a and b are each plain or transposed.
void multiply(View a, Form a_form, View b, Form b_form, MutableView c, double keep = 0, double factor = 1);

/// c += factor a b.
void add_product(double factor, View a, View b, MutableView c);

/// Returns a b.
Matrix product(View a, View b);

/// Returns a bᵀ, the scalar products of the rows of a with those of b.
Matrix overlaps(View a, View b);

/// Returns L⁻¹, where L is the lower triangle of `factor`.
Matrix inverse_of_lower(View factor);

/// Overwrites the lower triangle of a with its Cholesky factor, or returns false if a is not positive definite.
bool cholesky(MutableView a, const Checkpoint &checkpoint = {});

/// Returns tr (L Lᵀ)⁻¹, where L is the lower triangle of `factor`.
double trace_of_inverse(View factor);

/// This is a singular value decomposition: a = leftᵀ diag(strengths) right, with the largest strength first.
struct Singular {
  Matrix left, right;
  Vector strengths;
};

enum class Vectors { left, both };

/// Decomposes a. If it is not finite, neither are the strengths. The right vectors double the cost.
Singular singular_values(View a, Vectors wanted = Vectors::left);

} // namespace triqs_anacont

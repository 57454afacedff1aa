#include "linalg.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace triqs_anacont {

// Fortran sees every row-major matrix as its transpose, hence the swapped factors and triangles below.
static Lapack lapack;

void use_lapack(const Lapack &routines) { lapack = routines; }

void multiply(View a, Form a_form, View b, Form b_form, MutableView c, double keep, double factor) {
  int inner = a_form == Form::plain ? a.cols : a.rows;
  if (c.size() == 0) return;
  char a_flag = char(a_form), b_flag = char(b_form);
  lapack.dgemm(&b_flag, &a_flag, &c.cols, &c.rows, &inner, &factor, const_cast<double *>(b.data), &b.stride,
               const_cast<double *>(a.data), &a.stride, &keep, c.data, &c.stride);
}

void add_product(double factor, View a, View b, MutableView c) {
  // For a single row, BLAS would spend longer on packing b than on the product.
  if (a.rows == 1) return add_transposed(factor, b, a[0], c[0]);
  if (a.size()) multiply(a, Form::plain, b, Form::plain, c, 1, factor);
}

Matrix product(View a, View b) {
  Matrix c(a.rows, b.cols);
  add_product(1, a, b, c);
  return c;
}

Matrix overlaps(View a, View b) {
  Matrix c(a.rows, b.rows);
  if (a.rows == 1)
    apply(b, a[0], c[0]);
  else
    row_products(a, b, c);
  return c;
}

// Large matrices are worked through in panels of this many rows, with a checkpoint after each.
constexpr int panel = small_size;

/// rows <- rows L⁻ᵀ, for the lower triangle L of `factor`.
static void divide_rows(View factor, MutableView rows) {
  char left = 'L', upper = 'U', transposed = 'T', general_diagonal = 'N';
  double one = 1;
  lapack.dtrsm(&left, &upper, &transposed, &general_diagonal, &rows.cols, &rows.rows, &one,
               const_cast<double *>(factor.data), &factor.stride, rows.data, &rows.stride);
}

Matrix inverse_of_lower(View factor) {
  Matrix columns(factor.rows, factor.rows);
  for (int i = 0; i < factor.rows; ++i) columns[i][i] = 1;
  if (factor.rows) divide_rows(factor, columns);
  return transposed(columns);
}

bool cholesky(MutableView a, const Checkpoint &checkpoint) {
  for (int first = 0; first < a.rows; first += panel) {
    checkpoint();
    int size = std::min(panel, a.rows - first), next = first + size, rest = a.rows - next;
    MutableView diagonal{a[first] + first, size, size, a.stride};
    if (!small_cholesky(diagonal)) return false;
    if (rest == 0) break;
    MutableView below{a[next] + first, rest, size, a.stride};
    divide_rows(diagonal, below);
    char upper = 'U', transposed = 'T';
    double minus = -1, one = 1;
    lapack.dsyrk(&upper, &transposed, &rest, &size, &minus, below.data, &a.stride, &one, a[next] + next, &a.stride);
  }
  return true;
}

double trace_of_inverse(View factor, const Checkpoint &checkpoint) {
  // This is the sum of the squares of L⁻¹, whose columns from `first` on depend only on the corner of L that starts
  // there.
  auto corner = [&](int first) {
    return View{factor[first] + first, factor.rows - first, factor.rows - first, factor.stride};
  };
  double trace = 0;
  int first = 0;
  for (; factor.rows - first > panel; first += panel) {
    checkpoint();
    Matrix columns(panel, factor.rows - first);
    for (int i = 0; i < panel; ++i) columns[i][i] = 1;
    divide_rows(corner(first), columns);
    trace += dot(columns[0], columns[0], panel * columns.cols);
  }
  return trace + small_trace_of_inverse(corner(first));
}

Singular singular_values(View a, Vectors wanted) {
  int rank = std::min(a.rows, a.cols), info = 0;
  // Fortran then sees a itself, and rotates the left vectors along contiguous memory.
  Matrix columns = transposed(a), left(rank, a.rows), right(wanted == Vectors::both ? a.cols : 0, rank);
  Vector strengths(rank, NAN), work(5 * rank + std::max(a.rows, a.cols));
  // LAPACK prints a complaint about numbers that are not finite, and some versions then end the process.
  if (rank && std::all_of(columns.values.begin(), columns.values.end(), [](double x) { return std::isfinite(x); })) {
    char left_job = 'S', right_job = right.rows ? 'S' : 'N';
    int room = int(work.size());
    lapack.dgesvd(&left_job, &right_job, &a.rows, &a.cols, columns[0], &a.rows, strengths.data(), left[0], &a.rows,
                  right[0], &rank, work.data(), &room, &info);
  }
  if (info) throw std::runtime_error("the singular values did not converge");
  return {std::move(left), transposed(right), std::move(strengths)};
}

} // namespace triqs_anacont

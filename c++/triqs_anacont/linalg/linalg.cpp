#include "linalg.hpp"

#include <chrono>
#include <cmath>
#include <stdexcept>

namespace triqs_anacont {

// Fortran sees every row-major matrix as its transpose, hence the swapped factors and triangles below.
static Lapack lapack;

void use_lapack(const Lapack &routines) { lapack = routines; }

Checkpoint polling(int (*poll)(), bool at_once) {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds interval(100);
  return {[=, due = at_once ? Clock::time_point() : Clock::now() + interval]() mutable {
    if (Clock::now() < due) return;
    if (poll() != 0) throw std::runtime_error("interrupted");
    due = Clock::now() + interval;
  }};
}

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

Matrix inverse_of_lower(View factor) {
  Matrix inverse(factor.rows, factor.rows);
  for (int i = 0; i < factor.rows; ++i) std::copy_n(factor[i], i + 1, inverse[i]);
  char upper = 'U', general_diagonal = 'N';
  int info = 0;
  if (factor.rows) lapack.dtrtri(&upper, &general_diagonal, &factor.rows, inverse[0], &factor.rows, &info);
  return inverse;
}

double trace_of_inverse(View factor) {
  const Vector inverse = inverse_of_lower(factor).values;
  return dot(inverse.data(), inverse.data(), int(inverse.size()));
}

bool cholesky(MutableView a, const Checkpoint &checkpoint) {
  // A large matrix is worked through in panels, with a checkpoint after each.
  for (int first = 0; first < a.rows; first += small_size) {
    checkpoint();
    int size = std::min(small_size, a.rows - first), next = first + size, rest = a.rows - next;
    if (!small_cholesky({a[first] + first, size, size, a.stride})) return false;
    if (rest == 0) break;
    char left = 'L', upper = 'U', transposed = 'T', general_diagonal = 'N';
    double minus = -1, one = 1, *diagonal = a[first] + first, *below = a[next] + first;
    lapack.dtrsm(&left, &upper, &transposed, &general_diagonal, &size, &rest, &one, diagonal, &a.stride, below,
                 &a.stride);
    lapack.dsyrk(&upper, &transposed, &rest, &size, &minus, below, &a.stride, &one, a[next] + next, &a.stride);
  }
  return true;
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

#include "kernel.hpp"
#include "../linalg/simd.hpp"

namespace triqs_anacont {
namespace loops {

ALWAYS_INLINE void frequency_kernel(const double *nu, const double *omega, MutableView real, MutableView imaginary) {
  for (int i = 0; i < real.rows; ++i) {
    double *re = real[i], *im = imaginary[i], v = nu[i];
#pragma omp simd
    for (int j = 0; j < real.cols; ++j) {
      double factor = -1 / (v * v + omega[j] * omega[j]);
      re[j] = factor * omega[j];
      im[j] = factor * v;
    }
  }
}

} // namespace loops

void frequency_kernel(const double *nu, const double *omega, MutableView real, MutableView imaginary) {
  vectorised<loops::frequency_kernel>(nu, omega, real, imaginary);
}

} // namespace triqs_anacont

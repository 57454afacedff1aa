// In Python, SciPy supplies BLAS and LAPACK. Here they come from the system's library.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>
#include <triqs_anacont/linalg/linalg.hpp>

#include <type_traits>

using triqs_anacont::Lapack;

extern "C" {
std::remove_pointer_t<decltype(Lapack::dgemm)> dgemm_;
std::remove_pointer_t<decltype(Lapack::dsyrk)> dsyrk_;
std::remove_pointer_t<decltype(Lapack::dtrsm)> dtrsm_;
std::remove_pointer_t<decltype(Lapack::dtrtri)> dtrtri_;
std::remove_pointer_t<decltype(Lapack::dgesvd)> dgesvd_;
}

int main(int count, char **arguments) {
  triqs_anacont::use_lapack({dgemm_, dsyrk_, dtrsm_, dtrtri_, dgesvd_});
  return doctest::Context(count, arguments).run();
}

#pragma once
#include "../linalg/matrix.hpp"

namespace triqs_anacont {

/// Computes out(x) = P∫ A(ω)/(x - ω) dω, exactly, for the A that is linear between the increasing `nodes`.
///
/// Each row of `values` is one function on the nodes and must be zero at the first and the last; each row of `out`
/// receives its transform at the `points`, which is quickest if they are in order.
void hilbert_transform(const double *nodes, View values, const double *points, MutableView out);

} // namespace triqs_anacont

# This file binds c++/triqs_anacont/lattice.

cdef extern from "triqs_anacont/lattice/k_sum.hpp" namespace "triqs_anacont" nogil:
    cdef struct Bands:
        int points, size, orbitals, bath_size
        const int *counts
        const Complex *hamiltonian
        const Complex *overlap
        const Complex *projectors
        const double *levels
        const Complex *couplings
        const double *weights

    cdef struct Greens:
        Complex *sum
        Complex *each
        Complex *response
        const int *chosen
        const int *varied
        int chosen_count, varied_count

    void lattice_greens(const Bands &, int, const Complex *, const Complex *, const Greens &) except +

cdef extern from "triqs_anacont/lattice/zone.hpp" namespace "triqs_anacont" nogil:
    cdef struct Series:
        int directions, size
        const int *lengths
        const Complex *coefficients

    long mean_green(const Series &, const Complex *, double, Complex *) except +
    long mean_bubble(const Series &, const Complex *, double, double *) except +


cdef bint within(Rows places, int column, int low, int high):
    """Tell whether all integers of one column lie between `low` and `high`."""
    cdef int row
    for row in range(places.rows):
        if not low <= (<int *>places.data)[row * places.cols + column] <= high:
            return False
    return True


def greens(counts, hamiltonian, overlap, projectors, levels, couplings, weights, z, sigma, chosen=None, varied=None):
    cdef int points = len(weights), n = hamiltonian.shape[1], bath = levels.shape[1], d = sigma.shape[1]
    cdef Rows used = Rows(counts, points, 2, np.intc), shares = Rows(weights)
    cdef Rows h = Rows(hamiltonian, points, n * n, complex), s = optional(overlap, points, n * n, complex)
    cdef Rows p = optional(projectors, points, d * n, complex)
    cdef Rows e = Rows(levels, points, bath), v = Rows(couplings, points, n * bath, complex)
    cdef Rows at = Rows(z, ANY, 1, complex), self_energy = Rows(sigma, at.rows, d * d, complex)
    cdef Rows wanted = optional(chosen, ANY, 1, np.intc), changed = optional(varied, ANY, 1, np.intc)
    require(points > 0 and at.rows > 0 and (0 < n <= d if p.data else 0 < n == d))
    require(within(used, 0, 0 if p.data else n, n) and within(used, 1, 0, bath))
    require(within(wanted, 0, 0, d * d) and within(changed, 0, 0, d * d - 1))
    require((chosen is None or wanted.rows > 0) and (varied is None or changed.rows > 0 < wanted.rows))
    cdef Bands bands = Bands(points, n, d, bath, <int *>used.data, <Complex *>h.data, <Complex *>s.data,
                             <Complex *>p.data, e.data, <Complex *>v.data, shares.data)
    shape = [d * d + 1] if chosen is None else [changed.rows or points, wanted.rows]
    cdef Rows found = Rows(empty((at.rows, *shape), complex), dtype=complex)
    cdef Greens out = Greens(NULL, NULL, NULL, <int *>wanted.data, <int *>changed.data, wanted.rows, changed.rows)
    if chosen is None:
        out.sum = <Complex *>found.data
    elif varied is None:
        out.each = <Complex *>found.data
    else:
        out.response = <Complex *>found.data
    with nogil:
        lattice_greens(bands, at.rows, <Complex *>at.data, <Complex *>self_energy.data, out)
    return found.array


def zone_mean(coefficients, levels, double tolerance):
    cdef int n = levels.shape[1], count = len(levels), directions = coefficients.ndim - 3
    cdef long points
    require(1 <= directions <= 3 and 1 <= count <= 2 and coefficients.shape[directions:] == (3 * count - 2, n, n))
    require(n > 0 and all([length % 2 for length in coefficients.shape[:directions]]))
    cdef Rows lengths = Rows(np.array(coefficients.shape[:directions]), directions, 1, np.intc)
    cdef Rows given = Rows(coefficients, dtype=complex), m = Rows(levels, count, n * n, complex)
    cdef Rows found = Rows(empty((n, n), complex), dtype=complex) if count == 1 else Rows(empty((3, 3)))
    cdef Series series = Series(directions, n, <int *>lengths.data, <Complex *>given.data)
    with nogil:
        if count == 1:
            points = mean_green(series, <Complex *>m.data, tolerance, <Complex *>found.data)
        else:
            points = mean_bubble(series, <Complex *>m.data, tolerance, found.data)
    return found.array, points

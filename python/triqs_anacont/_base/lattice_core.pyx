# cython: language_level=3, boundscheck=False, wraparound=False
# distutils: language=c++
"""Binding of the C++ k sum, which releases the GIL; lattice_core.pyi documents it."""

import numpy as np

ctypedef double complex Complex


cdef extern from "triqs_anacont/k_sum.hpp" namespace "triqs_anacont" nogil:
    cdef struct Bands:
        int points, size, orbitals
        const Complex *hamiltonian
        const int *counts
        const Complex *projectors
        const double *weights

    cdef struct Greens:
        Complex *sum
        Complex *squared
        Complex *each
        const int *chosen
        int chosen_count

    void lattice_greens(const Bands &, int, const Complex *, const Complex *, const Greens &) except +


def greens(
    const Complex[:, :, ::1] hamiltonian,
    const int[::1] counts,
    const Complex[:, :, ::1] projectors,
    const double[::1] weights,
    const Complex[::1] z,
    const Complex[:, :, ::1] sigma,
    const int[::1] chosen=None,
    bint squared=False,
):
    cdef int points = hamiltonian.shape[0], n = hamiltonian.shape[1], count = z.shape[0], d = sigma.shape[1]
    cdef bint projects = projectors is not None
    shape = np.shape(projectors) if projects else (points, n, n)
    if (
        0 in (points, count, n, d)
        or shape != (points, d, n)
        or hamiltonian.shape[2] != n
        or np.shape(sigma) != (count, d, d)
        or not counts.shape[0] == weights.shape[0] == points
        or not (0 if projects else n) <= np.min(counts) <= np.max(counts) <= n
        or (chosen is not None and not 0 <= np.min(chosen) <= np.max(chosen) <= d * d)
    ):
        raise ValueError("array shapes do not match")
    cdef Bands bands = Bands(points, n, d, &hamiltonian[0, 0, 0], &counts[0], NULL, &weights[0])
    cdef Greens out = Greens(NULL, NULL, NULL, NULL, 0)
    cdef Complex[:, ::1] summed
    cdef Complex[:, :, ::1] view
    total = each = squares = None
    if projects:
        bands.projectors = &projectors[0, 0, 0]
    if chosen is None:
        summed = total = np.empty((count, d * d + 1), complex)
        out.sum = &summed[0, 0]
    else:
        view = each = np.empty((count, chosen.shape[0], points), complex)
        out.each, out.chosen, out.chosen_count = &view[0, 0, 0], &chosen[0], chosen.shape[0]
    if squared:
        view = squares = np.empty((count, d, d), complex)
        out.squared = &view[0, 0, 0]
    with nogil:
        lattice_greens(bands, count, &z[0], &sigma[0, 0, 0], out)
    return (total if chosen is None else each), squares

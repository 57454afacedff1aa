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


cdef bint within(const int[::1] values, int low, int high):
    cdef Py_ssize_t at
    for at in range(values.shape[0]):
        if not low <= values[at] <= high:
            return False
    return values.shape[0] > 0


def greens(
    const int[:, ::1] counts,
    const Complex[:, :, ::1] hamiltonian,
    const Complex[:, :, ::1] overlap,
    const Complex[:, :, ::1] projectors,
    const double[:, ::1] levels,
    const Complex[:, :, ::1] couplings,
    const double[::1] weights,
    const Complex[::1] z,
    const Complex[:, :, ::1] sigma,
    const int[::1] chosen=None,
    const int[::1] varied=None,
):
    cdef int points = weights.shape[0], n = hamiltonian.shape[1], bath = levels.shape[1]
    cdef int count = z.shape[0], d = sigma.shape[1], k
    cdef bint projects = projectors is not None
    cdef bint fits = (
        0 not in (points, count, n)
        and (counts.shape[0], counts.shape[1], levels.shape[0]) == (points, 2, points)
        and hamiltonian.shape[0] == points and hamiltonian.shape[2] == n
        and (overlap is None or (overlap.shape[0], overlap.shape[1], overlap.shape[2]) == (points, n, n))
        and (n <= d if projects else n == d)
        and (not projects or (projectors.shape[0], projectors.shape[1], projectors.shape[2]) == (points, d, n))
        and (couplings.shape[0], couplings.shape[1], couplings.shape[2]) == (points, n, bath)
        and sigma.shape[0] == count and sigma.shape[2] == d
        and (chosen is None or within(chosen, 0, d * d))
        and (varied is None or (chosen is not None and within(varied, 0, d * d - 1)))
    )
    for k in range(points if fits else 0):
        fits = fits and (0 if projects else n) <= counts[k, 0] <= n and 0 <= counts[k, 1] <= bath
    if not fits:
        raise ValueError("array shapes do not match")
    cdef Bands bands = Bands(points, n, d, bath, &counts[0, 0], &hamiltonian[0, 0, 0], NULL, NULL, NULL, NULL, &weights[0])
    if overlap is not None:
        bands.overlap = &overlap[0, 0, 0]
    if projects:
        bands.projectors = &projectors[0, 0, 0]
    if bath:
        bands.levels, bands.couplings = &levels[0, 0], &couplings[0, 0, 0]
    cdef Greens out = Greens(NULL, NULL, NULL, NULL, NULL, 0, 0)
    if chosen is not None:
        out.chosen, out.chosen_count = &chosen[0], chosen.shape[0]
    if varied is not None:
        out.varied, out.varied_count = &varied[0], varied.shape[0]
    shape = [d * d + 1] if chosen is None else [out.varied_count or points, out.chosen_count]
    found = np.empty([count, *shape], complex)
    cdef Complex[::1] flat = found.reshape(-1)
    if chosen is None:
        out.sum = &flat[0]
    elif varied is None:
        out.each = &flat[0]
    else:
        out.response = &flat[0]
    with nogil:
        lattice_greens(bands, count, &z[0], &sigma[0, 0, 0], out)
    return found

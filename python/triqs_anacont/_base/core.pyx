# cython: language_level=3, boundscheck=False, wraparound=False
# distutils: language=c++
"""Binding of the C++ MaxEnt core. Whatever takes time releases the GIL; core.pyi documents it all."""

from cpython.exc cimport PyErr_CheckSignals
from libcpp cimport bool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

import numpy as np

include "binding.pxi"


cdef extern from "triqs_anacont/linalg/compression.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Compression:
        Matrix basis, rows
    Compression cpp_compress "triqs_anacont::compress"(View, double) except +

cdef extern from "triqs_anacont/maxent/scalar_entropy.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Entropy:
        int size()
    cdef cppclass ScalarEntropy(Entropy):
        ScalarEntropy(View, const double *, bool) except +

cdef extern from "triqs_anacont/maxent/matrix_entropy.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass MatrixEntropy(Entropy):
        MatrixEntropy(View, const double *, int, bool, Checkpoint, const double *) except +

cdef extern from "triqs_anacont/maxent/newton.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass CppSolution "triqs_anacont::Solution":
        double alpha, chi2, entropy, log_det, good, hessian_elements
        int steps
        bool converged
        vector[double] multipliers, spectrum
        double log_evidence() const
    cdef cppclass Newton:
        Newton(Entropy &, const double *, double, Checkpoint) except +
        CppSolution solve(double) except +
        vector[CppSolution] descend(const vector[double] &) except +
        void derivatives(double, const double *, double *, MutableView) except +
        CppSolution evaluate(double, const double *) except +

cdef extern from "triqs_anacont/problem/hilbert.hpp" namespace "triqs_anacont" nogil:
    void hilbert_transform(const double *, View, const double *, MutableView) except +

cdef extern from "triqs_anacont/maxent/blur.hpp" namespace "triqs_anacont" nogil:
    cdef enum class LineShape:
        pass
    cdef cppclass CppBlur "triqs_anacont::Blur":
        CppBlur(int, const double *, const double *, const double *, LineShape, bool) except +
        const vector[int] &centres()
        void collect(const double *, double *)
        void gather(View, MutableView)
        void spread(View, MutableView)

cdef extern from "triqs_anacont/maxent/evidence.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass EvidenceScan:
        vector[CppSolution] solutions
        Matrix spectra
    cdef cppclass Standards:
        double rival
    cdef cppclass Foothold:
        vector[double] multipliers
    cdef cppclass CppTarget "triqs_anacont::Target":
        View kernel
        const double *data
        bool posneg, real
        int orbitals
        Checkpoint checkpoint
    EvidenceScan cpp_scan_evidence "triqs_anacont::scan_evidence"(
        const CppTarget &, const double *, const CppBlur &, const vector[double] &, const Standards &,
        const Foothold &) except +

cdef extern from "triqs_anacont/problem/kernel.hpp" namespace "triqs_anacont" nogil:
    void cpp_frequency_kernel "triqs_anacont::frequency_kernel"(
        const double *, const double *, bool, MutableView, MutableView)

cdef extern from "triqs_anacont/problem/kink.hpp" namespace "triqs_anacont" nogil:
    cdef struct Logistic:
        double base, height, centre, rate
        bool converged
    Logistic cpp_fit_logistic "triqs_anacont::fit_logistic"(int, const double *, const double *)


SHAPES = ("gaussian", "band", "resonance")


cdef View view(const double[:, ::1] matrix) noexcept nogil:
    cdef View result
    result.data, result.rows, result.cols = &matrix[0, 0], matrix.shape[0], matrix.shape[1]
    result.stride = result.cols
    return result


cdef MutableView mutable_view(double[:, ::1] matrix) noexcept nogil:
    cdef MutableView result
    result.data, result.rows, result.cols = &matrix[0, 0], matrix.shape[0], matrix.shape[1]
    result.stride = result.cols
    return result


def frequency_kernel(const double[::1] nu, const double[::1] omega, bool bosonic):
    result = np.empty((2, nu.shape[0], omega.shape[0]))
    cdef double[:, :, ::1] out = result
    cpp_frequency_kernel(&nu[0], &omega[0], bosonic, mutable_view(out[0]), mutable_view(out[1]))
    return result


def compress(const double[:, ::1] kernel, double tolerance):
    cdef Compression result
    with nogil:
        result = cpp_compress(view(kernel), tolerance)
    return as_matrix(result.basis), as_matrix(result.rows)


def hilbert(const double[::1] nodes, const double[:, ::1] values, const double[::1] points):
    require(nodes.shape[0] == values.shape[1] >= 2)
    result = np.empty((values.shape[0], points.shape[0]))
    cdef double[:, ::1] out = result
    with nogil:
        hilbert_transform(&nodes[0], view(values), &points[0], mutable_view(out))
    return result


def fit_logistic(const double[::1] x, const double[::1] y):
    require(x.shape[0] == y.shape[0])
    cdef Logistic fit = cpp_fit_logistic(x.shape[0], &x[0], &y[0])
    return (fit.base, fit.height, fit.centre, fit.rate) if fit.converged else None


cdef class Blur:
    # Built by the first call that uses it, so that the GIL changes hands once and not twice.
    cdef unique_ptr[CppBlur] blur
    cdef const double[::1] omega, widths, deviation
    cdef int size, shape
    cdef bool thin

    def __init__(self, const double[::1] omega, const double[::1] widths, const double[::1] deviation,
                 str shape="gaussian", bool thin=False):
        require(omega.shape[0] == widths.shape[0] == deviation.shape[0] > 0)
        self.omega, self.widths, self.deviation, self.thin = omega, widths, deviation, thin
        self.size, self.shape = omega.shape[0], SHAPES.index(shape)

    cdef CppBlur *built(self) except NULL nogil:
        if self.blur.get() == NULL:
            self.blur.reset(new CppBlur(
                self.size, &self.omega[0], &self.widths[0], &self.deviation[0], <LineShape>self.shape, self.thin))
        return self.blur.get()

    cdef int hidden(self) except -1:
        with nogil:
            self.built()
        return self.blur.get().centres().size()

    def gather(self, rows):
        return self.apply(rows, True, self.size, self.hidden())

    def spread(self, rows):
        return self.apply(rows, False, self.hidden(), self.size)

    def collect(self, const double[::1] weights):
        require(weights.shape[0] == self.size)
        result = np.empty(self.hidden())
        cdef double[::1] out = result
        self.blur.get().collect(&weights[0], &out[0])
        return result

    cdef apply(self, rows, bint gather, int before, int after):
        require(rows.shape[rows.ndim - 1] == before)
        cdef const double[:, ::1] source = np.ascontiguousarray(rows).reshape(-1, before)
        result = np.empty((source.shape[0], after))
        cdef double[:, ::1] out = result
        with nogil:
            if gather:
                self.blur.get().gather(view(source), mutable_view(out))
            else:
                self.blur.get().spread(view(source), mutable_view(out))
        return result.reshape(rows.shape[:rows.ndim - 1] + (after,))


cdef class Solution:
    cdef readonly double alpha, chi2, entropy, log_det, good, log_evidence, hessian_elements
    cdef readonly int steps
    cdef readonly bint converged
    # Few of these are ever read, and making an array needs the GIL.
    cdef vector[double] _multipliers, _spectrum

    @property
    def multipliers(self):
        return as_array(self._multipliers)

    @property
    def spectrum(self):
        return as_array(self._spectrum)


cdef Solution as_solution(CppSolution &found):
    """Takes the vectors away from `found`."""
    cdef Solution result = Solution.__new__(Solution)
    result.alpha, result.chi2, result.entropy = found.alpha, found.chi2, found.entropy
    result.log_det, result.good, result.log_evidence = found.log_det, found.good, found.log_evidence()
    result.steps, result.hessian_elements, result.converged = found.steps, found.hessian_elements, found.converged
    result._multipliers.swap(found.multipliers)
    result._spectrum.swap(found.spectrum)
    return result


cdef int poll(void *cancel) except -1 with gil:
    PyErr_CheckSignals()
    if <object>cancel is not None:
        (<object>cancel)()
    return 0


cdef int coordinates(int orbitals, bint real):
    return orbitals * (orbitals + 1) // 2 if real else orbitals * orbitals


cdef class Target:
    cdef const double[:, ::1] kernel
    cdef const double[::1] data
    cdef object cancel
    cdef bool posneg, real
    cdef int orbitals

    def __init__(self, const double[:, ::1] kernel, const double[::1] data, bool posneg=False, int orbitals=1,
                 bool real=False, cancel=None):
        require(kernel.shape[0] == data.shape[0] > 0 and kernel.shape[1] > 0 and orbitals > 0)
        require(data.shape[0] % coordinates(orbitals, real) == 0)
        self.kernel, self.data, self.posneg, self.orbitals, self.real = kernel, data, posneg, orbitals, real
        self.cancel = cancel

    cdef CppTarget get(self):
        cdef CppTarget target
        target.kernel, target.data = view(self.kernel), &self.data[0]
        target.posneg, target.orbitals, target.real = self.posneg, self.orbitals, self.real
        # A scalar scan takes less time than getting the GIL back would.
        if self.orbitals > 1:
            target.checkpoint = polling(poll, <void *>self.cancel, True)
        return target


def scan_evidence(Target target not None, const double[::1] model, Blur blur not None, vector[double] alphas,
                  double rival, const double[::1] start=None):
    require(target.kernel.shape[1] == model.shape[0] == blur.size)
    require(start is None or start.shape[0] == target.data.shape[0])
    cdef Standards standards
    cdef Foothold first
    standards.rival = rival
    if start is not None:
        first.multipliers.assign(&start[0], &start[0] + start.shape[0])
    cdef CppTarget given = target.get()
    cdef EvidenceScan scan
    with nogil:
        scan = cpp_scan_evidence(given, &model[0], blur.built()[0], alphas, standards, first)
    return [as_solution(scan.solutions[k]) for k in range(scan.solutions.size())], as_matrix(scan.spectra)


cdef class Solver:
    cdef object cancel
    cdef const double[:, ::1] kernel
    cdef unique_ptr[Entropy] entropy
    cdef unique_ptr[Newton] newton

    def __init__(self, const double[:, ::1] kernel, const double[::1] data, const double[::1] model,
                 bool posneg=False, double tolerance=1e-5, cancel=None):
        require(kernel.shape[0] == data.shape[0] and kernel.shape[1] == model.shape[0] > 0)
        self.kernel, self.cancel = kernel, cancel
        cdef Checkpoint checkpoint = polling(poll, <void *>cancel, True)
        # This takes less time than getting the GIL back would.
        self.entropy.reset(new ScalarEntropy(view(kernel), &model[0], posneg))
        self.newton.reset(new Newton(self.entropy.get()[0], &data[0], tolerance, checkpoint))

    def solve(self, double alpha):
        cdef CppSolution found
        with nogil:
            found = self.newton.get().solve(alpha)
        return as_solution(found)

    def descend(self, vector[double] alphas):
        cdef vector[CppSolution] found
        with nogil:
            found = self.newton.get().descend(alphas)
        return [as_solution(found[k]) for k in range(found.size())]

    def derivatives(self, double alpha, const double[::1] multipliers):
        cdef int size = multipliers.shape[0]
        require(size == self.entropy.get().size())
        gradient, hessian = np.empty(size), np.empty((size, size))
        cdef double[::1] first = gradient
        cdef double[:, ::1] second = hessian
        self.newton.get().derivatives(alpha, &multipliers[0], &first[0], mutable_view(second))
        return gradient, hessian

    def evaluate(self, double alpha, const double[::1] multipliers):
        require(multipliers.shape[0] == self.entropy.get().size())
        cdef CppSolution found = self.newton.get().evaluate(alpha, &multipliers[0])
        return as_solution(found)


cdef class MatrixSolver(Solver):
    def __init__(self, Target target not None, const double[::1] model, double tolerance=1e-5,
                 const double[:, ::1] offset=None):
        require(target.kernel.shape[1] == model.shape[0])
        cdef const double *first = NULL
        if offset is not None:
            require(offset.shape[0] == coordinates(target.orbitals, target.real) and offset.shape[1] == model.shape[0])
            first = &offset[0, 0]
        self.kernel, self.cancel = target.kernel, target.cancel
        cdef CppTarget given = target.get()
        with nogil:
            self.entropy.reset(
                new MatrixEntropy(given.kernel, &model[0], given.orbitals, given.real, given.checkpoint, first))
            self.newton.reset(new Newton(self.entropy.get()[0], given.data, tolerance, given.checkpoint))

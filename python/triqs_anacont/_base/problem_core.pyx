# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
# distutils: language=c++
"""Binding of the C++ steps around the solver. Whatever takes time releases the GIL; problem_core.pyi documents it all."""

from cpython.buffer cimport PyBUF_CONTIG, PyBUF_CONTIG_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy
from libcpp cimport bool
from libcpp.complex cimport complex as CppComplex
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

import numpy as np

include "binding.pxi"


cdef extern from "triqs_anacont/linalg/linalg.hpp" nogil:
    cdef cppclass ComplexView "triqs_anacont::MatrixSpan<std::complex<double>>":
        CppComplex[double] *data
        int rows, cols, stride

cdef extern from "triqs_anacont/problem/solver_grid.hpp" namespace "triqs_anacont::problem" nogil:
    cdef cppclass Weights:
        int size
        const double *omega
        const double *values
    cdef cppclass Interval:
        double low, high
    cdef cppclass Outline:
        double weight, mean, deviation
        Interval window
    vector[double] trapezoid_widths(int, const double *) except +
    vector[double] cpp_sinh_frequencies "triqs_anacont::problem::sinh_frequencies"(double, double, double) except +
    Interval cpp_quantiles "triqs_anacont::problem::quantiles"(Weights, double)
    vector[double] cpp_normalised "triqs_anacont::problem::normalised"(
        int, const double *, const double *, double) except +
    vector[double] cpp_plateau "triqs_anacont::problem::plateau"(int, const double *, double, double, unsigned) except +
    Outline outline_of(Weights, double)

cdef extern from "triqs_anacont/problem/linear_system.hpp" namespace "triqs_anacont::problem" nogil:
    cdef cppclass Compression "triqs_anacont::Compression":
        Matrix rows
    cdef cppclass Projection "triqs_anacont::problem::LinearSystem::Projection":
        Matrix data
        vector[double] rest, amount
    cdef cppclass CppLinearSystem "triqs_anacont::problem::LinearSystem":
        CppLinearSystem(View, const double *, double) except +
        Compression compressed
        vector[double] row_sizes, free_term, free_row
        double free_noise
        Projection project(View, const double *) except +
    cdef cppclass Regression:
        vector[double] found, variance
    Regression cpp_regress "triqs_anacont::problem::regress"(
        View, const double *, View, const double *, const double *) except +

cdef extern from "triqs_anacont/problem/pilot_fit.hpp" namespace "triqs_anacont::problem" nogil:
    const int spare_rows
    cdef cppclass Channel:
        View rows
        const double *row_sizes
        const double *data
        double noise
    cdef cppclass Pilot:
        vector[double] weights
        double alpha, excess
        bool fits
    Pilot pilot_fit(const Channel &, const double *, double, bool, bool) except +

cdef extern from "triqs_anacont/problem/chi2kink.hpp" namespace "triqs_anacont::problem" nogil:
    cdef enum class Kink:
        pass
    cdef cppclass KinkChoice:
        Kink kink
        double alpha
    cdef cppclass BlurSearch:
        double narrowest, tolerance, precision
        bool own_alpha
    cdef cppclass KinkFit:
        vector[double] weights, closest
        Matrix scan
        double alpha, blur
        bool converged
        Kink kink
    cdef cppclass KinkProblem:
        View constraints, rows
        const double *data
        const double *model
        const double *omega
        bool posneg
        double noise, rest, count, position
    KinkFit fit_by_kink(const KinkProblem &, double) except +
    KinkFit search_by_kink "triqs_anacont::problem::fit_by_kink"(const KinkProblem &, const BlurSearch &) except +
    vector[double] cpp_alpha_decades "triqs_anacont::problem::alpha_decades"(View, const double *) except +
    KinkChoice cpp_choose_kink "triqs_anacont::problem::choose_kink"(
        const vector[double] &, const vector[double] &, double, double, double) except +

cdef extern from "triqs_anacont/problem/grid_spectrum.hpp" namespace "triqs_anacont::problem" nogil:
    cdef cppclass GridSpectrum:
        GridSpectrum(const double *, View) except +
        void evaluate(const double *, bool, const double *, ComplexView, MutableView) except +
    Matrix cpp_with_visible_poles "triqs_anacont::problem::with_visible_poles"(
        const double *, View, int, const double *) except +
    vector[double] cpp_shares_between "triqs_anacont::problem::shares_between"(
        int, const double *, double, double) except +


SPARE_ROWS = spare_rows

# Work on fewer functions than this may take less time than getting the GIL back would.
cdef int FEW = 8
cdef tuple KINKS = ("clear", "none", "unclear")


cdef class Doubles:
    """The numbers of an array in C order, copied only if need be. It is several times cheaper than a memoryview."""

    cdef Py_buffer buffer
    cdef const double *data
    cdef Py_ssize_t size

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)

    cdef View view(self) except *:
        require(self.buffer.ndim == 2)
        cdef View result
        result.data, result.rows, result.cols = self.data, self.buffer.shape[0], self.buffer.shape[1]
        result.stride = result.cols
        return result


cdef Doubles read(array, Py_ssize_t size=-1):
    cdef Doubles result = Doubles.__new__(Doubles)
    PyObject_GetBuffer(in_c_order(array, float), &result.buffer, PyBUF_CONTIG_RO)
    result.data, result.size = <const double *>result.buffer.buf, result.buffer.len // sizeof(double)
    require(size < 0 or result.size == size)
    return result


cdef class SharedDoubles:
    """Reads an array only once if it comes many times in a row, as the kernel of successive k points does."""

    cdef object last
    cdef list held

    def __cinit__(self):
        self.held = []

    cdef Doubles read(self, array):
        if not self.held or array is not self.last:
            self.held.append(read(array))
            self.last = array
        return self.held[len(self.held) - 1]


cdef class Table:
    """A new array whose rows can be filled without the GIL."""

    cdef object array
    cdef Py_buffer buffer

    def __cinit__(self, Py_ssize_t rows, Py_ssize_t cols):
        self.array = empty((rows, cols))
        PyObject_GetBuffer(self.array, &self.buffer, PyBUF_CONTIG)

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)

    cdef void take(self, size_t row, vector[double] &values) noexcept nogil:
        """Moves a whole row of values here."""
        cdef vector[double] taken
        taken.swap(values)
        memcpy(<double *>self.buffer.buf + row * self.buffer.shape[1], taken.data(), taken.size() * sizeof(double))


cdef Weights on_grid(Doubles omega, Doubles values) except *:
    require(omega.size == values.size >= 2)
    cdef Weights weights
    weights.size, weights.omega, weights.values = omega.size, omega.data, values.data
    return weights


def widths(omega):
    cdef Doubles points = read(omega)
    return as_array(trapezoid_widths(points.size, points.data))


def sinh_frequencies(double thermal, double extent, double step):
    return as_array(cpp_sinh_frequencies(thermal, extent, step))


def normalised(widths, density, double weight):
    cdef Doubles steps = read(widths), values = read(density, steps.size)
    return as_array(cpp_normalised(steps.size, steps.data, values.data, weight))


def plateau(omega, double centre, double radius, unsigned steepness):
    cdef Doubles points = read(omega)
    return as_array(cpp_plateau(points.size, points.data, centre, radius, steepness))


def quantiles(omega, weights, double fraction):
    cdef Doubles points = read(omega), values = read(weights)
    cdef Interval found = cpp_quantiles(on_grid(points, values), fraction)
    return found.low, found.high


def outline(omega, weights, double thermal):
    cdef Doubles points = read(omega), values = read(weights)
    cdef Outline found = outline_of(on_grid(points, values), thermal)
    return found.weight, found.mean, found.deviation, (found.window.low, found.window.high)


cdef class LinearSystem:
    cdef unique_ptr[CppLinearSystem] system
    cdef readonly object rows, row_sizes, free_row
    cdef readonly double free_noise

    def __cinit__(self, kernel, free_term, double tolerance):
        cdef Doubles given = read(kernel)
        cdef View matrix = given.view()
        require(given.size > 0)
        cdef Doubles term = None if free_term is None else read(free_term, matrix.rows)
        cdef const double *first = NULL
        if term is not None:
            first = term.data
        cdef CppLinearSystem *built
        with nogil:
            built = new CppLinearSystem(matrix, first, tolerance)
        self.system.reset(built)
        self.rows, self.row_sizes = as_matrix(built.compressed.rows), as_array(built.row_sizes)
        self.free_row, self.free_noise = as_array(built.free_row), built.free_noise

    def project(self, columns, vector[double] scales):
        cdef Doubles given = read(columns)
        cdef View matrix = given.view()
        require(<size_t>matrix.rows == self.system.get().free_term.size() and <size_t>matrix.cols == scales.size())
        cdef Projection found
        if matrix.cols < FEW:
            found = self.system.get().project(matrix, scales.data())
        else:
            with nogil:
                found = self.system.get().project(matrix, scales.data())
        return as_matrix(found.data), found.rest, found.amount


def regress(kernel, data, functionals, guess, variances):
    cdef Doubles first = read(kernel), second = read(functionals)
    cdef View rows = first.view(), asked = second.view()
    require(asked.cols == rows.cols)
    cdef Doubles values = read(data, rows.rows), mean = read(guess, rows.cols), prior = read(variances, rows.cols)
    cdef Regression result
    with nogil:
        result = cpp_regress(rows, values.data, asked, mean.data, prior.data)
    return as_array(result.found), as_array(result.variance)


def pilots(list channels, model, double faint, bool posneg, bool trusted):
    cdef vector[Channel] given = vector[Channel](len(channels))
    cdef Doubles prior = read(model), kernel, sizes, values
    cdef size_t k
    cdef SharedDoubles kernels = SharedDoubles(), all_sizes = SharedDoubles()
    held = []
    for k in range(given.size()):
        rows, row_sizes, given[k].noise, data = channels[k]
        kernel, sizes, values = kernels.read(rows), all_sizes.read(row_sizes), read(data)
        held.append(values)
        given[k].rows = kernel.view()
        require(values.size <= sizes.size == given[k].rows.rows and prior.size == given[k].rows.cols > 0)
        given[k].rows.rows, given[k].row_sizes, given[k].data = values.size, sizes.data, values.data
    cdef vector[Pilot] found
    cdef Table weights = Table(given.size(), prior.size)
    with nogil:
        for k in range(given.size()):
            found.push_back(pilot_fit(given[k], prior.data, faint, posneg, trusted))
            weights.take(k, found[k].weights)
    return [(weights.array[k], found[k].alpha, found[k].excess, found[k].fits) for k in range(found.size())]


def alpha_decades(kernel, model):
    cdef Doubles given = read(kernel)
    cdef View rows = given.view()
    cdef Doubles prior = read(model, rows.cols)
    return as_array(cpp_alpha_decades(rows, prior.data))


def choose_kink(vector[double] alphas, vector[double] chi2, double good, double count, double position):
    require(alphas.size() == chi2.size() > 0)
    cdef KinkChoice choice = cpp_choose_kink(alphas, chi2, good, count, position)
    return KINKS[<int>choice.kink], choice.alpha


def fits_by_kink(list problems, omega, bool posneg, double position, blur):
    cdef vector[KinkProblem] given = vector[KinkProblem](len(problems))
    cdef Doubles points = read(omega), known, kernel, values, prior
    cdef size_t k
    cdef SharedDoubles kernels = SharedDoubles()
    held = []
    for k in range(given.size()):
        constraints, rows, given[k].noise, data, model, given[k].rest, given[k].count = problems[k]
        kernel, values, prior = kernels.read(rows), read(data), read(model, points.size)
        held += values, prior
        if len(constraints):
            known = read(constraints, len(constraints) * points.size)
            held.append(known)
            given[k].constraints = known.view()
        given[k].rows = kernel.view()
        require(0 <= values.size - len(constraints) <= given[k].rows.rows and given[k].rows.cols == points.size >= 2)
        given[k].rows.rows = values.size - len(constraints)
        given[k].data, given[k].model, given[k].omega = values.data, prior.data, points.data
        given[k].posneg, given[k].position = posneg, position
    cdef BlurSearch search
    cdef bint searching = isinstance(blur, tuple)
    cdef double width = 0 if searching else blur
    if searching:
        search.narrowest, search.tolerance, search.precision, search.own_alpha = blur
    cdef vector[KinkFit] found
    cdef Table weights = Table(given.size(), points.size), closest = Table(given.size(), points.size)
    with nogil:
        for k in range(given.size()):
            found.push_back(search_by_kink(given[k], search) if searching else fit_by_kink(given[k], width))
            weights.take(k, found[k].weights)
            closest.take(k, found[k].closest)
    return [(weights.array[k], closest.array[k], as_matrix(found[k].scan), found[k].alpha,
             found[k].blur, found[k].converged, KINKS[<int>found[k].kink]) for k in range(found.size())]


def evaluate(omega, weights, bool bosonic, constants, points, double complex[:, ::1] retarded not None,
             double[:, ::1] spectra not None):
    cdef Doubles given = read(weights), at = read(points)
    cdef View rows = given.view()
    cdef Doubles grid = read(omega, rows.cols), added = read(constants, rows.rows)
    require(retarded.shape[0] == spectra.shape[0] == at.size and retarded.shape[1] == spectra.shape[1] == rows.rows)
    require(rows.cols >= 2)
    cdef ComplexView first
    cdef MutableView second
    first.data, second.data = <CppComplex[double] *>&retarded[0, 0], &spectra[0, 0]
    first.rows = second.rows = at.size
    first.cols = first.stride = second.cols = second.stride = rows.rows
    cdef unique_ptr[GridSpectrum] spectrum
    with nogil:
        spectrum.reset(new GridSpectrum(grid.data, rows))
        spectrum.get().evaluate(at.data, bosonic, added.data, first, second)


def shares_between(omega, double low, double high):
    cdef Doubles points = read(omega)
    require(points.size >= 2)
    return as_array(cpp_shares_between(points.size, points.data, low, high))


def with_visible_poles(omega, weights, int orbitals, deviation):
    cdef Doubles given = read(weights)
    cdef View rows = given.view()
    require(rows.cols >= 2 and orbitals > 0 and rows.rows % (orbitals * orbitals) == 0)
    cdef Doubles points = read(omega, rows.cols), width = read(deviation, rows.cols)
    cdef Matrix result
    with nogil:
        result = cpp_with_visible_poles(points.data, rows, orbitals, width.data)
    return as_matrix(result)

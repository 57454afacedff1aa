# cython: language_level=3, boundscheck=False, wraparound=False
# distutils: language=c++
"""Binding of the C++ noise core. Whatever takes time releases the GIL; noise_core.pyi documents it all."""

from libc.string cimport memcpy
from libcpp.complex cimport complex as cpp_complex
from libcpp.memory cimport shared_ptr, unique_ptr
from libcpp.utility cimport move
from libcpp.vector cimport vector

import numpy as np

ctypedef vector[double] Vector
ctypedef vector[unsigned char] Flags
ctypedef vector[cpp_complex[double]] Complexes


cdef extern from "triqs_anacont/matrix.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass View:
        const double *data
        int rows, cols, stride
    cdef cppclass MutableView:
        double *data
        int rows, cols, stride
    cdef cppclass Matrix:
        Vector values
        int rows, cols


cdef extern from "triqs_anacont/noise/roughness.hpp" namespace "triqs_anacont::noise" nogil:
    const int difference_order, fewest_points
    cdef cppclass Axis:
        const double *points
        const double *coordinate
        int count, parts
        double beta, reach
        bint is_frequency, is_time, is_regular, bosonic, even
    Matrix cpp_squared_differences "triqs_anacont::noise::squared_differences"(
        const double *, View, int, int, int, int) except +
    Vector rounding(const Axis &, View) except +
    int fitted_tail(const Axis &, View, double) except +
    int onset(const Axis &, View, int) except +
    Vector scatter(Axis, View, int, const Vector &) except +


cdef extern from "triqs_anacont/noise/scale.hpp" namespace "triqs_anacont::noise" nogil:
    cdef struct RoughScale:
        double weight, energy
    RoughScale cpp_rough_scale "triqs_anacont::noise::rough_scale"(
        const Axis &, const double *, const double *, bint, bint) except +
    Vector cpp_sinh_frequencies "triqs_anacont::noise::sinh_frequencies"(double, double, double) except +
    Vector cpp_prior_deviations "triqs_anacont::noise::prior_deviations"(const Vector &, RoughScale) except +


cdef extern from "triqs_anacont/noise/whitening.hpp" namespace "triqs_anacont::noise" nogil:
    const double white_share, unbounded
    const int no_mirror
    cdef cppclass Process:
        Complexes reflections
        int mirror
    Process process_with_variance(const double *, int, int, int) except +
    Process cpp_burg "triqs_anacont::noise::burg"(View, int, double, int) except +
    cdef cppclass CppCovariance "triqs_anacont::noise::Covariance":
        Vector sigma, strengths
        Flags used
        Process process
        int measured
        Complexes phase
        Matrix modes, directions
    cdef cppclass Whitener:
        Whitener(CppCovariance) except +
        Matrix whiten(View) except +
        double log_determinant
    Matrix misfit_figures(const Whitener &, View, int) except +
    cdef cppclass CppPanels "triqs_anacont::noise::Panels":
        CppPanels(const Axis &) except +
        Matrix expand(View) except +
        int points
        Vector nodes
    cdef cppclass WhiteData:
        Matrix rows
        Vector rest
    cdef cppclass CppDiagonal "triqs_anacont::noise::DiagonalWhitening":
        CppDiagonal(const CppPanels &, Vector) except +
        int rows()
        void kernel(View, MutableView)
        WhiteData data(View) except +
    cdef cppclass CppCorrelated "triqs_anacont::noise::CorrelatedWhitening":
        CppCorrelated(const CppPanels &, const Whitener &, View) except +
        WhiteData data(View) except +
        Matrix matrix
    cdef cppclass Signals:
        Matrix functions, loadings, directions
    Signals visible_signals(const CppPanels &, const double *, View, double) except +


cdef extern from "triqs_anacont/noise/search.hpp" namespace "triqs_anacont::noise" nogil:
    const int short_series
    Matrix copied(View) except +
    cdef cppclass Shape:
        Vector size
        Complexes phase
        double log_odds
    Flags cpp_steady_bars "triqs_anacont::noise::steady_bars"(const Axis &, MutableView) except +
    cdef cppclass CppRegression "triqs_anacont::noise::Regression":
        CppRegression(View, View, View, CppCovariance) except +
        const CppCovariance &covariance()
        Matrix whitened() except +
        Matrix residuals() except +
        Matrix leading_directions(bint) except +
        Matrix amplitudes() except +
        double log_evidence
        Vector scales, freedom
        int spare
    cdef cppclass Search:
        bint step() except +
        Axis axis
        shared_ptr[CppRegression] fit
        vector[Shape] shapes
        View bins, variances
        int shape


ORDER, FEWEST_POINTS, SHORT_SERIES = difference_order, fewest_points, short_series
WHITE_SHARE, UNBOUNDED = white_share, unbounded


cdef require(bint fitting):
    if not fitting:
        raise ValueError("array shapes do not match")


cdef class Rows:
    """An array as a matrix whose rows are its first axis. It keeps alive the memory of its view."""

    cdef object array
    cdef View view

    def __cinit__(self, array):
        self.array = np.ascontiguousarray(array, float)
        cdef const double[::1] flat = self.array.ravel()
        self.view.data, self.view.rows = &flat[0], len(self.array)
        self.view.cols = self.view.stride = flat.shape[0] // self.view.rows if self.view.rows else 0


cdef Rows functions_of(values, int size):
    """From (point, part, column)."""
    cdef Rows rows = Rows(values.T)
    require(rows.view.cols == size or not rows.view.rows)
    rows.view.cols = rows.view.stride = size
    return rows


cdef Rows at_nodes_of(values, int size):
    """From (node, part, column) to a row for each part and node."""
    cdef Rows rows = Rows(values.swapaxes(0, 1).reshape(values.shape[0] * values.shape[1], -1))
    require(rows.view.rows == size)
    return rows


cdef MutableView writable(Rows rows) noexcept:
    cdef MutableView view
    view.data, view.rows, view.cols, view.stride = <double *>rows.view.data, rows.view.rows, rows.view.cols, rows.view.cols
    return view


cdef Vector as_vector(array) except *:
    cdef const double[::1] flat = np.ascontiguousarray(array, float).ravel()
    cdef Vector out
    out.assign(&flat[0], &flat[0] + flat.shape[0])
    return move(out)


cdef Complexes as_complexes(array) except *:
    cdef const double complex[::1] flat = np.ascontiguousarray(array, complex)
    cdef Complexes out
    out.assign(<cpp_complex[double] *>&flat[0], <cpp_complex[double] *>&flat[0] + flat.shape[0])
    return move(out)


cdef as_array(const Vector &values):
    out = np.empty(values.size())
    cdef double[::1] flat = out
    if values.size():
        memcpy(&flat[0], values.data(), values.size() * sizeof(double))
    return out


cdef as_matrix(const Matrix &matrix):
    return as_array(matrix.values).reshape(matrix.rows, matrix.cols)


cdef as_functions(const Matrix &matrix, int parts):
    """To (point, part, column)."""
    return as_array(matrix.values).reshape(matrix.rows, parts, matrix.cols // parts).T


cdef as_flags(const Flags &flags):
    return np.frombuffer(bytearray((<const char *>flags.data())[:flags.size()]), bool)


cdef as_tuple(const Complexes &values):
    return tuple([values[i] for i in range(values.size())])


cdef class Mesh:
    cdef Axis axis
    cdef Rows points, coordinate

    def __cinit__(self, axis, bint is_frequency, bint is_time):
        self.points, self.coordinate = Rows(axis.points), Rows(axis.coordinate)
        require(self.points.view.rows == self.coordinate.view.rows > 0)
        self.axis.points, self.axis.coordinate = self.points.view.data, self.coordinate.view.data
        self.axis.count, self.axis.parts = self.points.view.rows, axis.parts
        self.axis.beta, self.axis.reach = axis.beta, axis.reach
        self.axis.is_frequency, self.axis.is_time, self.axis.is_regular = is_frequency, is_time, axis.is_regular
        self.axis.bosonic, self.axis.even = axis.bosonic, axis.even

    def roughness(self, values, double floor):
        cdef Rows rows = functions_of(values, self.axis.count * self.axis.parts)
        cdef Vector least, sigma
        cdef int tail, i
        with nogil:
            least = rounding(self.axis, rows.view)
            for i in range(self.axis.count):
                least[i] = max(least[i], floor)
            tail = fitted_tail(self.axis, rows.view, floor)
            sigma = scatter(self.axis, rows.view, onset(self.axis, rows.view, tail), least)
        return as_array(least), tail, as_array(sigma) if sigma.size() else None

    def rough_scale(self, values, sigma, bint may_grow, bint either_sign):
        cdef Rows data = functions_of(values[:, None], self.axis.count)
        cdef Rows errors = functions_of(sigma[:, None], self.axis.count)
        cdef RoughScale found
        with nogil:
            found = cpp_rough_scale(self.axis, data.view.data, errors.view.data, may_grow, either_sign)
        return found.weight, found.energy

    def steady_bars(self, bars):
        cdef Rows rows = functions_of(np.array(bars, float, order="F"), self.axis.count)
        cdef MutableView view = writable(rows)
        cdef Flags marked
        with nogil:
            marked = cpp_steady_bars(self.axis, view)
        return rows.array.T, as_flags(marked)


def squared_differences(u, values):
    cdef Rows positions = Rows(u)
    cdef int count = positions.view.rows, parts = values.shape[1]
    cdef Rows rows = functions_of(values, count * parts)
    cdef Matrix power
    require(count >= difference_order)
    with nogil:
        power = cpp_squared_differences(positions.view.data, rows.view, parts, 0, count, difference_order)
    return as_matrix(power).T


def sinh_frequencies(double thermal, double extent, double step):
    return as_array(cpp_sinh_frequencies(thermal, extent, step))


def prior_deviations(omega, double weight, double energy):
    return as_array(cpp_prior_deviations(as_vector(omega), RoughScale(weight, energy)))


def reflections_with_variance(variance, int order):
    cdef Rows rows = Rows(variance)
    return as_tuple(process_with_variance(rows.view.data, rows.view.rows, order, no_mirror).reflections)


def burg(samples, double count, mirror):
    cdef Rows rows = Rows(samples.T)
    return as_tuple(cpp_burg(rows.view, samples.shape[1], count, no_mirror if mirror is None else mirror).reflections)


cdef class Covariance:
    cdef CppCovariance stated
    cdef unique_ptr[Whitener] made
    cdef int parts, size

    def __cinit__(self, sigma, used, reflections, mirror, int measured, phase, modes, directions, strengths):
        cdef const unsigned char[::1] flags = np.ascontiguousarray(used, bool).view(np.uint8)
        self.parts, self.size = sigma.shape[1], sigma.size
        require(0 < flags.shape[0] == len(sigma) and 0 <= measured <= len(sigma) and 1 <= self.parts <= 2)
        self.stated.sigma, self.stated.measured = as_vector(sigma.T), measured
        self.stated.used.assign(&flags[0], &flags[0] + flags.shape[0])
        if reflections:
            self.stated.process.reflections = as_complexes(reflections)
            self.stated.process.mirror = no_mirror if mirror is None else mirror
        if phase is not None:
            require(2 * len(phase) == self.size)
            self.stated.phase = as_complexes(phase)
        cdef Rows rows
        if modes is not None:
            rows = functions_of(modes, self.size)
            self.stated.modes = copied(rows.view)
        if directions is not None:
            rows = functions_of(directions, self.size)
            require(rows.view.rows == len(strengths))
            self.stated.directions, self.stated.strengths = copied(rows.view), as_vector(strengths)

    cdef Whitener *whitener(self) except NULL:
        cdef unique_ptr[Whitener] fresh
        if not self.made.get():
            with nogil:
                fresh.reset(new Whitener(self.stated))
            # Another thread may have been faster, and be using its own by now.
            if not self.made.get():
                self.made.swap(fresh)
        return self.made.get()

    def whiten(self, values):
        cdef Rows rows = functions_of(values, self.size)
        cdef Whitener *whitener = self.whitener()
        cdef Matrix white
        with nogil:
            white = whitener.whiten(rows.view)
        return as_functions(white, self.parts), whitener.log_determinant

    def misfit_figures(self, residuals, int points):
        cdef Rows rows = functions_of(residuals, self.size)
        cdef Whitener *whitener = self.whitener()
        cdef Matrix figures
        require(0 < points * self.parts <= self.size)
        with nogil:
            figures = misfit_figures(whitener[0], rows.view, points)
        return as_matrix(figures)


cdef class Panels:
    cdef unique_ptr[CppPanels] panels
    cdef readonly object nodes

    def __cinit__(self, Mesh mesh not None):
        with nogil:
            self.panels.reset(new CppPanels(mesh.axis))
        self.nodes = as_array(self.panels.get().nodes)

    def expand(self, values):
        cdef Rows rows = functions_of(values.reshape(len(values), -1), len(self.nodes))
        cdef Matrix expanded
        with nogil:
            expanded = self.panels.get().expand(rows.view)
        return np.ascontiguousarray(as_matrix(expanded).T).reshape(expanded.cols, *values.shape[1:])

    def signals(self, sigma, causes, double faint):
        cdef int parts = sigma.shape[1]
        cdef Rows errors = functions_of(sigma, self.panels.get().points)
        cdef Rows rows = at_nodes_of(causes, parts * len(self.nodes))
        cdef Signals found
        with nogil:
            found = visible_signals(self.panels.get()[0], errors.view.data, rows.view, faint)
        return as_functions(found.functions, parts), as_matrix(found.loadings), as_matrix(found.directions).T


cdef as_rows_and_rest(const WhiteData &white):
    return np.ascontiguousarray(as_matrix(white.rows).T), as_array(white.rest)


cdef class DiagonalWhitening:
    cdef unique_ptr[CppDiagonal] whitening
    cdef int size

    def __cinit__(self, Panels panels not None, weights):
        cdef Vector flat = as_vector(weights.T)
        require(len(weights) == panels.panels.get().points and 1 <= weights.shape[1] <= 2)
        self.size = flat.size()
        with nogil:
            self.whitening.reset(new CppDiagonal(panels.panels.get()[0], move(flat)))

    def kernel(self, at_nodes):
        cdef Rows rows = at_nodes_of(at_nodes, self.whitening.get().rows())
        cdef Rows out = Rows(np.empty((rows.view.rows, rows.view.cols)))
        cdef MutableView target = writable(out)
        with nogil:
            self.whitening.get().kernel(rows.view, target)
        return out.array

    def data(self, values):
        cdef Rows rows = functions_of(values, self.size)
        cdef WhiteData white
        with nogil:
            white = self.whitening.get().data(rows.view)
        return as_rows_and_rest(white)


cdef class CorrelatedWhitening:
    cdef unique_ptr[CppCorrelated] whitening
    cdef Covariance covariance
    cdef readonly object matrix

    def __cinit__(self, Panels panels not None, Covariance covariance not None, kernel):
        cdef Rows rows = at_nodes_of(kernel, covariance.parts * len(panels.nodes))
        cdef Whitener *whitener = covariance.whitener()
        require(covariance.size == covariance.parts * panels.panels.get().points)
        self.covariance = covariance
        with nogil:
            self.whitening.reset(new CppCorrelated(panels.panels.get()[0], whitener[0], rows.view))
        self.matrix = as_matrix(self.whitening.get().matrix)

    def data(self, values):
        cdef Rows rows = functions_of(values, self.covariance.size)
        cdef WhiteData white
        with nogil:
            white = self.whitening.get().data(rows.view)
        return as_rows_and_rest(white)


cdef class Fit:
    cdef shared_ptr[CppRegression] fit
    cdef object inputs
    cdef int parts, size
    cdef readonly double log_evidence
    cdef readonly int spare
    cdef readonly object scales, freedom

    def __init__(self, functions, loadings, values, Covariance covariance not None):
        cdef Rows signals = functions_of(functions, covariance.size), data = functions_of(values, covariance.size)
        cdef Rows loads = Rows(loadings)
        require(loads.view.rows == signals.view.rows)
        self.inputs, self.parts, self.size = (signals, loads, data), covariance.parts, covariance.size
        with nogil:
            self.fit.reset(new CppRegression(signals.view, loads.view, data.view, covariance.stated))
        self.publish()

    cdef publish(self):
        cdef CppRegression *fit = self.fit.get()
        self.log_evidence, self.spare = fit.log_evidence, fit.spare
        self.scales, self.freedom = as_array(fit.scales), as_array(fit.freedom)

    def whitened(self):
        cdef Matrix out
        with nogil:
            out = self.fit.get().whitened()
        return as_functions(out, self.parts)

    def residuals(self):
        cdef Matrix out
        with nogil:
            out = self.fit.get().residuals()
        return as_functions(out, self.parts)

    def leading_directions(self, bint whitened):
        cdef Matrix out
        with nogil:
            out = self.fit.get().leading_directions(whitened)
        return as_functions(out, self.parts)

    def amplitudes(self):
        cdef Matrix out
        with nogil:
            out = self.fit.get().amplitudes()
        return as_matrix(out).T

    def errors(self):
        cdef const CppCovariance *found = &self.fit.get().covariance()
        sigma = as_array(found.sigma).reshape(self.parts, -1).T
        return sigma, as_flags(found.used), as_tuple(found.process.reflections)

    def improved(self, Mesh mesh not None, shapes, bins, variances, pulse):
        cdef Search search
        cdef Shape shape
        cdef Rows samples, likely
        cdef int count = mesh.axis.count
        cdef bint going = True
        require(count * mesh.axis.parts == self.size and len(shapes) > 0)
        search.axis, search.fit = mesh.axis, self.fit
        for size, phase, log_odds in shapes:
            require(len(size) >= count and (phase is None or (len(phase) >= count and self.parts == 2)))
            shape.size, shape.log_odds = as_vector(size[:count]), log_odds
            shape.phase = as_complexes(() if phase is None else phase[:count])
            search.shapes.push_back(shape)
        if bins is not None:
            samples = functions_of(bins[:count], self.size)
            search.bins = samples.view
        likely = Rows(variances)
        search.variances = likely.view
        while going:
            pulse()
            with nogil:
                going = search.step()
        cdef Fit better = Fit.__new__(Fit)
        better.fit, better.inputs, better.parts, better.size = search.fit, self.inputs, self.parts, self.size
        better.publish()
        return search.shape, better

# This file binds c++/triqs_anacont/problem.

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
    Vector trapezoid_widths(int, const double *) except +
    Interval cpp_quantiles "triqs_anacont::problem::quantiles"(Weights, double)
    Vector cpp_normalised "triqs_anacont::problem::normalised"(
        int, const double *, const double *, double) except +
    Vector cpp_plateau "triqs_anacont::problem::plateau"(int, const double *, double, double, unsigned) except +
    Outline outline_of(Weights)

cdef extern from "triqs_anacont/problem/linear_system.hpp" namespace "triqs_anacont::problem" nogil:
    cdef cppclass Projection "triqs_anacont::problem::LinearSystem::Projection":
        Matrix data
        Vector rest, amount
    cdef cppclass CppLinearSystem "triqs_anacont::problem::LinearSystem":
        CppLinearSystem(View, const double *, double) except +
        Compression compressed
        Vector row_sizes, free_term, free_row
        double free_noise
        Projection project(View, const double *) except +
    cdef cppclass Posterior:
        Vector mean, variance
    Posterior cpp_regress "triqs_anacont::problem::regress"(
        View, const double *, View, const double *, const double *) except +

cdef extern from "triqs_anacont/problem/grid_spectrum.hpp" namespace "triqs_anacont::problem" nogil:
    void cpp_evaluate "triqs_anacont::problem::evaluate"(
        const Vector &, View, const double *, ComplexView, MutableView) except +
    Vector cpp_shares_between "triqs_anacont::problem::shares_between"(const Vector &, double, double) except +

cdef extern from "triqs_anacont/problem/logistic.hpp" namespace "triqs_anacont" nogil:
    cdef struct Logistic:
        double base, height, centre, rate
        bool converged
    Logistic cpp_fit_logistic "triqs_anacont::fit_logistic"(int, const double *, const double *)


# Work on fewer functions than this may take less time than getting the GIL back would.
cdef int FEW = 8


cdef Weights on_grid(Rows omega, Rows values) except *:
    require(omega.rows == values.rows >= 2)
    cdef Weights weights
    weights.size, weights.omega, weights.values = omega.rows, omega.data, values.data
    return weights


cdef as_outline(const Outline &found):
    return found.weight, found.mean, found.deviation, (found.window.low, found.window.high)


def widths(omega):
    cdef Rows points = Rows(omega)
    return as_array(trapezoid_widths(points.rows, points.data))


def normalised(widths, density, double weight):
    cdef Rows steps = Rows(widths), values = Rows(density, steps.rows)
    return as_array(cpp_normalised(steps.rows, steps.data, values.data, weight))


def plateau(omega, double centre, double radius, unsigned steepness):
    cdef Rows points = Rows(omega)
    return as_array(cpp_plateau(points.rows, points.data, centre, radius, steepness))


def quantiles(omega, weights, double fraction):
    cdef Rows points = Rows(omega), values = Rows(weights)
    cdef Interval found = cpp_quantiles(on_grid(points, values), fraction)
    return found.low, found.high


def outline(omega, weights):
    cdef Rows points = Rows(omega), values = Rows(weights)
    return as_outline(outline_of(on_grid(points, values)))


cdef class LinearSystem:
    cdef unique_ptr[CppLinearSystem] system
    cdef readonly object rows, row_sizes, free_row
    cdef readonly double free_noise

    def __cinit__(self, kernel, free_term, double tolerance):
        cdef Rows rows = Rows(kernel), term = optional(free_term, rows.rows)
        require(rows.rows > 0)
        cdef CppLinearSystem *built
        with nogil:
            built = new CppLinearSystem(rows.view, term.data, tolerance)
        self.system.reset(built)
        self.rows, self.row_sizes = as_matrix(built.compressed.rows), as_array(built.row_sizes)
        self.free_row, self.free_noise = as_array(built.free_row), built.free_noise

    def project(self, columns, Vector scales):
        cdef Rows given = Rows(columns, self.system.get().free_term.size(), scales.size())
        cdef Projection found
        if given.cols < FEW:
            found = self.system.get().project(given.view, scales.data())
        else:
            with nogil:
                found = self.system.get().project(given.view, scales.data())
        return as_matrix(found.data), found.rest, found.amount


def regress(kernel, data, functionals, guess, variances):
    cdef Rows asked = Rows(functionals, ANY, len(guess)), rows = Rows(kernel, ANY, asked.cols)
    cdef Rows values = Rows(data, rows.rows), mean = Rows(guess), prior = Rows(variances, rows.cols)
    cdef Posterior result
    with nogil:
        result = cpp_regress(rows.view, values.data, asked.view, mean.data, prior.data)
    return as_array(result.mean), as_array(result.variance)


def evaluate(nodes, values, points, resolvent, spectra):
    cdef Vector grid = to_vector(nodes)
    cdef Rows rows = Rows(values, ANY, grid.size()), at = Rows(points)
    cdef Rows first = Rows(resolvent, at.rows, rows.rows, complex), second = Rows(spectra, at.rows, rows.rows)
    require(grid.size() >= 2 and first.array is resolvent and second.array is spectra)
    cdef ComplexView out
    out.data, out.rows, out.cols, out.stride = <Complex *>first.data, first.rows, first.cols, first.cols
    with nogil:
        cpp_evaluate(grid, rows.view, at.data, out, second.writable)


def shares_between(nodes, double low, double high):
    require(len(nodes) >= 2)
    return as_array(cpp_shares_between(to_vector(nodes), low, high))


def fit_logistic(x, y):
    cdef Rows first = Rows(x), second = Rows(y, first.rows)
    cdef Logistic fit = cpp_fit_logistic(first.rows, first.data, second.data)
    return (fit.base, fit.height, fit.centre, fit.rate) if fit.converged else None

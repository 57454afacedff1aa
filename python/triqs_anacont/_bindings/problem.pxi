# This file binds c++/triqs_anacont/problem.

cdef extern from "triqs_anacont/problem/grid.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Grid:
        Vector omega, widths
    cdef struct Outline:
        double weight, mean, deviation, low, high
    Outline outline_of(const Grid &, const Vector &)
    Vector cpp_gaussian_model "triqs_anacont::gaussian_model"(const Grid &, double, double, double) except +
    Vector cpp_first_model "triqs_anacont::first_model"(const Grid &, double, double) except +

cdef extern from "triqs_anacont/problem/hilbert.hpp" namespace "triqs_anacont" nogil:
    void hilbert_transform(const double *, View, const double *, MutableView) except +

cdef extern from "triqs_anacont/problem/logistic.hpp" namespace "triqs_anacont" nogil:
    Vector cpp_fit_logistic "triqs_anacont::fit_logistic"(int, const double *, const double *) except +


cdef Grid to_grid(grid) except *:
    cdef Grid result
    require(len(grid.omega) > 1)
    result.omega, result.widths = to_vector(grid.omega), to_vector(grid.widths, len(grid.omega))
    return result


def outline(grid, weights):
    cdef Outline found = outline_of(to_grid(grid), to_vector(weights, len(grid.omega)))
    return found.weight, found.mean, found.deviation, (found.low, found.high)


def gaussian_model(grid, double weight, double mean, double spread):
    return as_array(cpp_gaussian_model(to_grid(grid), weight, mean, spread))


def first_model(grid, double weight, double energy):
    return as_array(cpp_first_model(to_grid(grid), weight, energy))


def hilbert(nodes, values, points):
    cdef Rows grid = Rows(nodes), rows = Rows(values, ANY, grid.rows), at = Rows(points)
    cdef Rows out = Rows(empty((rows.rows, at.rows)), rows.rows, at.rows)
    require(grid.rows >= 2)
    with nogil:
        hilbert_transform(grid.data, rows.view, at.data, out.writable)
    return out.array


def fit_logistic(x, y):
    cdef Rows first = Rows(x), second = Rows(y, first.rows)
    return cpp_fit_logistic(first.rows, first.data, second.data)

# cython: language_level=3, boundscheck=False, wraparound=False
# distutils: language=c++
"""Binding of the default method's average over priors, which releases the GIL; priors_core.pyi documents it."""

from cpython.exc cimport PyErr_CheckSignals
from libcpp cimport bool
from libcpp.memory cimport unique_ptr
from libcpp.utility cimport move
from libcpp.vector cimport vector

import numpy as np

include "binding.pxi"

from .checkpoint import checkpoint


cdef extern from "triqs_anacont/maxent/automatic.hpp" namespace "triqs_anacont::priors" nogil:
    cdef cppclass Grid:
        vector[double] omega, widths
    cdef cppclass FitData:
        Matrix kernel
        vector[double] values
        int constraints
    cdef cppclass Brief:
        double weight, mean, spread, thermal, blur
        bool posneg, refine, resolvent, edges, tabulated
    cdef cppclass Task:
        FitData data
        vector[double] model
        Brief brief
    cdef cppclass Average:
        vector[double] weights
        Matrix deviations, scan
        double alpha, blur, resolvent
    const double negligible, first_width, width_step, widest
    const int width_count
    vector[double] relative_alphas()
    double cpp_temperature "triqs_anacont::priors::temperature"(double)
    vector[Average] average_over_priors(vector[Task], const Grid &, const Checkpoint &) except +

cdef extern from "triqs_anacont/maxent/rounds.hpp" namespace "triqs_anacont::priors" nogil:
    const double model_floor
    const vector[double] moderate_growths
    vector[double] cpp_growing_profile "triqs_anacont::priors::growing_profile"(const Grid &, double, double) except +
    vector[double] cpp_gaussian_model "triqs_anacont::priors::gaussian_model"(
        const Grid &, double, double, double) except +

cdef extern from "triqs_anacont/maxent/edges.hpp" namespace "triqs_anacont::priors" nogil:
    vector[double] cpp_with_hard_edges "triqs_anacont::priors::with_hard_edges"(
        const FitData &, const Grid &, const vector[double] &, double) except +

cdef extern from "triqs_anacont/maxent/resolvent.hpp" namespace "triqs_anacont::priors" nogil:
    cdef cppclass CppProbes "triqs_anacont::priors::Probes":
        vector[double] nu
        CppProbes(const Grid &, double) except +
        Matrix readers(const Matrix &) except +
    vector[double] cpp_first_fit "triqs_anacont::priors::first_fit"(const FitData &, const Grid &, double) except +


cdef vector[double] as_vector(const double[::1] values, size_t size) except *:
    require(<size_t>values.shape[0] == size > 0)
    cdef vector[double] result
    result.assign(&values[0], &values[0] + size)
    return result


cdef Matrix as_cpp_matrix(const double[:, ::1] rows, size_t points) except *:
    require(rows.shape[0] > 0 and <size_t>rows.shape[1] == points)
    cdef Matrix result
    result.rows, result.cols = rows.shape[0], points
    result.values.assign(&rows[0, 0], &rows[0, 0] + result.rows * points)
    return result


cdef Grid as_grid(grid) except *:
    cdef Grid result
    require(len(grid.omega) > 1)
    result.omega, result.widths = as_vector(grid.omega, len(grid.omega)), as_vector(grid.widths, len(grid.omega))
    return result


cdef FitData as_data(kernel, data, const Grid &grid) except *:
    cdef FitData result
    result.kernel, result.values = as_cpp_matrix(kernel, grid.omega.size()), as_vector(data, len(kernel))
    return result


NEGLIGIBLE, WIDTH_STEP, WIDEST, FLOOR = negligible, width_step, widest, model_floor
WIDTHS = first_width * width_step ** np.arange(width_count)
RELATIVE_ALPHAS = as_array(relative_alphas())
MODERATE_GROWTHS = as_array(moderate_growths)


def temperature(double good):
    return cpp_temperature(good)


cdef int poll(void *unused) except -1 with gil:
    PyErr_CheckSignals()
    checkpoint()
    return 0


cdef as_outcome(const Average &found):
    if found.weights.empty():
        return None
    scan = as_matrix(found.scan) if found.scan.rows else None
    return as_array(found.weights), as_matrix(found.deviations), found.alpha, found.blur, scan, found.resolvent


def averages(grid, run, blur, *, double thermal=0, bint posneg=False, bint refine=False, bint resolvent=False,
             bint edges=False, bint tabulated=True):
    cdef Grid points = as_grid(grid)
    require(thermal > 0 or not resolvent)
    cdef Brief brief
    brief.thermal, brief.blur, brief.tabulated = thermal, -1 if blur is None else blur, tabulated
    brief.posneg, brief.refine, brief.resolvent, brief.edges = posneg, refine, resolvent, edges
    cdef vector[Task] tasks = vector[Task](len(run))
    cdef size_t k
    for k, (channel, outline, model) in enumerate(run):
        brief.weight, brief.mean, brief.spread = outline.weight, outline.mean, outline.deviation
        tasks[k].brief = brief
        tasks[k].data = as_data(channel.kernel, channel.data, points)
        tasks[k].data.constraints = len(channel.constraints)
        require(tasks[k].data.constraints <= tasks[k].data.kernel.rows)
        if model is not None:
            tasks[k].model = as_vector(model, points.omega.size())
    cdef vector[Average] found
    checkpoint()
    with nogil:
        found = average_over_priors(move(tasks), points, polling(poll, NULL, False))
    return [as_outcome(found[k]) for k in range(found.size())]


def growing_profile(grid, double spread, double growth):
    return as_array(cpp_growing_profile(as_grid(grid), spread, growth))


def gaussian_model(grid, double weight, double mean, double spread):
    return as_array(cpp_gaussian_model(as_grid(grid), weight, mean, spread))


def with_hard_edges(grid, kernel, data, weights, double spread):
    cdef Grid points = as_grid(grid)
    return as_array(
        cpp_with_hard_edges(as_data(kernel, data, points), points, as_vector(weights, points.omega.size()), spread))


def first_fit(grid, kernel, data, double spread):
    cdef Grid points = as_grid(grid)
    cdef FitData given = as_data(kernel, data, points)
    cdef vector[double] found
    with nogil:
        found = cpp_first_fit(given, points, spread)
    return as_array(found)


cdef class Probes:
    cdef unique_ptr[CppProbes] probes
    cdef readonly object z, kernel

    def __init__(self, grid, double thermal):
        require(thermal > 0)
        self.probes.reset(new CppProbes(as_grid(grid), thermal))
        self.z = 1j * as_array(self.probes.get().nu)
        self.kernel = 1 / (self.z[:, None] - grid.omega)

    def readers(self, rows):
        cdef Matrix given = as_cpp_matrix(rows, self.kernel.shape[1]), found
        with nogil:
            found = self.probes.get().readers(given)
        factors, count = as_matrix(found), len(self.z)
        return factors[:, :count] - 1j * factors[:, count:2 * count], factors[:, 2 * count]

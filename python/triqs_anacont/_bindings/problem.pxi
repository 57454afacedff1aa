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
    Vector cpp_sinh_frequencies "triqs_anacont::problem::sinh_frequencies"(double, double, double) except +
    Interval cpp_quantiles "triqs_anacont::problem::quantiles"(Weights, double)
    Vector cpp_normalised "triqs_anacont::problem::normalised"(
        int, const double *, const double *, double) except +
    Vector cpp_plateau "triqs_anacont::problem::plateau"(int, const double *, double, double, unsigned) except +
    Outline outline_of(Weights, double)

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

cdef extern from "triqs_anacont/problem/pilot_fit.hpp" namespace "triqs_anacont::problem" nogil:
    const int spare_rows
    cdef cppclass Channel:
        View rows
        const double *row_sizes
        const double *data
        double noise
    cdef cppclass Pilot:
        Vector weights
        double alpha, excess
        bool fits
    Pilot pilot_fit(const Channel &, const double *, double, bool, bool) except +

cdef extern from "triqs_anacont/problem/grid_spectrum.hpp" namespace "triqs_anacont::problem" nogil:
    cdef cppclass GridSpectrum:
        GridSpectrum(const double *, View) except +
        void evaluate(const double *, ComplexView, MutableView) except +
    Matrix cpp_with_visible_poles "triqs_anacont::problem::with_visible_poles"(
        const double *, View, int, const double *) except +
    Vector cpp_shares_between "triqs_anacont::problem::shares_between"(
        int, const double *, double, double) except +

cdef extern from "triqs_anacont/problem/survey.hpp" namespace "triqs_anacont::problem" nogil:
    const double fitting_excess, grid_edge, edge_weight
    cdef cppclass Survey:
        Vector omega, pilot_omega
        Outline outline
        double extent
        Pilot pilot
    cdef cppclass Surveyor:
        Survey survey(const CppWhitening &, double) except +
        Axis nodes
        View values
        const double *free_term
        RoughScale scale
        double reach, level, faint, step
        bint self_energy
    Vector cpp_first_model "triqs_anacont::problem::first_model"(const Vector &, RoughScale) except +

cdef extern from "triqs_anacont/problem/hilbert.hpp" namespace "triqs_anacont" nogil:
    void hilbert_transform(const double *, View, const double *, MutableView) except +

cdef extern from "triqs_anacont/problem/kernel.hpp" namespace "triqs_anacont" nogil:
    void cpp_frequency_kernel "triqs_anacont::frequency_kernel"(
        const double *, const double *, MutableView, MutableView)

cdef extern from "triqs_anacont/problem/logistic.hpp" namespace "triqs_anacont" nogil:
    cdef struct Logistic:
        double base, height, centre, rate
        bool converged
    Logistic cpp_fit_logistic "triqs_anacont::fit_logistic"(int, const double *, const double *)


SPARE_ROWS = spare_rows
FITS, EDGE, EDGE_WEIGHT = fitting_excess, grid_edge, edge_weight

# Work on fewer functions than this may take less time than getting the GIL back would.
cdef int FEW = 8


cdef Weights on_grid(Rows omega, Rows values) except *:
    require(omega.rows == values.rows >= 2)
    cdef Weights weights
    weights.size, weights.omega, weights.values = omega.rows, omega.data, values.data
    return weights


cdef as_outline(const Outline &found):
    return found.weight, found.mean, found.deviation, (found.window.low, found.window.high)


cdef as_pilot(const Pilot &found):
    return as_array(found.weights), found.alpha, found.excess, found.fits


def widths(omega):
    cdef Rows points = Rows(omega)
    return as_array(trapezoid_widths(points.rows, points.data))


def sinh_frequencies(double thermal, double extent, double step):
    return as_array(cpp_sinh_frequencies(thermal, extent, step))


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


def outline(omega, weights, double thermal):
    cdef Rows points = Rows(omega), values = Rows(weights)
    return as_outline(outline_of(on_grid(points, values), thermal))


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


def pilots(list channels, model, double faint, bool posneg, bool trusted):
    cdef vector[Channel] given = vector[Channel](len(channels))
    cdef Rows prior = Rows(model), kernel, sizes, values
    cdef size_t k
    held = []
    for k in range(given.size()):
        rows, row_sizes, given[k].noise, data = channels[k]
        kernel, sizes, values = Rows(rows, ANY, prior.rows), Rows(row_sizes, len(rows)), Rows(data)
        require(values.rows <= kernel.rows and prior.rows > 0)
        held += kernel, sizes, values
        given[k].rows, given[k].row_sizes, given[k].data = kernel.view, sizes.data, values.data
        given[k].rows.rows = values.rows
    cdef vector[Pilot] found
    with nogil:
        for k in range(given.size()):
            found.push_back(pilot_fit(given[k], prior.data, faint, posneg, trusted))
    return [as_pilot(found[k]) for k in range(found.size())]


def evaluate(omega, weights, points, resolvent, spectra):
    cdef Rows grid = Rows(omega), rows = Rows(weights, ANY, grid.rows), at = Rows(points)
    cdef Rows first = Rows(resolvent, at.rows, rows.rows, complex), second = Rows(spectra, at.rows, rows.rows)
    require(grid.rows >= 2 and first.array is resolvent and second.array is spectra)
    cdef ComplexView out
    out.data, out.rows, out.cols, out.stride = <Complex *>first.data, first.rows, first.cols, first.cols
    cdef unique_ptr[GridSpectrum] spectrum
    with nogil:
        spectrum.reset(new GridSpectrum(grid.data, rows.view))
        spectrum.get().evaluate(at.data, out, second.writable)


def shares_between(omega, double low, double high):
    cdef Rows points = Rows(omega)
    require(points.rows >= 2)
    return as_array(cpp_shares_between(points.rows, points.data, low, high))


def with_visible_poles(omega, weights, int orbitals, deviation):
    cdef Rows points = Rows(omega), rows = Rows(weights, ANY, points.rows), width = Rows(deviation, points.rows)
    require(points.rows >= 2 and orbitals > 0 and rows.rows % (orbitals * orbitals) == 0)
    cdef Matrix result
    with nogil:
        result = cpp_with_visible_poles(points.data, rows.view, orbitals, width.data)
    return as_matrix(result)


def frequency_kernel(nu, omega):
    result = empty((2, len(nu), len(omega)))
    cdef Rows points = Rows(nu), grid = Rows(omega), real = Rows(result[0]), imaginary = Rows(result[1])
    cpp_frequency_kernel(points.data, grid.data, real.writable, imaginary.writable)
    return result


def hilbert(nodes, values, points):
    cdef Rows grid = Rows(nodes), rows = Rows(values, ANY, grid.rows), at = Rows(points)
    cdef Rows out = Rows(empty((rows.rows, at.rows)), ANY, at.rows)
    require(grid.rows >= 2)
    with nogil:
        hilbert_transform(grid.data, rows.view, at.data, out.writable)
    return out.array


def fit_logistic(x, y):
    cdef Rows first = Rows(x), second = Rows(y, first.rows)
    cdef Logistic fit = cpp_fit_logistic(first.rows, first.data, second.data)
    return (fit.base, fit.height, fit.centre, fit.rate) if fit.converged else None


def survey(Whitening whitening not None, values, double level, scale, bint free_static, bint self_energy,
           double limit, double faint, double step):
    cdef Rows rows = functions_of(values[:, :, None], whitening.size())
    cdef Axis *axis = &whitening.panels.view.axis
    cdef Surveyor surveyor
    require(whitening.parts == axis.parts)
    surveyor.nodes, surveyor.reach = whitening.panels.panels.get().node_axis(axis[0]), axis.reach
    surveyor.values, surveyor.level, surveyor.scale = rows.view, level, RoughScale(scale.weight, scale.energy)
    surveyor.self_energy, surveyor.faint, surveyor.step = self_energy, faint, step
    surveyor.free_term = NULL
    cdef Rows free
    if free_static:
        free = Rows(whitening.kernel(whitening.panels.nodes.free_term))
        surveyor.free_term = free.data
    cdef Survey found
    with nogil:
        found = surveyor.survey(whitening.whitening.get()[0], limit)
    return (as_array(found.omega), as_outline(found.outline), found.extent, as_array(found.pilot_omega),
            as_pilot(found.pilot))


def first_model(omega, double weight, double energy):
    require(len(omega) >= 2)
    return as_array(cpp_first_model(to_vector(omega), RoughScale(weight, energy)))

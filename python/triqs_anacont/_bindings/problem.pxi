# This file binds c++/triqs_anacont/problem.

cdef extern from "triqs_anacont/linalg/linalg.hpp" nogil:
    cdef cppclass ComplexView "triqs_anacont::MatrixSpan<std::complex<double>>":
        cpp_complex[double] *data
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
        RoughScale scale
        double reach, level, faint, step
        bint free_static, self_energy
    Vector cpp_first_model "triqs_anacont::problem::first_model"(const Vector &, RoughScale) except +

cdef extern from "triqs_anacont/problem/hilbert.hpp" namespace "triqs_anacont" nogil:
    void hilbert_transform(const double *, View, const double *, MutableView) except +

cdef extern from "triqs_anacont/problem/kernel.hpp" namespace "triqs_anacont" nogil:
    void cpp_frequency_kernel "triqs_anacont::frequency_kernel"(
        const double *, const double *, bool, MutableView, MutableView)

cdef extern from "triqs_anacont/problem/kink.hpp" namespace "triqs_anacont" nogil:
    cdef struct Logistic:
        double base, height, centre, rate
        bool converged
    Logistic cpp_fit_logistic "triqs_anacont::fit_logistic"(int, const double *, const double *)


SPARE_ROWS = spare_rows
FITS, EDGE, EDGE_WEIGHT = fitting_excess, grid_edge, edge_weight

# Work on fewer functions than this may take less time than getting the GIL back would.
cdef int FEW = 8
cdef tuple KINKS = ("clear", "none", "unclear")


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
    first.data, second.data = <cpp_complex[double] *>&retarded[0, 0], &spectra[0, 0]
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


def frequency_kernel(const double[::1] nu, const double[::1] omega, bool bosonic):
    result = np.empty((2, nu.shape[0], omega.shape[0]))
    cdef double[:, :, ::1] out = result
    cpp_frequency_kernel(&nu[0], &omega[0], bosonic, mutable_view(out[0]), mutable_view(out[1]))
    return result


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


def survey(Whitening whitening not None, values, double level, scale, bint free_static, bint self_energy,
           double limit, double faint, double step):
    cdef Rows rows = functions_of(values[:, :, None], whitening.size())
    cdef Axis *axis = &whitening.panels.mesh.axis
    cdef Surveyor surveyor
    require(whitening.parts == axis.parts)
    surveyor.nodes, surveyor.reach = whitening.panels.panels.get().node_axis(axis[0]), axis.reach
    surveyor.values, surveyor.level, surveyor.scale = rows.view, level, RoughScale(scale.weight, scale.energy)
    surveyor.free_static, surveyor.self_energy, surveyor.faint, surveyor.step = free_static, self_energy, faint, step
    cdef Survey found
    with nogil:
        found = surveyor.survey(whitening.whitening.get()[0], limit)
    cdef Outline *outline = &found.outline
    return (as_array(found.omega),
            (outline.weight, outline.mean, outline.deviation, (outline.window.low, outline.window.high)),
            found.extent, as_array(found.pilot_omega),
            (as_array(found.pilot.weights), found.pilot.alpha, found.pilot.excess, found.pilot.fits))


def first_model(omega, double weight, double energy):
    require(len(omega) >= 2)
    return as_array(cpp_first_model(as_vector(omega), RoughScale(weight, energy)))

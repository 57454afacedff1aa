# This file binds c++/triqs_anacont/maxent.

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
        double alpha, chi2, entropy, good, hessian_elements
        int steps
        bool converged
        Vector multipliers, spectrum
        double log_evidence() const
    cdef cppclass Newton:
        Newton(Entropy &, const double *, double, Checkpoint) except +
        CppSolution solve(double) except +
        CppSolution solve_from(double, const double *) except +
        vector[CppSolution] descend(const Vector &) except +

cdef extern from "triqs_anacont/maxent/blur.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass CppBlur "triqs_anacont::Blur":
        CppBlur(int, const double *, const double *, const double *, bool) except +
        const vector[int] &centres()
        void collect(const double *, double *)
        void gather(View, MutableView)
        void spread(View, MutableView)

cdef extern from "triqs_anacont/maxent/evidence.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass EvidenceScan:
        Matrix spectra
        const CppSolution &best() const
        Matrix table() except +
    cdef cppclass CppTarget "triqs_anacont::Target":
        View kernel
        const double *data
        bool real
        int orbitals
        Checkpoint checkpoint

cdef extern from "triqs_anacont/maxent/automatic.hpp" namespace "triqs_anacont::priors" nogil:
    # Cython fills these structs from dictionaries.
    cdef struct BlurFamily:
        double constant, slope, adaptivity, blur, log_odds
        bool searched
    cdef struct LineFamily:
        double log_width, log_width_deviation, softness, softness_deviation, softness_tail, halo, halo_deviation
        double skew_deviation, log_weight_deviation, log_odds, log_odds_per_line, alpha_power
        int most
        Vector alphas
    cdef struct PriorSearch "triqs_anacont::priors::Search":
        Vector alphas, multiples
        int first_multiple
        double widest, sufficient_chi2, negligible, least_tempering, tempering_per_direction
        double model_floor, resolution_core
    cdef struct Odds:
        double tempering, width_power, alpha_power, variation_power, resolvent
    cdef cppclass PriorOptions:
        vector[BlurFamily] direct, on_hybridisation
        vector[LineFamily] lines
        PriorSearch search
        Odds odds
        double thermal
        bool even, posneg, tabulated
    cdef cppclass Grid:
        Vector omega, widths
    cdef cppclass FitData:
        Matrix kernel
        Vector values
        int constraints
    cdef cppclass Task:
        FitData data
        Vector model
        double spread
    cdef cppclass Average:
        Vector weights
        Matrix deviations, scan
        double alpha, blur, resolvent, log_evidence
    cdef cppclass CppMember "triqs_anacont::priors::Member":
        int multiple
        Vector widths, log_odds
        EvidenceScan scan
    cdef cppclass Ensemble:
        Ensemble(CppTarget, const Grid &, const PriorSearch &, double) except +
        void solve(const vector[BlurFamily] &, const Vector &) except +
        const vector[CppMember] &members()
        double tempering()
    vector[Average] average_over_priors(
        const vector[Task] &, const Grid &, const PriorOptions &, const Checkpoint &) except +
    cdef cppclass LineSpectra:
        Matrix spectra
        Vector log_evidences, log_odds
    LineSpectra cpp_line_spectra "triqs_anacont::priors::line_spectra"(
        const Task &, const Grid &, const LineFamily &, const PriorSearch &, bool) except +
    Vector cpp_gaussian_model "triqs_anacont::priors::gaussian_model"(
        const Grid &, double, double, double) except +

cdef extern from "triqs_anacont/maxent/resolvent.hpp" namespace "triqs_anacont::priors" nogil:
    cdef cppclass CppProbes "triqs_anacont::priors::Probes":
        Vector nu
        CppProbes(const Grid &, double) except +
        Matrix readers(const Matrix &) except +
    Vector cpp_first_fit "triqs_anacont::priors::first_fit"(const FitData &, const Grid &, double) except +


cdef class Blur:
    cdef unique_ptr[CppBlur] blur
    cdef int size, hidden

    def __cinit__(self, omega, widths, deviation, bool thin=False):
        cdef Rows points = Rows(omega), steps = Rows(widths, points.rows), width = Rows(deviation, points.rows)
        require(points.rows > 0)
        with nogil:
            self.blur.reset(new CppBlur(points.rows, points.data, steps.data, width.data, thin))
        self.size, self.hidden = points.rows, self.blur.get().centres().size()

    def gather(self, rows):
        cdef Rows given = Rows(rows.reshape(-1, rows.shape[rows.ndim - 1]), ANY, self.size)
        cdef Rows out = Rows(empty((given.rows, self.hidden)))
        with nogil:
            self.blur.get().gather(given.view, out.writable)
        return out.array.reshape(*rows.shape[:rows.ndim - 1], self.hidden)

    def spread(self, rows):
        cdef Rows given = Rows(rows.reshape(-1, rows.shape[rows.ndim - 1]), ANY, self.hidden)
        cdef Rows out = Rows(empty((given.rows, self.size)))
        with nogil:
            self.blur.get().spread(given.view, out.writable)
        return out.array.reshape(*rows.shape[:rows.ndim - 1], self.size)

    def collect(self, weights):
        cdef Rows given = Rows(weights, self.size), out = Rows(empty(self.hidden))
        self.blur.get().collect(given.data, out.data)
        return out.array


cdef class Solution:
    cdef readonly double alpha, chi2, entropy, good, log_evidence, hessian_elements
    cdef readonly int steps
    cdef readonly bint converged
    # Few of these are ever read, and making an array needs the GIL.
    cdef Vector _multipliers, _spectrum

    @property
    def multipliers(self):
        return as_array(self._multipliers)

    @property
    def spectrum(self):
        return as_array(self._spectrum)


cdef Solution as_solution(CppSolution &found):
    """Move the vectors out of `found`, and copy the rest."""
    cdef Solution result = Solution.__new__(Solution)
    result.alpha, result.chi2, result.entropy = found.alpha, found.chi2, found.entropy
    result.good, result.log_evidence = found.good, found.log_evidence()
    result.steps, result.hessian_elements, result.converged = found.steps, found.hessian_elements, found.converged
    result._multipliers.swap(found.multipliers)
    result._spectrum.swap(found.spectrum)
    return result


cdef int coordinates(int orbitals, bint real):
    return orbitals * (orbitals + 1) // 2 if real else orbitals * orbitals


cdef class Target:
    cdef Rows kernel, data
    cdef CppTarget target

    def __cinit__(self, kernel, data, int orbitals=1, bool real=False):
        self.kernel, self.data = Rows(kernel), Rows(data, len(kernel))
        require(self.data.rows > 0 and orbitals > 0 and self.data.rows % coordinates(orbitals, real) == 0)
        self.target.kernel, self.target.data = self.kernel.view, self.data.data
        self.target.orbitals, self.target.real = orbitals, real

    cdef CppTarget get(self):
        cdef CppTarget target = self.target
        # A scalar scan takes less time than getting the GIL back would.
        if target.orbitals > 1:
            target.checkpoint = polling(poll, True)
        return target


cdef class Solver:
    cdef Rows kernel
    cdef unique_ptr[Entropy] entropy
    cdef unique_ptr[Newton] newton

    def __init__(self, kernel, data, model, bool posneg=False, double tolerance=1e-5):
        cdef Rows values = Rows(data), prior = Rows(model)
        require(prior.rows > 0)
        self.kernel = Rows(kernel, values.rows, prior.rows)
        # This takes less time than getting the GIL back would.
        self.entropy.reset(new ScalarEntropy(self.kernel.view, prior.data, posneg))
        self.newton.reset(new Newton(self.entropy.get()[0], values.data, tolerance, polling(poll, True)))

    def solve(self, double alpha):
        cdef CppSolution found
        with nogil:
            found = self.newton.get().solve(alpha)
        return as_solution(found)

    def solve_from(self, double alpha, Solution similar not None):
        require(<int>similar._multipliers.size() == self.entropy.get().size())
        cdef CppSolution found
        with nogil:
            found = self.newton.get().solve_from(alpha, similar._multipliers.data())
        return as_solution(found)

    def descend(self, Vector alphas):
        cdef vector[CppSolution] found
        with nogil:
            found = self.newton.get().descend(alphas)
        return [as_solution(found[k]) for k in range(found.size())]


cdef class MatrixSolver(Solver):
    def __init__(self, Target target not None, model, double tolerance=1e-5, offset=None):
        cdef CppTarget given = target.get()
        cdef Rows prior = Rows(model, target.kernel.cols)
        cdef Rows exponent = optional(offset, coordinates(given.orbitals, given.real), prior.rows)
        self.kernel = target.kernel
        with nogil:
            self.entropy.reset(new MatrixEntropy(
                given.kernel, prior.data, given.orbitals, given.real, given.checkpoint, exponent.data))
            self.newton.reset(new Newton(self.entropy.get()[0], given.data, tolerance, given.checkpoint))


cdef Grid to_grid(grid) except *:
    cdef Grid result
    require(len(grid.omega) > 1)
    result.omega, result.widths = to_vector(grid.omega), to_vector(grid.widths, len(grid.omega))
    return result


cdef FitData to_data(kernel, data, const Grid &grid) except *:
    cdef FitData result
    require(len(data) > 0)
    result.kernel, result.values = to_matrix(Rows(kernel, len(data), grid.omega.size())), to_vector(data)
    return result


cdef PriorSearch to_search(search) except *:
    require(len(search.alphas) > 0 and 0 <= search.first_multiple < len(search.multiples))
    return vars(search)


cdef Task to_task(given, const Grid &grid) except *:
    cdef Task task
    channel, model, task.spread = given
    task.data, task.model = to_data(channel.kernel, channel.data, grid), to_vector(model, grid.omega.size())
    task.data.constraints = len(channel.constraints)
    require(task.data.constraints <= task.data.kernel.rows)
    return move(task)


cdef as_outcome(const Average &found):
    if found.weights.empty():
        return None
    scan = as_matrix(found.scan) if found.scan.rows else None
    figures = found.alpha, found.blur, found.resolvent, found.log_evidence
    return as_array(found.weights), as_matrix(found.deviations), scan, *figures


def averages(grid, run, table, double thermal, bint even, bint posneg, bint tabulated):
    cdef Grid points = to_grid(grid)
    require(thermal > 0)
    cdef PriorOptions options
    options.direct, options.on_hybridisation = list(map(vars, table.direct)), list(map(vars, table.on_hybridisation))
    require(all(row.alphas for row in table.lines))
    options.lines, options.search, options.odds = list(map(vars, table.lines)), to_search(table.search), vars(table.odds)
    options.thermal, options.even, options.posneg, options.tabulated = thermal, even, posneg, tabulated
    cdef vector[Task] tasks
    for task in run:
        tasks.push_back(to_task(task, points))
    cdef vector[Average] found
    checkpoint()
    with nogil:
        found = average_over_priors(tasks, points, options, polling(poll, False))
    return [as_outcome(found[k]) for k in range(found.size())]


def line_spectra(grid, given, family, search, bint even):
    cdef Grid points = to_grid(grid)
    cdef Task task = to_task(given, points)
    require(len(family.alphas) > 0)
    cdef LineFamily row = vars(family)
    cdef PriorSearch settings = to_search(search)
    cdef LineSpectra found
    with nogil:
        found = cpp_line_spectra(task, points, row, settings, even)
    return as_matrix(found.spectra), as_array(found.log_evidences), as_array(found.log_odds)


cdef class Member:
    cdef readonly object multiple, alpha, log_evidence, widths, log_odds, scan, spectra


cdef Member as_member(const CppMember &found):
    cdef Member member = Member()
    member.multiple, member.alpha = found.multiple, found.scan.best().alpha
    member.log_evidence, member.log_odds = found.scan.best().log_evidence(), as_array(found.log_odds)
    member.widths, member.spectra = as_array(found.widths), as_matrix(found.scan.spectra)
    member.scan = as_matrix(found.scan.table())
    return member


def solve_families(Target target not None, grid, model, double spread, families, search):
    cdef Grid points = to_grid(grid)
    require(<size_t>target.kernel.cols == points.omega.size())
    cdef Vector given = to_vector(model, points.omega.size())
    cdef vector[BlurFamily] rows = list(map(vars, families))
    cdef PriorSearch settings = to_search(search)
    cdef unique_ptr[Ensemble] ensemble
    ensemble.reset(new Ensemble(target.get(), points, settings, spread))
    with nogil:
        ensemble.get().solve(rows, given)
    members = [as_member(ensemble.get().members()[k]) for k in range(ensemble.get().members().size())]
    return members, ensemble.get().tempering()


def gaussian_model(grid, double weight, double mean, double spread):
    return as_array(cpp_gaussian_model(to_grid(grid), weight, mean, spread))


def first_fit(grid, kernel, data, double spread):
    cdef Grid points = to_grid(grid)
    cdef FitData given = to_data(kernel, data, points)
    cdef Vector found
    with nogil:
        found = cpp_first_fit(given, points, spread)
    return as_array(found)


cdef class Probes:
    cdef unique_ptr[CppProbes] probes
    cdef readonly object z, kernel

    def __init__(self, grid, double thermal):
        require(thermal > 0)
        self.probes.reset(new CppProbes(to_grid(grid), thermal))
        self.z = 1j * as_array(self.probes.get().nu)
        self.kernel = 1 / (self.z[:, None] - grid.omega)

    def readers(self, rows):
        cdef Matrix given = to_matrix(Rows(rows, ANY, self.kernel.shape[1])), found
        with nogil:
            found = self.probes.get().readers(given)
        factors, count = as_matrix(found), len(self.z)
        return factors[:, :count] - 1j * factors[:, count:2 * count], factors[:, 2 * count]


cdef extern from "triqs_anacont/maxent/pilot_fit.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Channel:
        View rows
        const double *row_sizes
        const double *data
        double noise
    cdef cppclass Pilot:
        Vector weights
        double alpha, inflation
        bool fits
    Pilot pilot_fit(const Channel &, const double *, double, bool, bool) except +

cdef extern from "triqs_anacont/maxent/support.hpp" namespace "triqs_anacont" nogil:
    const double fitting_inflation, grid_edge, edge_weight
    cdef cppclass Support:
        Vector omega, pilot_omega
        Outline outline
        double extent
        Pilot pilot
    cdef cppclass SupportSearch:
        Support run(const CppWhitening &, double) except +
        Axis nodes
        View values
        const double *free_term
        RoughScale scale
        double reach, level, faint, step
        bint self_energy
    Vector cpp_first_model "triqs_anacont::first_model"(const Vector &, RoughScale) except +

cdef extern from "triqs_anacont/maxent/poles.hpp" namespace "triqs_anacont" nogil:
    Matrix cpp_poles "triqs_anacont::poles"(const double *, View, int, const double *) except +


FITS, EDGE, EDGE_WEIGHT = fitting_inflation, grid_edge, edge_weight


cdef as_pilot(const Pilot &found):
    return as_array(found.weights), found.alpha, found.inflation, found.fits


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


def poles(omega, weights, int orbitals, deviation):
    cdef Rows points = Rows(omega), rows = Rows(weights, ANY, points.rows), width = Rows(deviation, points.rows)
    require(points.rows >= 2 and orbitals > 0 and rows.rows % (orbitals * orbitals) == 0)
    cdef Matrix result
    with nogil:
        result = cpp_poles(points.data, rows.view, orbitals, width.data)
    return as_matrix(result) if result.rows else None


def find_support(Whitening whitening not None, values, double level, scale, bint free_static, bint self_energy,
                 double limit, double faint, double step):
    cdef Rows rows = functions_of(values[:, :, None], whitening.size())
    cdef Axis *axis = &whitening.panels.view.axis
    cdef SupportSearch search
    require(whitening.parts == axis.parts)
    search.nodes, search.reach = whitening.panels.panels.get().node_axis(axis[0]), axis.reach
    search.values, search.level, search.scale = rows.view, level, RoughScale(scale.weight, scale.energy)
    search.self_energy, search.faint, search.step = self_energy, faint, step
    search.free_term = NULL
    cdef Rows free
    if free_static:
        free = Rows(whitening.kernel(whitening.panels.nodes.free_term))
        search.free_term = free.data
    cdef Support found
    with nogil:
        found = search.run(whitening.whitening.get()[0], limit)
    return (as_array(found.omega), as_outline(found.outline), found.extent, as_array(found.pilot_omega),
            as_pilot(found.pilot))


def first_model(omega, double weight, double energy):
    require(len(omega) >= 2)
    return as_array(cpp_first_model(to_vector(omega), RoughScale(weight, energy)))

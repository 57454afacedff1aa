# This file binds c++/triqs_anacont/maxent.

cdef extern from "triqs_anacont/maxent/newton.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Entropy:
        int size()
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
    cdef cppclass Target:
        View kernel
        const double *data
        bool posneg, real
        int orbitals
        Checkpoint checkpoint
        unique_ptr[Entropy] entropy(const double *, const double *) except +
    CppSolution likeliest_with_free_noise(View, const double *, const double *, bool) except +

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
    cdef cppclass Member:
        int multiple
        Vector widths, log_odds
        EvidenceScan scan
    cdef cppclass Ensemble:
        Ensemble(Target, const Grid &, const PriorSearch &, double) except +
        void solve(const vector[BlurFamily] &, const Vector &) except +
        const vector[Member] &members()
        double tempering()
    vector[Average] average_over_priors(
        const vector[Task] &, const Grid &, const PriorOptions &, const Checkpoint &) except +
    cdef cppclass LineSpectra:
        Matrix spectra
        Vector log_evidences, log_odds
    LineSpectra cpp_line_spectra "triqs_anacont::priors::line_spectra"(
        const Task &, const Grid &, const LineFamily &, const PriorSearch &, bool) except +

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
    cdef readonly object multipliers, spectrum


cdef Solution as_solution(const CppSolution &found):
    cdef Solution result = Solution.__new__(Solution)
    result.alpha, result.chi2, result.entropy = found.alpha, found.chi2, found.entropy
    result.good, result.log_evidence = found.good, found.log_evidence()
    result.steps, result.hessian_elements, result.converged = found.steps, found.hessian_elements, found.converged
    result.multipliers, result.spectrum = as_array(found.multipliers), as_array(found.spectrum)
    return result


def likeliest(kernel, data, model, bool posneg):
    cdef Rows values = Rows(data), prior = Rows(model), rows = Rows(kernel, values.rows, prior.rows)
    cdef CppSolution found
    with nogil:
        found = likeliest_with_free_noise(rows.view, values.data, prior.data, posneg)
    return as_solution(found)


cdef int coordinates(int orbitals, bint real):
    return orbitals * (orbitals + 1) // 2 if real else orbitals * orbitals


cdef Target to_target(Rows kernel, Rows data, bint posneg, int orbitals, bint real) except *:
    cdef Target target
    require(kernel.rows == data.rows and kernel.cols > 0 and orbitals > 0)
    require(orbitals == 1 or data.rows > 0 and data.rows % coordinates(orbitals, real) == 0)
    target.kernel, target.data, target.checkpoint = kernel.view, data.data, polling(poll, True)
    target.posneg, target.orbitals, target.real = posneg, orbitals, real
    return target


cdef class Solver:
    cdef Rows kernel
    cdef unique_ptr[Entropy] entropy
    cdef unique_ptr[Newton] newton

    def __init__(self, kernel, data, model, posneg=False, double tolerance=1e-5, orbitals=1, real=False, offset=None):
        cdef Rows values = Rows(data), prior = Rows(model)
        self.kernel = Rows(kernel, ANY, prior.rows)
        cdef Target given = to_target(self.kernel, values, posneg, orbitals, real)
        cdef Rows exponent = optional(offset, coordinates(orbitals, real), prior.rows)
        with nogil:
            self.entropy = given.entropy(prior.data, exponent.data)
            self.newton.reset(new Newton(self.entropy.get()[0], given.data, tolerance, given.checkpoint))

    def solve(self, double alpha, Solution similar=None):
        cdef Rows start = None if similar is None else Rows(similar.multipliers, self.entropy.get().size())
        cdef CppSolution found
        with nogil:
            found = self.newton.get().solve(alpha) if start is None else self.newton.get().solve_from(alpha, start.data)
        return as_solution(found)

    def descend(self, Vector alphas):
        cdef vector[CppSolution] found
        with nogil:
            while found.size() < alphas.size() and (found.size() < 2 or found.back().converged):
                found.push_back(self.newton.get().solve(alphas[found.size()]))
        return [as_solution(found[k]) for k in range(found.size())]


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


cdef as_member(const Member &found):
    return SimpleNamespace(
        multiple=found.multiple, log_evidence=found.scan.best().log_evidence(), log_odds=as_array(found.log_odds),
        widths=as_array(found.widths), spectra=as_matrix(found.scan.spectra), scan=as_matrix(found.scan.table()),
        alpha=found.scan.best().alpha)


def solve_families(kernel, data, grid, model, double spread, families, search, orbitals=1, real=False):
    cdef Grid points = to_grid(grid)
    cdef Rows matrix = Rows(kernel, ANY, points.omega.size()), values = Rows(data)
    cdef Vector given = to_vector(model, points.omega.size())
    cdef vector[BlurFamily] rows = list(map(vars, families))
    cdef PriorSearch settings = to_search(search)
    cdef unique_ptr[Ensemble] ensemble
    ensemble.reset(new Ensemble(to_target(matrix, values, False, orbitals, real), points, settings, spread))
    with nogil:
        ensemble.get().solve(rows, given)
    members = [as_member(ensemble.get().members()[k]) for k in range(ensemble.get().members().size())]
    return members, ensemble.get().tempering()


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

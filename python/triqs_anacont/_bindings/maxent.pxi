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


SHAPES = ("gaussian", "band", "resonance")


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


cdef vector[double] sized_vector(const double[::1] values, size_t size) except *:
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
    result.omega, result.widths = sized_vector(grid.omega, len(grid.omega)), sized_vector(grid.widths, len(grid.omega))
    return result


cdef FitData as_data(kernel, data, const Grid &grid) except *:
    cdef FitData result
    result.kernel, result.values = as_cpp_matrix(kernel, grid.omega.size()), sized_vector(data, len(kernel))
    return result


NEGLIGIBLE, WIDTH_STEP, WIDEST, FLOOR = negligible, width_step, widest, model_floor
WIDTHS = first_width * width_step ** np.arange(width_count)
RELATIVE_ALPHAS = as_array(relative_alphas())
MODERATE_GROWTHS = as_array(moderate_growths)


def temperature(double good):
    return cpp_temperature(good)


cdef int poll_checkpoint(void *unused) except -1 with gil:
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
            tasks[k].model = sized_vector(model, points.omega.size())
    cdef vector[Average] found
    checkpoint()
    with nogil:
        found = average_over_priors(move(tasks), points, polling(poll_checkpoint, NULL, False))
    return [as_outcome(found[k]) for k in range(found.size())]


def growing_profile(grid, double spread, double growth):
    return as_array(cpp_growing_profile(as_grid(grid), spread, growth))


def gaussian_model(grid, double weight, double mean, double spread):
    return as_array(cpp_gaussian_model(as_grid(grid), weight, mean, spread))


def with_hard_edges(grid, kernel, data, weights, double spread):
    cdef Grid points = as_grid(grid)
    return as_array(
        cpp_with_hard_edges(as_data(kernel, data, points), points, sized_vector(weights, points.omega.size()), spread))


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

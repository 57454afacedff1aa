# This file binds c++/triqs_anacont/noise.

cdef extern from "triqs_anacont/noise/roughness.hpp" namespace "triqs_anacont::noise" nogil:
    const int difference_order, fewest_points
    cdef cppclass Axis:
        const double *points
        const double *coordinate
        int count, parts, signed_part, mirror
        double beta, reach
        bint sees_constant, is_analytic, is_local_in_time, is_continuous, is_regular, even
        bool (*owners_kernel)(void *, const double *, const double *, MutableView) noexcept nogil
        void *owner
    Matrix cpp_squared_differences "triqs_anacont::noise::squared_differences"(
        const double *, View, int, int, int, int) except +


cdef extern from "triqs_anacont/noise/scale.hpp" namespace "triqs_anacont::noise" nogil:
    cdef struct RoughScale:
        double weight, energy
    RoughScale cpp_rough_scale "triqs_anacont::noise::rough_scale"(
        const Axis &, const double *, const double *, double, bint) except +


cdef extern from "triqs_anacont/noise/whitening.hpp" namespace "triqs_anacont::noise" nogil:
    const double white_share, unbounded
    const int no_mirror
    cdef cppclass Process:
        Complexes reflections
        int mirror
    Process process_with_variance(const double *, int, int, int) except +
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
        Axis node_axis(const Axis &)
    cdef cppclass WhiteData:
        Matrix rows
        Vector rest() except +
    cdef cppclass CppWhitening "triqs_anacont::noise::Whitening":
        Matrix kernel(View) except +
        WhiteData data(View) except +
    cdef cppclass CppDiagonal "triqs_anacont::noise::DiagonalWhitening"(CppWhitening):
        CppDiagonal(const CppPanels &, Vector) except +
    cdef cppclass CppCorrelated "triqs_anacont::noise::CorrelatedWhitening"(CppWhitening):
        CppCorrelated(const Axis &, const CppPanels &, const Whitener &) except +
    cdef cppclass CppWidened "triqs_anacont::noise::WidenedWhitening"(CppWhitening):
        CppWidened(const CppWhitening &, View) except +


cdef extern from "triqs_anacont/noise/rough.hpp" namespace "triqs_anacont::noise" nogil:
    const int short_series, fewest_spare
    const double decisive, typical_noise
    Flags cpp_steady_bars "triqs_anacont::noise::steady_bars"(const Axis &, MutableView) except +
    cdef cppclass CppRegression "triqs_anacont::noise::Regression":
        CppRegression(View, View, View, CppCovariance) except +
        Matrix residuals() except +
        Matrix leading_directions(bint) except +
        double log_evidence, doubt
        Vector scales, expected_scales, freedom
        int spare
    cdef cppclass CppSignals "triqs_anacont::noise::Signals":
        Matrix causes(const Axis &) except +
        Matrix fitted(const CppRegression &, const Axis &) except +
        RoughScale scale
        Vector omega
        double constant
        Matrix functions, loadings, directions
    cdef cppclass Samples:
        Axis axis
        const double *redundancy
        View values
        int orbitals
        bint self_energy
    cdef cppclass CppPreliminary "triqs_anacont::noise::PreliminaryEstimate"(Samples):
        CppPreliminary(const Samples &, double) except +
        Vector mean() except +
        RoughScale scale() except +
        void separate(RoughScale) except +
        shared_ptr[CppSignals] signals_everywhere() except +
        bint is_dyson, shows_scatter
        double range, floor
        int tail, count
        Vector rounding, guess
        shared_ptr[CppSignals] signals
        shared_ptr[CppRegression] fit
        Flags noisy
    cdef cppclass CppDyson "triqs_anacont::noise::Dyson":
        CppDyson(const CppPreliminary &, Complexes) except +
        Complexes factor(const vector[int] &) except +
        Matrix jump_error(const vector[int] &, const Whitener &, double) except +
        Complexes inverse
        Matrix sizes
    cdef cppclass Clues:
        View bars, bins, asymmetry, variances
        Flags marked
    cdef cppclass Rough:
        CppCovariance covariance
        Vector scales, freedom, slopes
    cdef cppclass RoughMeasurement:
        RoughMeasurement(const CppPreliminary &, const CppDyson *, vector[int], const Clues &) except +
        bint step() except +
        Rough result() except +


FEWEST_POINTS, SHORT_SERIES, FEWEST_SPARE = fewest_points, short_series, fewest_spare
WHITE_SHARE, UNBOUNDED, TYPICAL_NOISE, DECISIVE = white_share, unbounded, typical_noise, decisive

# A search in fewer values than this is over too soon to be worth interrupting.
cdef int LONG_SEARCH = 2000


cdef Rows functions_of(values, int size):
    """Turn (point, part, column) into a row for each column."""
    return Rows(values.T, ANY, size)


cdef as_functions(const Matrix &matrix, int parts):
    """Turn a row for each column into (point, part, column)."""
    return filled(empty((matrix.rows, parts, matrix.cols // parts)), matrix.values.data()).T


cdef as_flags(const Flags &flags):
    return filled(empty(flags.size(), np.bool_), flags.data())


cdef bool owners_kernel(void *owner, const double *points, const double *omega, MutableView out) except 0 with gil:
    """Ask the axis for its kernel. An exception stays set, and is raised once the C++ has unwound."""
    axis = <object>owner
    values = axis.with_points(filled(empty(out.rows // axis.parts), points)).kernel(filled(empty(out.cols), omega))
    cdef Rows kernel = Rows(values.swapaxes(0, 1).reshape(out.rows, -1), out.rows, out.cols)
    memcpy(out.data, kernel.data, kernel.buffer.len)
    return True


ctypedef bool (*OwnersKernel)(void *, const double *, const double *, MutableView) noexcept nogil


cdef class AxisView:
    """This shows an `Axis` to C++, and keeps it alive."""

    cdef Axis axis
    cdef object owner
    cdef Rows points, coordinate

    def __cinit__(self, axis):
        self.points, self.coordinate = Rows(axis.points), Rows(axis.coordinate)
        require(self.points.rows == self.coordinate.rows > 0)
        cdef Axis *own = &self.axis
        own.points, own.coordinate, own.count = self.points.data, self.coordinate.data, self.points.rows
        own.parts, own.signed_part, own.even = axis.parts, axis.signed_part, axis.even
        own.mirror = no_mirror if axis.mirror is None else axis.mirror
        own.beta, own.reach, own.is_regular = axis.beta, axis.reach, axis.is_regular
        own.sees_constant, own.is_analytic = axis.sees_constant, axis.is_analytic
        own.is_local_in_time, own.is_continuous = axis.is_local_in_time, axis.is_continuous
        self.owner, own.owner, own.owners_kernel = axis, <void *>axis, <OwnersKernel>owners_kernel


def rough_scale(axis, values, sigma, double steepest, bint either_sign):
    cdef AxisView shown = AxisView(axis)
    cdef Rows data = functions_of(values[:, None], shown.axis.count)
    cdef Rows errors = functions_of(sigma[:, None], shown.axis.count)
    cdef RoughScale found
    with nogil:
        found = cpp_rough_scale(shown.axis, data.data, errors.data, steepest, either_sign)
    return found.weight, found.energy


def steady_bars(axis, bars):
    cdef AxisView shown = AxisView(axis)
    cdef Rows rows = functions_of(np.array(bars, float, order="F"), shown.axis.count)
    cdef Flags marked
    with nogil:
        marked = cpp_steady_bars(shown.axis, rows.writable)
    return rows.array.T, as_flags(marked)


def squared_differences(u, values):
    cdef Rows positions = Rows(u)
    cdef int count = positions.rows, parts = values.shape[1]
    cdef Rows rows = functions_of(values, count * parts)
    cdef Matrix power
    require(count >= difference_order)
    with nogil:
        power = cpp_squared_differences(positions.data, rows.view, parts, 0, count, difference_order)
    return as_matrix(power).T


def reflections_with_variance(variance, int order):
    cdef Rows rows = Rows(variance)
    return tuple(process_with_variance(rows.data, rows.rows, order, no_mirror).reflections)


cdef class Covariance:
    cdef CppCovariance stated
    cdef unique_ptr[Whitener] made
    cdef int parts, size

    def __cinit__(self, sigma, used, reflections, mirror, int measured, phase, modes, directions, strengths):
        self.parts, self.size = sigma.shape[1], sigma.size
        require(len(sigma) > 0 and 0 <= measured <= len(sigma) and 1 <= self.parts <= 2)
        self.stated.sigma, self.stated.used = to_vector(sigma.T), to_flags(used, len(sigma))
        self.stated.measured = measured
        if reflections:
            self.stated.process.reflections = to_complexes(reflections)
            self.stated.process.mirror = no_mirror if mirror is None else mirror
        if phase is not None:
            require(self.parts == 2)
            self.stated.phase = to_complexes(phase, len(sigma))
        if modes is not None:
            self.stated.modes = to_matrix(functions_of(modes, self.size))
        if directions is not None:
            self.stated.directions = to_matrix(functions_of(directions, self.size))
            self.stated.strengths = to_vector(strengths, self.stated.directions.rows)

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
    cdef AxisView view
    cdef readonly object nodes

    def __cinit__(self, axis):
        self.view = AxisView(axis)
        with nogil:
            self.panels.reset(new CppPanels(self.view.axis))
        self.nodes = axis.with_points(as_array(self.panels.get().nodes))

    def __reduce__(self):
        return Panels, (self.view.owner,)

    def expand(self, values):
        cdef Rows rows = functions_of(values.reshape(len(values), -1), len(self.nodes.points))
        cdef Matrix expanded
        with nogil:
            expanded = self.panels.get().expand(rows.view)
        return np.ascontiguousarray(as_matrix(expanded).T).reshape(expanded.cols, *values.shape[1:])


cdef class Whitening:
    cdef unique_ptr[CppWhitening] whitening
    cdef Panels panels
    cdef tuple arguments
    cdef int parts
    cdef readonly int count

    def __init__(self):
        raise TypeError("only the subclasses of Whitening can be made")

    def __reduce__(self):
        return type(self), self.arguments

    cdef int size(self) noexcept:
        return self.parts * self.panels.panels.get().points

    def kernel(self, at_nodes):
        cdef Rows rows = Rows(at_nodes.swapaxes(0, 1).reshape(self.parts * len(self.panels.nodes.points), -1))
        cdef Matrix white
        with nogil:
            white = self.whitening.get().kernel(rows.view)
        return as_matrix(white)

    def data(self, values):
        cdef Rows rows = functions_of(values, self.size())
        cdef WhiteData white
        with nogil:
            white = self.whitening.get().data(rows.view)
        return in_c_order(as_matrix(white.rows).T), as_array(white.rest())


cdef class DiagonalWhitening(Whitening):
    def __init__(self, Panels panels not None, weights):
        cdef Vector flat = to_vector(weights.T)
        require(len(weights) == panels.panels.get().points and 1 <= weights.shape[1] <= 2)
        self.panels, self.arguments = panels, (panels, weights)
        self.parts, self.count = weights.shape[1], np.count_nonzero(weights)
        with nogil:
            self.whitening.reset(new CppDiagonal(panels.panels.get()[0], move(flat)))


cdef class CorrelatedWhitening(Whitening):
    cdef Covariance compiled

    def __init__(self, Panels panels not None, covariance):
        self.panels, self.arguments, self.compiled = panels, (panels, covariance), covariance.compiled
        self.parts, self.count = panels.view.axis.parts, covariance.count
        require(self.compiled.size == self.size() and self.compiled.parts == self.parts)
        cdef Whitener *whitener = self.compiled.whitener()
        with nogil:
            self.whitening.reset(new CppCorrelated(panels.view.axis, panels.panels.get()[0], whitener[0]))


cdef class WidenedWhitening(Whitening):
    def __init__(self, Whitening narrow not None, modes):
        cdef Rows rows = functions_of(modes, narrow.size())
        self.panels, self.arguments, self.parts, self.count = narrow.panels, (narrow, modes), narrow.parts, narrow.count
        with nogil:
            self.whitening.reset(new CppWidened(narrow.whitening.get()[0], rows.view))


cdef class Signals:
    cdef shared_ptr[CppSignals] signals
    cdef readonly object energy, omega, has_constant, functions, loadings, directions

    @staticmethod
    cdef Signals of(shared_ptr[CppSignals] signals, functions, loadings):
        cdef Signals made = Signals.__new__(Signals)
        cdef CppSignals *own = signals.get()
        made.signals, made.functions, made.loadings = signals, functions, loadings
        made.energy, made.has_constant = own.scale.energy, own.constant != 0
        made.omega, made.directions = as_array(own.omega), as_matrix(own.directions).T
        return made

    def replaced(self, functions, loadings):
        return Signals.of(self.signals, functions, loadings)

    def causes(self, axis):
        cdef AxisView shown = AxisView(axis)
        cdef Matrix causes
        with nogil:
            causes = self.signals.get().causes(shown.axis)
        return as_matrix(causes).reshape(shown.axis.parts, shown.axis.count, -1).swapaxes(0, 1)


cdef class Regression:
    cdef shared_ptr[CppRegression] fit
    cdef object inputs
    cdef int parts
    cdef readonly Signals signals
    cdef readonly object covariance, values, log_evidence, spare, scales, expected_scales, doubt, freedom

    def __init__(self, Signals signals not None, covariance, values):
        cdef Covariance errors = covariance.compiled
        cdef Rows functions = functions_of(signals.functions, errors.size), data = functions_of(values, errors.size)
        cdef Rows loadings = Rows(signals.loadings, functions.rows, signals.loadings.shape[1])
        self.inputs = functions, loadings, data
        with nogil:
            self.fit.reset(new CppRegression(functions.view, loadings.view, data.view, errors.stated))
        self.publish(signals, covariance, values)

    cdef publish(self, signals, covariance, values):
        cdef CppRegression *fit = self.fit.get()
        self.signals, self.covariance, self.values, self.parts = signals, covariance, values, values.shape[1]
        self.log_evidence, self.spare = fit.log_evidence, fit.spare
        self.scales, self.freedom = as_array(fit.scales), as_array(fit.freedom)
        self.expected_scales, self.doubt = as_array(fit.expected_scales), fit.doubt

    @property
    def residuals(self):
        cdef Matrix out
        with nogil:
            out = self.fit.get().residuals()
        return as_functions(out, self.parts)

    def leading_directions(self):
        cdef Matrix plain, white
        with nogil:
            plain, white = self.fit.get().leading_directions(False), self.fit.get().leading_directions(True)
        return as_functions(plain, self.parts), as_functions(white, self.parts).reshape(white.cols, white.rows)

    def on(self, axis):
        cdef AxisView shown = AxisView(axis)
        cdef Matrix fitted
        require(self.signals.loadings.shape[1] == self.signals.directions.shape[1])
        with nogil:
            fitted = self.signals.signals.get().fitted(self.fit.get()[0], shown.axis)
        return as_functions(fitted, shown.axis.parts)


cdef class PreliminaryEstimate:
    cdef unique_ptr[CppPreliminary] estimate
    cdef object inputs
    cdef int parts, points, channels
    cdef readonly double range, floor
    cdef readonly int tail, count
    cdef readonly bint shows_scatter
    cdef readonly object noisy

    def __cinit__(self, axis, values, int orbitals, bint self_energy, double negligible, scale_by_eye):
        cdef AxisView shown = AxisView(axis)
        self.parts, self.points = shown.axis.parts, shown.axis.count
        cdef Rows shared = Rows(axis.redundancy, self.points), rows = functions_of(values, self.parts * self.points)
        self.inputs, self.channels = (shown, shared, rows), rows.rows
        require(orbitals > 0 < self.channels and not self.channels % orbitals**2)
        require(self.parts == 2 or not (self_energy and axis.is_analytic))
        cdef Samples samples
        samples.axis, samples.redundancy, samples.values = shown.axis, shared.data, rows.view
        samples.orbitals, samples.self_energy = orbitals, self_energy
        cdef CppPreliminary *estimate
        cdef RoughScale scale
        with nogil:
            estimate = new CppPreliminary(samples, negligible)
            self.estimate.reset(estimate)
            if not samples.axis.is_continuous:
                with gil:
                    found = scale_by_eye(as_array(estimate.mean())[:, None], as_array(estimate.guess)[:, None])
                    scale = RoughScale(found.weight, found.energy)
            else:
                scale = estimate.scale()
            estimate.separate(scale)
        self.range, self.floor, self.tail, self.count = estimate.range, estimate.floor, estimate.tail, estimate.count
        self.shows_scatter, self.noisy = estimate.shows_scatter, as_flags(estimate.noisy)

    def rounding(self):
        return as_array(self.estimate.get().rounding)

    def guess(self):
        return as_array(self.estimate.get().guess)

    def fit(self, covariance, values):
        cdef Regression fit = Regression.__new__(Regression)
        fit.fit, fit.inputs = self.estimate.get().fit, self
        fit.publish(self.signals(False), covariance, values)
        return fit

    def signals(self, bint everywhere):
        cdef shared_ptr[CppSignals] signals = self.estimate.get().signals
        if everywhere:
            with nogil:
                signals = self.estimate.get().signals_everywhere()
        return Signals.of(signals, as_functions(signals.get().functions, self.parts), as_matrix(signals.get().loadings))

    cdef vector[int] checked(self, columns) except *:
        cdef vector[int] own = columns.tolist()
        require(own.size() > 0)
        for column in own:
            require(0 <= column < self.channels)
        return own

    def rough(self, columns, Dyson dyson, stated, bins, asymmetry, variances):
        cdef vector[int] own = self.checked(columns)
        cdef int size = self.parts * self.points
        cdef Clues clues
        cdef Rows bars, samples, broken, likely
        cdef const CppDyson *factors = NULL
        if dyson is not None:
            require(dyson.estimate is self)
            factors = dyson.dyson.get()
        if stated is not None:
            bars, clues.marked = functions_of(stated[0], self.points), to_flags(stated[1], self.points)
            require(bars.rows == self.parts)
            clues.bars = bars.view
        if bins is not None:
            samples = functions_of(bins, size)
            clues.bins = samples.view
        if asymmetry is not None:
            broken = functions_of(asymmetry, size)
            require(broken.rows == self.channels)
            clues.asymmetry = broken.view
        likely = Rows(variances)
        clues.variances = likely.view
        cdef bint is_long = size * <double>own.size() >= LONG_SEARCH
        cdef unique_ptr[RoughMeasurement] measurement
        cdef Rough found
        checkpoint()
        with nogil:
            measurement.reset(new RoughMeasurement(self.estimate.get()[0], factors, own, clues))
            while measurement.get().step():
                if is_long:
                    with gil:
                        checkpoint()
            found = measurement.get().result()
        cdef CppCovariance *errors = &found.covariance
        sigma = filled(empty((self.parts, self.points)), errors.sigma.data()).T
        phase = as_complex_array(errors.phase) if errors.phase.size() else None
        return (sigma, as_flags(errors.used), tuple(errors.process.reflections), errors.measured, phase,
                as_array(found.scales), as_array(found.freedom), as_array(found.slopes))


cdef class Dyson:
    cdef unique_ptr[CppDyson] dyson
    cdef PreliminaryEstimate estimate

    def __cinit__(self, PreliminaryEstimate estimate not None, inverse):
        cdef Complexes known
        require(estimate.estimate.get().is_dyson)
        if inverse is not None:
            known = to_complexes(inverse.ravel(), estimate.points * estimate.channels)
        self.estimate = estimate
        with nogil:
            self.dyson.reset(new CppDyson(estimate.estimate.get()[0], move(known)))

    def inverse(self):
        return as_complex_array(self.dyson.get().inverse)

    def sizes(self):
        return as_matrix(self.dyson.get().sizes)

    def factor(self, columns):
        return as_complex_array(self.dyson.get().factor(self.estimate.checked(columns)))

    def jump_error(self, columns, Covariance covariance not None, double scale):
        cdef vector[int] own = self.estimate.checked(columns)
        cdef Whitener *whitener = covariance.whitener()
        cdef Matrix error
        require(covariance.size == 2 * self.estimate.points)
        with nogil:
            error = self.dyson.get().jump_error(own, whitener[0], scale)
        return as_functions(error, 2)


cdef extern from "triqs_anacont/noise/axis.hpp" nogil:
    Vector cpp_sinh_frequencies "triqs_anacont::noise::sinh_frequencies"(double, double, double) except +
    double cpp_chi2_bound "triqs_anacont::noise::chi2_bound"(double, double)


def sinh_frequencies(double thermal, double extent, double step):
    return as_array(cpp_sinh_frequencies(thermal, extent, step))


def chi2_bound(double freedom, double sigmas=3.5):
    return cpp_chi2_bound(freedom, sigmas)

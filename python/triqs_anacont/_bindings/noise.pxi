# This file binds c++/triqs_anacont/noise.

cdef extern from "triqs_anacont/noise/roughness.hpp" namespace "triqs_anacont::noise" nogil:
    const int difference_order, fewest_points
    cdef cppclass Axis:
        const double *points
        const double *coordinate
        int count, parts, signed_part
        double beta, reach
        bint sees_constant, is_analytic, is_local_in_time, even
        bool (*owners_kernel)(void *, const double *, const double *, MutableView) noexcept nogil
        void *owner
    Matrix cpp_squared_differences "triqs_anacont::noise::squared_differences"(
        const double *, View, int, int, int, int) except +
    Vector cpp_rounding "triqs_anacont::noise::rounding"(const Axis &, View) except +
    Vector scatter(Axis, View, int, const Vector &) except +


cdef extern from "triqs_anacont/noise/scale.hpp" namespace "triqs_anacont::noise" nogil:
    cdef struct RoughScale:
        double weight, energy
    RoughScale cpp_rough_scale "triqs_anacont::noise::rough_scale"(
        const Axis &, const double *, const double *, double, bint) except +


cdef extern from "triqs_anacont/noise/whitening.hpp" namespace "triqs_anacont::noise" nogil:
    const double white_share, unbounded
    const int no_mirror, highest_order
    cdef cppclass Process:
        Complexes reflections
        int mirror
    Process process_with_variance(const double *, int, int, int) except +
    cdef cppclass Covariance:
        Vector sigma, strengths
        Flags used
        Process process
        int measured
        Complexes phase
        Matrix modes, directions
    cdef cppclass CppWhitener "triqs_anacont::noise::Whitener":
        CppWhitener(Covariance) except +
        Matrix whiten(View) except +
        Process process_of(View, double, int) except +
        double log_determinant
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
        Matrix on_points(Matrix, const double *) except +
    cdef cppclass CppCorrelated "triqs_anacont::noise::CorrelatedWhitening"(CppWhitening):
        CppCorrelated(const Axis &, const CppPanels &, const CppWhitener &) except +
    cdef cppclass CppWidened "triqs_anacont::noise::WidenedWhitening"(CppWhitening):
        CppWidened(const CppWhitening &, View) except +
    Matrix span_of_kernel(View, const Axis &, int, double) except +


cdef extern from "triqs_anacont/linalg/orthogonal.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Orthonormal:
        Matrix basis, factor, inverse
    cdef cppclass Singular:
        Matrix left, right
        Vector strengths
    cdef enum class Vectors:
        left, both
    Orthonormal orthonormalised(Matrix) except +
    Matrix overlaps(Matrix, View) except +
    Matrix project_out(Matrix, Matrix) except +
    Singular cpp_singular_values "triqs_anacont::singular_values"(View, Vectors) except +


cdef extern from "triqs_anacont/noise/profile.hpp" namespace "triqs_anacont::noise" nogil:
    cdef cppclass Profile:
        int shape
        Vector sigma
    Profile cpp_fit_profile "triqs_anacont::noise::fit_profile"(
        const Axis &, const Vector &, Vector, const Vector &, View, const Vector &) except +
    Flags cpp_steady_bars "triqs_anacont::noise::steady_bars"(const Axis &, MutableView) except +


FEWEST_POINTS, DIFFERENCE_ORDER, HIGHEST_ORDER = fewest_points, difference_order, highest_order
WHITE_SHARE, UNBOUNDED, TYPICAL_NOISE = white_share, unbounded, 1e-5


cdef class Memory:
    """This keeps the elements of a matrix for an array."""

    cdef Vector values
    cdef readonly dict __array_interface__


cdef moved(Matrix &matrix):
    """Hand a matrix over to an array. A copy of a long one would take as long as its calculation."""
    cdef Memory memory = Memory()
    memory.values.swap(matrix.values)
    data = <size_t>memory.values.data(), False
    memory.__array_interface__ = {"shape": (matrix.rows, matrix.cols), "typestr": "f8", "data": data, "version": 3}
    return np.asarray(memory) if memory.values.size() else as_matrix(matrix)


cdef Rows functions_of(values, int size):
    """Turn (point, part, column) into a row for each column."""
    return Rows(values.T, ANY, size)


cdef as_functions(Matrix &matrix, int parts):
    """Turn a row for each column into (point, part, column)."""
    return moved(matrix).reshape(matrix.rows, parts, matrix.cols // parts).T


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
        own.beta, own.reach, own.is_local_in_time = axis.beta, axis.reach, axis.is_local_in_time
        own.sees_constant, own.is_analytic = axis.sees_constant, axis.is_analytic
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
    return rows.array.T, filled(empty(marked.size(), np.bool_), marked.data())


def fit_profile(axis, power, freedom, unit, shapes, log_odds):
    cdef AxisView shown = AxisView(axis)
    cdef int count = shown.axis.count
    cdef Rows rows = Rows(shapes, ANY, count)
    cdef Profile found = cpp_fit_profile(shown.axis, to_vector(power, count), to_vector(freedom, count),
                                         to_vector(unit, count), rows.view, to_vector(log_odds, rows.rows))
    return found.shape, as_array(found.sigma)


def rounding(axis, values):
    cdef AxisView shown = AxisView(axis)
    cdef Rows rows = functions_of(values, shown.axis.parts * shown.axis.count)
    return as_array(cpp_rounding(shown.axis, rows.view))


def roughness(axis, values, int count, rounding):
    cdef AxisView shown = AxisView(axis)
    cdef Rows rows = functions_of(values, shown.axis.parts * shown.axis.count)
    cdef Vector found, least = to_vector(rounding, shown.axis.count)
    require(count <= shown.axis.count)
    with nogil:
        found = scatter(shown.axis, rows.view, count, least)
    return as_array(found)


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


def singular_values(matrix, bint both):
    cdef Rows rows = Rows(matrix, *matrix.shape)
    cdef Singular found
    with nogil:
        found = cpp_singular_values(rows.view, Vectors.both if both else Vectors.left)
    return as_matrix(found.left), as_array(found.strengths), as_matrix(found.right)


cdef class Whitener:
    cdef unique_ptr[CppWhitener] whitener
    cdef int parts, size
    cdef readonly double log_determinant

    def __cinit__(self, covariance):
        cdef Covariance own
        sigma, process = covariance.sigma, covariance.process
        self.parts, self.size, own.measured = sigma.shape[1], sigma.size, covariance.measured
        require(len(sigma) > 0 and 0 <= own.measured <= len(sigma) and 1 <= self.parts <= 2)
        own.sigma, own.used = to_vector(sigma.T), to_flags(covariance.used, len(sigma))
        if process is not None:
            own.process.reflections = to_complexes(process.reflections)
            own.process.mirror = no_mirror if process.mirror is None else process.mirror
        if covariance.phase is not None:
            require(self.parts == 2)
            own.phase = to_complexes(covariance.phase, len(sigma))
        if covariance.modes is not None:
            own.modes = to_matrix(functions_of(covariance.modes, self.size))
        if hasattr(covariance, "directions"):
            own.directions = to_matrix(functions_of(covariance.directions.T.reshape(*sigma.shape, -1), self.size))
            own.strengths = to_vector(covariance.strengths, own.directions.rows)
        with nogil:
            self.whitener.reset(new CppWhitener(move(own)))
        self.log_determinant = self.whitener.get().log_determinant

    def whiten(self, values):
        cdef Rows rows = functions_of(values, self.size)
        cdef Matrix white
        with nogil:
            white = self.whitener.get().whiten(rows.view)
        return as_functions(white, self.parts)

    def burg(self, samples, double count, mirror):
        cdef Rows rows = functions_of(samples, self.size)
        cdef int image = no_mirror if mirror is None else mirror
        cdef Process found
        with nogil:
            found = self.whitener.get().process_of(rows.view, count, image)
        return tuple(found.reflections)

    def project(self, functions, values):
        cdef Rows spanning = functions_of(functions, self.size), data = functions_of(values, self.size)
        cdef Orthonormal span
        cdef Matrix rest, along
        with nogil:
            span = orthonormalised(self.whitener.get().whiten(spanning.view))
            rest = self.whitener.get().whiten(data.view)
            along = project_out(span.basis, rest)
        return moved(span.basis), as_matrix(span.factor), as_matrix(span.inverse), as_matrix(along), moved(rest)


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

    def span(self, at_nodes, sigma, int mirrored, double tolerance):
        cdef Rows columns = Rows(self.kernel(at_nodes).T), sizes = functions_of(sigma[:, :, None], self.size())
        cdef Matrix basis, functions
        cdef Orthonormal loads
        require(0 <= mirrored < columns.rows and self.parts == self.panels.view.axis.parts)
        with nogil:
            basis = span_of_kernel(columns.view, self.panels.view.axis, mirrored, tolerance)
            functions = (<CppDiagonal *>self.whitening.get()).on_points(basis, sizes.data)
            loads = orthonormalised(overlaps(basis, columns.view))
        return as_functions(functions, self.parts), as_matrix(loads.factor), as_matrix(loads.basis)


cdef class CorrelatedWhitening(Whitening):
    cdef Whitener white

    def __init__(self, Panels panels not None, covariance):
        self.panels, self.arguments, self.white = panels, (panels, covariance), covariance.whitener
        self.parts, self.count = panels.view.axis.parts, covariance.count
        require(self.white.size == self.size() and self.white.parts == self.parts)
        with nogil:
            self.whitening.reset(new CppCorrelated(panels.view.axis, panels.panels.get()[0], self.white.whitener.get()[0]))


cdef class WidenedWhitening(Whitening):
    def __init__(self, Whitening narrow not None, modes):
        cdef Rows rows = functions_of(modes, narrow.size())
        self.panels, self.arguments, self.parts, self.count = narrow.panels, (narrow, modes), narrow.parts, narrow.count
        with nogil:
            self.whitening.reset(new CppWidened(narrow.whitening.get()[0], rows.view))


cdef extern from "triqs_anacont/noise/axis.hpp" nogil:
    Vector cpp_sinh_frequencies "triqs_anacont::noise::sinh_frequencies"(double, double, double) except +
    double cpp_chi2_bound "triqs_anacont::noise::chi2_bound"(double, double)


def sinh_frequencies(double thermal, double extent, double step):
    return as_array(cpp_sinh_frequencies(thermal, extent, step))


def chi2_bound(double freedom, double sigmas=3.5):
    return cpp_chi2_bound(freedom, sigmas)

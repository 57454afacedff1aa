# This file binds c++/triqs_anacont/linalg, and converts arrays for the other bindings.

cdef extern from "triqs_anacont/linalg/linalg.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass View:
        const double *data
        int rows, cols, stride
    cdef cppclass MutableView:
        double *data
        int rows, cols, stride
    cdef cppclass Matrix:
        vector[double] values
        int rows, cols
    cdef cppclass Checkpoint:
        pass

cdef extern from "triqs_anacont/linalg/polling.hpp" namespace "triqs_anacont" nogil:
    Checkpoint polling(int (*)(void *) except -1 nogil, void *, bool)

cdef extern from "triqs_anacont/linalg/compression.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Compression:
        Matrix basis, rows
    Compression cpp_compress "triqs_anacont::compress"(View, double) except +

cdef extern from * nogil:
    """
    #define USE_LAPACK(...) triqs_anacont::use_lapack({__VA_ARGS__})
    """
    void USE_LAPACK(...)


USE_LAPACK(dgemm, dsyrk, dtrsm, dtrmm, dgesvd)

cdef object empty = np.empty, in_c_order = np.ascontiguousarray


cdef int require(bint condition) except -1:
    if not condition:
        raise ValueError("array shapes do not match")
    return 0


cdef filled(array, const void *source):
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_CONTIG)
    if buffer.len:
        memcpy(buffer.buf, source, buffer.len)
    PyBuffer_Release(&buffer)
    return array


cdef as_array(const vector[double] &values):
    return filled(empty(values.size()), values.data())


cdef as_matrix(const Matrix &matrix):
    return filled(empty((matrix.rows, matrix.cols)), matrix.values.data())


cdef View view(const double[:, ::1] matrix) noexcept nogil:
    cdef View result
    result.data, result.rows, result.cols = &matrix[0, 0], matrix.shape[0], matrix.shape[1]
    result.stride = result.cols
    return result


cdef MutableView mutable_view(double[:, ::1] matrix) noexcept nogil:
    cdef MutableView result
    result.data, result.rows, result.cols = &matrix[0, 0], matrix.shape[0], matrix.shape[1]
    result.stride = result.cols
    return result


cdef class Rows:
    """An array as a matrix whose rows are its first axis. It keeps alive the memory of its view."""

    cdef object array
    cdef Py_buffer buffer
    cdef View view

    def __cinit__(self, array):
        self.array = in_c_order(array, float)
        PyObject_GetBuffer(self.array, &self.buffer, PyBUF_CONTIG_RO)
        self.view.data, self.view.rows = <const double *>self.buffer.buf, self.buffer.shape[0]
        self.view.cols = self.view.stride = self.buffer.len // sizeof(double) // self.view.rows if self.view.rows else 0

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)


cdef MutableView writable(Rows rows) noexcept:
    cdef MutableView view
    view.data, view.rows, view.cols, view.stride = <double *>rows.view.data, rows.view.rows, rows.view.cols, rows.view.cols
    return view


cdef Vector as_vector(array) except *:
    cdef Rows rows = Rows(array)
    cdef Vector out
    out.assign(rows.view.data, rows.view.data + <size_t>rows.view.rows * rows.view.cols)
    return move(out)


cdef Flags as_bytes(flags) except *:
    cdef bytes raw = in_c_order(flags, np.bool_).tobytes()
    cdef const unsigned char *first = raw
    cdef Flags out
    out.assign(first, first + len(raw))
    return move(out)


cdef Complexes as_complexes(array) except *:
    cdef const double complex[::1] flat = in_c_order(array, complex).ravel()
    cdef Complexes out
    out.assign(<cpp_complex[double] *>&flat[0], <cpp_complex[double] *>&flat[0] + flat.shape[0])
    return move(out)


cdef as_complex_array(const Complexes &values):
    return filled(empty(values.size(), complex), values.data())


cdef class Doubles:
    """The numbers of an array in C order, copied only if need be. It is several times cheaper than a memoryview."""

    cdef Py_buffer buffer
    cdef const double *data
    cdef Py_ssize_t size

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)

    cdef View view(self) except *:
        require(self.buffer.ndim == 2)
        cdef View result
        result.data, result.rows, result.cols = self.data, self.buffer.shape[0], self.buffer.shape[1]
        result.stride = result.cols
        return result


cdef Doubles read(array, Py_ssize_t size=-1):
    cdef Doubles result = Doubles.__new__(Doubles)
    PyObject_GetBuffer(in_c_order(array, float), &result.buffer, PyBUF_CONTIG_RO)
    result.data, result.size = <const double *>result.buffer.buf, result.buffer.len // sizeof(double)
    require(size < 0 or result.size == size)
    return result


def compress(const double[:, ::1] kernel, double tolerance):
    cdef Compression result
    with nogil:
        result = cpp_compress(view(kernel), tolerance)
    return as_matrix(result.basis), as_matrix(result.rows)

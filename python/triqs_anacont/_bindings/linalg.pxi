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
    Matrix copied(View) except +
    Checkpoint polling(int (*)() except -1 nogil, bool)

cdef extern from "triqs_anacont/linalg/orthogonal.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass Compression:
        Matrix basis, rows
    Compression cpp_compress "triqs_anacont::compress"(View, double) except +

cdef extern from * nogil:
    """
    #define USE_LAPACK(...) triqs_anacont::use_lapack({__VA_ARGS__})
    """
    void USE_LAPACK(...)


USE_LAPACK(dgemm, dsyrk, dtrsm, dtrtri, dgesvd)

cdef object empty = np.empty, in_c_order = np.ascontiguousarray

cdef enum:
    ANY = -1


cdef int require(bint condition) except -1:
    if not condition:
        raise ValueError("array shapes do not match")
    return 0


cdef int poll() except -1 with gil:
    """Raise if a signal has come or the call was cancelled."""
    PyErr_CheckSignals()
    checkpoint()
    return 0


@cython.final
cdef class Rows:
    """Every array reaches C++ through this class, as a matrix whose rows are the array's first axis.

    It checks the shape, copies only an array of another order or type, and keeps the memory alive. A typed memoryview
    would take several times as long to make.
    """

    cdef object array
    cdef Py_buffer buffer
    cdef double *data
    cdef int rows, cols
    cdef View view
    cdef MutableView writable

    def __cinit__(self, array not None, int rows=ANY, int cols=ANY, dtype=float):
        self.array = in_c_order(array, dtype)
        PyObject_GetBuffer(self.array, &self.buffer, PyBUF_CONTIG_RO)
        self.rows = self.buffer.shape[0]
        self.cols = self.buffer.len // self.buffer.itemsize // self.rows if self.rows else max(cols, 0)
        require(rows == ANY or self.rows == rows)
        require(self.cols > 0 or not self.rows if cols == ANY else self.cols == cols)
        self.data = self.view.data = self.writable.data = <double *>self.buffer.buf
        self.view.rows = self.writable.rows = self.rows
        self.view.cols = self.view.stride = self.writable.cols = self.writable.stride = self.cols

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)


cdef Rows optional(array, int rows=ANY, int cols=ANY, dtype=float):
    """Like `Rows`, but turn None into a null pointer."""
    if array is not None:
        return Rows(array, rows, cols, dtype)
    cdef Rows absent = Rows(())
    absent.data = absent.view.data = NULL
    return absent


cdef Vector to_vector(array, int size=ANY) except *:
    cdef Rows given = Rows(array, size)
    cdef Vector copy
    copy.assign(given.data, given.data + <size_t>given.rows * given.cols)
    return move(copy)


cdef Flags to_flags(array, int size=ANY) except *:
    cdef Rows given = Rows(array, size, 1, np.bool_)
    cdef Flags copy
    copy.assign(<unsigned char *>given.data, <unsigned char *>given.data + given.rows)
    return move(copy)


cdef Complexes to_complexes(array, int size=ANY) except *:
    cdef Rows given = Rows(array, size, 1, complex)
    cdef Complexes copy
    copy.assign(<Complex *>given.data, <Complex *>given.data + given.rows)
    return move(copy)


cdef Matrix to_matrix(Rows given) except *:
    return copied(given.view)


cdef filled(array, const void *source):
    """Copy memory into a new array, and return that."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_CONTIG)
    if buffer.len:
        memcpy(buffer.buf, source, buffer.len)
    PyBuffer_Release(&buffer)
    return array


cdef as_array(const Vector &values):
    return filled(empty(values.size()), values.data())


cdef as_complex_array(const Complexes &values):
    return filled(empty(values.size(), complex), values.data())


cdef as_matrix(const Matrix &matrix):
    return filled(empty((matrix.rows, matrix.cols)), matrix.values.data())


def compress(kernel, double tolerance):
    cdef Rows rows = Rows(kernel)
    cdef Compression result
    with nogil:
        result = cpp_compress(rows.view, tolerance)
    return as_matrix(result.basis), as_matrix(result.rows)

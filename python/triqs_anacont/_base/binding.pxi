# What the bindings that use the core's matrices have in common. Each module has its own copy of the core.

from cpython.buffer cimport PyBUF_CONTIG, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy
from libcpp cimport bool
from libcpp.vector cimport vector
from scipy.linalg.cython_blas cimport dgemm, dsyrk, dtrsm

import numpy as np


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

cdef extern from * nogil:
    """
    #define USE_LAPACK(...) triqs_anacont::use_lapack({__VA_ARGS__})
    """
    void USE_LAPACK(...)


USE_LAPACK(dgemm, dsyrk, dtrsm)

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

# This file binds c++/triqs_anacont/pade.

cdef extern from "triqs_anacont/pade/pade.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass CppThiele "triqs_anacont::Thiele":
        CppThiele(int, const Complex *, const Complex *) except +
        int length()
        void evaluate(int, const Complex *, Complex *, Complex *, int *)
        Complexes poles() except +
        Complexes zeros() except +
        Complexes residues(const Complexes &) except +


cdef class Thiele:
    cdef unique_ptr[CppThiele] fraction
    cdef readonly int length

    def __cinit__(self, z, values):
        cdef Rows nodes = Rows(z, ANY, 1, complex), given = Rows(values, nodes.rows, 1, complex)
        with nogil:
            self.fraction.reset(new CppThiele(nodes.rows, <Complex *>nodes.data, <Complex *>given.data))
        self.length = self.fraction.get().length()

    def evaluate(self, z):
        cdef Rows at = Rows(z, ANY, 1, complex), exponent = Rows(empty(at.rows, np.intc), dtype=np.intc)
        cdef Rows parts = Rows(empty((2, at.rows), complex), 2, at.rows, complex)
        cdef Complex *numerator = <Complex *>parts.data
        cdef int *powers = <int *>exponent.data
        with nogil:
            self.fraction.get().evaluate(at.rows, <Complex *>at.data, numerator, numerator + at.rows, powers)
        return parts.array[0], parts.array[1], exponent.array

    def poles_and_residues(self):
        cdef Complexes poles, residues
        with nogil:
            poles = self.fraction.get().poles()
            residues = self.fraction.get().residues(poles)
        return as_complex_array(poles), as_complex_array(residues)

    def zeros(self):
        cdef Complexes zeros
        with nogil:
            zeros = self.fraction.get().zeros()
        return as_complex_array(zeros)

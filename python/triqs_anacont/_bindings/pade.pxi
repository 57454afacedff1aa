# This file binds c++/triqs_anacont/pade.

cdef extern from "triqs_anacont/pade/pade.hpp" namespace "triqs_anacont" nogil:
    cdef cppclass CppThiele "triqs_anacont::Thiele":
        CppThiele(int, const Complex *, const Complex *) except +
        int length()
        void evaluate(int, const Complex *, Complex *, Complex *, int *)
        vector[Complex] poles() except +
        vector[Complex] zeros() except +
        vector[Complex] residues(const vector[Complex] &) except +


cdef as_complex_values(const vector[Complex] &values):
    return np.array([values[i] for i in range(values.size())], complex)


cdef class Thiele:
    cdef unique_ptr[CppThiele] fraction
    cdef readonly int length

    def __cinit__(self, const Complex[::1] z, const Complex[::1] values):
        if z.shape[0] != values.shape[0]:
            raise ValueError("array shapes do not match")
        with nogil:
            self.fraction.reset(new CppThiele(z.shape[0], &z[0], &values[0]))
        self.length = self.fraction.get().length()

    def evaluate(self, const Complex[::1] z):
        result = np.empty(z.shape[0], complex), np.empty(z.shape[0], complex), np.empty(z.shape[0], np.intc)
        cdef Complex[::1] numerator = result[0], denominator = result[1]
        cdef int[::1] exponent = result[2]
        with nogil:
            self.fraction.get().evaluate(z.shape[0], &z[0], &numerator[0], &denominator[0], &exponent[0])
        return result

    def poles_and_residues(self):
        cdef vector[Complex] poles, residues
        with nogil:
            poles = self.fraction.get().poles()
            residues = self.fraction.get().residues(poles)
        return as_complex_values(poles), as_complex_values(residues)

    def zeros(self):
        cdef vector[Complex] zeros
        with nogil:
            zeros = self.fraction.get().zeros()
        return as_complex_values(zeros)

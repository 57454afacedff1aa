# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
"""This module binds the C++ library. Whatever takes time releases the GIL, and _core.pyi documents every name."""

cimport cython
from cpython.buffer cimport PyBUF_CONTIG, PyBUF_CONTIG_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.string cimport memcpy
from libcpp cimport bool
from libcpp.memory cimport unique_ptr
from libcpp.utility cimport move
from libcpp.vector cimport vector
from scipy.linalg.cython_blas cimport dgemm, dsyrk, dtrsm
from scipy.linalg.cython_lapack cimport dgesvd, dtrtri

from types import SimpleNamespace

import numpy as np

from ._base.checkpoint import checkpoint

ctypedef double complex Complex
ctypedef vector[double] Vector
ctypedef vector[unsigned char] Flags
ctypedef vector[Complex] Complexes

include "_bindings/linalg.pxi"
include "_bindings/noise.pxi"
include "_bindings/problem.pxi"
include "_bindings/maxent.pxi"
include "_bindings/pade.pxi"
include "_bindings/lattice.pxi"

"""This module stands in for `ana_cont.kernels`."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.types import Array
from .._data.channels import from_parts
from .._data.functions import numeric_array, positive_number, require_choice
from .._problem.grid import Grid
from ._real_grid import OpenBlur, real_grid
from ._script_data import KERNEL_MODES, axis_and_signs, vector

__all__ = ["Kernel"]


class Kernel:
    """The `matrix`, of shape (im_axis, re_axis), that takes spectral weights to data.

    `kind` is a `kernel_mode` of `AnalyticContinuationProblem`. The time kernels take τ/β and βω.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont.ana_cont.kernels import Kernel
    >>> kernel = Kernel("freq_fermionic", re_axis=np.linspace(-5, 5, 101), im_axis=np.array([1.0, 3.0]))
    >>> kernel.matrix.shape
    (2, 101)
    """

    def __init__(
        self, kind: str | None = None, re_axis: ArrayLike | None = None, im_axis: ArrayLike | None = None
    ) -> None:
        require_choice(kind, "kind", KERNEL_MODES)
        self.kind = kind
        self.re_axis, self.im_axis = vector(re_axis, "re_axis"), vector(im_axis, "im_axis")
        self.nw, self.niw = len(self.re_axis), len(self.im_axis)
        self._axis, self._signs = axis_and_signs(str(kind), self.im_axis, beta=1.0)
        self.blur_width = 0.0
        self.original_matrix = self.kernel_matrix()
        self.matrix = self.original_matrix.copy()

    def kernel_matrix(self) -> Array:
        """Give the kernel without blur or rotation.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.ana_cont.kernels import Kernel
        >>> kernel = Kernel("freq_fermionic", re_axis=np.linspace(-5, 5, 101), im_axis=np.array([1.0, 3.0]))
        >>> np.allclose(kernel.kernel_matrix(), 1 / (1j * kernel.im_axis[:, None] - kernel.re_axis))
        True
        """
        return from_parts(self._parts(self.re_axis))

    def preblur(self, blur_width: float) -> None:
        """Make `matrix` that of the hidden spectrum, for a Gaussian with this standard deviation.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.ana_cont.kernels import Kernel
        >>> kernel = Kernel("freq_fermionic", re_axis=np.linspace(-5, 5, 101), im_axis=np.array([1.0, 3.0]))
        >>> kernel.preblur(0.3)
        >>> np.allclose(kernel.matrix, kernel.original_matrix)
        False
        """
        self.blur_width = positive_number(blur_width, "blur_width", or_zero=True)
        self.matrix = self.convolve_kernel()

    def convolve_kernel(self) -> Array:
        """Give the kernel with the blur, and without rotation.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.ana_cont.kernels import Kernel
        >>> kernel = Kernel("freq_fermionic", re_axis=np.linspace(-5, 5, 101), im_axis=np.array([1.0, 3.0]))
        >>> kernel.preblur(0.3)
        >>> np.allclose(kernel.convolve_kernel(), kernel.matrix)
        True
        """
        _, blur = self._grid_and_blur()
        parts = self._parts(blur.omega)
        return from_parts(blur.gather(parts.reshape(-1, len(blur.omega))).reshape(self.niw, -1, self.nw))

    def blur(self, hidden_spectrum: ArrayLike) -> Array:
        """Give the spectrum that belongs to a hidden one.

        Examples
        --------
        A spike of weight 1 becomes the Gaussian:

        >>> import numpy as np
        >>> from triqs_anacont.ana_cont.kernels import Kernel
        >>> kernel = Kernel("freq_fermionic", re_axis=np.linspace(-5, 5, 101), im_axis=np.array([1.0, 3.0]))
        >>> kernel.preblur(0.5)
        >>> print(f"{kernel.blur(10 * np.eye(101)[50]).max():.1f}")
        0.8
        """
        grid, blur = self._grid_and_blur()
        weights = vector(hidden_spectrum, "hidden_spectrum", self.nw) * grid.widths
        return blur.density(blur.spread(weights[None]))[0]

    def real_matrix(self) -> Array:
        """Give `matrix` or, for "freq_fermionic", its real part above its imaginary part.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.ana_cont.kernels import Kernel
        >>> kernel = Kernel("freq_fermionic", re_axis=np.linspace(-5, 5, 101), im_axis=np.array([1.0, 3.0]))
        >>> kernel.real_matrix().shape
        (4, 101)
        """
        return np.vstack([self.matrix.real, self.matrix.imag]) if self._axis.parts == 2 else self.matrix

    def rotate_to_cov_eb(self, ucov: ArrayLike) -> None:
        """Take `matrix` to the eigenbasis of a covariance, whose vectors are the columns of `ucov`.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.ana_cont.kernels import Kernel
        >>> kernel = Kernel("freq_fermionic", re_axis=np.linspace(-5, 5, 101), im_axis=np.array([1.0, 3.0]))
        >>> variances, ucov = np.linalg.eigh([[2.0, 1.0], [1.0, 2.0]])
        >>> kernel.rotate_to_cov_eb(ucov)
        >>> np.allclose(ucov @ kernel.matrix, kernel.original_matrix)
        True
        """
        vectors = numeric_array(ucov, "ucov")
        if vectors.shape != (self.niw, self.niw):
            raise InputError(f"ucov must have the shape {(self.niw, self.niw)}, not {vectors.shape}")
        self.matrix = vectors.conj().T @ self.matrix

    def _parts(self, omega: Array) -> Array:
        return self._axis.kernel(omega) * self._signs[:, :, None]

    def _grid_and_blur(self) -> tuple[Grid, OpenBlur]:
        grid = real_grid(self.re_axis, "re_axis")
        return grid, OpenBlur(grid, self.blur_width, self._axis.even)

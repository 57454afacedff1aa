"""What a continuation returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.blas import single_threaded_blas
from .._base.errors import InputError, brief, brief_list
from .._base.types import Array, BlockName, BlockPath
from .._data import triqs_objects
from .._data.functions import Momenta, is_real_number, numeric_array, require_finite, values_of
from .._data.kernels import Kernel
from .._problem.continuation import EarlierResult, Window
from .function import RealFunction, StoredFunction
from .output import Output
from .report import LACKS_DATA, METHODS, as_html, as_lines, merged_warnings, taken_from_file

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.figure import Figure

MOST_SAMPLES = 10_000
"""They fix an error bar to better than 1%, and each holds a whole result."""


@dataclass(frozen=True, eq=False, repr=False)
class Result(EarlierResult):
    """A function on the real axis, and how far to trust it.

    Arrays have the frequency axis first, then k if there is one, and then the target shape of the input. For data with
    blocks, `result[name]` is one block's result, and each array is a dict by block. Printing gives a short report.
    The arrays are read-only; change a `.copy()`. It can be pickled, and stored in an open HDFArchive.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import archive, continue_gf
    >>> data = archive.read("anacont_demo/demo.h5", "G_iw")
    >>> result = continue_gf({"up": data, "down": data}, mesh=np.linspace(-8, 8, 801))
    >>> result.blocks, result["up"].spectrum.shape
    (['up', 'down'], (801, 1, 1))
    >>> print(result)
    MaxEnt on 801 frequencies from -8 to 8
    block 'up' = block 'down'
    ...
    """

    _function: RealFunction | None
    _blocks: dict[BlockName, Result]
    _mesh: Any
    _settings: dict[str, Any]
    _stored_at: str | None
    _origin: dict[str, Any] = field(default_factory=dict)
    """The report of stored blocks says this of them all."""

    @property
    def blocks(self) -> list[BlockName]:
        """These are the names of the blocks, in order. A single function has none."""
        return list(self._blocks)

    def __getitem__(self, name: BlockName) -> Result:
        if name not in self._blocks:
            raise KeyError(f"there is no block {brief(name)}; the blocks are {brief_list(self.blocks)}")
        return self._blocks[name]

    def __iter__(self) -> Iterator[BlockName]:
        return iter(self._blocks)

    @property
    def omega(self) -> Array:
        """These are the real frequencies."""
        return read_only(next(iter(functions_of(self).values())).omega)

    @property
    def retarded(self) -> Any:
        """This is the complex function F(ω + i0)."""
        return self._each(lambda function: function.retarded)

    @property
    def spectrum(self) -> Any:
        """This is i(F - F†)/2π for G and Σ. For χ it is Im χ/(πω), whose integral over the whole axis is χ(iν = 0)."""
        return self._each(lambda function: function.spectrum)

    @property
    def structure_factor(self) -> Any:
        """This is S(ω) = Im χ/(π(1 - exp(-βω))) of a susceptibility, without the line of an elastic part at ω = 0."""
        return self._each(lambda function: function.structure_factor)

    @property
    def uncertainty(self) -> Any:
        """This is one standard deviation of `spectrum`."""
        return self._each(lambda function: function.uncertainty)

    @property
    def fit(self) -> Any:
        """This is the result carried back to the input's imaginary-axis points, static part included."""
        return self._each(lambda function: function.fit)

    @property
    def warnings(self) -> list[str]:
        """These sentences say why not to trust the result. Each was also issued as a `ContinuationWarning`."""
        return merged_warnings({path: function.warnings for path, function in functions_of(self).items()})

    @cached_property
    def gf(self) -> Any:
        """This is the TRIQS object on the real axis, with the blocks, order and target shapes of the input."""
        if self._function is None:
            return triqs_objects.make_blocks({name: block.gf for name, block in self._blocks.items()})
        mesh = triqs_objects.real_mesh(self.omega) if self._mesh is None else self._mesh
        momenta = Momenta(self._function.k_mesh, first=False) if self._function.has_k else None
        return triqs_objects.make_gf(mesh, momenta, self.retarded)

    @property
    def report(self) -> dict[str, Any]:
        """This holds the figures of the printed report, the scan over α and the fit, as plain data."""
        if self._function is not None:
            return read_only(self._function.report | ({"method": self._settings} if self._settings else {}))
        names = [list(name) if isinstance(name, tuple) else name for name in self._blocks]
        blocks = [{"name": name, **block.report} for name, block in zip(names, self._blocks.values(), strict=True)]
        return self._origin | {"blocks": blocks, "method": read_only(self._settings), "warnings": self.warnings}

    def evaluate(self, z: ArrayLike) -> Any:
        """Give the function at any z = ω + iη with η ≥ 0, or on a TRIQS real-frequency mesh.

        The axes of `z` take the place of the frequency axis.

        Examples
        --------
        >>> from triqs_anacont import archive, continue_gf
        >>> result = continue_gf(archive.read("anacont_demo/demo.h5", "G_iw"))
        >>> result.evaluate([0.5, 0.5 + 0.1j]).shape
        (2, 1, 1)
        """
        points = triqs_objects.real_frequencies(z) if triqs_objects.is_mesh(z) else numeric_array(z, "z")
        require_finite(points, "z")
        if (points.imag < 0).any():
            raise InputError("z must not lie below the real axis; there the function is the adjoint of that at z*")
        with single_threaded_blas():
            return self._each_whole(lambda output: output.at(points))

    def weight(self, low: float = -np.inf, high: float = np.inf) -> Any:
        """Give the integral of `spectrum` from `low` to `high`, and its standard deviation, whatever the mesh.

        Examples
        --------
        >>> from triqs_anacont import archive, continue_gf
        >>> result = continue_gf(archive.read("anacont_demo/demo.h5", "G_iw"))
        >>> weight, deviation = result.weight(-1, 1)
        >>> print(f"{weight[0, 0].real:.1f}")
        0.6
        """
        window_between(low, high)
        with single_threaded_blas():
            return self._each_whole(
                lambda output: (
                    output.shaped(output.continuation.weight(low, high)),
                    output.shaped(output.continuation.weight_uncertainty(low, high)),
                )
            )

    def bounds(
        self,
        low: float = -np.inf,
        high: float = np.inf,
        confidence: float = 0.95,
        *,
        window: Callable[[Array], ArrayLike] | None = None,
    ) -> Any:
        """Give the least and the most weight from `low` to `high`, over all positive spectra that fit the data.

        They depend on no prior and no method, only on the noise and the moments that were imposed. All windows hold
        together with the given `confidence`, also those chosen after a look at the result. They have the shape of
        `weight`, and are NaN off the diagonal of a matrix. If no positive spectrum fits, this raises an InputError.

        Parameters
        ----------
        window : callable, optional
            A real function f of an array of frequencies. The bounds are then those of ∫ f(ω) A(ω) dω.

        Examples
        --------
        >>> from triqs_anacont import archive, continue_gf
        >>> result = continue_gf(archive.read("anacont_demo/demo.h5", "G_iw"))
        >>> least, most = result.bounds(-1, 1)
        >>> least, most = result.bounds(window=lambda w: 1 / (1 + w**2))
        """
        require_confidence(confidence)
        chosen = window_between(low, high)
        if window is not None:
            is_triqs = triqs_objects.is_gf(window) or triqs_objects.is_mesh(window)
            if not callable(window) or is_triqs or np.isfinite(chosen.edges).any():
                raise InputError("window must be a function of ω, and takes the place of low and high")
            chosen = Window(partial(values_of, window, what="the window"))
        return self._each_whole(lambda output: tuple(map(output.shaped, output.bounds([chosen], confidence)[0])))

    def samples(self, count: int, seed: int = 0) -> list[Result]:
        """Draw results from the posterior: each is causal and fits the data, and some are as sharp as they allow.

        Send them through any formula, and the standard deviation of the outcomes is its error bar. Blocks with the
        same data get the same samples, and all others are independent.

        Examples
        --------
        The ratio of the weights of two bands, and its error bar:

        >>> import numpy as np
        >>> from triqs_anacont import archive, continue_gf
        >>> result = continue_gf(archive.read("anacont_demo/demo.h5", "G_iw"))
        >>> ratios = [each.weight(1, 5)[0] / each.weight(-5, -1)[0] for each in result.samples(20)]
        >>> ratio, deviation = np.mean(ratios), np.std(ratios)
        """
        for name, value, least in (("count", count, 1), ("seed", seed, 0)):
            if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"{name} must be a whole number of at least {least}, not {brief(value)}")
        if count > MOST_SAMPLES:
            raise InputError(f"{count} samples are above the limit of {MOST_SAMPLES}; draw more with other seeds")
        outputs = outputs_of(self)
        with single_threaded_blas():
            distinct = {id(output.continuation): output.continuation for output in outputs.values()}
            drawn = {key: continuation.samples(count, seed) for key, continuation in distinct.items()}
            samples = [{path: o.of(drawn[id(o.continuation)][k]) for path, o in outputs.items()} for k in range(count)]
        return [gather(sample, self._mesh, self._settings) for sample in samples]

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the spectrum, the fit and the warnings, as `plot.overview` does, and return the figure.

        A given figure is cleared first. By default it is a new pyplot figure.

        Examples
        --------
        >>> from triqs_anacont import archive, continue_gf
        >>> result = continue_gf(archive.read("anacont_demo/demo.h5", "G_iw"))
        >>> result.plot().savefig("overview.png")
        """
        from ..plot import overview

        return overview(self, figure)

    def save(self, file: str | PathLike[str], name: str | None = None, *, overwrite: bool = False) -> None:
        """Write the result as `triqs-anacont run` does: all of it or nothing. TRIQS is not needed.

        Parameters
        ----------
        file : str or path
            A name that ends in .dat, .txt, .tsv or .csv gives columns of text. Any other is a TRIQS archive, which is
            made or added to, and which `load` reads. Under MPI, save on one rank only.
        name : str, optional
            The path in the archive; by default `G_w`, `Sigma_w` or `chi_w`. The report goes to `<name>_report`.
            The members of a list, or of a dict that is no BlockGf or Block2Gf, go to `<name>/0` and so on.
        overwrite : bool
            Whether to replace a text file, or an earlier result of that name. Nothing else in an archive is replaced.

        Examples
        --------
        >>> from triqs_anacont import archive, continue_sigma, load
        >>> result = continue_sigma(archive.read("anacont_demo/demo.h5", "Sigma_iw"))
        >>> result.save("results.h5")
        >>> load("results.h5")
        stored result 'Sigma_w'
        >>> result.save("results.h5", "it=10/Sigma_w")
        >>> result.save("sigma.dat", overwrite=True)
        """
        from .._io.saving import save_result

        save_result(self, file, name, overwrite)

    def __write_hdf5__(self, group: Any, name: str) -> None:
        """An open HDFArchive calls this. It gets a dict of what `save` writes."""
        from .._io.saving import save_in_open_archive, stored_objects

        save_in_open_archive(stored_objects(self), group, name)

    def __getstate__(self) -> dict[str, Any]:
        """A copy makes its own `gf`, since a Block2Gf cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "gf"}

    def __str__(self) -> str:
        count = len(self.warnings)
        lines = report_lines(self) + taken_from_file(functions_of(self))
        return "\n".join(lines + [f"{count} warning{'s' * (count > 1)}"] * bool(count))

    def __repr__(self) -> str:
        if self._stored_at is None:
            return str(self)
        return f"stored result {self._stored_at!r}" + f" with the blocks {self.blocks}" * bool(self.blocks)

    def _repr_html_(self) -> str:
        return as_html(_headline(self), functions_of(self), self.warnings)

    def _each_whole(self, read: Callable[[Output], Any]) -> Any:
        outputs_of(self)  # This refuses a result without its data.
        return self._each(lambda function: read(function.whole()))

    def _each(self, read: Callable[[Any], Any]) -> Any:
        if self._function is not None:
            return read_only(read(self._function))
        return {name: block._each(read) for name, block in self._blocks.items()}

    def _diagonal_spectrum(self, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
        function = self._function or functions_of(self).get(path)
        return None if function is None else function.diagonal_spectrum(omega, kernel)


def require_confidence(confidence: float) -> None:
    if not (is_real_number(confidence) and 0 < confidence < 1):
        raise InputError(f"confidence must be a number between 0 and 1, such as 0.95, not {brief(confidence)}")


def window_between(low: float, high: float) -> Window:
    if not (is_real_number(low) and is_real_number(high) and low < high):
        raise InputError(f"a window needs two numbers with low < high, not {brief(low)} and {brief(high)}")
    return Window(edges=(low, high))


def functions_of(result: Result) -> dict[BlockPath, RealFunction]:
    """Give every function of a result, stored or not. A lone function has the empty path."""
    if result._function is not None:
        return {(): result._function}
    return {(name, *path): function for name in result for path, function in functions_of(result[name]).items()}


def outputs_of(result: Result) -> dict[BlockPath, Output]:
    """Give every function with its posterior."""
    outputs = {path: whole for path, each in functions_of(result).items() if (whole := each.whole())}
    if len(outputs) < len(functions_of(result)):
        raise InputError(f"{result._stored_at} {LACKS_DATA}")
    return outputs


def settings_of(result: Result) -> dict[str, Any]:
    """Give the method's name and options. They are empty for a stored function that no method made."""
    return result._settings


def stored_at(result: Result) -> str | None:
    """Give the path of a stored result in its archive, or the name of its file."""
    return result._stored_at


def report_lines(result: Result) -> list[str]:
    """Give the headline and the figures of each block."""
    return [_headline(result), *as_lines(functions_of(result))]


def gather(
    functions: Mapping[BlockPath, RealFunction], mesh: Any, settings: dict[str, Any], place: str | None = None
) -> Result:
    """Nest the functions as their paths say. `mesh` is the user's TRIQS mesh, if there is one."""
    if () in functions:
        return Result(functions[()], {}, mesh, settings, place)
    groups: dict[BlockName, dict[BlockPath, RealFunction]] = {}
    for path, function in functions.items():
        groups.setdefault(path[0], {})[path[1:]] = function
    blocks = {name: gather(group, mesh, settings, place) for name, group in groups.items()}
    return Result(None, blocks, mesh, settings, place)


def stored_result(
    functions: Mapping[BlockPath, RealFunction], place: str, origin: dict[str, Any] | None = None
) -> Result:
    """Make a result of functions from a file. The spectrum of a lattice has no method of its own."""
    for path, function in functions.items():
        if isinstance(function, StoredFunction) and function.report.get("cross_block") and path:
            mirrored = tuple(name[::-1] if isinstance(name, tuple) else name for name in path)
            function.partner = functions.get(mirrored, function).retarded
    report = next(iter(functions.values())).report
    method = report.get("method")
    result = gather(functions, None, method if isinstance(method, dict) and "lattice" not in report else {}, place)
    return replace(result, _origin=origin or {})


def _headline(result: Result) -> str:
    omega, method = result.omega, METHODS.get(result._settings.get("method", ""), "A function")
    return f"{method} on {len(omega)} frequencies from {omega[0]:.4g} to {omega[-1]:.4g}"


def read_only(value: Any) -> Any:
    """Replace the arrays in `value` by views that cannot be written to, also inside dicts, lists and tuples."""
    if isinstance(value, dict):
        return {name: read_only(each) for name, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(read_only, value))
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value

"""A finding is a reason not to trust a continuation. Code passes it on as data, and only `str` puts it into words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from .errors import rounded

MOST_NAMED = 6
"""A sentence lists at most this many elements."""

_NOT_HERMITIAN = (
    "The data are not Hermitian: {rule} fails for {elements}, beyond the noise and by {percent:rounded}%% of the "
    "diagonal; %s. The result cannot follow both."
)
_POOR_FIT = (
    "The fit is poor: %s. The data may not be causal, or may have a systematic error. "
    "A spectrum of either sign needs the option signed."
)
_NOT_CAUSAL = (
    "%s: {share:.0%%} of the weight is negative or comes from poles in the upper half plane. "
    "Try other points, or MaxEnt."
)
_AT_EDGE = (
    "{share:.0%} of the weight lies at the edge of the solver's grid, near |ω| = {extent:.3g}: "
    "the spectrum reaches further than the data resolve"
)
_MOMENT = "{moment} is {given:complex}{in_elements}, but the data give {found:complex} ± {error:.1g}"
_MISSES_G = "On the imaginary axis, the lattice G misses the measured G by {mismatch:.0%}"
_SHIFT_MENDS = _MISSES_G + ". With the {levels} {shift:.3g} {way} it would be {left:.1%}: "
_NO_SHIFT_MENDS = _MISSES_G + ", and no other μ or double counting alone mends that. DMFT has not converged, or "
_FILLING = "The lattice holds {filling:.3f} electrons, but should hold {wanted:.3f}: "

SENTENCES = {
    # The input.
    "not_hermitian": _NOT_HERMITIAN % "check how the elements were measured and stored",
    "partner_empty": _NOT_HERMITIAN
    % "one of the two is empty, as when only a triangle or half of the frequencies is filled in",
    "partner_sign": _NOT_HERMITIAN % "one of the two probably has the wrong sign",
    "partner_conjugate": _NOT_HERMITIAN % "a complex conjugate is probably missing",
    "partner_transpose": _NOT_HERMITIAN
    % "the triangles differ, or the negative frequencies were conjugated but not transposed",
    "partner_frequency": _NOT_HERMITIAN
    % "one triangle is probably the conjugate of the other at the same frequency, not at the opposite one",
    "broken_symmetry": "The data contradict the symmetry that was given, by {percent:rounded}% of their size. "
    "It was imposed all the same, so correct it or leave it out.",
    "moment_contradicted": f"The data contradict a moment that was given: {_MOMENT}. "
    "It was imposed all the same, so correct it or leave it out.{hint}",
    "moment_harmful": f"A moment that was given spoils the fit: {_MOMENT}. "
    "It is wrong, or comes from weight further out than the data resolve; correct it or leave it out.{hint}",
    # The noise.
    "errors_rescaled": "The error bars are too {size} for the scatter of the data, by a factor of {factor:rounded}; "
    "they were rescaled.",
    "few_coefficients": "There are too few Legendre coefficients to show their noise, so as much was assumed as "
    "they may hide. The result may be too broad or have artefacts: give error bars, or measure more coefficients.",
    "conjectured_filter": "The data have a large smooth error. It was taken for the noise of a Legendre-filtered G, "
    "which that G can confirm if it is given as green. If it is a systematic error, the result may have artefacts.",
    "unresolved_peak": "The data do not resolve the peak at ω = 0, which may as well be an elastic line. It was left "
    "in the spectrum, where its weight is reliable, but not its height or width.",
    # The fit, by any method.
    "smooth_misfit": _POOR_FIT % "it misses the data by up to {share:.0%}",
    "large_chi2": _POOR_FIT
    % "χ² per point is {chi2:rounded}, a misfit larger than the errors by a factor of {factor:rounded}",
    "missed_point": _POOR_FIT % "it misses a point by {factor:rounded} times its error",
    "correlated_residuals": "The residuals have structure that the noise does not explain (neighbours are correlated "
    "by {correlation:.2f}): the data have a systematic error. Fine features may be artefacts.",
    "ripple": "The residuals have structure: a ripple along the frequencies, as a wild point of G(τ) leaves it.",
    "below_noise": "No spectrum shows above {errors}, so the result is a constant; its uncertainty says what may hide.",
    "constant_data": "The data are constant, so the spectrum is empty; a Green's function has weight.",
    # MaxEnt.
    "not_converged": "The solver did not converge.",
    "no_kink": "χ²(α) has no kink: the default model fits the data as well as any spectrum, and was returned.",
    "unclear_kink": "χ²(α) has no clear kink; the largest α whose χ² is close to the minimum was taken.",
    "no_likeliest_alpha": "The probability of α has no maximum within the scan, "
    "so Bryan's average depends on its range.",
    "model_fits": "No α meets {condition}: the default model already fits the data, and was returned.",
    "condition_unmet": "No α meets {condition}; the largest α whose χ² is close to the minimum was taken.",
    "sum_rule": "The sum rule is violated: the spectral weight is {weight:.3g}, not 1. "
    "If that is intended, give the norm. An anomalous or off-diagonal function needs the option signed.",
    "weight_at_edge": _AT_EDGE + ".",
    "weight_at_edge_or_static": _AT_EDGE + ", or the static part is wrong.",
    "large_projection": "Making the matrix causal moved {share:.0%} of its spectrum: the off-diagonal elements are "
    "too large for the diagonal ones. Check the data, or try matrix='full'.",
    # Padé.
    "acausal_approximant": _NOT_CAUSAL % "The Padé approximant is not causal",
    "no_causal_approximant": _NOT_CAUSAL % "No Padé approximant is causal",
    "one_approximant": "Only one Padé approximant is causal and fits, so the uncertainty is unknown. Try MaxEnt.",
    "unattainable_point": "No Padé approximant goes through all the points, as happens for a δ term at ν = 0.",
    # The output mesh.
    "two_frequencies": "The mesh has only two frequencies, {low:g} and {high:g}. "
    "For the window between them, give the tuple mesh=({low:g}, {high:g}).",
    "nothing_fits": "No positive spectrum fits the data at {confidence:g}% confidence ({count} of {of} diagonal "
    "elements), so there are no bounds. Check the errors and any given moments, or raise the confidence.",
    "coarse_mesh": "The spectrum has peaks that are narrower than the spacing of the mesh, so weight is lost or gained "
    "on it: an integral over the mesh is off by {share:.0%}. Use a finer mesh.",
    # The files.
    "outlying_bins": "Far from the other bins, as if from another calculation: {files}",
    "unequal_blocks": "The averaged blocks {blocks} differ by {size}, as in a magnetic or ordered solution. "
    "Their mean describes none of them.",
    "drifting_iterations": "The iterations {first} to {last} still change by more than their noise: DMFT has not "
    "converged, and their mean lags behind. Run more iterations, or average fewer.",
    "origin_not_found": "{path} was continued from {file}, which was not found, "
    "so a double counting that is stored there is not used",
    "other_continuation": "{real} is not the continuation of {imaginary}, and is {outcome}",
    "outdated_continuation": "{imaginary} has changed since {real} was made, which is {outcome}",
    "no_impurity_green": "{group} has no imaginary-axis Gimp to make Aimp_maxent_{impurity} from",
    # A lattice, against its DMFT run.
    "moving_mu": _SHIFT_MENDS + "DMFT has not converged, and μ still moves.",
    "shifted_levels": _SHIFT_MENDS + "μ or the double counting is wrong by that much.",
    "other_sigma": _NO_SHIFT_MENDS + "Σ is not that of this G.",
    "other_lattice": _NO_SHIFT_MENDS
    + "the Hamiltonian or the order of its orbitals is not the one that Σ was found with.",
    "other_hybridisation": "In {block}, the stored Weiss field has {share:.0%} {more} hybridisation than the lattice: "
    "the Hamiltonian, the order of its orbitals or the placement of the blocks is not that of the run.",
    "filling_of_run": _FILLING + "it has the measured G, so the run itself has not found its μ.",
    "wrong_filling": _FILLING + "μ or the double counting is wrong, or μ has not yet been found for this Σ.",
    "trivial_filling": "With μ = {mu:.6g} every band is {state}. Is it counted from the Hamiltonian's zero?",
    # The sum over k.
    "filling_changed": "The continuation changes the filling from {before:.3f}, which Σ(iωₙ) gives, to {after:.3f}: "
    "noise hides the tail of Σ. Give its moments, or measure it for longer.",
    "acausal_sigma": "Σ is not causal: Im Σ rises to {largest:.2g}, "
    "so the spectrum can be negative or have false peaks.",
    "k_mesh_ripples": "The mesh of {points} k points is too coarse for a broadening of {eta:rounded}: where Im Σ is "
    "small, ripples come from single levels. Use more k points, or a broadening of {needed:rounded}.",
    "k_mesh_blurs": "The mesh of {points} k points is too coarse for details narrower than {width:rounded}: where Im Σ "
    "is small, true ones are smoothed away and others may be ripples. Use more k points.",
}
"""Each code has one wording. A sentence without a place for the elements gets them in brackets at its end."""


@dataclass(frozen=True)
class Finding:
    """A finding has a key of `SENTENCES`, the values that its sentence quotes, and the places where it applies."""

    code: str
    values: dict[str, Any] = field(default_factory=dict, hash=False)
    elements: tuple[tuple[int, int], ...] = ()
    """Each is a (row, column) in the upper triangle. There are none if the whole function is concerned."""
    labels: Sequence[str] = ()
    """The user knows the elements by these names, if not by their indices."""
    at_some_k: bool = False

    def __str__(self) -> str:
        names, template = self.labels or list(map(str, self.elements)), SENTENCES[self.code]
        listed = f"element{'s' * (len(names) > 1)} {', '.join(names[:MOST_NAMED])}{', ...' * (len(names) > MOST_NAMED)}"
        if names and "elements}" not in template:
            template = template[:-1] + " ({elements})."
        words = _Numbers().format(template, **self.values, elements=listed, in_elements=f" in {listed}" * bool(names))
        return "At some k points: " * self.at_some_k + words


class _Numbers(Formatter):
    """This adds the formats `rounded`, for two digits, and `complex`, which omits a vanishing imaginary part."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "complex":
            return f"{value.real:.8g}" + f"{value.imag:+.8g}i" * bool(value.imag)
        return rounded(value) if format_spec == "rounded" else format(value, format_spec)

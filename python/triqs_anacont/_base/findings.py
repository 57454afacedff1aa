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
_POOR_FIT = "The fit is poor: %s. The data may not be causal, or may have a systematic error."
_NOT_CAUSAL = (
    "%s: {share:.0%%} of the weight is negative or comes from poles in the upper half plane. "
    "Try other points, or MaxEnt."
)
_AT_EDGE = (
    "{share:.0%} of the weight lies at the edge of the solver's grid, near |ω| = {extent:.3g}: "
    "the spectrum reaches further than the data resolve"
)
_MOMENT = "{moment} is {given:complex}{in_elements}, but the data give {found:complex} ± {error:.1g}"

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
    "moment_contradicted": f"The data contradict a moment that was given: {_MOMENT}. "
    "It was imposed all the same, so correct it or leave it out.{hint}",
    "moment_harmful": f"A moment that was given spoils the fit: {_MOMENT}. "
    "It is wrong, or comes from weight further out than the data resolve; correct it or leave it out.{hint}",
    # The noise.
    "errors_rescaled": "The error bars are too {size} for the scatter of the data, by a factor of {factor:rounded}; "
    "they were rescaled.",
    "few_coefficients": "There are too few Legendre coefficients to show their noise, so that of a good run was "
    "assumed. Fine features may be artefacts: give error bars, or measure more coefficients.",
    "conjectured_filter": "The data have a large smooth error. It was taken for the noise of a Legendre-filtered G, "
    "which that G can confirm if it is given as green. If it is a systematic error, the result may have artefacts.",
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
    "If that is intended, give the norm.",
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
    "coarse_mesh": "The spectrum has peaks that are narrower than the spacing of the mesh, so weight is lost or gained "
    "on it: an integral over the mesh is off by {share:.0%}. Use a finer mesh.",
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

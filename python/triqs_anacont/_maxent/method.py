"""The MaxEnt options."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import positive_number, require_choice
from .._problem.continuation import EarlierResult

ALPHA_RULES = ("auto", "chi2kink", "historic", "classic", "bryan")
BLUR_RULES = ("auto", "own-alpha")
MODELS = ("flat", "gaussian")
MATRIX_MODES = ("auto", "posneg", "full", "diagonal")


@dataclass(frozen=True, eq=False)
class MaxEnt:
    """The maximum entropy method: the spectrum minimises χ²/2 - αS.

    Parameters
    ----------
    alpha : "auto", "chi2kink", "historic", "classic", "bryan" or float
        With "auto", solutions for many α, blurs and default models are averaged, weighted by their evidence.
        The others are the usual rules for one α, or its value.
    blur : "auto", "own-alpha" or float
        The standard deviation of the Gaussian preblur, or 0 for none. With a rule for α, "auto" is the widest blur
        that raises χ² by less than half at the α chosen without blur, and "own-alpha" chooses α anew for each width.
    model : "flat", "gaussian", callable or Result, optional
        The default model: a shape, a function of an array of frequencies, or an earlier result (for example at a
        higher temperature). It is scaled to the weight of the data. By default it comes from the data for
        alpha="auto", and is flat otherwise.
    matrix : "auto", "posneg", "full" or "diagonal"
        "auto" starts with the pos-neg entropy for off-diagonal elements, and goes on with the entropy of the whole
        matrix unless that result is positive and fits. "posneg" stops at the first, and projects it on positive
        matrices, which can take it away from the data. "full" uses the second alone, with error bars that differ
        between elements pooled (root mean square). "diagonal" leaves the off-diagonal elements out.
    fit_position : float, optional
        For "chi2kink": how far below the centre of the fitted step α lies, usually 2 to 2.5 (the default).

    Examples
    --------
    >>> from triqs_anacont import MaxEnt, archive, continue_gf
    >>> data = archive.read("anacont_demo/demo.h5", "G_iw")
    >>> result = continue_gf(data, method=MaxEnt(alpha="chi2kink", blur=0.1))
    >>> result.report["method"]["alpha"]
    'chi2kink'
    """

    alpha: str | float = "auto"
    blur: str | float = "auto"
    model: str | Callable[[Array], Array] | EarlierResult | None = None
    matrix: str = "auto"
    _: KW_ONLY
    fit_position: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.alpha, str):
            require_choice(self.alpha, "alpha", ALPHA_RULES, "a number")
        else:
            positive_number(self.alpha, "alpha")
        if isinstance(self.blur, str):
            require_choice(self.blur, "blur", BLUR_RULES, "a width")
        else:
            positive_number(self.blur, "blur", or_zero=True)
        if not (self.model is None or callable(self.model) or isinstance(self.model, EarlierResult)):
            require_choice(self.model, "model", MODELS, "a function of ω or an earlier result")
        if self.blur == "own-alpha" and self.alpha == "auto":
            raise InputError("blur='own-alpha' needs a rule for alpha, such as 'chi2kink'")
        require_choice(self.matrix, "matrix", MATRIX_MODES)
        if self.fit_position is not None:
            positive_number(self.fit_position, "fit_position", or_zero=True)
            if self.alpha != "chi2kink":
                raise InputError(f"fit_position applies only to alpha='chi2kink', not to alpha={self.alpha!r}")

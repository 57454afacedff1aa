"""Drawing how a result came about: the fit, its residuals, the scan over α and the Padé roots."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from .._base.errors import InputError, rounded
from .._base.types import Array
from .._io.picture import plain
from ._curves import Curve
from ._style import GUIDE, draw_zero_line, finish, k_note, key, symbol

_CROWD = 300
"""More points than this are drawn smaller, and as pixels in a vector file."""
_ROUNDING = 1e-12
_MARKERS = {"real": "o", "imag": "x"}
_LINES = {"real": "-", "imag": "--"}


def with_data(curves: list[Curve]) -> list[Curve]:
    if any(curve.fitted is None for curve in curves):
        raise InputError("the function was stored without a report, so its data and fit are not known")
    if len({curve.measurement.axis for curve in curves}) > 1:
        raise InputError("the blocks lie on different imaginary axes; plot one at a time, as result[name]")
    return curves


def with_scan(curves: list[Curve]) -> list[Curve]:
    _require_method(curves, "maxent", "Padé has no α to scan")
    if any(curve.function.shape[0] > 1 for curve in curves):
        raise InputError("the scans over α are not kept for a function of k")
    if not (found := [curve for curve in curves if _scan(curve) is not None]):
        raise InputError("there is no scan over α, since no spectrum was fitted for this element")
    return found


def with_roots(curves: list[Curve]) -> list[Curve]:
    _require_method(curves, "pade", "MaxEnt has no poles and zeros; they come from method=Pade()")
    if not all(curve.function.report.get("roots") for curve in curves):
        raise InputError("the report holds no poles and zeros")
    return curves


def draw_fit(ax: Axes, curves: list[Curve]) -> None:
    axis, function = curves[0].measurement.axis, curves[0].function
    shifted = axis == "frequency" and function.kind == "sigma"
    parts, fitted = _parts(curves), []
    for curve in curves:
        measured, colour = curve.measurement, curve.style["color"]
        static = curve.figure("static") if shifted else 0
        data, fit = curve.of(measured.data) - static, curve.of(measured.fit) - static
        for part in parts:
            dots, line = (np.abs(getattr(x, part)) if axis == "legendre" else getattr(x, part) for x in (data, fit))
            _dots(ax, measured.points, dots, colour, part, alpha=0.5)
            # On a band of points of its own colour the line would not show.
            buried = axis == "time" and len(dots) > _CROWD
            ax.plot(measured.points, line, _LINES[part], color="0.1" if buried else colour, linewidth=1, zorder=3)
            fitted.append(np.concatenate([line, dots[:1]]))
        ax.plot([], [], color=colour, label=plain(curve.label))
    low, high = min(map(np.min, fitted)), max(map(np.max, fitted))
    if axis == "legendre":
        ax.set_yscale("log" if high > 0 else "linear")
    elif high > low:
        # The noise of a raw self-energy grows as ωₙ², and would leave nothing else to see.
        bottom, top = ax.get_ylim()
        if top - bottom > 2 * (high - low):
            ax.set_ylim(max(bottom, low - (high - low) / 2), min(top, high + (high - low) / 2))
    argument = _imaginary_axis(ax, curves)
    name = f"|{symbol(function)}_l|" if axis == "legendre" else f"{symbol(function)}({argument})"
    keys = [*_part_keys(parts, "data"), key("fit", linewidth=1)]
    finish(ax, f"${argument}$", "$" + name + r" - \Sigma(\infty)" * shifted + "$" + k_note(curves[0]), keys)


def draw_residuals(ax: Axes, curves: list[Curve]) -> None:
    parts = _parts(curves)
    for curve in curves:
        measured, colour = curve.measurement, curve.style["color"]
        misfit, error = curve.at_each_k(measured.data) - curve.at_each_k(measured.fit), curve.at_each_k(measured.error)
        for part in parts:
            sigma = getattr(error, part)
            ratio = getattr(misfit, part) / np.where(sigma > 0, sigma, np.nan)
            _dots(ax, np.repeat(measured.points, ratio.shape[1]), ratio.ravel(), colour, part, alpha=0.7)
        ax.plot([], [], color=colour, label=plain(curve.label))
    ax.axhspan(-1, 1, color=GUIDE, alpha=0.25, linewidth=0, zorder=0)
    reach = max(3, 1.05 * np.abs(ax.dataLim.intervaly).max())
    ax.set_ylim(-reach, reach)
    label = r"(data $-$ fit) / error" + k_note(curves[0], "all k")
    finish(ax, f"${_imaginary_axis(ax, curves)}$", label, _part_keys(parts, "") * (len(parts) > 1))


def draw_scan(ax: Axes, curves: list[Curve]) -> None:
    for curve in curves:
        scan = _scan(curve)
        assert scan is not None
        order = np.argsort(scan[0])
        alphas, chi2, alpha = scan[0][order], np.maximum(scan[1][order], np.finfo(float).tiny), curve.figure("alpha")
        ax.plot(alphas, chi2, ".-", label=plain(curve.label), **curve.style)
        height = np.exp(np.interp(np.log(alpha), np.log(alphas), np.log(chi2)))
        ax.plot([alpha], [height], "o", markersize=10, fillstyle="none", **curve.style)
    # The automatic method scans only near the likeliest α, where χ² hardly changes.
    lowest, highest = ax.dataLim.intervaly
    ax.set(xscale="log", yscale="log" if highest > 10 * lowest else "linear")
    ax.tick_params(which="minor", labelbottom=False, labelleft=False)
    low, high = ax.get_xlim()
    if high < 10 * low:
        # There may be no power of ten to label, and labels such as 2 × 10⁰ on the minor ticks run into each other.
        ticks = [float(rounded(each)) for each in np.geomspace(low, high, 7)[1::2]]
        ax.xaxis.set_major_locator(FixedLocator(ticks))
        ax.xaxis.set_major_formatter("{x:g}")
    word = "likeliest" if curves[0].method.get("alpha") in ("auto", "bryan") else "chosen"
    finish(ax, r"$\alpha$", r"$\chi^2$", [key(word, marker="o", markersize=10, fillstyle="none", linestyle="")])


def draw_poles(ax: Axes, curves: list[Curve]) -> None:
    omega, shown = curves[0].function.omega, []
    for curve in curves:
        roots = [r for r in curve.function.report["roots"] if tuple(r["element"]) == curve.element]
        roots = [r for r in roots if curve.k in (None, r["batch"])]
        poles, zeros = (np.concatenate([r[name] for r in roots]) for name in ("poles", "zeros"))
        ax.plot(poles.real, poles.imag, "x", label=plain(curve.label), **curve.style)
        ax.plot(zeros.real, zeros.imag, "o", fillstyle="none", **curve.style)
        shown += [poles, zeros]
    # Spare roots can lie arbitrarily far out.
    both, width = np.concatenate(shown), np.ptp(omega)
    near = (both.real >= omega[0]) & (both.real <= omega[-1]) & (np.abs(both.imag) <= width)
    if width:
        height = 1.15 * max(np.abs(both.imag[near]).max(initial=0), width / 20)
        ax.set(xlim=(omega[0], omega[-1]), ylim=(-height, height))
    draw_zero_line(ax)
    keys = [key("poles", marker="x", linestyle=""), key("zeros", marker="o", fillstyle="none", linestyle="")]
    keys += [key(f"{np.sum(~near)} out of view", linestyle="")] * bool(width and not near.all())
    finish(ax, r"$\mathrm{Re}\,z$", r"$\mathrm{Im}\,z$" + k_note(curves[0], "all k"), keys)


def _require_method(curves: list[Curve], name: str, otherwise: str) -> None:
    method = curves[0].method.get("method")
    if method != name:
        raise InputError(otherwise if method else "the function was stored without a report, so its method is unknown")


def _scan(curve: Curve) -> tuple[Array, Array] | None:
    """With the entropy of the whole matrix, all elements share one scan."""
    listed = curve.function.report.get("scans", [])
    scans = {tuple(scan["element"]): (scan["alpha"], scan["chi2"]) for scan in listed if len(scan["alpha"])}
    shared = curve.method.get("matrix") in ("auto", "full") and curve.element not in scans
    return next(iter(scans.values()), None) if shared else scans.get(curve.element)


def _parts(curves: list[Curve]) -> list[str]:
    """The imaginary part is left out where the data have none."""
    data = [curve.at_each_k(curve.measurement.data) for curve in curves]
    return ["real", "imag"] if any(np.abs(x.imag).max() > _ROUNDING * np.abs(x).max() for x in data) else ["real"]


def _part_keys(parts: list[str], alone: str) -> list[Line2D]:
    names = ["Re", "Im"] if len(parts) > 1 else [alone]
    return [key(n, marker=_MARKERS[p], markersize=4, linestyle="") for p, n in zip(parts, names, strict=True)]


def _dots(ax: Axes, x: Array, y: Array, colour: str, part: str, alpha: float) -> None:
    crowded = len(x) > _CROWD
    size = 4 if not crowded else 3 if len(x) < 100 * _CROWD else 1.5
    edge = 0.7 * (part == "imag")
    ax.plot(x, y, _MARKERS[part], color=colour, markersize=size, markeredgewidth=edge, alpha=alpha, rasterized=crowded)


def _imaginary_axis(ax: Axes, curves: list[Curve]) -> str:
    """Scale the x axis and return its variable. Frequencies are logarithmic: the lowest few carry the physics."""
    measured = curves[0].measurement
    if measured.axis != "frequency":
        return r"\tau" if measured.axis == "time" else "l"
    if measured.points[0] > 0:
        ax.set_xscale("log")
    elif len(measured.points) > 1:
        ax.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(measured.points[1])))
        ax.set_xlim(-0.3 * measured.points[1], 1.3 * max(curve.measurement.points[-1] for curve in curves))
    return r"i\nu_n" if curves[0].function.kind == "chi" else r"i\omega_n"

"""The stated properties of the classical kernels."""

import numpy as np

from zoomstudio.core.sampling import kernels
from zoomstudio.experiments.claims import Finding, Paper, listing
from zoomstudio.experiments.figures import Chart, Curve, Figures
from zoomstudio.experiments.signals import constant_error, interpolation_error, line, response, spectrum

PAPER = Paper("The classical kernels")

_SLOPES = (0, -0.5, -0.75, -1)


def _gain(method: str, frequency: float, **settings: float) -> float:
    return float(spectrum(*response(method, settings), np.array([frequency]))[0])


@PAPER.claim(
    "(5.4.8); Cha and Kim (2.3), (2.4)",
    "Nearest, linear, cubic and spline kernels interpolate and keep constants.",
    "Both to 10⁻⁵.",
)
def _interpolators() -> Finding:
    errors = {
        m: max(interpolation_error(*response(m, {})), constant_error(m, {}))
        for m in ("nearest", "linear", "cubic", "spline")
    }
    return Finding(max(errors.values()) < 1e-5, f"largest error: {listing(errors, '.0e')}")


@PAPER.claim(
    "§5.4.2",
    "Linear interpolation has far smaller side lobes than nearest.",
    "Its greatest gain from one to three cycles per pixel is under half as large.",
)
def _side_lobes() -> Finding:
    frequencies = np.linspace(0, 3, 301)
    gains = {method: spectrum(*response(method, {}), frequencies) for method in ("nearest", "linear")}
    lobes = {method: float(gain[frequencies >= 1].max()) for method, gain in gains.items()}
    curves = [Curve(method, frequencies, gain) for method, gain in gains.items()]
    chart = Chart("Spectrum", "Cycles per pixel", "Gain", curves)
    return Finding(lobes["linear"] < lobes["nearest"] / 2, f"side lobe: {listing(lobes, '.3f')}", Figures([chart]))


@PAPER.claim("§5.4.3", "At the Nyquist frequency the cubic's gain is 48/π⁴, whatever a is.", "Within 10⁻⁵ of 0.49277.")
def _nyquist() -> Finding:
    gains = {f"a = {a:g}:": _gain("cubic", 0.5, a=a) for a in _SLOPES}
    return Finding(max(abs(gain - 48 / np.pi**4) for gain in gains.values()) < 1e-5, listing(gains, ".5f"))


@PAPER.claim(
    "§5.4.3",
    "With a = −0.5 the cubic reproduces quadratics.",
    "To 10⁻⁵, which the other usual values of a do not.",
)
def _quadratics() -> Finding:
    x = np.arange(-8 * 8, 8 * 8) / 64
    inner = np.s_[24:-24]  # the mirrored border is no parabola
    errors = {a: float(np.abs(line(x[::8] ** 2, 8, "cubic", {"a": a}) - x**2)[inner].max()) for a in _SLOPES}
    exact = [a for a, error in errors.items() if error < 1e-5]
    return Finding(exact == [-0.5], "error: " + listing({f"a = {a:g}:": error for a, error in errors.items()}, ".0e"))


def _curvature_jump(at: float) -> float:
    step = 1e-4
    values = kernels.cubic(-0.75)(at + step * np.arange(-2, 3))
    before, _, after = np.diff(values, 2) / step**2
    return float(abs(after - before))


@PAPER.claim("§5.4.3", "With a = −0.75 the second derivative is continuous at x = 1.", "It jumps by less than 0.01.")
def _smooth_at_one() -> Finding:
    return Finding(_curvature_jump(1) < 0.01, f"jump: {_curvature_jump(1):.4f}")


@PAPER.claim(
    "Cha and Kim, §2",
    "With a = −0.75 the cubic is C²-continuous.",
    "The second derivative jumps by less than 0.01 at x = 1 and at x = 2.",
)
def _smooth_everywhere() -> Finding:
    jumps = {f"x = {at}:": _curvature_jump(at) for at in (1, 2)}
    return Finding(max(jumps.values()) < 0.01, f"jump at {listing(jumps)}")


@PAPER.claim("§5.4.4", "The two-parameter cubic (1, 0) is the B-spline.", "It equals four boxes convolved, to 10⁻⁴.")
def _bspline() -> Finding:
    tent = kernels.LINEAR(np.arange(-256, 257) / 256)
    gap = float(np.abs(np.convolve(tent, tent) / 256 - kernels.mitchell(1, 0)(np.arange(-512, 513) / 256)).max())
    return Finding(gap < 1e-4, f"largest difference: {gap:.0e}")


@PAPER.claim("§5.4.4", "The pair (1.5, −0.25) suppresses the Nyquist frequency.", "Its gain there is below 10⁻³.")
def _notch() -> Finding:
    gain = _gain("mitchell", 0.5, b=1.5, c=-0.25)
    return Finding(gain < 1e-3, f"gain: {gain:.0e}")

"""Ichige's Table 1 and Figures 4 to 8. Shifted-linear is α = 1 here; the paper's text says α = 0."""

from functools import cache
from typing import cast

import numpy as np
from scipy import ndimage

from zoomstudio.core.classical.knots import Knots, prefilter
from zoomstudio.core.grid import Planes
from zoomstudio.core.metrics import overshoot
from zoomstudio.experiments import samples
from zoomstudio.experiments.claims import Finding, Paper, listing
from zoomstudio.experiments.figures import Chart, Curve, Figures
from zoomstudio.experiments.reference import central_grey
from zoomstudio.experiments.repeated_rotation import disc_psnr, disc_range, full_circle, knot_map
from zoomstudio.experiments.signals import step_line

PAPER = Paper("Ichige, Blu and Unser: Multiwavelet-like bases for high quality image interpolation")

_METHODS = ("linear", "shifted-linear", "two-generator")
_ROUNDING = 1e-3  # grey levels that fifteen rotations in float32 may add


@cache
def _images() -> dict[str, Planes]:
    photographs = {name: central_grey(samples.photograph(name), 512) for name in ("camera", "grass")}
    return photographs | {"particles": central_grey(samples.particles(), 512)}


@cache
def _rotated(name: str) -> dict[str, Planes]:
    return {method: full_circle(_images()[name], method, {}) for method in _METHODS}


@cache
def _map(name: str) -> Chart:
    *_, last = knot_map(central_grey(_images()[name], 160))
    return last.charts[0]


def _scores() -> dict[str, dict[str, float]]:
    return {name: {m: disc_psnr(image, r) for m, r in _rotated(name).items()} for name, image in _images().items()}


@PAPER.claim(
    "Figures 5 to 7",
    "After 15 rotations by 24°, both shifted methods are much more precise than linear.",
    "By 1 dB or more on each of three images.",
)
def _beat_linear() -> Finding:
    scores = _scores()
    gains = {name: min(row["shifted-linear"], row["two-generator"]) - row["linear"] for name, row in scores.items()}
    rows = [[name, *(f"{score:.2f}" for score in row.values())] for name, row in scores.items()]
    figures = Figures(table=[["PSNR (dB)", *_METHODS], *rows], pictures=_rotated("camera"))
    return Finding(min(gains.values()) >= 1, f"smaller gain in dB: {listing(gains)}", figures)


@PAPER.claim(
    "§4",
    "τ = 0.21, α = 0.58 has almost the quality of shifted-linear.",
    "It is at most 1 dB worse on each image.",
)
def _almost_as_good() -> Finding:
    gaps = {name: row["two-generator"] - row["shifted-linear"] for name, row in _scores().items()}
    return Finding(min(gaps.values()) >= -1, f"difference in dB: {listing(gaps, '+.2f')}")


@PAPER.claim(
    "Table 1",
    "Linear stays in range; shifted-linear leaves it far; two generators leave it less.",
    "The width of the range after the rotations is ordered so on each image.",
)
def _ranges() -> Finding:
    table = [["Minimum / maximum", "original", *_METHODS]]
    ordered = 0
    for name, image in _images().items():
        ranges = [disc_range(picture) for picture in (image, *_rotated(name).values())]
        original, linear, shifted, two = (high - low for low, high in ranges)
        if linear <= original + _ROUNDING and linear < two < shifted:
            ordered += 1
        table.append([name, *(f"{low:.0f} / {high:.0f}" for low, high in ranges)])
    count = len(_images())
    return Finding(ordered == count, f"ordered so on {ordered} of {count} images", Figures(table=table))


@PAPER.claim(
    "Figure 4",
    "On a step, two generators oscillate less than shifted-linear in one phase and not at all in the other.",
    "Overshoot is below shifted-linear's in both phases, and under 0.1% in one.",
)
def _steps() -> Finding:
    cases = {
        "shifted-linear": ("shifted-linear", 0),
        "even phase": ("two-generator", 0),
        "odd phase": ("two-generator", 1),
    }
    curves = [Curve(name, *step_line(100, method, {}, phase)) for name, (method, phase) in cases.items()]
    over = {curve.name: 100 * overshoot(np.array([0, 1]), np.asarray(curve.y)) for curve in curves}
    shifted, *phases = over.values()
    chart = Chart("Step response", "Position (input pixels)", "Value", curves)
    holds = max(phases) < shifted and min(phases) < 0.1
    return Finding(holds, f"overshoot in %: {listing(over, '.1f')}", Figures([chart]))


def _peaks(name: str) -> list[tuple[float, float]]:
    """Returns the local optima (τ, α) of the map, best first."""
    taus, alphas, values = cast(tuple[Planes, Planes, Planes], _map(name).heat)
    rows, columns = np.nonzero((values == ndimage.maximum_filter(values, 3)) & (values > 0))
    return [(float(taus[columns[i]]), float(alphas[rows[i]])) for i in np.argsort(-values[rows, columns])]


def _places(peaks: dict[str, tuple[float, float]]) -> str:
    return "; ".join(f"{name} ({tau:.3g}, {alpha:.3g})" for name, (tau, alpha) in peaks.items())


@PAPER.claim(
    "Figure 8",
    "Shifted-linear with τ = 0.21 has the best PSNR of all pairs.",
    "On a 21×21 map of each image, the best pair is within 0.05 of (0.21, 1).",
)
def _best_pair() -> Finding:
    best = {name: _peaks(name)[0] for name in _images()}
    holds = all(abs(tau - 0.21) <= 0.05 and alpha >= 0.95 for tau, alpha in best.values())
    return Finding(holds, f"best (τ, α): {_places(best)}", Figures([_map("camera")]))


@PAPER.claim(
    "Figure 8",
    "There is a second optimum around τ = 0.21, α = 0.58.",
    "Each map has a local optimum within 0.08 of it in both.",
)
def _second_optimum() -> Finding:
    def distance(pair: tuple[float, float]) -> float:
        return max(abs(pair[0] - 0.21), abs(pair[1] - 0.58))

    nearest = {name: min(_peaks(name), key=distance) for name in _images()}
    return Finding(max(map(distance, nearest.values())) <= 0.08, f"nearest optimum: {_places(nearest)}")


@PAPER.claim(
    "§3.2",
    "For τ + α < 1 the prefilter is the printed two-tap filter.",
    "Inverting the interpolation system at (0.21, 0.58) gives those taps to 10⁻⁹.",
)
def _fir() -> Finding:
    tau, alpha = 0.21, 0.58
    printed = [[0, 2 - tau - alpha, tau + alpha - 1], [-tau, 1 + tau, 0]]
    gap = float(np.abs(prefilter(Knots(tau, alpha)) - printed).max())
    return Finding(gap < 1e-9, f"largest difference: {gap:.0e}")

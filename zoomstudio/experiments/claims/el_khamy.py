"""El-Khamy's comparisons, on 128×128 photographs with baselines that are properly aligned."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.metrics import edge_correlation, mse
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments import samples
from zoomstudio.experiments.claims import Finding, Paper, listing
from zoomstudio.experiments.figures import Chart, Curve, Figures
from zoomstudio.experiments.inverse import LAMBDAS, SNRS, Trial, error_pictures
from zoomstudio.experiments.reference import central_grey

PAPER = Paper("El-Khamy et al.: A new approach for regularized image interpolation")

_BLOCKS = {"solver": "blocks"}
_MEAN = "mean of four photographs"
_LITTLE_EFFECT = "The MSE varies by at most 20%."


@cache
def _trials(snr: float = 25) -> list[Trial]:
    names = ("astronaut", "camera", "chelsea", "coffee")
    return [Trial(Job(central_grey(samples.photograph(name), 256), 0.5, "cubic").run(), snr) for name in names]


def _means(
    others: Sequence[str], measure: Callable[[Planes, Planes], float] = mse, snr: float = 25
) -> dict[str, float]:
    compared: dict[str, dict[str, str]] = {"regularized": _BLOCKS} | {method: {} for method in others}
    return {m: float(np.mean([measure(t.truth, t.enlarged(m, s)) for t in _trials(snr)])) for m, s in compared.items()}


def _gap(trial: Trial, settings: Settings) -> float:
    """Returns the largest difference between the exact solution and the one with these settings."""
    return float(np.abs(trial.enlarged("regularized", settings) - trial.enlarged("regularized", {})).max())


def _wins(errors: dict[str, float]) -> bool:
    return min(errors, key=errors.__getitem__) == "regularized"


@PAPER.claim(
    "Figures 5 and 6",
    "The block solution has a lower MSE than bicubic and spline interpolation.",
    f"At an SNR of 25 dB, {_MEAN}.",
)
def _lowest_error() -> Finding:
    errors, trial = _means(["cubic", "spline"]), _trials()[0]
    pictures = error_pictures(trial.truth, {method: trial.enlarged(method, {}) for method in errors})
    return Finding(_wins(errors), f"MSE: {listing(errors, '.1f')}", Figures(pictures=pictures))


@PAPER.claim("Figure 5", "It preserves edges better than they do.", f"Correlation over Sobel edge pixels, {_MEAN}.")
def _best_edges() -> Finding:
    scores = _means(["cubic", "spline"], edge_correlation)
    return Finding(max(scores, key=scores.__getitem__) == "regularized", f"edge correlation: {listing(scores, '.4f')}")


@PAPER.claim("Tables 1 and 2", "It beats Lanczos and Mitchell resizing.", f"MSE at an SNR of 25 dB, {_MEAN}.")
def _beats_resizers() -> Finding:
    errors = _means(["lanczos", "mitchell"])
    return Finding(_wins(errors), f"MSE: {listing(errors, '.1f')}")


@PAPER.claim(
    "§5",
    "Keeping the middle of 12×12 blocks avoids edge effects.",
    "The blocks come within one grey level of the whole-image solution.",
)
def _blocks_match() -> Finding:
    gap = max(_gap(trial, _BLOCKS) for trial in _trials())
    return Finding(gap < 1, f"largest difference: {gap:.2f} grey levels")


@PAPER.claim(
    "§4",
    "The iteration needs many steps.",
    "After 100 steps with η = 0.125 it is still over a grey level from the solution.",
)
def _iteration_is_slow() -> Finding:
    gaps = {f"{n} steps": _gap(_trials()[0], {"solver": "iterative", "iterations": n}) for n in (100, 1000, 3000)}
    return Finding(gaps["100 steps"] > 1, f"largest difference in grey levels: {listing(gaps)}")


def _lambda_has_little_effect(solver: str, highest: float) -> Finding:
    lambdas = [lam for lam in LAMBDAS if lam <= highest or math.isclose(lam, highest)]
    errors = [
        float(np.mean([t.mse("regularized", {"solver": solver, "lam": lam}) for t in _trials()])) for lam in lambdas
    ]
    chart = Chart("Error against λ", "λ", "MSE", [Curve(solver, lambdas, errors, "marked")], log_x=True)
    least, most = min(errors), max(errors)
    return Finding(most <= 1.2 * least, f"MSE from {least:.1f} to {most:.1f}", Figures([chart]))


@PAPER.claim("Figure 16", "For the iteration, λ has little effect from 10⁻⁵ to 10⁻².", _LITTLE_EFFECT)
def _lambda_of_iteration() -> Finding:
    return _lambda_has_little_effect("iterative", 1e-2)


@PAPER.claim("Figure 17", "For the block solution, λ has little effect from 10⁻⁵ to 1.", _LITTLE_EFFECT)
def _lambda_of_blocks() -> Finding:
    return _lambda_has_little_effect("blocks", 1)


@PAPER.claim(
    "Figures 18 to 21",
    "It has the least MSE at most noise levels.",
    "Against bicubic and spline, at more than half of the SNRs 5, 10 … 40 dB.",
)
def _most_noise_levels() -> Finding:
    rows = [_means(["cubic", "spline"], snr=snr) for snr in SNRS]
    won = [snr for snr, errors in zip(SNRS, rows, strict=True) if _wins(errors)]
    curves = [Curve(method, SNRS, [errors[method] for errors in rows], "marked") for method in rows[0]]
    measured = f"least at {len(won)} of {len(SNRS)}"
    if won:
        measured += f": {', '.join(map(str, won))} dB"
    chart = Chart("Error against noise", "SNR (dB)", "MSE", curves)
    return Finding(2 * len(won) > len(SNRS), measured, Figures([chart]))

"""El-Khamy's experiment: average 2×2 pixels, add noise, enlarge, and compare with the original."""

from collections.abc import Iterator, Mapping

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.metrics import edge_correlation, mse
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.methods.registry import complete_settings, find_method
from zoomstudio.experiments.figures import Chart, Compared, Curve, Figures, title_of

LAMBDAS = tuple(10.0**power for power in np.arange(-5, 1.1, 0.5))
SNRS = (5, 10, 15, 20, 25, 30, 35, 40)
_ERROR_GAIN = 4  # makes the error of a good method visible


class Trial:
    """A grey original on 0..255, and its noisy reduction."""

    def __init__(self, image: Planes, snr: float = 25) -> None:
        if min(image.shape) < 2:
            raise ZoomError("the image is too small to be reduced")
        self.truth = image[: image.shape[0] // 2 * 2, : image.shape[1] // 2 * 2]
        clean = self.truth.reshape(len(self.truth) // 2, 2, -1, 2).mean(axis=(1, 3))
        self.observed = clean + np.random.default_rng(0).normal(0, clean.std() * 10 ** (-snr / 20), clean.shape)

    def enlarged(self, method: str, settings: Settings) -> Planes:
        return Job(self.observed, 2, method, settings={**settings, "data_range": 255}).run()

    def mse(self, method: str, settings: Settings) -> float:
        return mse(self.truth, self.enlarged(method, settings))


def error_pictures(truth: Planes, results: Mapping[str, Planes]) -> dict[str, Planes]:
    """Returns the truth, and each method's error, dark on white."""
    pictures = {"Original": truth}
    for method, result in results.items():
        pictures[f"{title_of(method)}: error ×{_ERROR_GAIN}"] = 255 - _ERROR_GAIN * np.abs(result - truth)
    return pictures


def _lambda_chart(trial: Trial, regularized: Settings, errors: Mapping[str, float], snr: float) -> Chart:
    """Charts the error of `regularized` against λ, with the other methods' errors as horizontal lines."""
    # The iteration would diverge at large λ, so the exact solver stands in for it on this curve.
    solver = {"solver": "exact"} if regularized.get("solver") == "iterative" else {}
    by_lambda = [trial.mse("regularized", {**regularized, **solver, "lam": lam}) for lam in LAMBDAS]
    curves = [Curve(title_of("regularized"), LAMBDAS, by_lambda, "marked", "regularized")]
    for method, error in errors.items():
        if method != "regularized":
            curves.append(Curve(title_of(method), [LAMBDAS[0], LAMBDAS[-1]], [error, error], method=method))
    lam = complete_settings(find_method("regularized"), regularized)["lam"]
    if lam > 0:  # a logarithmic axis has no place for 0
        curves.append(Curve("Current λ", [lam], [errors["regularized"]], "points"))
    # The error at large λ would flatten all that is of interest, so the curve may leave the chart.
    shown = (0.95 * min(*by_lambda, *errors.values()), 1.5 * max(errors.values()))
    return Chart(f"Error against λ, at an SNR of {snr:g} dB", "λ", "MSE", curves, log_x=True, y_range=shown)


def error_study(image: Planes, compared: Compared, regularized: Settings, snr: float) -> Iterator[Figures]:
    trial = Trial(image, snr)
    compared = {"regularized": regularized, **compared}
    results = {method: trial.enlarged(method, settings) for method, settings in compared.items()}
    errors = {method: mse(trial.truth, result) for method, result in results.items()}
    table = [["Method", "MSE", "Edge correlation"]]
    for method, result in results.items():
        table.append([title_of(method), f"{errors[method]:.1f}", f"{edge_correlation(trial.truth, result):.4f}"])
    pictures = error_pictures(trial.truth, results)
    lambda_chart = _lambda_chart(trial, regularized, errors, snr)

    by_snr: dict[str, list[float]] = {method: [] for method in compared}
    for count, level in enumerate(SNRS, 1):
        noisy = Trial(image, level)
        for method, settings in compared.items():
            by_snr[method].append(noisy.mse(method, settings))
        curves = [
            Curve(title_of(method), SNRS[:count], list(values), "marked", method) for method, values in by_snr.items()
        ]
        noise_chart = Chart("Error against noise", "SNR (dB)", "MSE", curves, log_y=True)
        yield Figures([lambda_chart, noise_chart], table, pictures, done=count / len(SNRS))

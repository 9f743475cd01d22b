"""Ichige's experiment: errors pile up as an image is rotated again and again, unclipped."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.pool import run_all
from zoomstudio.engine.rotation import Rotation
from zoomstudio.engine.table import find_method
from zoomstudio.experiments.figures import Chart, Compared, Curve, Figures

STEPS, DEGREES = 15, 24.0


@lru_cache(maxsize=4)
def _disc(shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """The part that never leaves the frame."""
    y, x = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(y - (shape[0] - 1) / 2, x - (shape[1] - 1) / 2) <= max(0.45 * min(shape), 0.75)


def disc_psnr(truth: Planes, result: Planes) -> float:
    disc = _disc(truth.shape)
    return psnr(truth[disc], result[disc]) if np.isfinite(result[disc]).all() else -np.inf


def rotations(
    image: Planes, method: str, settings: Settings, steps: int = STEPS, degrees: float = DEGREES
) -> Iterator[Planes]:
    """The grey image after each rotation."""
    rotation, planes = Rotation(degrees, method, settings), image[None]
    for _ in range(steps):
        planes = rotation.of_planes(planes)
        yield planes[0]


def full_turn(image: Planes, method: str, settings: Settings) -> Planes:
    *_, last = rotations(image, method, settings)
    return last


def disc_range(image: Planes) -> tuple[float, float]:
    inside = image[_disc(image.shape)]
    return float(inside.min()), float(inside.max())


def repeated_rotation(
    image: Planes, compared: Compared, steps: int = STEPS, degrees: float = DEGREES
) -> Iterator[Figures]:
    """Part-way round, the truth is the original turned once, by the best kernel."""
    able = {method: settings for method, settings in compared.items() if find_method(method).rotates}
    if not able:
        raise ZoomError("none of the chosen methods rotates: choose a kernel, shifted-linear or two-generator")
    runs = {method: rotations(image, method, settings, steps, degrees) for method, settings in able.items()}
    scores: dict[str, list[float]] = {method: [] for method in able}
    for step in range(1, steps + 1):
        angle = step * degrees % 360
        truth = Rotation(angle, "lanczos", {"lobes": 6}).of_planes(image[None])[0] if angle else image
        results = {method: next(run) for method, run in runs.items()}
        table = [
            ["Method", "PSNR (dB)", "Minimum", "Maximum"],
            ["original", "", *(f"{v:.0f}" for v in disc_range(image))],
        ]
        for method, result in results.items():
            scores[method].append(disc_psnr(truth, result))
            table.append(
                [
                    method,
                    f"{scores[method][-1]:.2f}",
                    *(f"{v:.4g}" if abs(v) > 1e4 else f"{v:.0f}" for v in disc_range(result)),
                ]
            )
        curves = [Curve(method, range(1, step + 1), list(values), "marked") for method, values in scores.items()]
        chart = Chart(f"Rotations by {degrees:g}°", "Rotations", "PSNR (dB)", curves)
        yield Figures([chart], table, {"original": image, **results}, step / steps)


def knot_map(image: Planes, points: int = 21) -> Iterator[Figures]:
    """PSNR after a full turn over (τ, α), a row of the map at a time."""
    taus, alphas = np.linspace(0, 0.5, points), np.linspace(0, 1, points).clip(0.01)
    values = np.full((points, points), np.nan)

    def score(pair: tuple[float, float]) -> float:
        return max(0.0, disc_psnr(image, full_turn(image, "two-generator", {"tau": pair[0], "alpha": pair[1]})))

    for row in reversed(range(points)):
        values[row] = run_all(score, [(tau, alphas[row]) for tau in taus])
        best = np.unravel_index(np.nanargmax(values), values.shape)
        table = [
            ["", "τ", "α", "PSNR (dB)"],
            ["best", f"{taus[best[1]]:.3g}", f"{alphas[best[0]]:.3g}", f"{values[best]:.2f}"],
        ]
        table.append(["linear", "0", "1", f"{values[-1, 0]:.2f}"])
        title = f"PSNR (dB) after {STEPS} rotations by {DEGREES:g}°"
        yield Figures(
            [Chart(title, "τ (shift)", "α (gap)", heat=(taus, alphas, values.copy()))],
            table,
            done=1 - row / points,
        )

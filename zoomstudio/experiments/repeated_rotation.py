"""Ichige's experiment: errors pile up as an image is rotated again and again, unclipped."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.jobs.rotation import Rotation
from zoomstudio.engine.runtime.pool import run_all
from zoomstudio.experiments.figures import Chart, Compared, Curve, Figures, title_of

STEPS = 15
DEGREES = 24.0
_DISC_RADIUS = 0.45  # of the shorter side
_EXPLODED = 1000  # grey levels of deviation; no further rotation brings such an image back
_LEAST_RADIUS = 0.75  # takes in the pixels of a 2×2 image


@lru_cache(maxsize=4)
def _disc(shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Returns the mask of the central disc, which never leaves the frame."""
    y, x = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(y - (shape[0] - 1) / 2, x - (shape[1] - 1) / 2) <= max(_DISC_RADIUS * min(shape), _LEAST_RADIUS)


def disc_psnr(truth: Planes, result: Planes) -> float:
    disc = _disc(truth.shape)
    return psnr(truth[disc], result[disc]) if np.isfinite(result[disc]).all() else -np.inf


def rotations(
    image: Planes, method: str, settings: Settings, steps: int = STEPS, degrees: float = DEGREES
) -> Iterator[Planes]:
    """Yields the grey image after each rotation."""
    rotation, planes = Rotation(degrees, method, settings), image[None]
    for _ in range(steps):
        planes = rotation.of_planes(planes)
        yield planes[0]


def full_circle(image: Planes, method: str, settings: Settings) -> Planes:
    *_, last = rotations(image, method, settings)
    return last


def disc_range(image: Planes) -> tuple[float, float]:
    inside = image[_disc(image.shape)]
    return float(inside.min()), float(inside.max())


def _range_cells(image: Planes) -> list[str]:
    """Formats the disc's range in whole grey levels, or with an exponent once an unstable method has diverged."""
    return [f"{end:.4g}" if abs(end) > 1e4 else f"{end:.0f}" for end in disc_range(image)]


def compare_methods(image: Planes, compared: Compared, steps: int, degrees: float) -> Iterator[Figures]:
    """Scores the methods after each rotation. Short of a full circle, the truth is the original rotated by Lanczos."""
    if not compared:
        raise ZoomError("none of the chosen methods rotates: choose a kernel, shifted-linear or two-generator")
    runs = {method: rotations(image, method, settings, steps, degrees) for method, settings in compared.items()}
    scores: dict[str, list[float]] = {method: [] for method in compared}
    for step in range(1, steps + 1):
        angle = step * degrees % 360
        truth = Rotation(angle, "lanczos", {"lobes": 6}).of_planes(image[None])[0] if angle else image
        results = {method: next(run) for method, run in runs.items()}
        table = [["Method", "PSNR (dB)", "Min", "Max"], ["Original", "", *_range_cells(image)]]
        for method, result in results.items():
            score = disc_psnr(truth, result)
            scores[method].append(score)
            table.append([title_of(method), f"{score:.2f}", *_range_cells(result)])
        curves = [
            Curve(title_of(method), range(1, step + 1), list(values), "marked", method)
            for method, values in scores.items()
        ]
        chart = Chart(f"Rotations by {degrees:g}°", "Rotations", "PSNR (dB)", curves)
        pictures = {"Original": image} | {title_of(method): result for method, result in results.items()}
        yield Figures([chart], table, pictures, step / steps)


def knot_map(image: Planes, points: int = 21) -> Iterator[Figures]:
    """Maps the PSNR after a full circle of rotations over (τ, α), and yields the map as each row is added."""
    taus, alphas = np.linspace(0, 0.5, points), np.linspace(0, 1, points).clip(0.01)
    values = np.full((points, points), np.nan)

    def score(pair: tuple[float, float]) -> float:
        for rotated in rotations(image, "two-generator", {"tau": pair[0], "alpha": pair[1]}):
            if not rotated[_disc(image.shape)].std() < _EXPLODED:
                return 0.0
        return max(0.0, disc_psnr(image, rotated))

    for row in reversed(range(points)):
        values[row] = run_all(score, [(tau, alphas[row]) for tau in taus])
        best_row, best_column = np.unravel_index(np.nanargmax(values), values.shape)
        table = [
            ["", "τ", "α", "PSNR (dB)"],
            ["Best", f"{taus[best_column]:.3g}", f"{alphas[best_row]:.3g}", f"{values[best_row, best_column]:.2f}"],
            ["Linear", "0", "1", f"{values[-1, 0]:.2f}"],
        ]
        title = f"PSNR (dB) after {STEPS} rotations by {DEGREES:g}°"
        chart = Chart(title, "τ (shift)", "α (gap)", heat=(taus, alphas, values.copy()))
        yield Figures([chart], table, done=1 - row / points)

"""Cha and Kim's Figures 1 and 4 to 7, and the rules of their §3.4 and §4."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import ndimage

from zoomstudio.core.grid import Pixels
from zoomstudio.core.metrics import contour_roughness, psnr
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments import samples
from zoomstudio.experiments.claims import Finding, Paper, listing
from zoomstudio.experiments.figures import Figures
from zoomstudio.experiments.reference import central_grey

PAPER = Paper("Cha and Kim: Edge-forming methods for image zooming")

_MID_GREY = 127.5
_FIGURE_1: dict[str, tuple[str, dict[str, float]]] = {
    "nearest": ("nearest", {}),
    "linear": ("linear", {}),
    "cubic a = 0": ("cubic", {"a": 0}),
    "cubic a = −¾": ("cubic", {"a": -0.75}),
}


def _zoom(image: Pixels, factor: int, method: str = "edge-forming", **settings: Any) -> Pixels:
    """Enlarges on the paper's grid, without rounding."""
    return Job(image.astype(np.float32), factor, method, grid="samples", settings={**settings, "data_range": 255}).run()


def _start(image: Pixels, factor: int) -> Pixels:
    return _zoom(image, factor, "cubic", a=0)


def _roughness(picture: Pixels) -> float:
    return contour_roughness(picture, _MID_GREY)


def _by_roughness(pictures: dict[str, Pixels], criterion: Callable[[dict[str, float]], bool]) -> Finding:
    """Judges enlargements of the disk by the roughness of their contours."""
    rough = {name: _roughness(picture) for name, picture in pictures.items()}
    return Finding(criterion(rough), f"roughness in pixels: {listing(rough)}", Figures(pictures=pictures))


def _face(side: int) -> Pixels:
    return central_grey(samples.photograph("astronaut")[:256, 96:352], side)


def _blockiness(image: Pixels, factor: int) -> float:
    """Returns how much the mean slope depends on the place within an input pixel; 0 if the grid leaves no trace."""
    slopes = np.abs(np.diff(image, axis=1)).mean(axis=0)
    by_place = [slopes[place::factor].mean() for place in range(factor)]
    return float(np.ptp(by_place) / np.mean(by_place))


@PAPER.claim(
    "Figure 1",
    "Higher-order kernels improve a ×4 enlargement only slightly.",
    "On a point-sampled face, the better cubic is within 1 dB of linear, and both beat nearest.",
)
def _kernels_differ_little() -> Finding:
    truth = _face(256)
    pictures = {name: _zoom(truth[::4, ::4], 4, method, **settings) for name, (method, settings) in _FIGURE_1.items()}
    scores = {name: psnr(truth, picture) for name, picture in pictures.items()}
    nearest, linear, *cubics = scores.values()
    holds = abs(max(cubics) - linear) < 1 and min(linear, *cubics) > nearest
    return Finding(holds, f"PSNR in dB: {listing(scores)}", Figures(pictures=pictures))


@PAPER.claim(
    "Figures 1 and 4",
    "Every standard kernel leaves a checkerboard, which edge-forming reduces.",
    "The ×4 disk's contour is rougher with each of the four kernels than with edge-forming.",
)
def _kernels_leave_staircases() -> Finding:
    pictures = {name: _zoom(samples.disk(), 4, method, **settings) for name, (method, settings) in _FIGURE_1.items()}
    pictures["edge-forming"] = _zoom(samples.disk(), 4)
    return _by_roughness(pictures, lambda rough: min(rough, key=rough.__getitem__) == "edge-forming")


@PAPER.claim(
    "Figure 4",
    "The stencil D₁ forms edges better than D₂ in most examples.",
    "The disk is less rough with D₁ in most of four runs: ×4 and ×8, recursive and in one stage of ten iterations.",
)
def _first_stencil_is_better() -> Finding:
    ways: dict[str, dict[str, Any]] = {"recursive": {}, "one stage": {"recursive": False, "iterations": 10}}
    runs = {
        f"×{k} {way}": {stencil: _zoom(samples.disk(), k, stencil=stencil, **settings) for stencil in ("d1", "d2")}
        for k in (4, 8)
        for way, settings in ways.items()
    }
    ratios = {name: _roughness(pictures["d1"]) / _roughness(pictures["d2"]) for name, pictures in runs.items()}
    holds = sum(ratio < 1 for ratio in ratios.values()) > len(runs) / 2
    return Finding(holds, f"roughness of D₁ over D₂: {listing(ratios, '.3f')}", Figures(pictures=runs["×4 recursive"]))


@PAPER.claim(
    "Figure 5",
    "Three stages of ×2 develop an edge better than one stage of ×8.",
    "The disk is less rough after 3 × 3 iterations than after 9 in one stage.",
)
def _recursion_is_better() -> Finding:
    disk = samples.disk()
    one_stage = _zoom(disk, 8, recursive=False, iterations=9)
    pictures = {"start": _start(disk, 8), "one stage": one_stage, "three stages": _zoom(disk, 8)}
    return _by_roughness(pictures, lambda rough: rough["three stages"] < rough["one stage"])


@PAPER.claim(
    "Figure 6",
    "At ×9 the error is at most eight pixels thick except at corners, and its lines are one to three thick.",
    "Where the error passes half the local contrast, 99% of its ridge is at most 8 thick and the median at most 3.",
)
def _errors_are_thin() -> Finding:
    truth, result = samples.shapes_original().astype(np.float32), _zoom(samples.shapes(), 9)
    contrast = ndimage.morphological_gradient(truth, 2 * 9 + 1)  # within an input pixel either way
    faint = 20  # grey levels: in a flat part, a smaller error makes no line
    error = np.abs(truth - result)
    depth = ndimage.distance_transform_edt(error > np.maximum(contrast / 2, faint))
    is_ridge = (depth > 0) & (depth == ndimage.maximum_filter(depth, 3))
    median, most = np.percentile(2 * depth[is_ridge] - 1, [50, 99])
    pictures = {"original": truth, "start": _start(samples.shapes(), 9), "edge-formed": result, "error": error}
    holds = bool(most <= 8 and median <= 3)
    return Finding(holds, f"thickness: median {median:.1f}, 99th percentile {most:.1f}", Figures(pictures=pictures))


@PAPER.claim(
    "Figure 7",
    "On a real 50×50 face at ×4, most of the checkerboard is eliminated.",
    "The mean slope's dependence on the place within an input pixel falls by more than half.",
)
def _face_loses_checkerboard() -> Finding:
    small = _face(200).reshape(50, 4, 50, 4).mean(axis=(1, 3))
    pictures = {"start": _start(small, 4), "edge-formed": _zoom(small, 4)}
    blocky = {name: _blockiness(picture, 4) for name, picture in pictures.items()}
    holds = blocky["edge-formed"] < blocky["start"] / 2
    return Finding(holds, f"blockiness: {listing(blocky)}", Figures(pictures=pictures))


@PAPER.claim(
    "§3.4",
    "With β ≥ 396 the original samples move by at most 1%.",
    "At β = 396, in one ×2 stage of ten iterations, on the disk, the particles and a face.",
)
def _beta_rule() -> Finding:
    images = {"disk": samples.disk(), "particles": samples.particles(), "face": _face(128)}
    drift = {
        n: float(np.abs(_zoom(i, 2, beta=396, iterations=10)[::2, ::2] - i).max() / i.max() * 100)
        for n, i in images.items()
    }
    return Finding(max(drift.values()) <= 1, f"largest move in %: {listing(drift, '.3f')}")


@PAPER.claim(
    "Theorem 3.1",
    "With θ = 1 no new maxima or minima arise. (It is proved for the unsplit method; this is ADI.)",
    "The particles at ×4 leave their range by less than half a grey level.",
)
def _maximum_principle() -> Finding:
    result = _zoom(samples.particles(), 4)
    excess = float(max(result.max() - 255, -result.min(), 0))
    return Finding(excess < 0.5, f"overshoot: {excess:.3f} grey levels")


@PAPER.claim(
    "§4",
    "θ = 0.5 makes no observable difference, although it breaks (3.21).",
    "On a face at ×4 the two results agree to 40 dB.",
)
def _crank_nicolson() -> Finding:
    agreement = psnr(_zoom(_face(128), 4), _zoom(_face(128), 4, theta=0.5))
    return Finding(agreement >= 40, f"they agree to {agreement:.1f} dB")


@PAPER.claim(
    "§4",
    "The result is barely sensitive within θ 0.5–1, Δt 0.5–2, β ≥ 400, q 1.3–1.7 and ε 0.01–0.1.",
    "At all 32 corners (β up to 10⁴), a face at ×4 agrees with the paper's setting to 35 dB, "
    "and the disk beats its start.",
)
def _parameter_ranges() -> Finding:
    ranges = {"theta": (0.5, 1), "dt": (0.5, 2), "beta": (400, 1e4), "q": (1.3, 1.7), "epsilon": (0.01, 0.1)}
    corners: list[dict[str, Any]] = [
        dict(zip(ranges, values, strict=True)) for values in itertools.product(*ranges.values())
    ]
    face, disk = _face(128), samples.disk()
    usual = _zoom(face, 4)
    agreement = min(psnr(usual, _zoom(face, 4, **corner)) for corner in corners)
    rough = max(_roughness(_zoom(disk, 4, **corner)) for corner in corners) / _roughness(_start(disk, 4))
    holds = agreement >= 35 and rough < 1
    return Finding(holds, f"least agreement {agreement:.1f} dB; greatest roughness {rough:.2f} of the start's")


@PAPER.claim(
    "§5",
    "The edge-formed image can be seen as an improved interpolation.",
    "On three point-sampled photographs at ×2, its mean PSNR is above that of its own start.",
)
def _improved_interpolation() -> Finding:
    truths = [central_grey(samples.photograph(name), 300) for name in ("astronaut", "camera", "chelsea")]
    scores = {
        name: float(np.mean([psnr(truth, enlarge(truth[::2, ::2], 2)) for truth in truths]))
        for name, enlarge in (("start", _start), ("edge-formed", _zoom))
    }
    return Finding(scores["edge-formed"] > scores["start"], f"PSNR in dB: {listing(scores)}")

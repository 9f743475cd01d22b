"""Measures the frames' noise, sharpness and aliasing, from how they differ from their fusion in a few small windows."""

import math
from collections.abc import Sequence

import numpy as np

from zoomstudio.core.fusion.flow import CELL, CellSums
from zoomstudio.core.fusion.rounds import Comparison
from zoomstudio.core.fusion.weighing import LEAST_MISFIT, NoiseModel
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import blur

_FITTED_FRAMES = 1.5  # the fusion takes up the noise of about so many frames
_OF_THE_REFERENCE = 1.5  # before it, a residual has so many times a frame's variance
_QUIET, _QUIET_OVER_MEAN = 0.1, 0.58  # a quantile of the cells' variances, and its value in white noise
_BINS, _FEWEST_CELLS = 8, 12
_CALMER_THAN_EDGES, _FITTING = 0.75, 0.25  # quantiles of the cells' slopes, and of their errors
_COUNTED_MISFIT = 0.7
_FINE, _BROAD = 0.6, 2.0  # Gaussians
_RESOLVED_BAND, _ALIASED_BAND = (0.25, 0.4), (0.55, 0.75)  # cycles per frame pixel
_DIRECTIONS = (0, 1), (1, 0), (1, 1), (1, -1)


def noise_model(comparisons: Sequence[Comparison], is_solved: bool, least: float) -> NoiseModel:
    """Fits one plane's noise to the residuals of all frames but the reference. Its variance is at least `least`."""
    rows = []
    for _, _, usable, seen, residual in comparisons:
        whole = (usable[1:] > 0).astype(np.float32)
        sums = CellSums.of(residual[1:], seen[1][1:], seen[2][1:], whole)
        count, height, width = whole.shape
        levels = seen[0][1:].reshape(count, height // CELL, CELL, width // CELL, CELL).mean(axis=(2, 4))
        rows.append(
            np.stack([levels, sums.rr / CELL**2, sums.yy + sums.xx])[:, (sums.weight == CELL**2) & (sums.rr > 0)]
        )
    levels, variances, slopes = np.concatenate(rows, axis=1)
    if len(levels) < _FEWEST_CELLS:
        return NoiseModel(least)
    if is_solved:
        variances = variances / _share_left(comparisons)
    else:  # edges still hold the aliasing
        is_calm = slopes <= np.median(slopes)
        levels, variances = levels[is_calm], variances[is_calm] / _OF_THE_REFERENCE
    # Much may have moved, so the cells that fit best set the standard.
    quiet = np.quantile(variances, _QUIET)
    typical, level = max(float(quiet) / _QUIET_OVER_MEAN, least), float(np.median(levels[variances <= 2 * quiet]))
    bins = np.digitize(levels, np.linspace(levels.min(), levels.max(), _BINS + 1)[1:-1])
    members = [is_in for number in range(_BINS) if (is_in := bins == number).sum() >= _FEWEST_CELLS]
    # Edges have the middle values and the largest errors, so the calmer cells of each bin decide.
    calm = [(np.median(levels[is_in]), np.quantile(variances[is_in], _QUIET) / _QUIET_OVER_MEAN) for is_in in members]
    growths = [(b[1] - a[1]) / (b[0] - a[0]) for n, a in enumerate(calm) for b in calm[n + 1 :]]
    return NoiseModel(typical, max(float(np.median(growths)), 0) if growths else 0.0, level)


def misfit(comparisons: Sequence[Comparison], noise: NoiseModel, factor: int) -> float:
    """Returns the `NoiseModel.misfit` of a fusion on a lattice of this factor, from the edges that fit it best.

    Compression, a wobbling shutter and optics unlike the model's leave such errors. Fitted, they would become speckle.
    """
    rows = []
    for _, _, usable, seen, residual in comparisons:
        sums = CellSums.of(residual[1:], seen[1][1:], seen[2][1:], (usable[1:] > 0).astype(np.float32))
        rows.append(np.stack([sums.rr, factor**2 * (sums.yy + sums.xx)])[:, sums.weight == CELL**2] / CELL**2)
    variances, slopes = np.concatenate(rows, axis=1)
    if len(slopes) < _FEWEST_CELLS or not (at_edges := slopes > np.quantile(slopes, _CALMER_THAN_EDGES)).any():
        return LEAST_MISFIT
    excess = np.quantile((variances[at_edges] / _share_left(comparisons) - noise.typical) / slopes[at_edges], _FITTING)
    return max(_COUNTED_MISFIT * math.sqrt(max(excess, 0)), LEAST_MISFIT)


def _share_left(comparisons: Sequence[Comparison]) -> float:
    """Returns the share of a frame's variance that its residual still has after a fusion."""
    return max(1 - _FITTED_FRAMES / len(comparisons[0].usable), 0.45)


def _slope_energies(planes: Planes, weights: Planes) -> Planes:
    """Returns the weighted sums of squared differences, as (fine or broad, direction, plane)."""
    height, width = planes.shape[1:]
    here, energies = np.s_[:, : height - 1, 1 : width - 1], []
    for sigma in (_FINE, _BROAD):
        smooth = blur(planes, (sigma, sigma))
        steps = (smooth[:, y : height - 1 + y, 1 + x : width - 1 + x] - smooth[here] for y, x in _DIRECTIONS)
        energies.append([(np.square(step) * weights[here]).sum(axis=(1, 2), dtype=np.float64) for step in steps])
    return np.array(energies) + 1e-20


def sharpness(plane: Planes) -> float:
    """Returns the ratio of fine to broad slopes, in the direction that has the least. A shaken frame has a low one."""
    fine, broad = _slope_energies(plane[None], np.ones_like(plane[None]))
    return float((fine / broad).min())


def sharpness_beside_reference(comparisons: Sequence[Comparison]) -> Planes:
    """Returns each frame's `sharpness` over the reference's. It is 1 for one that the windows miss."""
    of_frames = of_fusion = np.zeros(1)
    for _, _, usable, seen, residual in comparisons:
        inner = (blur(np.asarray(usable > 0, np.float32), (_BROAD, _BROAD)) > 0.999).astype(np.float32)
        # Each is measured beside the fusion at its own pixels, so that it does not matter what they show.
        of_frames, of_fusion = (
            of_frames + _slope_energies(seen[0] + residual, inner),
            of_fusion + _slope_energies(seen[0], inner),
        )
    fine, broad = of_frames / of_fusion
    ratios = fine / broad
    return np.where(of_fusion[0].min(axis=0) > 1e-15, (ratios / ratios[:, :1]).min(axis=0), 1)


def aliased_detail(planes: Sequence[Planes], factor: int) -> float:
    """Returns how strong the detail beyond the frames' Nyquist limit is, over that just below it.

    The planes are fusions of one size, enlarged by `factor`. A spectrum that falls as that of sharp edges does gives 1.
    """
    stack = np.stack(planes)
    down, across = (factor * np.abs(np.fft.fftfreq(side)) for side in stack.shape[1:])
    tapered = (stack - stack.mean(axis=(1, 2), keepdims=True)) * np.outer(*map(np.hanning, stack.shape[1:]))
    power = np.square(np.abs(np.fft.fft2(tapered))).sum(axis=0) * np.add.outer(down**2, across**2)
    frequencies = np.maximum.outer(down, across)
    bands = [power[(frequencies >= low) & (frequencies < high)] for low, high in (_ALIASED_BAND, _RESOLVED_BAND)]
    aliased, resolved = (band.sum() / max(band.size, 1) for band in bands)
    return float(np.sqrt(aliased / resolved)) if resolved else 0.0

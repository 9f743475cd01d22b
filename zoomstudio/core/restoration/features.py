"""Measurements of a picture, from which its damage is estimated. Training uses this very code.

Softness and sharpening show in the strongest edges, noise in the calmest patches, and compression
on a grid of eight pixels. So patches are described from all ranks of contrast, and most from the top.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoomstudio.core.grid import Planes
from zoomstudio.core.metrics import LUMA
from zoomstudio.core.restoration.noise import COSINES, FREQUENCY

TO_YCBCR = np.array([LUMA, [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)
PATCH = 16
AREA = 32
"""The side of the larger patches, which give a finer spectrum."""
GRID = 8
PATCHES = 96

_STRIDE = 7  # no divisor of the grid, so that patches meet it in every phase
_ENOUGH_FOR_GRID = 150_000  # pixels
_AMPLE_PIXELS = 240**2  # the estimator is told how far a picture falls short of this
_ROUNDING = 1 / 12  # the variance that rounding to grey levels adds
_PROFILE = np.arange(-4, 6)  # the pixels around a step between pixels 0 and 1


def _taper(side: int) -> Planes:
    """Returns Hann's window, scaled so that white noise has its variance as its power."""
    hann = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** 2
    return (np.outer(hann, hann) / np.square(hann).sum()).astype(np.float32)


def power_spectra(squares: Planes) -> Planes:
    """Returns the power spectra of the last two axes, flattened."""
    taper = _taper(squares.shape[-1])
    means = (squares * taper).sum(axis=(-2, -1), keepdims=True) / taper.sum()
    spectrum = np.fft.rfft2((squares - means) * taper)
    return (np.square(spectrum.real) + np.square(spectrum.imag)).reshape(*squares.shape[:-2], -1)


def _bands(side: int, ring_edges: list[float], directions: int) -> Planes:
    """Averages a patch's power spectrum over rings, each cut into sectors."""
    down, across = np.fft.fftfreq(side, 1 / side)[:, None], np.fft.rfftfreq(side, 1 / side)
    ring = np.digitize(np.hypot(down, across), ring_edges)
    sector = np.rint(np.arctan2(down, across) / np.pi * directions) % directions
    masks = np.array([(ring == r) & (sector == s) for r in range(1, len(ring_edges)) for s in range(directions)])
    masks = masks[masks.any(axis=(1, 2))].reshape(-1, ring.size)
    return (masks / masks.sum(axis=1, keepdims=True)).astype(np.float32)


def _log_power(spectra: Planes, bands: Planes) -> Planes:
    """Returns the logarithm of each spectrum's power in each band."""
    # A matrix product would wake the threads of BLAS, which then keep a core busy for a tenth of a second.
    return np.log(np.einsum("nf,bf->nb", spectra, bands) + _ROUNDING / 2)


_DIRECTIONS, _FULL_RINGS = 4, 6  # the last ring holds only the corners
_BRIGHTNESS_BANDS = _bands(PATCH, [0.5, 2.1, 3.5, 4.6, 5.9, 7.2, 8.7, 12], _DIRECTIONS)
_COLOR_BANDS = _bands(PATCH, [0.5, 2.1, 3.5, 5.2, 7.2, 12], 1)
_SQUARED_FREQUENCY = np.add.outer(np.fft.fftfreq(PATCH) ** 2, np.fft.rfftfreq(PATCH) ** 2).ravel()
_NARROW_BANDS = _bands(AREA, [*np.arange(1.5, 17), 18.5, 20.5, 23], 1)


@dataclass(frozen=True)
class Features:
    patches: Planes
    """A row of numbers for each of `PATCHES` patches."""
    whole: Planes
    """Numbers about the grid of a compression, and about the spectrum."""


def extract_features(windows: Planes, offset: int = 0) -> Features:
    """Measures RGB windows of (count, 3, rows, columns) on 0..255, at least `AREA` a side and on JPEG's grid.

    The lattice from which patches are chosen starts `offset` pixels from the corner.
    """
    luma = np.einsum("c,ncyx->nyx", LUMA, windows, order="C")
    some = luma[:: 1 + luma.size // _ENOUGH_FOR_GRID]
    seams = np.stack([_seams(some.swapaxes(1, 2)), _seams(some)])
    strongest = seams.argmax(axis=1)
    from_strongest = (np.roll(seams[0], -strongest[0]) + np.roll(seams[1], -strongest[1])) / 2
    whole = [from_strongest, _emptiness(some, 0, 0), _emptiness(some, *((strongest + 1) % GRID))]
    whole += [*_fine_spectra(some), np.log([min(luma.size / _AMPLE_PIXELS, 1)], dtype=np.float32) + 1]
    patches = _describe(*_chosen_patches(windows[..., offset:, offset:], luma[:, offset:, offset:]))
    return Features(patches, np.concatenate([*whole, _decay_by_direction(patches)], dtype=np.float32))


def _decay_by_direction(described: Planes) -> Planes:
    """Returns how the power falls in each direction, in the patches that have detail that way.

    A smear shows in no other.
    """
    bands = 2 * described[:, : _FULL_RINGS * _DIRECTIONS].reshape(-1, _FULL_RINGS, _DIRECTIONS)
    bands += 3 * described[:, len(_BRIGHTNESS_BANDS), None, None]
    decay, found = bands[:, 2:] - bands[:, 1:2], []
    for ring, keenness in ((1, 0.6), (3, 1.0)):
        shares = np.exp(keenness * (bands[:, ring] - bands[:, ring].max(axis=0)))
        typical = np.einsum("prd,pd->dr", decay, shares / shares.sum(axis=0))
        found += [typical[0] - typical[2], typical[1] - typical[3], typical.mean(axis=0) / 2 + 1]
    return np.concatenate(found)


def _seams(luma: Planes) -> Planes:
    """Returns how much rougher than usual the step after each column of the grid is."""
    steps = np.diff(luma, axis=2)
    # A seam is a step that its neighbours do not continue. The logarithm keeps a few strong edges from deciding.
    breaks = np.log1p(np.abs(2 * steps[..., 1:-1] - steps[..., :-2] - steps[..., 2:])).mean(axis=(0, 1))
    phases = np.arange(1, len(breaks) + 1) % GRID
    by_phase = np.bincount(phases, breaks) / np.bincount(phases)
    return np.tanh(3 * (by_phase - by_phase.mean())).astype(np.float32)


def _emptiness(luma: Planes, top: int, left: int) -> Planes:
    """Returns how much more often cosine coefficients vanish on a grid than beside it, from low to high frequencies."""
    blocks = sliding_window_view(luma, (GRID, GRID), (1, 2))

    def vanishing(top: int, left: int) -> Planes:
        on_grid = blocks[:, top % GRID :: GRID, left % GRID :: GRID].reshape(-1, GRID, GRID)
        return (np.abs(COSINES @ on_grid @ COSINES.T) < 0.6).mean(axis=0)

    excess = vanishing(top, left) - vanishing(top + 3, left + 3)
    return 4 * np.array([excess[(low <= FREQUENCY) & (low + 3 > FREQUENCY)].mean() for low in (1, 4, 7, 10)])


def _fine_spectra(luma: Planes) -> list[Planes]:
    """Returns how the power falls from ring to ring, where there is much fine detail and where there is little."""
    areas = sliding_window_view(luma, (AREA, AREA), (1, 2))[:, :: AREA - _STRIDE, :: AREA - _STRIDE]
    rings = _log_power(power_spectra(areas.reshape(-1, AREA, AREA)), _NARROW_BANDS)
    rings = rings[np.argsort(rings[:, 6:].sum(axis=1), kind="stable")]
    third = math.ceil(len(rings) / 3)
    return [2 * np.diff(part.mean(axis=0)) for part in (rings[-third:], rings[:third])]


def _chosen_patches(windows: Planes, luma: Planes) -> tuple[Planes, Planes]:
    """Returns the patches, and their ranks from 0 for the crispest to 1 for the calmest."""
    curvature = (
        luma[:, :-2, 1:-1] + luma[:, 2:, 1:-1] + luma[:, 1:-1, :-2] + luma[:, 1:-1, 2:] - 4 * luma[:, 1:-1, 1:-1]
    )
    middles = sliding_window_view(np.square(curvature), (PATCH - 2, PATCH - 2), (1, 2))[:, ::_STRIDE, ::_STRIDE]
    energy = middles[..., 3:-3, 3:-3].sum(axis=(3, 4))
    order = np.argsort(-energy, axis=None, kind="stable")
    # Blank paper and burnt-out sky say nothing.
    order = order[: max(1, np.count_nonzero(energy > 1e-3))]
    ranks = np.linspace(0, 1, PATCHES) ** 2
    places = np.maximum(ranks * (len(order) - 1), np.arange(PATCHES) * min(1, len(order) / (4 * PATCHES)))
    window, row, column = np.unravel_index(order[places.astype(int)], energy.shape)
    patches = sliding_window_view(windows, (PATCH, PATCH), (2, 3))[window, :, _STRIDE * row, _STRIDE * column]
    return np.einsum("ij,njyx->niyx", TO_YCBCR, patches), ranks


def _describe(patches: Planes, ranks: Planes) -> Planes:
    power = power_spectra(patches)
    brightness = _log_power(power[:, 0], _BRIGHTNESS_BANDS)
    color = _log_power(power[:, 1] + power[:, 2], _COLOR_BANDS)
    strength = brightness.mean(axis=1, keepdims=True)

    luma = patches[:, 0]
    numbers = [np.sqrt(ranks), luma.mean(axis=(1, 2)) / 128 - 1, ((luma < 1) | (luma > 254)).mean(axis=(1, 2))]
    for order in (1, 2, 3):  # edges are sparse in their differences, and noise is not
        steps = np.abs(np.concatenate([np.diff(luma, order, 1).swapaxes(1, 2), np.diff(luma, order, 2)], 1)) + 0.1
        typical = np.log(steps.mean(axis=(1, 2)))
        numbers += [typical - np.log(steps).mean(axis=(1, 2)), np.log(steps.max(axis=(1, 2))) - typical - 1.5]
    numbers += _color_statistics(patches) + _peakedness(power[:, 0]) + _edges_by_scale(luma)
    columns = [(brightness - strength) / 2, strength / 3 - 1, color / 2, np.stack(numbers, 1), _edge_profiles(luma)]
    return np.concatenate(columns, axis=1, dtype=np.float32)


def _color_statistics(patches: Planes) -> list[Planes]:
    """Measures what tells fine colour from noise: it is saturated, sparse and tied to brightness, and leaves flat
    parts.
    """
    steps = np.concatenate([np.diff(patches, axis=2).swapaxes(2, 3), np.diff(patches, axis=3)], 2)
    bends = np.diff(steps, axis=3)
    in_color = np.hypot(bends[:, 1], bends[:, 2]) + 0.3
    products = np.einsum("niyx,njyx->nij", bends, bends) / bends[0, 0].size + _ROUNDING * np.eye(3)
    color_variance = products[:, 1, 1] + products[:, 2, 2]
    return [
        np.log1p(np.hypot(patches[:, 1], patches[:, 2]).mean(axis=(1, 2)) / 8) - 1,
        3 * (np.log(in_color.mean(axis=(1, 2))) - np.log(in_color).mean(axis=(1, 2))),
        2 * np.square(products[:, 0, 1:]).sum(axis=1) / (products[:, 0, 0] * color_variance) - 1,
        4 * np.linalg.det(products[:, 1:, 1:]) / color_variance**2,
        2 * (np.abs(steps).sum(axis=1) < 1e-3).mean(axis=(1, 2)),
    ]


def _peakedness(power: Planes) -> list[Planes]:
    """Measures how far the power lies at one frequency, as in a wave, and in few coefficients, as in a pattern."""
    power = power + _ROUNDING / 2
    first, second, third = (np.einsum("nf,f->n", power, _SQUARED_FREQUENCY**order) for order in (1, 2, 3))
    fine = power[:, _SQUARED_FREQUENCY > 0.2**2]
    return [4 * second**2 / (first * third) - 3, np.log(fine.mean(axis=1)) - np.log(fine).mean(axis=1) - 1]


def _edges_by_scale(luma: Planes) -> list[Planes]:
    """Measures how the steepest slope falls as a patch is smoothed, and how straight its edges are at each scale.

    That tells the width of an edge in any direction, and a speck or grain from an edge.
    """
    found, steepest = [], []
    for sigma in (0.1, 0.8, 1.6):
        bell = np.exp(-0.5 * (np.subtract.outer(np.arange(2, PATCH - 2), np.arange(PATCH)) / sigma) ** 2)
        bell = (bell / bell.sum(axis=1, keepdims=True)).astype(np.float32)
        smooth = bell @ luma @ bell.T
        falling, rising = smooth[:, 1:, 1:] - smooth[:, :-1, :-1], smooth[:, 1:, :-1] - smooth[:, :-1, 1:]
        slopes = falling + 1j * rising
        squares = np.square(np.abs(slopes)) + _ROUNDING
        steepest.append(np.log(squares.max(axis=(1, 2))))
        straightness = np.abs(np.square(slopes).sum(axis=(1, 2))) / squares.sum(axis=(1, 2))
        found.append(-np.log(1.01 - straightness) - 1)
    return [*found, *(2 * (finer - coarser) - 1.5 for finer, coarser in pairwise(steepest))]


def _edge_profiles(luma: Planes) -> Planes:
    """Returns the steps along three lines across each patch's steepest edge, in units of the steepest; and its
    direction.
    """
    count, every = len(luma), np.arange(len(luma))
    both_ways = np.stack([luma, luma.swapaxes(1, 2)], 1)
    steps = np.diff(both_ways[:, :, 4:-4, 4:-4], axis=3)
    way, row, column = np.unravel_index(np.abs(steps).reshape(count, -1).argmax(axis=1), steps.shape[1:])
    steepest = steps[every, way, row, column]
    rows = (row + 4)[:, None, None] + np.arange(-1, 2)[:, None]
    lines = both_ways[every[:, None, None], way[:, None, None], rows, (column + 4)[:, None, None] + _PROFILE]
    profiles = np.diff(lines, axis=2) / (np.abs(steepest) + 1)[:, None, None]
    profiles *= np.where(steepest < 0, -1, 1)[:, None, None]
    profiles = np.where((steepest < 0)[:, None, None], profiles[..., ::-1], profiles)  # all rise to the right
    return np.column_stack([2 * profiles.clip(-2, 2).reshape(count, -1), 2 * way - 1, np.log1p(np.abs(steepest)) - 2.5])

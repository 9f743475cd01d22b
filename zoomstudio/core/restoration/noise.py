"""Measures noise and JPEG damage from the pixels alone, by the 8×8 cosine transforms of sample blocks.

Noise is what remains at the highest frequencies of the calmest blocks. Texture is told from it by
its falling spectrum, and by being the same in all colours. JPEG shows as a grid on which the
coefficients are multiples of a step. Drawings show as jumps between two flat runs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from zoomstudio.core.grid import Planes
from zoomstudio.core.metrics import LUMA

_INDEX = np.arange(8)
_NORMS = np.sqrt(np.where(_INDEX == 0, 1 / 8, 2 / 8))
COSINES = (np.cos(np.pi * np.outer(_INDEX, 2 * _INDEX + 1) / 16) * _NORMS[:, None]).astype(np.float32)
OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)
"""An orthonormal basis of colours: brightness, and two colour differences."""
FREQUENCY = np.add.outer(_INDEX, _INDEX)

_GRAIN = 1.5 / 255  # less than this belongs to the picture
_LEAST_VARIANCE = _GRAIN**2 + (_GRAIN / 1.5) ** 2
_FAINTEST_MEASURED, _ROUNDING = 1e-5, 0.5 / 255
_STRONGEST_SHARE, _MOST_GROWTH = 0.95, 100  # of the blocks; and their variance over that of the calmest
_MOST_OVER_THE_FLOOR = 2.5  # noise with more variance than so many times the spectrum's floor is a pattern
_WINDOW, _WINDOWS_A_SIDE = 96, 6
# The lowest steps of the JPEG standard's luminance table, which is quality 50.
_JPEG_STEPS = {(0, 1): 11, (1, 0): 12, (1, 1): 12, (0, 2): 10, (2, 0): 14, (1, 2): 14, (2, 1): 13, (2, 2): 16}


@dataclass(frozen=True)
class Noise:
    sigma: float = 0.0
    """The standard deviation of white noise in each channel, on the 0..1 scale."""
    jpeg_scale: float = 0.0
    """The size of the JPEG steps, relative to those of quality 50."""
    hard_edges: float = 0.0
    """The share of edges that jump within one pixel, which no camera records and drawings have."""
    is_kept: bool = False
    """The noise is a measurement's, so it bypasses the fit and is added back."""

    def __bool__(self) -> bool:
        return bool(self.sigma or self.jpeg_scale or self.hard_edges)

    def scaled(self, of_white: float, of_jpeg: float) -> "Noise":
        """Returns the noise that is left after restoring has taken away all but these shares."""
        return Noise(of_white * self.sigma, of_jpeg * self.jpeg_scale, of_jpeg * self.hard_edges)

    def __str__(self) -> str:
        scale = self.jpeg_scale
        found = []
        if self.sigma:
            found.append("noise, which is kept" if self.is_kept else f"noise of {255 * self.sigma:.1f}/255")
        if scale:
            found.append(f"JPEG damage of about quality {100 - 50 * scale if scale <= 1 else 50 / scale:.0f}")
        if self.hard_edges:
            found.append("the jagged edges of a drawing")
        return " and ".join(found) or "no noise"


def sample_windows(read: Callable[[range, range], Planes], shape: tuple[int, int]) -> Planes:
    """Returns up to 36 windows, spread over the image. `read` gives some rows and columns, with NaN in gaps."""
    down, across = (spread_spans(range(length), _WINDOWS_A_SIDE, _WINDOW) for length in shape)
    return np.stack([read(rows, columns) for rows in down for columns in across])


def find_noise(windows: Planes, colors: int, bounds: tuple[float, float]) -> Noise:
    """Measures the noise in `sample_windows`."""
    if min(windows.shape[2:]) < 24:
        return Noise()
    windows = windows[:, :colors]
    luma = _mixed(LUMA, windows) if colors == 3 else windows[:, 0]
    return Noise(white_noise(windows, bounds), _jpeg_scale(255 * luma), _hard_edges(luma))


def measured_noise(windows: Planes, colors: int, bounds: tuple[float, float]) -> Noise:
    """Finds the noise of a measurement. Faint noise counts too, and where it varies, the strongest counts."""
    if min(windows.shape[2:]) < 24:
        return Noise()
    windows = windows[:, :colors]
    has_eight_bits = not (np.abs(255 * windows - np.rint(255 * windows)) > 1e-3).any()
    least = _FAINTEST_MEASURED**2
    if has_eight_bits:  # a photograph's own grain does not count, and nor does rounding
        least = max(_LEAST_VARIANCE * np.ptp(np.nan_to_num(windows)) ** 2, _ROUNDING**2)
    luma = _mixed(LUMA, windows) if colors == 3 else windows[:, 0]
    if (variance := _white_variance(windows, bounds, least)) <= least:
        return Noise(hard_edges=_hard_edges(luma), is_kept=True)
    energy = _transform(_blocks(windows.sum(axis=1), 8) / math.sqrt(colors))[:, FREQUENCY >= 10] ** 2
    strongest = np.nanquantile(energy.mean(axis=1), _STRONGEST_SHARE)
    return Noise(math.sqrt(min(max(strongest, variance), _MOST_GROWTH * variance)), is_kept=True)


def white_noise(colors: Planes, bounds: tuple[float, float] = (0, 1)) -> float:
    """Returns the standard deviation of white noise in windows, or 0 if it is no more than a picture's own grain."""
    variance = _white_variance(colors, bounds, _LEAST_VARIANCE)
    return math.sqrt(variance - _GRAIN**2) if variance > _LEAST_VARIANCE else 0.0


def spread_spans(span: range, most: float, side: int) -> list[range]:
    """Windows along an axis. They start a multiple of 8 apart, so that they share the JPEG grid."""
    side = min(len(span), side)
    count = max(1, min(int(most), math.ceil(len(span) / side)))
    starts = np.linspace(0, len(span) - side, count).astype(int) // 8 * 8
    return [span[start : start + side] for start in starts]


def _mixed(shares: Planes, windows: Planes) -> Planes:
    """Returns a weighted sum of the channels. A matrix product would wait for BLAS to wake its threads."""
    return np.einsum("c,ncyx->nyx", shares, windows)


def _transform(blocks: Planes) -> Planes:
    return COSINES @ blocks @ COSINES.T


def _blocks(planes: Planes, stride: int) -> Planes:
    return sliding_window_view(planes, (8, 8), (1, 2))[:, ::stride, ::stride].reshape(-1, 8, 8)


def _spectral_floor(grey: Planes) -> float:
    """Returns the most white noise that windows can hold: their median power, which the peaks of a pattern do not
    raise.
    """
    grey = np.nan_to_num(grey - np.ma.masked_invalid(grey).mean(axis=(1, 2), keepdims=True).filled(0))
    taper = np.outer(*map(np.hanning, grey.shape[1:]))
    power = np.abs(np.fft.rfft2(grey * taper)) ** 2 / np.square(taper).sum()
    frequency = np.hypot(np.fft.fftfreq(grey.shape[1])[:, None], np.fft.rfftfreq(grey.shape[2]))
    bands = (frequency > 0.05) & (frequency < 0.2), frequency > 0.3  # dithering leaves the first empty
    return min(float(np.median(power[:, band], axis=1).mean()) for band in bands) / math.log(2)


def _white_variance(windows: Planes, bounds: tuple[float, float], least: float) -> float:
    """Returns the variance of white noise. An answer under `least` is not refined."""
    blocks = partial(_blocks, stride=4 if len(windows) < 12 else 8)  # some thousands of blocks are enough
    channels = windows.shape[1]
    # Clipping hides noise, so blocks that touch black or white say little.
    usable = blocks(np.asarray(((windows <= bounds[0]) | (windows >= bounds[1])).any(axis=1))).mean(axis=(1, 2)) < 0.1
    usable &= ~blocks(np.isnan(windows[:, 0])).any(axis=(1, 2))
    if usable.sum() < 24:
        return 0.0

    def bands(planes: Planes) -> tuple[float, float, float]:
        """Returns the calmest blocks' energy at top frequencies, and their excess at high and middle ones."""
        energy = _transform(blocks(planes)[usable]) ** 2
        middle = energy[:, (FREQUENCY >= 3) & (FREQUENCY <= 7)].mean(axis=1)
        calmest = np.argsort(middle)[: max(24, len(middle) // 30)]
        top, high = (
            float(energy[calmest][:, band].mean()) for band in (FREQUENCY >= 10, (FREQUENCY == 8) | (FREQUENCY == 9))
        )
        return top, max(high - top, 0), max(float(middle[calmest].mean()) - top, 0)

    grey = windows.sum(axis=1) / np.float32(math.sqrt(channels))
    top, high, middle = bands(grey)
    # Texture about doubles from the top band to the high one, so that excess is its share of the top.
    likely, certain = top - high, top - high - 0.7 * middle
    if likely > least and likely * usable.mean() > _MOST_OVER_THE_FLOOR * _spectral_floor(grey):
        return 0.0
    if channels != 3 or likely <= least:
        return certain
    in_color = min(top - high for top, high, _ in (bands(_mixed(axis, windows)) for axis in OPPONENT[1:]))
    return max(certain, min(likely, in_color))


def _hard_edges(luma: Planes) -> float:
    edges = hard = 0
    for steps in (np.abs(np.diff(luma, axis=2)), np.abs(np.diff(luma, axis=1)).swapaxes(1, 2)):
        jump, beside = steps[..., 1:-1], np.maximum(steps[..., :-2], steps[..., 2:])
        is_edge = (jump > 0.1) & (jump > 1.02 * beside)
        edges += int(np.count_nonzero(is_edge))
        hard += int(np.count_nonzero(beside[is_edge] < 0.005 * jump[is_edge]))
    return hard / edges if hard >= max(16, 0.2 * edges) else 0.0


def _jpeg_scale(luma: Planes) -> float:
    every = sliding_window_view(luma, (8, 8), (1, 2))
    cells = np.array([len(luma), every.shape[1] // 8, every.shape[2] // 8])

    def on_grid(dy: ArrayLike, dx: ArrayLike, most: int) -> Planes:
        chosen = np.linspace(0, cells.prod() - 1, min(most, int(cells.prod()))).astype(int)
        window, row, column = np.unravel_index(chosen, tuple(cells))
        return _transform(every[window, np.add.outer(dy, 8 * row), np.add.outer(dx, 8 * column)])

    # A crop or a turn may have moved the grid.
    zeros = np.array([(np.abs(on_grid(dy, _INDEX, 160)) < 0.6).mean(axis=(1, 2, 3)) for dy in range(8)])
    if zeros.max() < np.median(zeros) + 0.03:
        return 0.0
    dy, dx = np.unravel_index(zeros.argmax(), zeros.shape)
    coefficients = on_grid(int(dy), int(dx), 1500)
    coefficients = coefficients[~np.isnan(coefficients[:, 0, 0])]
    # Drawings repeat blocks, and repeated values would pass for multiples of something.
    coefficients = coefficients[
        np.unique(np.abs(coefficients[:, :3, :3]).sum(axis=(1, 2)).round(2), return_index=True)[1]
    ]

    steps, scales = np.arange(2, 128, dtype=np.float32)[:, None], []
    for (v, u), standard in _JPEG_STEPS.items():
        values = coefficients[:, v, u]
        nonzero = np.abs(values) > steps / 2
        agreement, count = (
            (np.cos(2 * np.pi * values / steps) * nonzero).sum(axis=1),
            np.maximum(nonzero.sum(axis=1), 1),
        )
        best = (agreement / np.sqrt(count)).argmax()
        if agreement[best] > max(3.2 * math.sqrt(count[best]), 0.25 * count[best]):
            scales.append(float(steps[best, 0]) / standard)
    return float(np.median(scales)) if len(scales) >= 4 else 0.0

"""The rule that a repair must explain the file, whatever weights made it.

With g the file, r its repair and H the blur and sharpening that were claimed, g − H r should be only the noise
and compression that were claimed. Where more is left over, the repair is faded, in brightness and in colour.
Planes are YCbCr on 0..1, or Y alone.
"""

import math
from functools import reduce

import numpy as np

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.amounts import amounts_of
from zoomstudio.core.restoration.damage import CONTRASTS, LOST, Damage, grey_levels
from zoomstudio.core.restoration.design import FILTER_SIDE, MEAN_RADIUS, frequency_table
from zoomstudio.core.restoration.linear_filter import apply_kernel, kernel_of
from zoomstudio.core.sampling.blur import blur, filter_evenly, half_kernel

# What is left over is judged as it is, and again smoothed: that leaves little of noise, and much of lost detail.
_SMOOTHING = 1.5
_NEIGHBOURHOOD = 2.5  # the Gaussian over which its size is taken
# As it is, and smoothed: how many times the claimed error may be left at one place. Both vary over a picture.
_TIMES_THE_NOISE = 2.0, 0.6
_TIMES_THE_COMPRESSION = 2.5, 0.9
_ALWAYS_ALLOWED = 1.5, 0.7  # grey levels
_NONE_FROM = 2  # times the allowance
_NEAR_LIMIT = 8 / 255  # of black and white
_CLEAR_HALOS = 0.08
_FAINT_COLOR = 0.25 / 255
_NEGLIGIBLE_TAPS = 0.025  # their sizes add up to this, and their signs alternate


def _trimmed(kernel: Planes) -> Planes:
    """Drops the outer rings of a kernel as far as they are negligible, and keeps its sum."""
    kept = kernel
    while len(kept) > 3 and np.abs(kernel).sum() - np.abs(kept[1:-1, 1:-1]).sum() < _NEGLIGIBLE_TAPS:
        kept = kept[1:-1, 1:-1]
    return kept * (kernel.sum() / kept.sum())


def _blurred(planes: Planes, sigma: float) -> Planes:
    return filter_evenly(planes, half_kernel(sigma), half_kernel(sigma), aligned(*planes.shape))


def _squares(planes: Planes) -> Planes:
    """Returns the squares in brightness, and the mean of those in Cb and Cr."""
    out = np.square(planes, out=aligned(*planes.shape))
    if len(planes) == 3:
        out[1] += out[2]
        out[1] /= 2
    return out[:2]


def _allowance(damage: Damage, band: int) -> Planes:
    """Returns the mean square that may be left over in brightness and in colour."""
    noise = np.array([grey_levels(damage.noise), grey_levels(damage.color_noise)])
    compression = np.array([grey_levels(damage.compression), grey_levels(damage.color_compression)])
    if band:  # smoothing leaves more of coarse grain
        noise *= 1 + 2 * max(damage.coarseness, 0)
    squares = (_TIMES_THE_NOISE[band] * noise) ** 2 + (_TIMES_THE_COMPRESSION[band] * compression) ** 2
    return ((squares + _ALWAYS_ALLOWED[band] ** 2) / 255**2).astype(np.float32)[:, None, None]


def _solid_strokes(brightness: Planes) -> Planes:
    """Tells, from 0 to 1, how far each pixel belongs to a square of 2×2 that is all black or all white."""
    strokes = np.zeros_like(brightness)
    corners = np.s_[:-1, :-1], np.s_[:-1, 1:], np.s_[1:, :-1], np.s_[1:, 1:]
    for distance in (brightness, 1 - brightness):
        if distance.min() < _NEAR_LIMIT:
            squares = 1 - reduce(np.maximum, (distance[corner] for corner in corners)) / _NEAR_LIMIT
            for corner in corners:
                np.maximum(strokes[corner], squares, out=strokes[corner])
    return strokes


class Guard:
    """Fades corrections that one damage does not explain. Any thread may use it."""

    def __init__(self, damage: Damage) -> None:
        contrast = np.maximum(frequency_table()[:, 2:] @ damage[:CONTRASTS], math.log(LOST))
        squared = np.fft.fftfreq(FILTER_SIDE) ** 2
        color_blur = -2 * (math.pi * damage.color_blur) ** 2 * np.add.outer(squared, squared).ravel()
        brightness, color = map(_trimmed, kernel_of(np.exp([contrast, contrast + color_blur])))
        self._kernels = brightness, color, color
        self._softening = min(amounts_of(damage).halos / _CLEAR_HALOS, 1)
        self._allowances = _allowance(damage, 0), _allowance(damage, 1)

    def _damaged_again(self, planes: Planes) -> Planes:
        """Applies H. The result lacks the margin."""
        out = aligned(len(planes), *(side - 2 * MEAN_RADIUS for side in planes.shape[1:]))
        for plane, kernel, target in zip(planes, self._kernels, out, strict=False):
            skipped = MEAN_RADIUS - len(kernel) // 2
            apply_kernel(plane[skipped:, skipped:], kernel, target)
        return out

    def judge(self, planes: Planes, correction: Planes) -> tuple[Planes, Planes]:
        """Returns the share of `correction` that may pass at each place, in brightness and in colour, and g − H r.

        All but `planes` lack the margin of `MEAN_RADIUS`.
        """
        inner = np.s_[:, MEAN_RADIUS:-MEAN_RADIUS, MEAN_RADIUS:-MEAN_RADIUS]
        file, repaired = planes[inner], planes.copy()
        repaired[inner] += correction
        left, effect = self._damaged_again(repaired), self._damaged_again(planes)
        np.subtract(file, left, out=left)
        effect -= file
        # H is only an estimate, and noise lets only part of it be undone. So its own effect may be left over too.
        bands = (left, effect), (_blurred(left, _SMOOTHING), _blurred(effect, _SMOOTHING))
        ratios = []
        for band, allowance in zip(bands, self._allowances, strict=True):
            found, of_filter = (_blurred(_squares(part), _NEIGHBOURHOOD) for part in band)
            of_filter += allowance[: len(found)]
            ratios.append(np.divide(found, of_filter, out=found))
        share = np.sqrt(np.maximum(*ratios))
        np.subtract(_NONE_FROM, share, out=share)
        share /= _NONE_FROM - 1
        share.clip(0, 1, out=share)
        if self._softening:  # ink and captions are no halos, and would turn grey
            share *= 1 - self._softening * _solid_strokes(file[0])
        if len(planes) == 3:  # no damage takes all colour away, so what is grey in the file was grey
            share[1:] *= np.minimum(blur(np.abs(file[1:2]) + np.abs(file[2:]), (_SMOOTHING,) * 2) / _FAINT_COLOR, 1)
        return share, left

"""Detects a picture that has no sharp edge anywhere, such as a field of values, a wave or a glow.

Steepening would turn its slopes into terraces. A sharp edge puts power at the finest frequencies in a known
proportion to the middle ones, and a smooth picture puts far less there even in its strongest patches.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.features import PATCH, power_spectra

_FREQUENCY = np.hypot(np.fft.fftfreq(PATCH)[:, None], np.fft.rfftfreq(PATCH)).ravel()
_MIDDLE, _FINEST = ((low < _FREQUENCY) & (high > _FREQUENCY) for low, high in ((0.11, 0.26), (0.36, 0.56)))
_FEWEST_PATCHES, _MOST_PATCHES = 8, 160
_CRISPEST = 0.9  # the quantile of the strongest quarter of the patches that decides
_SMOOTH, _CRISP = -4.7, -4.0  # the logarithm of the proportion; clean photographs lie between −4 and −1
_EVEN_SLOPES = 1.5, 1.9  # their mean square over their squared mean, which is 1.27 in a Gaussian field
_SHIFT_IF_EVEN = 2.0


def measure_smoothness(windows: Planes) -> float:
    """Returns 0 for a picture with edges, up to 1 for one without. `windows` are its samples, with NaN in gaps."""
    if min(windows.shape[2:]) < PATCH:
        return 0.0
    stride = 11 if len(windows) < 12 else 19
    patches = sliding_window_view(windows, (PATCH, PATCH), (2, 3))[:, :, ::stride, ::stride]
    patches = np.moveaxis(patches, 1, 3).reshape(-1, windows.shape[1], PATCH, PATCH)
    middles = patches[..., 4:-4, 4:-4]
    bends = np.square(middles[..., 4:, 4:] + middles[..., :-4, :-4] - middles[..., 2:-2, 2:-2] * 2)
    bends += np.square(middles[..., 4:, :-4] + middles[..., :-4, 4:] - middles[..., 2:-2, 2:-2] * 2)
    strength = np.where(np.isnan(patches).any(axis=(1, 2, 3)), 0, bends.sum(axis=(1, 2, 3)))
    count = min(np.count_nonzero(strength), max(_FEWEST_PATCHES, len(strength) // 4), _MOST_PATCHES)
    if not count:
        return 0.0
    power = power_spectra(patches[np.argsort(-strength, kind="stable")[:count]].astype(np.float64)).sum(axis=1)
    proportion = np.quantile(power[:, _FINEST].mean(axis=1) / (power[:, _MIDDLE].mean(axis=1) + 1e-30), _CRISPEST)
    # Where slopes are everywhere alike, as in a random field, the kinks of a colour map are no edges either.
    middles = middles[strength > 0]
    slopes = np.square(np.diff(middles, axis=2)[..., 1:]) + np.square(np.diff(middles, axis=3)[:, :, 1:])
    slopes = np.sqrt(slopes.sum(axis=1, dtype=np.float64))
    sparseness = np.square(slopes).mean() / (slopes.mean() ** 2 + 1e-30)
    measure = math.log(proportion + 1e-30) - np.interp(sparseness, _EVEN_SLOPES, (_SHIFT_IF_EVEN, 0))
    return float(np.interp(measure, (_SMOOTH, _CRISP), (1, 0)))

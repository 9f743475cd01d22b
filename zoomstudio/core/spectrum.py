"""The two-dimensional spectrum of a picture, on a scale that does not depend on its content."""

import numpy as np
from numpy.typing import NDArray

FLOOR_DB = -90.0
"""The lowest level shown. Rounding to 8 bits lies just under it, in a picture of a few hundred pixels a side."""
_TAPERED = 0.12  # of each side, at both ends


def _taper(length: int) -> NDArray[np.float64]:
    """Returns a Tukey window. Without one, the picture's borders would draw a cross through every spectrum."""
    from_the_end = (np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5) / length
    return np.sin(np.pi / 2 * np.minimum(from_the_end / _TAPERED, 1)) ** 2


def spectrum_decibels(plane: NDArray[np.floating]) -> NDArray[np.float64]:
    """Returns each frequency's amplitude, with frequency zero at index `side // 2`.

    A wave that swings from 0 to 1 has 0 dB. The mean is left out, and nothing is lower than `FLOOR_DB`.
    """
    window = np.outer(_taper(plane.shape[0]), _taper(plane.shape[1]))
    centred = plane - (plane * window).sum() / window.sum()
    amplitudes = 4 * np.abs(np.fft.fftshift(np.fft.fft2(centred * window))) / window.sum()
    return 20 * np.log10(np.maximum(amplitudes, 10 ** (FLOOR_DB / 20)))

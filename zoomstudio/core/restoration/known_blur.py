"""Undoes a Gaussian blur of known width without a network, and keeps local sums and backgrounds.

Only what stands out from the noise is deblurred, and the noise is passed on. The inverse filter would draw a dark ring
around a bright spot, so the result is held to the values nearby, except inside spots and lines.
"""

import math

import numpy as np
from scipy import ndimage

from zoomstudio.core.grid import Axis, Planes, Tile
from zoomstudio.core.restoration import denoise
from zoomstudio.core.restoration.noise import Noise
from zoomstudio.core.sampling.clipping import clip_keeping_sums, clipping_reach
from zoomstudio.core.sampling.deblur import deblur, deblur_radius

_REGULARIZATION = 0.03  # no frequency is amplified more than 3.4 times
_DEPTH_OF_A_SPOT = 3  # how many times further than its pixels a spot or a line may go


def _radius_of_spots(sigma: float) -> int:
    return math.ceil(2.5 * sigma)


def reach(sigma: float) -> int:
    """Returns the distance in pixels from which `without_blur` is still influenced."""
    return denoise.REACH + max(deblur_radius(sigma), 3 * _radius_of_spots(sigma)) + clipping_reach(max(sigma, 1))


def without_blur(planes: Planes, sigma: float, noise: Noise, limits: tuple[float, float]) -> Planes:
    """Returns the planes without a blur of `sigma` pixels. No value leaves `limits`."""
    clean = planes
    if noise.sigma:
        rows, columns = (Axis.whole(side, 1) for side in planes.shape[1:])
        clean = denoise.denoised(Tile(planes, (rows, columns), bounds=limits), Noise(noise.sigma))
    size = (1, *[2 * _radius_of_spots(sigma) + 1] * 2)
    low = ndimage.minimum_filter(clean - _DEPTH_OF_A_SPOT * (ndimage.grey_closing(clean, size) - clean), size)
    high = ndimage.maximum_filter(clean + _DEPTH_OF_A_SPOT * (clean - ndimage.grey_opening(clean, size)), size)
    sharp = planes + (deblur(clean, 1, (sigma, sigma), _REGULARIZATION) - clean)
    low, high = (np.clip(bound + (planes - clean), *limits) for bound in (low, high))
    return np.ascontiguousarray(clip_keeping_sums(sharp, low, high, (max(sigma, 1), max(sigma, 1))), np.float32)

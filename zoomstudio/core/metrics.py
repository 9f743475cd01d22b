"""Measures of a result against the truth. Images are (H, W) or (H, W, C), on any common scale."""

import math

import numpy as np

from zoomstudio.core.grid import Pixels

_BT601 = np.array([0.299, 0.587, 0.114])
LUMA = _BT601.astype(np.float32)
"""The shares of red, green and blue in brightness."""

_STUDIO_BLACK, _STUDIO_LEVELS = 16, 219
_SSIM_WINDOW = 11


def decibels(mean_square: float, peak: float = 1.0) -> float:
    return 10 * math.log10(peak**2 / mean_square) if mean_square else math.inf


def mse(truth: Pixels, result: Pixels) -> float:
    return float(np.mean(np.subtract(truth, result, dtype=np.float64) ** 2))


def psnr(truth: Pixels, result: Pixels, peak: float = 255.0) -> float:
    return decibels(mse(truth, result), peak)


def brightness(pixels: Pixels) -> Pixels:
    """Returns the full-range grey of pixels whose channels are on the last axis. Alpha is left out."""
    return pixels[..., :3] @ LUMA if pixels.shape[-1] >= 3 else pixels[..., 0]


def luma(image: Pixels, peak: float = 255.0) -> Pixels:
    """Returns BT.601 luma with studio range, on the image's own scale. Grey stays as it is, and alpha is left out."""
    if image.ndim == 2 or image.shape[2] < 3:
        return np.atleast_3d(image)[..., 0].astype(np.float64)
    return (_STUDIO_BLACK * peak + image[..., :3].astype(np.float64) @ (_STUDIO_LEVELS * _BT601)) / 255


def ssim(truth: Pixels, result: Pixels, peak: float = 255.0) -> float:
    """Returns the structural similarity, with the Gaussian window of Wang et al.

    An image smaller than that gives NaN.
    """
    from skimage.metrics import structural_similarity  # slow to import

    if min(truth.shape[:2]) < _SSIM_WINDOW:
        return math.nan
    return float(
        structural_similarity(
            truth.astype(np.float64),
            result.astype(np.float64),
            data_range=peak,
            gaussian_weights=True,
            use_sample_covariance=False,
            channel_axis=2 if truth.ndim == 3 else None,
        )
    )


def edge_correlation(truth: Pixels, result: Pixels) -> float:
    """Returns El-Khamy's measure: the correlation over the pixels that Sobel's operator marks in either image.

    A pixel is marked where the gradient is over twice its root mean square. NaN where none is.
    """
    from scipy.ndimage import sobel  # slow to import

    pair = luma(truth), luma(result)
    gradients = [sobel(image, 0) ** 2 + sobel(image, 1) ** 2 for image in pair]
    edges = np.logical_or(*(squares > 4 * squares.mean() for squares in gradients))
    first, second = (image[edges] for image in pair)
    if len(first) < 2 or first.std() == 0 or second.std() == 0:
        return math.nan
    return float(np.corrcoef(first, second)[0, 1])


def overshoot(truth: Pixels, result: Pixels) -> float:
    """Returns how far the result leaves the truth's range, as a share of that range."""
    low, high = float(truth.min()), float(truth.max())
    return max(float(result.max()) - high, low - float(result.min()), 0) / ((high - low) or 1)


def contour_roughness(image: Pixels, level: float) -> float:
    """Returns the standard deviation of the radius of the longest contour, in pixels."""
    from skimage.measure import find_contours  # slow to import

    points = max(find_contours(image.astype(np.float64), level), key=len)[:-1]
    return float(np.hypot(*(points - points.mean(axis=0)).T).std())

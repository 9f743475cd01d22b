"""Sharpens colour that was stored softer than brightness, as by 4:2:0 subsampling, with brightness as the guide.

Where only two colours meet, Cb and Cr are linear in Y. That line is fitted to the file at every place, as in He, Sun
and Tang's guided filter, and then applied to the sharp brightness. Where no line fits, nothing changes.
"""

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import blur

# The blur of colour in pixels at which guiding begins, is full, fades and ends. Subsampling gives up to about 1.1.
# A wider blur mixes so many features that a line fits even where a third colour lies between two.
_BLURS = 0.3, 0.6, 1.15, 1.5
_UNDERESTIMATED = 1.15  # the estimator finds 0.85 for a blur of 1
_WINDOW = 2.4, 2.4  # a Gaussian
_FAINT_BRIGHTNESS = (3 / 255) ** 2  # variances that are mostly noise, and so count against a fit
_FAINT_COLOR = (3 / 255) ** 2
_POOR_FIT, _GOOD_FIT = 0.72, 0.93  # the share of the variance of colour that the line explains


def guide_colors(file: Planes, repaired: Planes, color_blur: float) -> None:
    """Changes Cb and Cr of `repaired`. Both are YCbCr planes of one size, on 0..1."""
    if not (strength := float(np.interp(color_blur, _BLURS, (0, 1, 1, 0)))):
        return
    soft = np.concatenate([blur(file[:1], (_UNDERESTIMATED * color_blur,) * 2), file[1:]])
    means = blur(soft, _WINDOW)
    with_brightness = blur(soft * soft[0], _WINDOW) - means * means[0]
    of_color = blur(np.square(soft[1:]).sum(axis=0, keepdims=True), _WINDOW)[0] - np.square(means[1:]).sum(axis=0)
    slopes = with_brightness[1:] / (with_brightness[0] + _FAINT_BRIGHTNESS)
    fit = (slopes * with_brightness[1:]).sum(axis=0) / (of_color + _FAINT_COLOR)
    share = ((fit - _POOR_FIT) / (_GOOD_FIT - _POOR_FIT)).clip(0, 1)
    share *= strength
    repaired[1:] += share * (means[1:] + slopes * (repaired[0] - means[0]) - repaired[1:])

"""How much of an estimate is safe to act on.

The estimator knows generated scenes only. On real pictures it errs in a few ways, each of which would
cost detail, and each rule here takes one of them back. Windows are (count, colours, rows, columns) on 0..255.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.damage import (
    BLURRED,
    CONTRASTS,
    ENLARGED,
    HEAVILY_COMPRESSED,
    IDEAL_ALIASING,
    Damage,
    level,
)
from zoomstudio.core.restoration.noise import white_noise

_GREY_EXCESS = 0.25  # as a `level`
_HIDING_COMPRESSION = 0.7, 1.1  # from where doubt begins to where it is full
_DOUBTFUL_CONTRAST = 0.3
_LEAST_TRUST = 0.55  # of a true fault this still removes four fifths, and a false one does a third of the harm
_HIDING_NOISE = 0.6, 1.1
_TRUST_IN_SHARPENING = 1.0, 0.6  # below and above that noise
_STEEPEST_UNDER_BLUR = 0.45 * 255  # a Gaussian of width 1 leaves a slope of 0.4
_STRAY_STEPS = 0.001
_TRAINED_SIDE = 160
_SURE_FROM_SIDE, _CLEANNESS_OF_SMALL = 128, 0.01  # in a smaller picture, only plain faults count
_NEAR_LIMIT = 6  # grey levels from black or white
_TONES_OF_A_PAGE = 3
_BLANK_ON_A_PAGE, _STROKES_ON_A_PAGE = 0.35, 0.9  # blank, and near what is blank
_WIDEST_STROKE = 7


def believed(damage: Damage, windows: Planes) -> Damage:
    grey = windows.mean(axis=1)
    damage = _less_texture(damage, windows)
    if grey.size < _SURE_FROM_SIDE**2:
        damage = damage._replace(cleanness=max(damage.cleanness, _CLEANNESS_OF_SMALL))
    if _is_too_steep_for_its_blur(damage, grey):
        return _with_contrasts(damage, [0.0] * CONTRASTS)._replace(resizing=0.0)

    # Heavy compression hides what tells slight blur from a soft scene.
    doubt = float(np.interp(damage.compression, _HIDING_COMPRESSION, (0, _DOUBTFUL_CONTRAST)))
    in_blur = max(_LEAST_TRUST, 1 - doubt / max(abs(damage.fine_contrast), 1e-6))
    # Grass and gravel look sharpened, the more so under noise, or in a picture too small to hold clear edges too.
    in_sharpening = float(np.interp(damage.noise, _HIDING_NOISE, _TRUST_IN_SHARPENING))
    if damage.resizing < ENLARGED:  # the kernel's own ringing looks like halos
        in_sharpening = min(in_sharpening, _TRUST_IN_SHARPENING[1])
    in_sharpening *= min(1, grey.size / _TRAINED_SIDE**2) ** 2
    if _is_page(damage, grey):  # its edges are crisp by nature, and softening would make its thin lines pale
        in_sharpening, damage = 0.0, damage._replace(aliasing=min(damage.aliasing, IDEAL_ALIASING))
    *radial, upright, slanted = damage[:CONTRASTS]
    trusted = [contrast * (in_sharpening if contrast > 0 else in_blur) for contrast in radial]
    return _with_contrasts(damage, [*trusted, in_blur * upright, in_blur * slanted])


def _with_contrasts(damage: Damage, contrasts: list[float]) -> Damage:
    return Damage(*contrasts, *damage[CONTRASTS:])


def _less_texture(damage: Damage, windows: Planes) -> Damage:
    """Sand and fur pass for grey noise. So noise counts as far as it shows in colour too, or is white."""
    is_grey = np.ptp(windows, axis=1).max() < 1
    if is_grey:
        damage = damage._replace(color_noise=0.0, color_compression=0.0)
    if damage.noise <= damage.color_noise + _GREY_EXCESS:
        return damage
    evident = damage.color_noise + _GREY_EXCESS
    if is_grey or damage.compression <= HEAVILY_COMPRESSED:  # which would have left no noise white
        evident = max(evident, level(255 * white_noise(windows / 255)))
    return damage._replace(noise=min(damage.noise, evident))


def _is_too_steep_for_its_blur(damage: Damage, grey: Planes) -> bool:
    """A test chart's smooth waves look blurred, but no blur leaves steps from black to white."""
    if damage.is_smeared or damage.fine_contrast > BLURRED:
        return False
    steepest = max(float(np.quantile(np.abs(np.diff(grey, axis=axis)), 1 - _STRAY_STEPS)) for axis in (1, 2))
    return steepest * damage.blur_width > _STEEPEST_UNDER_BLUR


def _is_page(damage: Damage, grey: Planes) -> bool:
    """Much of it is black or white, or has one of a few exact tones, as a screenshot has.

    A compressed picture may as well be a photograph on white or at night, unless all else is thin strokes.
    """
    tones = np.rint(grey).clip(0, 255).astype(np.intp)
    counts = np.bincount(tones.ravel(), minlength=256)
    at_limits = (tones < _NEAR_LIMIT) | (tones > 255 - _NEAR_LIMIT)
    blank = max(at_limits, np.isin(tones, np.argsort(counts)[-_TONES_OF_A_PAGE:]), key=np.count_nonzero)
    if blank.mean() < _BLANK_ON_A_PAGE:
        return False
    if damage.compression < _HIDING_COMPRESSION[0]:
        return True
    for axis in (1, 2):
        blank = sliding_window_view(blank, _WIDEST_STROKE, axis).max(axis=-1)
    return bool(blank.mean() > _STROKES_ON_A_PAGE)

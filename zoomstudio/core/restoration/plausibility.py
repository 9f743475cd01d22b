"""Reduces an estimate of the damage to the part that is safe to act on.

The estimator knows generated scenes only. On real pictures it errs in a few ways, each of which would cost detail,
and each rule here takes one of them back. No rule has a step, so that like pictures get like repairs.
Windows are (count, colours, rows, columns) on 0..255.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.amounts import Amounts, amounts_of, visible_amounts, with_amounts
from zoomstudio.core.restoration.damage import Damage, level
from zoomstudio.core.restoration.faults import NOTICEABLE, SMEARED, smear
from zoomstudio.core.restoration.noise import white_noise
from zoomstudio.core.restoration.waves import purity_of_waves

# A pair is a ramp: from where a rule begins to act to where it acts in full.
_DAMAGED = 1.0, -1.5  # the logarithm of the odds of a clean picture
_SURELY_DAMAGED = -3.0, -6.0
_SURELY_COMPRESSED = -2.5, -4.5
_PLAIN = Amounts(blur=0.34, noise=4.3, color_noise=4.3, compression=0.4, halos=0.17)
_NEARLY_PLAIN = 0.78, 1.1  # as a multiple of that; clean pictures differ in softness and grain too
_NEARLY_NOTICEABLE = 0.7, 1.3
_LARGE_ENOUGH = 96**2, 128**2  # pixels; in a smaller picture, only plain faults count

_REDUCED = -0.03, 0.09  # the resizing, beyond what goes with so much blur of colour
_RESIZING_PER_COLOR_BLUR, _LEAST_COLOR_BLUR = 0.35, 0.4
_SOME_COMPRESSION = 0.3, 0.6
_COLOR_BLUR_OF_A_CAMERA = 0.3, 0.7
_SOME_BLUR, _NO_MISFOCUS = (0.16, 0.28), (0.68, 0.5)
_LOSS_IN_A_CAMERA = np.array([1, 0.6, 1.3, 1.5])  # over the estimated loss, from broad detail to the finest
_TRACE_OF_COMPRESSION = 0.02
_GREY_EXCESS = 0.25  # as a `level`
_FLATTENS_NOISE = 1.0, 1.3  # compression, after which no noise is white
_HIDING_COMPRESSION = 0.7, 1.1
_UNCERTAIN_CONTRAST = 0.3
_LEAST_TRUST = 0.55  # of a true fault this still removes four fifths, and a false one does a third of the harm
_HIDING_NOISE = 0.6, 1.1
_ENLARGED = -0.15, -0.4
_DISCOUNT_OF_SHARPENING = 0.4
_SHARPENED, _SHARPENED_IF_CLEAN = (0, 0.17), (0.05, 0.25)  # the estimator finds about a third of the true halos
_HARMLESS_ALIASING, _HALOS_PER_ALIASING = 0.24, 0.5  # the fit would amplify aliasing as it does halos
_MOST_HALOS = 0.4  # about what the fit would add, so that the result is no duller than the file
_TOO_STEEP = 0.4 * 255, 0.55 * 255  # a Gaussian of width 1 leaves a slope of 0.4
_PURE_WAVES = 0.95, 0.98
_STRAY_STEPS = 0.001
_TRAINED_SIDE = 160
_NEAR_LIMIT = 6  # grey levels from black or white
_TONES_OF_A_PAGE = 3
_BLANK_ON_A_PAGE, _STROKES_ON_A_PAGE = (0.25, 0.4), (0.82, 0.92)  # blank, and near what is blank
_WIDEST_STROKE = 7
_SOME_NOISE = 0.4, 0.8
_COARSE = 0.15, 0.35


def _ramp(value: float, ends: tuple[float, float]) -> float:
    """0 at the first end and beyond, and 1 at the second."""
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


def _worst(amounts: Amounts, limits: Amounts) -> float:
    return max(amount / limit for amount, limit in zip(amounts, limits, strict=True))


def believed(estimate: Damage, odds_of_clean: float, windows: Planes) -> tuple[Damage, float]:
    """The damage to repair, and the confidence that there is any."""
    grey = windows.mean(axis=1)
    damage = _less_texture(estimate, windows)
    # A blur of colour is scaled with the compression, and would vanish where a camera has left none.
    damage = damage._replace(compression=max(damage.compression, _TRACE_OF_COMPRESSION * damage.color_blur))
    found = amounts_of(damage)
    shows_filters = 1 - _ramp(purity_of_waves(grey), _PURE_WAVES)
    blur = found.blur * (shows_filters * _trust_in_blur(damage, grey)) ** 0.5
    halos = found.halos + _HALOS_PER_ALIASING * max(damage.aliasing - _HARMLESS_ALIASING, 0)
    halos *= shows_filters * _trust_in_sharpening(damage, grey)
    compression = visible_amounts(damage).compression * _ramp(odds_of_clean, _SURELY_COMPRESSED)
    visible = found._replace(blur=blur, compression=compression, halos=halos)

    is_current = 1 - _likeness_to_a_reduced_jpeg(damage)
    is_sure = _ramp(odds_of_clean, _SURELY_DAMAGED) * _ramp(grey.size, _LARGE_ENOUGH)
    confidence = _ramp(odds_of_clean, _DAMAGED) * max(is_sure, _ramp(_worst(visible, _PLAIN), _NEARLY_PLAIN))
    confidence *= _ramp(_worst(visible, NOTICEABLE), _NEARLY_NOTICEABLE) * is_current
    scaled = {name: confidence * amount for name, amount in found._asdict().items()}
    scaled["blur"] = confidence**0.5 * blur  # blurs add by their squares
    # A picture that was only sharpened often passes for clean, and the fit would sharpen its halos again.
    is_sharpened = confidence * _ramp(halos, _SHARPENED) + (1 - confidence) * _ramp(halos, _SHARPENED_IF_CLEAN)
    scaled["halos"] = is_current * is_sharpened * _MOST_HALOS
    return _steeper_if_from_a_camera(with_amounts(damage, scaled)), confidence


def noise_evidence(estimate: Damage) -> float:
    """From 0 to 1: how clearly the estimator sees noise."""
    return _ramp(max(estimate.noise, estimate.color_noise), _SOME_NOISE)


def share_of_white_noise(damage: Damage) -> float:
    """From 0 to 1: how far the damage is white noise and nothing else."""
    others = _worst(amounts_of(damage)._replace(noise=0, color_noise=0), NOTICEABLE)
    is_white = _ramp(damage.noise, _SOME_NOISE) * (1 - _ramp(damage.coarseness, _COARSE))
    return is_white * (1 - _ramp(others, _NEARLY_NOTICEABLE))


def _less_texture(damage: Damage, windows: Planes) -> Damage:
    """Keeps only the noise that shows in colour too, or is white, since sand and fur pass for grey noise."""
    is_grey = np.ptp(windows, axis=1).max() < 1
    if is_grey:
        damage = damage._replace(color_noise=0.0, color_compression=0.0, color_blur=0.0)
    evident = damage.color_noise + _GREY_EXCESS
    if damage.noise <= evident:
        return damage
    if may_be_white := 1 if is_grey else 1 - _ramp(damage.compression, _FLATTENS_NOISE):
        evident = max(evident, may_be_white * level(255 * white_noise(windows / 255)))
    return damage._replace(noise=min(damage.noise, evident))


def _likeness_to_a_reduced_jpeg(damage: Damage) -> float:
    """From 0 to 1: how far the picture looks like one that was compressed, and then reduced by 2 or more.

    The estimator sees the traces of that and overrates them. They are too faint to be told from detail.
    """
    excess = damage.resizing - _RESIZING_PER_COLOR_BLUR * max(damage.color_blur, _LEAST_COLOR_BLUR)
    return _ramp(excess, _REDUCED) * _ramp(damage.compression, _SOME_COMPRESSION)


def _steeper_if_from_a_camera(damage: Damage) -> Damage:
    """A real camera in focus keeps more of medium detail than the estimator finds, and less of the finest."""
    blur = amounts_of(damage).blur
    share = _ramp(damage.color_blur, _COLOR_BLUR_OF_A_CAMERA) * _ramp(blur, _SOME_BLUR) * _ramp(blur, _NO_MISFOCUS)
    count = len(_LOSS_IN_A_CAMERA)
    contrasts = np.array(damage[:count])
    contrasts += share * (_LOSS_IN_A_CAMERA - 1) * contrasts.clip(max=0)
    return Damage(*contrasts.tolist(), *damage[count:])


def _trust_in_blur(damage: Damage, grey: Planes) -> float:
    # Heavy compression hides what tells slight blur from a soft scene.
    uncertainty = _UNCERTAIN_CONTRAST * _ramp(damage.compression, _HIDING_COMPRESSION)
    trust = max(_LEAST_TRUST, 1 - uncertainty / max(abs(damage.fine_contrast), 1e-6))
    width = amounts_of(damage).blur
    if 255 * width < _TOO_STEEP[0]:
        return trust
    # A test chart's smooth waves look blurred, but no blur leaves steps from black to white, unless along one axis.
    steepest = max(float(np.quantile(np.abs(np.diff(grey, axis=axis)), 1 - _STRAY_STEPS)) for axis in (1, 2))
    return trust * (1 - _ramp(steepest * width, _TOO_STEEP) * _ramp(smear(damage), (SMEARED, SMEARED / 2)))


def _trust_in_sharpening(damage: Damage, grey: Planes) -> float:
    # Grass and gravel look sharpened, the more so under noise. So does the ringing of an earlier enlargement.
    trust = 1 - _DISCOUNT_OF_SHARPENING * max(_ramp(damage.noise, _HIDING_NOISE), _ramp(damage.resizing, _ENLARGED))
    trust *= min(1, grey.size / _TRAINED_SIDE**2) ** 2  # a small picture may hold no clear edge
    return trust * (1 - _likeness_to_a_page(damage, grey))  # softening would make its thin lines pale


def _likeness_to_a_page(damage: Damage, grey: Planes) -> float:
    """From 0 to 1: how far the picture looks like a page, much of which is black, white or one of a few exact tones.

    A compressed picture may as well be a photograph on white or at night, unless all else is thin strokes.
    """
    tones = np.rint(grey).clip(0, 255).astype(np.intp)
    counts = np.bincount(tones.ravel(), minlength=256)
    at_limits = (tones < _NEAR_LIMIT) | (tones > 255 - _NEAR_LIMIT)
    blank = max(at_limits, np.isin(tones, np.argsort(counts)[-_TONES_OF_A_PAGE:]), key=np.count_nonzero)
    if not (is_blank := _ramp(blank.mean(), _BLANK_ON_A_PAGE)):
        return 0.0
    for axis in (1, 2):
        blank = sliding_window_view(blank, _WIDEST_STROKE, axis).max(axis=-1)
    is_compressed = _ramp(damage.compression, (_HIDING_COMPRESSION[0] - 0.2, _HIDING_COMPRESSION[0] + 0.1))
    return is_blank * max(1 - is_compressed, _ramp(blank.mean(), _STROKES_ON_A_PAGE))

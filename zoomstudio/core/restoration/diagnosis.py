"""Chooses windows of a picture, and estimates its damage from them."""

import math
from typing import NamedTuple

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.weights import weights_of
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.decision import decide
from zoomstudio.core.restoration.estimator import estimate
from zoomstudio.core.restoration.features import AREA, GRID, Features, extract_features
from zoomstudio.core.restoration.noise import spread_spans

_FEWEST_PIXELS = 64 * 64  # with fewer, half of all clean pictures were taken for damaged
_WHOLE_UP_TO = 400**2  # pixels
_WINDOW = 80
_SMALL_WINDOW, _SMALL_WINDOWS = 40, 400
_FEWEST_WINDOWS, _WINDOWS = 20, 144  # so many that some meet a small subject that is in focus
_LARGEST_SHARE = 0.2  # of a picture that windows beyond the fewest cover
_FAINTEST_COLOR = 1 / 8  # under less opacity, a colour is mostly rounding
_FILLING_WIDTH = 3.0


class Diagnosis(NamedTuple):
    """The damage of an RGB picture, or of one channel as grey. The default stands for a picture not examined."""

    damage: Damage = Damage()
    """The part of the estimate that is safe to act on."""
    estimate: Damage | None = None
    """The damage as the estimator gave it."""


def channel_groups(colors: int) -> list[slice]:
    """Returns the channels that are restored together: three colours as one group, and any others alone."""
    return [slice(0, 3)] if colors == 3 else [slice(c, c + 1) for c in range(colors)]


def can_be_judged(rows: range, columns: range, count: int = 1) -> bool:
    """Tells whether so many windows of this size are enough."""
    return min(len(rows), len(columns)) >= AREA and count * len(rows) * len(columns) >= _FEWEST_PIXELS


def windows_to_examine(rows: range, columns: range, frames: int) -> list[tuple[range, range]]:
    """Windows of one size for each of `frames` frames. They start on JPEG's grid if `rows` and `columns` do."""
    if len(rows) * len(columns) <= _WHOLE_UP_TO:
        return [(rows, columns)]
    most = min(_WINDOWS / frames, _LARGEST_SHARE * len(rows) * len(columns) / _WINDOW**2 + _FEWEST_WINDOWS)
    down = spread_spans(rows, math.sqrt(most * len(rows) / len(columns)), _WINDOW)[: int(most)]
    return [(one, other) for one in down for other in spread_spans(columns, most / len(down), _WINDOW)]


def small_windows(rows: range, columns: range, frames: int) -> list[tuple[range, range]]:
    """Lays out many small windows. They suit a picture with holes, in which only whole windows can be used."""
    per_side = math.sqrt(_SMALL_WINDOWS / frames)
    down, across = (spread_spans(span, per_side, _SMALL_WINDOW) for span in (rows, columns))
    return [(one, other) for one in down for other in across]


def visible_colors(planes: Planes, has_alpha: bool) -> Planes:
    """Returns the colours without premultiplication, continued under transparency so that an outline is no edge."""
    if not has_alpha:
        return planes
    colors, opacity = planes[:-1], planes[-1]
    if opacity.min() >= _FAINTEST_COLOR:
        return colors / opacity
    from zoomstudio.core.sampling.blur import blur  # loads LLVM

    nearby = blur(planes, (_FILLING_WIDTH, _FILLING_WIDTH))
    trusted = np.clip(opacity / _FAINTEST_COLOR, 0, 1)
    return colors / np.maximum(opacity, _FAINTEST_COLOR) + (1 - trusted) * nearby[:-1] / np.maximum(nearby[-1], 1e-6)


def is_whole(planes: Planes, has_alpha: bool) -> bool:
    """Tells whether a window has no gap, and is nowhere transparent."""
    return not np.isnan(planes).any() and not (has_alpha and planes[-1].min() < _FAINTEST_COLOR)


def _views(windows: Planes) -> list[Features]:
    """Returns the views to measure. A small picture gets four, which steadies the estimate from frame to frame."""
    if len(windows) > 1:
        return [extract_features(windows)]
    height, width = (side // GRID * GRID for side in windows.shape[2:])
    upside_down = windows[..., :height, :width][..., ::-1, ::-1]  # still on JPEG's grid
    return [extract_features(view, offset) for view in (windows, upside_down) for offset in (0, 3)]


def diagnose(windows: Planes) -> list[Diagnosis]:
    """Returns a diagnosis for each of `channel_groups`, from windows of (count, colours, rows, columns) on 0..1."""
    count, colors, height, width = windows.shape
    found = []
    for channels in channel_groups(colors):
        levels = np.rint(255 * windows[:, channels])  # the estimator knows 8-bit pictures only
        views = _views(np.broadcast_to(levels, (count, 3, height, width)))
        damage, odds_of_clean = estimate(views, weights_of("estimator"))
        if (levels == levels[:, :1]).all():  # a grey picture has no colour to be damaged
            damage = damage._replace(color_noise=0.0, color_compression=0.0, color_blur=0.0)
        found.append(Diagnosis(Damage(*decide(np.array(damage), np.array(odds_of_clean)).tolist()), damage))
    return found

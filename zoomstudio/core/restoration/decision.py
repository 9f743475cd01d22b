"""Turns an estimate into the damage that Auto repairs, by one confidence and one cap. Training uses this very code."""

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.damage import CONTRAST_FREQUENCIES, CONTRASTS, Damage

_SURELY_CLEAN, _SURELY_DAMAGED = 1.0, -1.5  # the logarithm of the odds of a clean picture
MOST_CONTRAST_REMOVED = 0.02, 0.08, 0.24, 0.55
"""The cap on a sharpening, from broad detail to the finest. It is what the fit adds, so that Auto never dulls.

Nobody can tell a crisp original from a picture that was sharpened later, and the photographer may have wanted either.
"""
_CAP = np.array([*MOST_CONTRAST_REMOVED, *[np.inf] * (len(Damage._fields) - len(CONTRAST_FREQUENCIES))])
_LEAST = np.array([-np.inf] * CONTRASTS + [0, -np.inf] + [0] * (len(Damage._fields) - CONTRASTS - 2))


def confidence(odds_of_clean: Planes) -> Planes:
    """Returns the share of an estimate to act on. It has no step, so that like pictures get like repairs."""
    return np.clip((odds_of_clean - _SURELY_CLEAN) / (_SURELY_DAMAGED - _SURELY_CLEAN), 0, 1)


def decide(estimates: Planes, odds_of_clean: Planes) -> Planes:
    """Returns the damage to repair. The last axis of `estimates` and of the answer has the fields of `Damage`."""
    none = np.array(Damage())
    return none + confidence(odds_of_clean)[..., None] * (np.clip(estimates, _LEAST, _CAP) - none)

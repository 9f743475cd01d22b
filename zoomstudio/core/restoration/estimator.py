"""Estimates the damage from a picture's features, as the mean of a few small networks.

Each patch is judged alone, and again in view of all the others. Attention then picks the telling ones,
which is how one sharp subject shows that a blurred background is meant.
"""

from collections.abc import Sequence

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.weights import Weights
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.design import ATTENTION_HEADS, ESTIMATORS
from zoomstudio.core.restoration.features import Features


def estimate(views: Sequence[Features], weights: Weights) -> tuple[Damage, float]:
    """Returns the damage, and the logarithm of the odds that there is none, from views of one picture."""
    members = [weights.part(str(number)) for number in range(ESTIMATORS)]
    found = np.mean([_run_member(features, member) for features in views for member in members], axis=0).tolist()
    return Damage(*found[:-1]), found[-1]


def _run_member(features: Features, weights: Weights) -> Planes:
    alone = np.maximum(weights.linear("patch", features.patches), 0)
    summary = np.concatenate([alone.mean(axis=0), features.whole])
    seen = np.maximum(weights.linear("patch_in_context", alone) + weights.linear("context", summary), 0)
    attention = weights.linear("attention", seen)
    shares = np.exp(attention - attention.max(axis=0))
    attended = np.einsum("ph,phc->hc", shares / shares.sum(axis=0), seen.reshape(len(seen), ATTENTION_HEADS, -1))
    pooled = weights.smooth_layer("pooled", np.concatenate([attended.ravel(), summary]))
    return weights.linear("verdict", weights.smooth_layer("hidden", pooled))

"""The repair of grey or RGB planes: the restorer's correction, as far as the guard lets it pass."""

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.weights import weights_of
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.design import MEAN_RADIUS
from zoomstudio.core.restoration.features import TO_YCBCR
from zoomstudio.core.restoration.guard import Guard
from zoomstudio.core.restoration.guided_color import guide_colors
from zoomstudio.core.restoration.restorer import Restorer

_TO_RGB = np.linalg.inv(TO_YCBCR)


class Repair:
    """Repairs one damage. Any thread may use it."""

    def __init__(self, damage: Damage) -> None:
        self._restorer, self._guard = Restorer(damage, weights_of("restorer")), Guard(damage)
        self._color_blur = damage.color_blur

    def correction(self, colors: Planes) -> Planes:
        """What to add to planes on 0..1. It lacks their margin of `MEAN_RADIUS`."""
        if len(colors) == 1:
            return self._guard.faded(colors, self._restorer.correction(np.pad(colors, [(0, 2), (0, 0), (0, 0)]))[:1])
        planes = np.einsum("ij,jyx->iyx", TO_YCBCR, colors, order="C")
        inner = planes[:, MEAN_RADIUS:-MEAN_RADIUS, MEAN_RADIUS:-MEAN_RADIUS]
        repaired = inner + self._restorer.correction(planes)
        guide_colors(inner, repaired, self._color_blur)
        return np.einsum("ij,jyx->iyx", _TO_RGB, self._guard.faded(planes, repaired - inner))

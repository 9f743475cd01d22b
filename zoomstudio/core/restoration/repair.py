"""The repair of grey or RGB planes: the restorer's correction, as far as the guard lets it pass."""

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.weights import weights_of
from zoomstudio.core.restoration.damage import Damage, grey_levels, level
from zoomstudio.core.restoration.design import MEAN_RADIUS
from zoomstudio.core.restoration.faults import share_of_texture
from zoomstudio.core.restoration.features import TO_YCBCR
from zoomstudio.core.restoration.guard import Guard
from zoomstudio.core.restoration.guided_color import guide_colors
from zoomstudio.core.restoration.restorer import Restorer
from zoomstudio.core.restoration.texture import roughness
from zoomstudio.core.sampling.mixing import mixed

_LEAST_IN_BRIGHTNESS = 0.5  # of the noise in colour
_TO_RGB = np.linalg.inv(TO_YCBCR)


class Repair:
    """Repairs one damage. Any thread may use it."""

    def __init__(self, damage: Damage) -> None:
        # The restorer has never seen noise in colour alone. The guard still holds brightness to what was stated.
        usual = damage._replace(noise=max(damage.noise, level(_LEAST_IN_BRIGHTNESS * grey_levels(damage.color_noise))))
        self._restorer, self._guard = Restorer(usual, weights_of("restorer")), Guard(damage)
        self._color_blur = damage.color_blur
        self._share_of_texture = share_of_texture(damage)

    def of(self, colors: Planes) -> tuple[Planes, Planes]:
        """Returns what to add to planes on 0..1, and the texture that this takes out of their brightness.

        Both lack the planes' margin of `MEAN_RADIUS`.
        """
        if len(colors) == 1:
            planes, correction = colors, self._restorer.correction(np.pad(colors, [(0, 2), (0, 0), (0, 0)]))[:1]
        else:
            planes = mixed(TO_YCBCR, colors)
            inner = planes[:, MEAN_RADIUS:-MEAN_RADIUS, MEAN_RADIUS:-MEAN_RADIUS]
            repaired = inner + self._restorer.correction(planes)
            guide_colors(inner, repaired, self._color_blur)
            correction = repaired - inner
        share, left_over = self._guard.judge(planes, correction)
        correction[:1] *= share[:1]
        texture = left_over[0] * (self._share_of_texture * share[0])
        if self._share_of_texture:
            texture *= roughness(planes[0, MEAN_RADIUS : 1 - MEAN_RADIUS, MEAN_RADIUS : 1 - MEAN_RADIUS])
        if len(colors) == 1:
            return correction, texture
        correction[1:] *= share[1:]
        return mixed(_TO_RGB, correction), texture

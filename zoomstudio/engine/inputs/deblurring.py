"""Reads a measurement with a stated blur undone."""

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration import known_blur
from zoomstudio.core.restoration.noise import Noise
from zoomstudio.engine.inputs.reader import Reader


class DeblurredReader(Reader):
    """Reads the input `strength` of the way to what it is without a Gaussian blur. Volumes go slice by slice."""

    def __init__(self, reader: Reader, sigma: float, noise: Noise, strength: float) -> None:
        super().__init__(reader.source, reader.settings)
        self._sigma, self._noise, self._strength = sigma, noise, strength
        self._margin = known_blur.reach(sigma)

    @property
    def has_plain_bytes(self) -> bool:
        return False

    def read(self, *spans: range) -> Planes:
        margin, levels = self._margin, self.levels
        wide = super().read(*spans[:-2], *(range(span.start - margin, span.stop + margin) for span in spans[-2:]))
        planes = wide.reshape(-1, *wide.shape[-2:])
        sharp = known_blur.without_blur(planes, self._sigma, self._noise, self.type_limits).reshape(wide.shape)
        if levels.has_alpha:  # the outline of a cut-out is not blurred
            sharp[-1] = wide[-1]
        return (wide + np.float32(self._strength) * (sharp - wide))[..., margin:-margin, margin:-margin].copy()

    def reach(self, is_in_slice: bool) -> int:
        return super().reach(is_in_slice) + self._margin * is_in_slice

"""Simulated handheld bursts of a photograph, made with SciPy alone."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from zoomstudio.core.grid import Pixels
from zoomstudio.experiments.damage_kinds import as_bytes, compressed

_LONGEST_SHIFT = 3  # pixels of a frame
_TURN = 0.3  # the standard deviation, in degrees


@dataclass(frozen=True)
class Burst:
    factor: int
    count: int
    blur: float
    """The lens's Gaussian, in pixels of a frame."""
    noise: float
    """The standard deviation in each colour, in grey levels."""
    jpeg: int | None = None
    is_turned: bool = True
    sharpening: float = 0
    """The amount of an unsharp mask with a radius of one pixel, which a phone applies before it compresses."""

    def of(self, truth: Pixels, seed: int = 0) -> list[Pixels]:
        """Returns the frames. The first lies on the truth's grid."""
        chance, factor = np.random.default_rng(seed), self.factor
        sharp = np.moveaxis(truth.astype(np.float32), 2, 0)
        scene = [
            ndimage.spline_filter(ndimage.gaussian_filter(plane, self.blur * factor), output=np.float32)
            for plane in sharp
        ]
        centre, frames = (np.array(truth.shape[:2]) - 1) / 2, []
        for number in range(self.count):
            angle = np.radians(chance.normal(0, _TURN)) * bool(number and self.is_turned)
            shift = factor * chance.uniform(-_LONGEST_SHIFT, _LONGEST_SHIFT, 2) * bool(number)
            turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            offset = centre - turn @ centre + shift
            moved = np.dstack(
                [ndimage.affine_transform(p, turn, offset, mode="mirror", prefilter=False) for p in scene]
            )
            frame = moved.reshape(len(moved) // factor, factor, -1, factor, len(scene)).mean(axis=(1, 3))
            frame += chance.normal(0, self.noise, frame.shape)
            if self.sharpening:
                frame += self.sharpening * (frame - ndimage.gaussian_filter(frame, (1, 1, 0)))
            frames.append(as_bytes(compressed(frame, "JPEG", self.jpeg) if self.jpeg else frame))
        return frames


BURSTS = {
    "×2, 8 frames; blur 0.25, noise 2": Burst(2, 8, 0.25, 2),
    "×2, 8 frames; blur 0.4, noise 8": Burst(2, 8, 0.4, 8),
    "×2, 8 frames; blur 0.4, noise 2, JPEG 85": Burst(2, 8, 0.4, 2, 85),
    "×2, 8 frames; blur 0.3, noise 2, sharpened, JPEG 90": Burst(2, 8, 0.3, 2, 90, sharpening=0.8),
    "×4, 16 frames; blur 0.25, noise 2": Burst(4, 16, 0.25, 2),
}

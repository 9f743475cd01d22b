"""Where new pixels lie in the image that they were made from."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoomstudio.engine.jobs.turn import Layout

_LEAST_SHEAR = 1e-4


@dataclass(frozen=True)
class Placement:
    """An affine map from new coordinates to old ones.

    Both are (x, y) from the top left corner of the image, so the first pixel's centre is (0.5, 0.5).
    """

    x: tuple[float, float, float] = (1, 0, 0)
    """The row of the matrix that gives the old x from the new (x, y, 1)."""
    y: tuple[float, float, float] = (0, 1, 0)
    is_whole: bool = True
    """Whether the new image shows all of the old one, the same way up, so that relative coordinates stay true."""
    shape: tuple[int, ...] | None = None
    """The height and width of the new image, if they are known."""

    @classmethod
    def of_zoom(cls, layout: Layout, is_whole: bool = True, start: tuple[int, int] = (0, 0)) -> "Placement":
        """Returns the placement of a zoom's output, from the row and column `start` on."""
        (yy, yx, y), (xy, xx, x) = (
            (down, across, origin - (down + across - 1) / 2 + down * start[0] + across * start[1])
            for down, across, origin in layout.to_input[:2].tolist()
        )
        return cls((xx, xy, x), (yx, yy, y), is_whole and not layout.degrees)

    @classmethod
    def of_orientation(cls, orientation: int, height: int, width: int) -> "Placement":
        """Returns the placement of the upright image in a stored one of this size and EXIF orientation."""
        along_x, along_y = ((0, 1), (1, 0)) if orientation >= 5 else ((1, 0), (0, 1))
        x = (-along_x[0], -along_x[1], width) if orientation in (2, 3, 7, 8) else (*along_x, 0)
        y = (-along_y[0], -along_y[1], height) if orientation in (3, 4, 6, 7) else (*along_y, 0)
        return cls(x, y, is_whole=orientation == 1)

    @property
    def matrix(self) -> NDArray[np.float64]:
        return np.array([self.x, self.y, (0, 0, 1)], np.float64)

    @property
    def is_rotated(self) -> bool:
        """Whether the map rotates or mirrors."""
        return bool(self.x[1] or self.y[0]) or min(self.x[0], self.y[1]) < 0

    @property
    def swaps_axes(self) -> bool:
        return abs(self.x[1]) > abs(self.x[0])

    def shears(self, width: float, height: float) -> bool:
        """Tells whether old pixels of this size give new ones without right angles."""
        product = self.x[0] * self.x[1] * width**2 + self.y[0] * self.y[1] * height**2
        return abs(product) > _LEAST_SHEAR * math.prod(self.pixel_size(width, height))

    def reversed(self) -> "Placement":
        """Returns the inverse map, from old coordinates to new ones."""
        x, y, _ = np.linalg.inv(self.matrix).tolist()
        return Placement(tuple(x), tuple(y), self.is_whole)

    def new_point(self, x: float, y: float) -> tuple[float, float]:
        new = np.linalg.solve(self.matrix, (x, y, 1))
        return float(new[0]), float(new[1])

    def pixel_size(self, width: float = 1, height: float = 1) -> tuple[float, float]:
        """Returns the width and height of a new pixel, given those of an old one."""
        return math.hypot(self.x[0] * width, self.y[0] * height), math.hypot(self.x[1] * width, self.y[1] * height)

"""A place on the map, as GeoTIFF gives it."""

from dataclasses import dataclass, replace

import numpy as np

from zoomstudio.files.picture.meaning.placement import Placement

Coordinates = tuple[float, ...]

_RASTER_TYPE_KEY, _PIXEL_IS_POINT = 1025, 2
# Among the rational polynomials' 92 numbers:
_LINE_OFFSET, _SAMPLE_OFFSET, _LINE_SCALE, _SAMPLE_SCALE = 2, 3, 7, 8


@dataclass(frozen=True)
class Place:
    """Georeferencing by a scale with a tie point, by a matrix, by many tie points, or by polynomials."""

    scale: Coordinates = ()
    tie_points: Coordinates = ()
    """The tie points, with six numbers each: column, row and height in the image, then x, y and z on the map."""
    matrix: Coordinates = ()
    """The 4×4 transformation from pixels to the map, row by row."""
    polynomials: Coordinates = ()
    """A satellite's camera model (RPC)."""
    keys: tuple[int, ...] = ()
    """GeoTIFF's keys. With the next two fields they name the coordinate system, whatever the pixels."""
    key_numbers: Coordinates = ()
    key_text: str = ""

    def moved(self, placement: Placement, lost: list[str]) -> "Place":
        # Where pixels are points, GeoTIFF counts from the first pixel's centre.
        shift = np.eye(3)
        shift[:2, 2] = 0.5 if self.pixels_are_points else 0
        to_old = np.linalg.inv(shift) @ placement.matrix @ shift
        place = replace(self, polynomials=self._moved_polynomials(placement, lost))
        in_space = np.eye(4)
        in_space[np.ix_((0, 1, 3), (0, 1, 3))] = to_old

        if len(self.scale) >= 2 and len(self.tie_points) >= 6:
            column, row, height, x, y, z = self.tie_points[:6]
            across, down, *rest = self.scale
            up = rest[0] if rest else 0.0
            old = [(across, 0, 0, x - column * across), (0, -down, 0, y + row * down), (0, 0, up, z - height * up)]
            new = np.array([*old, (0, 0, 0, 1)]) @ in_space
            if placement.is_rotated:
                return replace(place, scale=(), tie_points=(), matrix=tuple(new.ravel().tolist()))
            corner = (0.0, 0.0, height, float(new[0, 3]), float(new[1, 3]), z)
            return replace(place, scale=(float(new[0, 0]), float(-new[1, 1]), up), tie_points=corner, matrix=())
        if len(self.matrix) == 16:
            place = replace(place, matrix=tuple((np.reshape(self.matrix, (4, 4)) @ in_space).ravel().tolist()))
        if len(self.scale) >= 2:
            place = replace(place, scale=(*placement.pixel_size(*self.scale[:2]), *self.scale[2:]))
        points = np.array(self.tie_points[: len(self.tie_points) // 6 * 6], np.float64).reshape(-1, 6)
        to_new = np.linalg.inv(to_old)
        points[:, :2] = points[:, :2] @ to_new[:2, :2].T + to_new[:2, 2]
        return replace(place, tie_points=tuple(points.ravel().tolist()))

    @property
    def pixels_are_points(self) -> bool:
        entries = (self.keys[at : at + 4] for at in range(4, len(self.keys), 4))
        return (_RASTER_TYPE_KEY, 0, 1, _PIXEL_IS_POINT) in entries

    def _moved_polynomials(self, placement: Placement, lost: list[str]) -> Coordinates:
        if not self.polynomials:
            return ()
        if placement.is_rotated or len(self.polynomials) != 92:
            lost.append("the satellite's camera model (RPC)")
            return ()
        numbers = list(self.polynomials)
        x, y = placement.new_point(numbers[_SAMPLE_OFFSET] + 0.5, numbers[_LINE_OFFSET] + 0.5)  # they count centres
        numbers[_SAMPLE_OFFSET], numbers[_LINE_OFFSET] = x - 0.5, y - 0.5
        numbers[_SAMPLE_SCALE] /= placement.x[0]
        numbers[_LINE_SCALE] /= placement.y[1]
        return tuple(numbers)

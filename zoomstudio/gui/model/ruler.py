"""Positions and lengths in the file's own unit. No Qt."""

import math
from dataclasses import dataclass

import numpy as np

from zoomstudio.files.picture.meaning.metadata import PageInfo
from zoomstudio.files.picture.meaning.place import Place
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.gui.model.pane_input import SectionSubject, Subject

_SPELLINGS = {"um": "µm", "micron": "µm", "microns": "µm", "μm": "µm", "sec": "s"}
# GeoTIFF's keys, each with a value and the unit that this means.
_MAP_UNITS = {(1024, 2): "°", (3076, 9001): "m", (3076, 9002): "ft", (3076, 9003): "ft"}

Row = tuple[float, float, float]


def spelled(unit: str) -> str:
    return _SPELLINGS.get(unit, unit)


def with_unit(value: float, unit: str, finest: float = 0.0) -> str:
    """Formats a length with the decimals that tell steps of `finest` apart, or else with four digits."""
    unit = spelled(unit)
    number = f"{value:.{max(0, math.ceil(-math.log10(finest)))}f}" if finest > 0 else f"{float(f'{value:.4g}'):g}"
    return f"{number}{unit}" if unit == "°" else f"{number} {unit}".strip()


def _map_rows(place: Place) -> tuple[Row, Row] | None:
    if len(place.scale) >= 2 and len(place.tie_points) >= 6:
        (column, row, _, x, y, _), (across, down) = place.tie_points[:6], place.scale[:2]
        return (across, 0, x - column * across), (0, -down, y + row * down)
    if len(m := place.matrix) == 16:
        return (m[0], m[1], m[3]), (m[4], m[5], m[7])
    return None


def _map_unit(place: Place) -> str:
    entries = (place.keys[at : at + 4] for at in range(4, len(place.keys) - 3, 4))
    return next((_MAP_UNITS[key, value] for key, _, _, value in entries if (key, value) in _MAP_UNITS), "")


def _calibration(info: PageInfo) -> tuple[tuple[Row, Row], tuple[str, str]] | None:
    """Returns the affine map from the page's pixels, counted from its corner, to positions, and their units."""
    if size := info.size_in_one_unit:
        (across, down), (x, y) = size, info.origin or (0.0, 0.0)
        return ((across.value, 0, -x * across.value), (0, down.value, -y * down.value)), (across.unit, down.unit)
    if info.place and (rows := _map_rows(info.place)):
        shift = 0.5 if info.place.pixels_are_points else 0
        first, second = ((a, b, c - shift * (a + b)) for a, b, c in rows)
        return (first, second), (_map_unit(info.place),) * 2
    return None


@dataclass(frozen=True)
class Ruler:
    """Converts points of the result to positions in the file's unit."""

    x: Row
    """The position's x is this times (x, y, 1)."""
    y: Row
    units: tuple[str, str]

    @classmethod
    def of(cls, subject: Subject) -> "Ruler | None":
        if isinstance(subject, SectionSubject) and subject.normal:
            return cls._upright(subject)
        if not (found := _calibration(subject.picture.pages[subject.frame])):
            return None
        if subject.is_reduced:  # the result lies on the open picture
            to_page = np.array([(1, 0, subject.part.left), (0, 1, subject.part.top), (0, 0, 1)], float)
        else:
            to_page = Placement.of_zoom(subject.layout).matrix
        x, y = (np.array(found[0]) @ to_page).tolist()
        is_usable = all(map(math.isfinite, x + y)) and math.hypot(x[0], y[0]) > 0
        return cls(tuple(x), tuple(y), found[1]) if is_usable else None

    @classmethod
    def _upright(cls, subject: SectionSubject) -> "Ruler | None":
        """Returns the ruler of an upright section, which counts across from the section's left edge."""
        flat, depth = cls.of(subject.planned), subject.volume_axes[0]
        if not (flat and subject.volume and (step := subject.volume.axis.step)):
            return None
        step = step.in_unit(flat.units[0]) or step
        width, unit = (
            (flat.length(1, 0), flat.units[0]) if subject.section == "xz" else (flat.length(0, 1), flat.units[1])
        )
        first = depth.origin - depth.step / 2 - (subject.volume.axis.origin or 0)
        return cls((width, 0, 0), (0, step.value * depth.step, step.value * first), (unit, step.unit))

    @property
    def pixel_width(self) -> float:
        return math.hypot(self.x[0], self.y[0])

    def length(self, across: float, down: float) -> float:
        return math.hypot(*(a * across + b * down for a, b, _ in (self.x, self.y)))

    def position(self, x: float, y: float) -> str:
        values = (a * x + b * y + c for a, b, c in (self.x, self.y))
        return ", ".join(with_unit(v, unit, self.pixel_width) for v, unit in zip(values, self.units, strict=True))

    def bar(self, longest: float) -> tuple[float, str]:
        """Returns the longest scale bar of a round length within `longest` pixels: its pixels and its label."""
        limit = longest * self.pixel_width
        power = 10.0 ** math.floor(math.log10(limit))
        length = max((digit * power for digit in (2, 5) if digit * power <= limit), default=power)
        return length / self.pixel_width, with_unit(length, self.units[0])

"""Describes the sizes of pixels, with their units."""

from dataclasses import dataclass

from zoomstudio.engine.jobs.turn import quarter_turns
from zoomstudio.files.picture.meaning.placement import Placement

INCHES_PER_METRE = 1 / 0.0254
_MICROMETRES = {
    **dict.fromkeys(("µm", "μm", "um", "micron", "microns"), 1),
    **{"pm": 1e-6, "Å": 1e-4, "nm": 1e-3, "mm": 1e3, "cm": 1e4, "dm": 1e5, "m": 1e6, "km": 1e9, "in": 25400},
}


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str = ""
    """The unit as the file spells it."""

    def in_unit(self, unit: str) -> "Quantity | None":
        """Converts a length to another unit. Returns None if either unit is unknown."""
        if unit == self.unit:
            return self
        if unit in _MICROMETRES and self.unit in _MICROMETRES:
            return Quantity(tidy(self.value * _MICROMETRES[self.unit] / _MICROMETRES[unit]), unit)
        return None


@dataclass(frozen=True)
class Resolution:
    """A resolution for print, in pixels per unit."""

    across: float
    down: float
    unit: str = "inch"
    """The unit, `inch` or `centimeter`. With `none`, only the shape of a pixel is known."""

    @classmethod
    def stated(cls, across: object, down: object, unit: str | None) -> "Resolution | None":
        """Builds one from a file's fields. Returns None if they are damaged, or only say that pixels are square."""
        try:
            x, y = float(across), float(down)  # type: ignore[arg-type]
        except (TypeError, ValueError, ZeroDivisionError):
            return None
        if not (0 < x < 2**32 and 0 < y < 2**32) or (x == y and unit in (None, "none")):
            return None
        return cls(x, y, unit or "none")

    @property
    def dpi(self) -> tuple[float, float] | None:
        per_inch = {"inch": 1.0, "centimeter": 2.54}.get(self.unit)
        return (self.across * per_inch, self.down * per_inch) if per_inch else None

    def in_whole_numbers(self, largest: int, inches_per_unit: float = 1) -> tuple[int, int]:
        """Returns pixels per a format's own unit, or their bare proportion; (0, 0) if they do not fit its fields."""
        if self.dpi:
            across, down = (round(value * inches_per_unit) for value in self.dpi)
        else:
            across, down = (round(1000 * value / max(self.across, self.down)) for value in (self.across, self.down))
        return (across, down) if min(across, down) > 0 and max(across, down) <= largest else (0, 0)

    def turned(self, degrees: float) -> "Resolution":
        return Resolution(self.down, self.across, self.unit) if quarter_turns(degrees) % 2 else self

    def moved(self, placement: Placement) -> "Resolution":
        """Returns the resolution at which the new pixels print at the same size."""
        width, height = placement.pixel_size(1 / self.across, 1 / self.down)
        return Resolution(tidy(1 / width), tidy(1 / height), self.unit)


def tidy(value: float) -> float:
    """Rounds to 14 digits, so that 599.9999999999999 becomes 600."""
    return float(f"{value:.14g}")

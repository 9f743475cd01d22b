"""The arithmetic of printing: between a size on paper, a resolution and pixels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from zoomstudio.core.errors import SettingError
from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.files.picture.meaning.measures import Resolution

DEFAULT_DPI = 300.0
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
"""The length of each unit."""
PAPERS = {
    "A0": (841, 1189),
    "A1": (594, 841),
    "A2": (420, 594),
    "A3": (297, 420),
    "A4": (210, 297),
    "A5": (148, 210),
    "A6": (105, 148),
    "Letter": (215.9, 279.4),
    "Legal": (215.9, 355.6),
    "Tabloid": (279.4, 431.8),
    "4R": (101.6, 152.4),
    "5R": (127, 177.8),
    "8R": (203.2, 254),
}
"""The width and height of each paper, upright, in millimetres."""

# The eye tells apart about a minute of arc, which is 290 pixels per inch at 30 cm. Rather less still looks sharp.
_USES = {
    240: "sharp in the hand",
    140: "sharp at arm's length",
    70: "good on a wall, from a metre away",
    35: "a poster, from two metres away",
    0: "soft unless seen from several metres",
}
_LOWEST_DPI, _HIGHEST_DPI = 1, 65_535  # what JPEG can state
_LARGEST_STRETCH = 0.01
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_UNIT = r'(mm|cm|m|in|inch|inches|")'


def check_dpi(dpi: float) -> None:
    if not isinstance(dpi, Real) or isinstance(dpi, bool):
        raise SettingError(f"dpi must be a number, not {dpi!r}")
    if not _LOWEST_DPI <= dpi <= _HIGHEST_DPI:
        raise SettingError(f"dpi must be from {_LOWEST_DPI} to {_HIGHEST_DPI:,}, not {dpi:g}")


def own_pixels_in_words(dpi: float, factor: float) -> str:
    """Says how many of the file's own pixels fall on an inch of a print, and what that is good for."""
    own = round(dpi / factor)
    use = next(words for least, words in _USES.items() if min(own, dpi) >= least)
    return f"{own} of the file's own pixels per inch: {use}"


@dataclass(frozen=True)
class PrintSize:
    """A frame on paper that the picture is fitted into, whole and in its own proportions."""

    width: float
    height: float
    unit: str = "cm"
    turns: bool = False
    """Whether it is a sheet of paper, which is rotated to suit the picture."""

    @classmethod
    def parse(cls, text: str) -> "PrintSize":
        """Parses a size such as `30x20cm`, `8x10in` or `A4`."""
        compact = "".join(text.lower().split())
        for name, (width, height) in PAPERS.items():
            if compact == name.lower():
                return cls(width, height, "mm", turns=True)
        if found := re.fullmatch(rf"{_NUMBER}{_UNIT}?[x×]{_NUMBER}{_UNIT}", compact):
            width, height = (float(found[group].replace(",", ".")) for group in (1, 3))
            if width and height and found[2] in (None, found[4]):
                return cls(width, height, found[4] if found[4] in MILLIMETRES else "in")
        raise SettingError(
            f"{text!r} is not a size with its unit, such as 30x20cm or 8x10in, nor one of {', '.join(PAPERS)}"
        )

    @classmethod
    def of(cls, shape: Sequence[int], dpi: float, unit: str = "cm") -> "PrintSize":
        """Returns the size at which an image of this shape prints."""
        per_pixel = MILLIMETRES["in"] / MILLIMETRES[unit] / dpi
        return cls(shape[1] * per_pixel, shape[0] * per_pixel, unit)

    def target(self, shape: Sequence[int], dpi: float, resolution: Resolution | None = None) -> Target:
        """Returns the pixels for an image of this shape. Its `resolution` matters where its pixels are not square."""
        height, width = float(shape[0]), float(shape[1])
        if resolution:
            height *= resolution.across / resolution.down
        across, down = (side * MILLIMETRES[self.unit] / MILLIMETRES["in"] * dpi for side in (self.width, self.height))
        if self.turns and (width > height) != (across > down):
            across, down = down, across
        factor = min(across / width, down / height)
        # A crop has whole pixels, so it only comes near a sheet's proportions, and would leave a white line.
        margin = max(across - width * factor, down - height * factor)
        if margin > min(factor, _LARGEST_STRETCH * min(across, down)):
            across, down = width * factor, height * factor
        return Target(width=max(1, int(across + 0.5)), height=max(1, int(down + 0.5)))

    @property
    def name(self) -> str:
        """The size as text that `parse` reads."""
        papers = (name for name, sides in PAPERS.items() if self.turns and sides == (self.width, self.height))
        return next(papers, f"{self.width:g}x{self.height:g}{self.unit}")

    @property
    def spaced(self) -> str:
        """The size as the window shows it, with spaces around the ×."""
        return str(self).replace("×", " × ")

    def __str__(self) -> str:
        return f"{round(self.width, 1):g}×{round(self.height, 1):g} {self.unit}"

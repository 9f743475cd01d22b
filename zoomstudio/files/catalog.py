"""The file formats: how each is recognised, and what it can hold."""

import re
from dataclasses import dataclass
from pathlib import Path

from zoomstudio.core.errors import SettingError
from zoomstudio.engine.limits import MAX_SIDE
from zoomstudio.files.picture import printable


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    """A regular expression for the start of the file."""
    bits: int | None = 8
    """The deepest integers it is written with; None keeps any type."""
    alpha: bool = False
    several: str | None = None
    """What it makes of several frames: a `stack` or an `animation`."""
    holds: tuple[str, ...] = ()
    """Which of `icc`, `exif` and `xmp`."""
    longest_side: int = MAX_SIDE
    copies: float = 2
    """About how many times the result's size writing needs in memory."""


_ALL = ("icc", "exif", "xmp")

FORMATS = {
    format.name: format
    for format in (
        Format("PNG", (".png", ".apng"), rb"\x89PNG\r\n\x1a\n", 16, True, "animation", _ALL),
        Format(
            "JPEG",
            (".jpg", ".jpeg", ".jpe", ".jfif"),
            rb"\xff\xd8\xff",
            holds=_ALL,
            longest_side=65_500,
            copies=1.5,
        ),
        Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", None, True, "stack", _ALL, copies=0),
        Format("WebP", (".webp",), rb"RIFF....WEBP", 8, True, "animation", _ALL, 16_383, 6),
        Format("AVIF", (".avif",), rb"....ftyp(?:....){0,8}avi[fs]", 8, True, "animation", _ALL, 32_768, 10),
        Format("BMP", (".bmp",), rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0", copies=1.5),
        Format("GIF", (".gif",), rb"GIF8[79]a", 8, True, "animation", longest_side=65_535, copies=4),
        Format("PNM", (".pnm", ".ppm", ".pgm", ".pbm"), rb"P[1-6f]\s+[#\d]", 16, copies=0),
        Format("NPY", (".npy",), rb"\x93NUMPY", None, True, "stack", copies=0),
    )
}
SUFFIXES = {suffix: format for format in FORMATS.values() for suffix in format.suffixes}


def recognise(head: bytes) -> Format | None:
    """By the first 64 bytes."""
    return next((format for format in FORMATS.values() if re.match(format.signature, head, re.DOTALL)), None)


def format_for(path: Path) -> Format:
    """The format that a file of this name is written in."""
    if (suffix := path.suffix.lower()) in SUFFIXES and suffix != ".pbm":
        return SUFFIXES[suffix]
    known = ", ".join(format.suffixes[0] for format in FORMATS.values())
    raise SettingError(
        f"{printable(path)}: cannot write {suffix or 'a name without an ending'}; end the name with one of {known}"
    )

"""The file formats: how each is recognised, and what it can hold."""

import importlib
import re
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from zoomstudio.core.errors import SettingError
from zoomstudio.engine.jobs.limits import MAX_SIDE
from zoomstudio.files.picture.picture import printable

HEAD = 512
"""The number of leading bytes that are read to recognise a format."""


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    """A regular expression for the start of the file."""
    module: str
    """The module in `formats` that has its `read(file)` and `write(file, output)`."""
    written_as: str | None = None
    """The format that a batch writes instead, if this one is only read."""
    depths: tuple[int, ...] = (8,)
    """The bits of the unsigned integers that it is written with. Without any, it keeps every type and channel."""
    floats: bool = False
    """Whether it also takes float32."""
    alpha: bool = False
    several: str | None = None
    """The way in which it holds several frames: as a `stack` or an `animation`."""
    holds: tuple[str, ...] = ()
    """The kinds of metadata that it holds, by the keys in `write/losses.py`."""
    longest_side: int = MAX_SIDE
    copies: float = 2
    """The memory that writing needs, as a rough multiple of the result's size."""
    least_share: float = 0
    """The smallest size of a file, as a fraction of its raw pixels. It is used to check the disk's space."""

    def load(self) -> ModuleType:
        """Imports the format's module. Codecs are slow to import, so that waits until one is needed."""
        return importlib.import_module(f"zoomstudio.files.formats.{self.module}")


_OF_PHOTOGRAPHS = ("color", "exif", "xmp", "resolution")

_FORMATS = (
    Format(
        name="PNG",
        suffixes=(".png", ".apng"),
        signature=rb"\x89PNG\r\n\x1a\n",
        module="png",
        depths=(8, 16),
        alpha=True,
        several="animation",
        holds=(*_OF_PHOTOGRAPHS, "cicp", "comment", "timing"),
        copies=0,
        least_share=0.01,
    ),
    Format(
        name="JPEG",
        suffixes=(".jpg", ".jpeg", ".jpe", ".jfif"),
        signature=rb"\xff\xd8\xff",
        module="jpeg",
        holds=(*_OF_PHOTOGRAPHS, "iptc", "comment"),
        longest_side=65_500,
        copies=0,
        least_share=0.005,
    ),
    Format(
        name="TIFF",
        suffixes=(".tif", ".tiff"),
        signature=rb"II[*+]\0|MM\0[*+]",
        module="tiff",
        depths=(),
        alpha=True,
        several="stack",
        holds=(*_OF_PHOTOGRAPHS, "iptc", "place", "nodata", "roles", "channels", "label"),
        copies=0,
        least_share=0.1,
    ),
    Format(
        name="WebP",
        suffixes=(".webp",),
        signature=rb"RIFF....WEBP",
        module="webp",
        alpha=True,
        several="animation",
        holds=(*_OF_PHOTOGRAPHS, "timing"),
        longest_side=16_383,
        copies=6,
    ),
    Format(
        name="AVIF",
        suffixes=(".avif",),
        signature=rb"....ftyp(?:....){0,8}avi[fs]",
        module="avif",
        depths=(8, 10, 12),
        alpha=True,
        several="animation",
        holds=(*_OF_PHOTOGRAPHS, "cicp", "timing"),
        longest_side=32_768,
        copies=10,
    ),
    Format(
        name="JPEG XL",
        suffixes=(".jxl",),
        signature=rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
        module="jxl",
        depths=(8, 10, 12, 14, 16),
        floats=True,
        alpha=True,
        holds=(*_OF_PHOTOGRAPHS, "cicp"),
        copies=14,
    ),
    Format(
        name="HEIC",
        suffixes=(".heic", ".heif", ".hif"),
        signature=rb"....ftyp(?:....){0,8}(?:he[iv][cxms]|mif1|msf1)",
        module="heic",
        written_as="JPEG",
    ),
    Format(
        name="BMP",
        suffixes=(".bmp",),
        signature=rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
        module="bmp",
        holds=("resolution",),
        copies=1.5,
        least_share=1,
    ),
    Format(
        name="GIF",
        suffixes=(".gif",),
        signature=rb"GIF8[79]a",
        module="gif",
        alpha=True,
        several="animation",
        holds=("comment", "timing"),
        longest_side=65_535,
        copies=4,
    ),
    Format(
        name="PNM",
        suffixes=(".pnm", ".ppm", ".pgm", ".pbm"),
        signature=rb"P[1-6f]\s+[#\d]",
        module="pnm",
        depths=(8, 16),
        holds=("comment",),
        copies=0,
        least_share=1,
    ),
    Format(
        name="NPY",
        suffixes=(".npy",),
        signature=rb"\x93NUMPY",
        module="npy",
        depths=(),
        alpha=True,
        several="stack",
        copies=0,
        least_share=1,
    ),
)
FORMATS = {format.name: format for format in _FORMATS if not format.written_as}
"""The formats that can be written."""
READABLE = {format.name: format for format in _FORMATS}
SUFFIXES = {suffix: format for format in _FORMATS for suffix in format.suffixes}


def recognise(head: bytes) -> Format | None:
    return next((format for format in _FORMATS if re.match(format.signature, head, re.DOTALL)), None)


def writable(format: Format) -> Format:
    return FORMATS[format.written_as or format.name]


def is_ome_name(path: Path) -> bool:
    return path.name.lower().endswith((".ome.tif", ".ome.tiff"))


def format_for(path: Path) -> Format:
    """Returns the format that a file of this name is written in."""
    suffix = path.suffix.lower()
    if suffix in SUFFIXES and suffix != ".pbm" and not SUFFIXES[suffix].written_as:
        return SUFFIXES[suffix]
    known = ", ".join(format.suffixes[0] for format in FORMATS.values())
    raise SettingError(
        f"{printable(path)}: cannot write {suffix or 'a name without an ending'}; end the name with one of {known}"
    )

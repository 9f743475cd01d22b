"""EXIF inside a TIFF, where it shares a page's directory with the layout of the pixels.

tifffile writes no sub-directories. It gets stand-in tags, which are pointed at the EXIF and GPS
directories once those have been appended to the file.
"""

import os
import struct
from collections.abc import Mapping
from typing import Any, BinaryIO

import tifffile
from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from zoomstudio.files.picture.meaning import exif

_TEXTS = (
    *(Base.DocumentName, Base.ImageDescription, Base.Make, Base.Model, Base.Software),
    *(Base.DateTime, Base.Artist, Base.HostComputer, Base.Copyright),
)
_RATINGS = (Base.Rating, Base.RatingPercent)
_OF_WINDOWS = (Base.XPTitle, Base.XPComment, Base.XPAuthor, Base.XPKeywords, Base.XPSubject)
_DIRECTORIES = (IFD.Exif, IFD.GPSInfo)
CODES = (*_TEXTS, *_RATINGS, *_OF_WINDOWS, *_DIRECTORIES)


def _plain(tags: Image.Exif) -> dict[int, Any]:
    kinds = dict.fromkeys(_TEXTS, str) | dict.fromkeys(_RATINGS, int) | dict.fromkeys(_OF_WINDOWS, bytes)
    return {code: tags[code] for code, kind in kinds.items() if isinstance(tags.get(code), kind) and tags[code] != ""}


def _directories(tags: Image.Exif) -> dict[int, dict[int, Any]]:
    found = {code: dict(tags.get_ifd(code)) for code in _DIRECTORIES if code in tags}
    found.get(IFD.Exif, {}).pop(IFD.Interop, None)  # an offset into the old file
    return {code: entries for code, entries in found.items() if entries}


def read(file: BinaryIO, page: tifffile.TiffPage, has_own_description: bool, unread: list[str]) -> bytes | None:
    """Returns a page's EXIF data. ImageDescription is left out where it describes a stack."""
    if not any(code in page.tags for code in CODES):
        return None
    stored, tags = Image.Exif(), Image.Exif()
    stored.bigtiff, stored.endian = page.parent.is_bigtiff, page.parent.byteorder
    try:
        stored.load_from_fp(file, page.offset)
        tags.update({**_plain(stored), **_directories(stored)})
        if not has_own_description:
            tags.pop(Base.ImageDescription, None)
        if tags.get(Base.Software) == "tifffile.py":
            del tags[Base.Software]
        return tags.tobytes() if tags else None
    except (SyntaxError, ValueError, TypeError, OSError, struct.error):
        unread.append(exif.DAMAGED)
        return None


def for_tifffile(data: bytes | None, may_describe: bool, lost: list[str]) -> list[Any]:
    """Returns the EXIF tags as tifffile's `extratags`, with placeholders for the sub-directories."""
    tags, extra = exif.parse(data), list[Any]()
    for code, value in _plain(tags).items():
        if code == Base.ImageDescription and not may_describe:
            lost.append("the description")
        elif isinstance(value, str):  # Pillow decoded it as Latin-1, whatever it is
            extra.append((code, "s", 0, value.encode("latin-1", "replace"), True))
        elif isinstance(value, int):
            extra.append((code, "H", 1, value, True))
        else:
            extra.append((code, "B", len(value), value, True))
    return extra + [(code - 1, "I", 1, 0, True) for code in _directories(tags)]


def has_directories(data: bytes | None) -> bool:
    return bool(_directories(exif.parse(data)))


def append_directories(file: BinaryIO, by_page: Mapping[int, bytes]) -> None:
    """Appends the EXIF and GPS directories of those pages, and points the placeholders at them."""
    waiting = [(page, *found) for page, data in by_page.items() for found in _directories(exif.parse(data)).items()]
    if not waiting:
        return
    file.seek(0)
    with tifffile.TiffFile(file, name="image") as tiff:
        order, big = tiff.byteorder, tiff.is_bigtiff
        entries = [tiff.pages[page].aspage().tags[code - 1].offset for page, code, _ in waiting]
    file.seek(0)
    header = file.read(16 if big else 8)
    for entry, (_, code, tags) in zip(entries, waiting, strict=True):
        directory = ImageFileDirectory_v2(header, group=code)
        directory.update(tags)
        if code == IFD.Exif:
            directory.tagtype = {tag: exif.true_type(tag, guessed) for tag, guessed in directory.tagtype.items()}
        offset = file.seek(0, os.SEEK_END)
        offset += file.write(bytes(offset % 2))
        file.write(directory.tobytes(offset))
        file.seek(entry)
        layout, long_type = ("HHQQ", 16) if big else ("HHII", 4)
        file.write(struct.pack(order + layout, code, long_type, 1, offset))

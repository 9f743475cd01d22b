"""EXIF inside a TIFF, where it shares the first page's directory with the layout of the pixels.

tifffile writes no sub-directories. It gets stand-in tags, which are pointed at the EXIF and GPS
directories once those have been appended to the file.
"""

import os
import struct
from typing import Any, BinaryIO

import tifffile
from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from zoomstudio.files.metadata import parse_exif

_TEXTS = (Base.DocumentName, Base.Make, Base.Model, Base.Software, Base.DateTime, Base.Artist, Base.Copyright)
_DIRECTORIES = (IFD.Exif, IFD.GPSInfo)


def _texts(exif: Image.Exif, keep_description: bool) -> dict[int, str]:
    codes = _TEXTS + (Base.ImageDescription,) * keep_description
    return {code: exif[code] for code in codes if isinstance(exif.get(code), str) and exif[code] != "tifffile.py"}


def _directories(exif: Image.Exif) -> dict[int, dict[int, Any]]:
    found = {code: dict(exif.get_ifd(code)) for code in _DIRECTORIES if code in exif}
    found.get(IFD.Exif, {}).pop(IFD.Interop, None)  # an offset into the old file
    return {code: tags for code, tags in found.items() if tags}


def read(file: BinaryIO, keep_description: bool) -> bytes | None:
    stored, exif = Image.Exif(), Image.Exif()
    file.seek(0)
    header = file.read(16)
    big, order = 43 in header[2:4], "<" if header[:2] == b"II" else ">"
    stored.bigtiff, stored.endian = big, order
    try:
        stored.load_from_fp(file, struct.unpack_from(order + "LQ"[big], header, 8 if big else 4)[0])
        exif.update({**_texts(stored, keep_description), **_directories(stored)})
        return exif.tobytes() if exif else None
    except (SyntaxError, ValueError, TypeError, OSError, struct.error):
        return None


class ExifTags:
    def __init__(self, data: bytes | None, keep_description: bool) -> None:
        exif = parse_exif(data)
        self._texts, self._directories = _texts(exif, keep_description), _directories(exif)

    def tags(self) -> list[Any]:
        """For tifffile's `extratags`."""
        texts = [(code, "s", 0, text.encode("latin-1", "replace"), True) for code, text in self._texts.items()]
        return texts + [(code - 1, "I", 1, 0, True) for code in self._directories]

    def append_directories(self, file: BinaryIO) -> None:
        if not self._directories:
            return
        file.seek(0)
        with tifffile.TiffFile(file, name="image") as tiff:
            order, big = tiff.byteorder, tiff.is_bigtiff
            entries = {code: tiff.pages.first.tags[code - 1].offset for code in self._directories}
        file.seek(0)
        header = file.read(16 if big else 8)
        for code, tags in self._directories.items():
            directory = ImageFileDirectory_v2(header, group=code)
            directory.update(tags)
            offset = file.seek(0, os.SEEK_END)
            offset += file.write(b"\0" * (offset % 2))
            file.write(directory.tobytes(offset))
            file.seek(entries[code])
            file.write(
                struct.pack(order + "HHQQ", code, 16, 1, offset)
                if big
                else struct.pack(order + "HHII", code, 4, 1, offset)
            )

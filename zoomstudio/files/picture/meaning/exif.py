"""Reads EXIF and updates it for new pixels. Here it is always a bare TIFF structure, without JPEG's prefix."""

import struct
from functools import lru_cache

from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import IFDRational

from zoomstudio.files.picture.meaning.measures import Resolution
from zoomstudio.files.picture.meaning.placement import Placement

PREFIX = b"Exif\0\0"
DAMAGED = "the camera's record (its EXIF data is damaged)"

_UNITS = {1: "none", 2: "inch", 3: "centimeter"}
_SUBJECT_AREA, _SUBJECT_LOCATION = 0x9214, 0xA214
# Of the old pixels and their encoding. Pillow drops the thumbnail itself, by not writing the second directory.
_STALE = (
    *(Base.ImageWidth, Base.ImageLength, Base.JpegIFOffset, Base.JpegIFByteCount, Base.BitsPerSample),
    *(Base.Compression, Base.PhotometricInterpretation, Base.SamplesPerPixel, Base.YCbCrSubSampling),
    *(Base.StripOffsets, Base.StripByteCounts, Base.RowsPerStrip),
)
_STALE_DETAILS = (Base.ExifImageWidth, Base.ExifImageHeight, Base.CompressedBitsPerPixel)
# Pillow guesses a tag's type from its value, and takes these for BYTE and for RATIONAL, which are stored alike.
_BYTE, _RATIONAL, _UNDEFINED, _SIGNED_RATIONAL = 1, 5, 7, 10
_SIGNED = (Base.ShutterSpeedValue, Base.BrightnessValue, Base.ExposureBiasValue)
_STAND_IN = b"\xffMN\xff"


def parse(data: bytes | None) -> Image.Exif:
    exif = Image.Exif()
    if data:
        exif.load(data)
    return exif


def checked(data: bytes | None, lost: list[str]) -> bytes | None:
    """Returns the EXIF data without its prefix, or None if it cannot be parsed and written again."""
    if not data:
        return None
    while data.startswith(PREFIX):
        data = data.removeprefix(PREFIX)
    try:
        _encoded(parse(data), data)
    except Exception:  # Pillow raises many kinds on malformed tags
        lost.append(DAMAGED)
        return None
    return data


def orientation(data: bytes | None) -> int | None:
    value = parse(data).get(Base.Orientation)
    return value if isinstance(value, int) and 1 <= value <= 8 else None


def resolution(data: bytes | None) -> Resolution | None:
    exif = parse(data)
    across = exif.get(Base.XResolution)
    return Resolution.stated(across, exif.get(Base.YResolution, across), _UNITS.get(exif.get(Base.ResolutionUnit, 2)))


def with_resolution(data: bytes | None, stated: Resolution | None, add: bool = False) -> bytes | None:
    """Corrects the resolution where EXIF has one. `add` is for formats that have no other place for it."""
    exif = parse(data)
    if not stated or not (add or Base.XResolution in exif):
        return data
    exif[Base.XResolution], exif[Base.YResolution] = stated.dpi or (stated.across, stated.down)
    exif[Base.ResolutionUnit] = 2 if stated.dpi else 1
    return _encoded(exif, data or b"")


@lru_cache(maxsize=4)  # the frames of an animation share theirs
def moved(data: bytes, placement: Placement) -> bytes:
    """Updates EXIF for upright pixels that lie at `placement`."""
    exif = parse(data)
    for tag in _STALE:
        exif.pop(tag, None)
    if Base.Orientation in exif:
        exif[Base.Orientation] = 1
    if IFD.Exif in exif:
        details = exif.get_ifd(IFD.Exif)
        for stale in _STALE_DETAILS:
            details.pop(stale, None)
        _move_details(details, placement)
    return _encoded(exif, data)


def _move_details(details: dict, placement: Placement) -> None:
    sensor = details.get(Base.FocalPlaneXResolution), details.get(Base.FocalPlaneYResolution)
    if on_sensor := Resolution.stated(*sensor, "inch"):  # whichever unit it is, it stays
        new = on_sensor.moved(placement)
        details[Base.FocalPlaneXResolution] = IFDRational(new.across)
        details[Base.FocalPlaneYResolution] = IFDRational(new.down)
    for tag in (_SUBJECT_AREA, _SUBJECT_LOCATION):
        old = details.pop(tag, None)
        if not isinstance(old, tuple) or len(old) < 2 or not all(isinstance(number, int) for number in old):
            continue
        sides = old[:1:-1] if placement.swaps_axes else old[2:]  # a diameter, or a width and a height
        sizes = [side / pixel for side, pixel in zip(sides, placement.pixel_size(), strict=False)]
        numbers = tuple(round(number) for number in (*placement.new_point(*old[:2]), *sizes))
        height, width = placement.shape or (2**16, 2**16)
        if min(numbers) >= 0 and max(numbers) < 2**16 and numbers[0] < width and numbers[1] < height:
            details[tag] = numbers


def _encoded(exif: Image.Exif, original: bytes) -> bytes:
    """Serialises EXIF. The maker note keeps its old offset, because most notes hold absolute offsets."""
    details = exif.get_ifd(IFD.Exif) if IFD.Exif in exif else {}
    note = details.get(IFD.MakerNote)
    at = original.find(note) if isinstance(note, bytes) and len(note) > 4 else -1
    if at < 8 or not note:
        return _with_true_types(exif.tobytes().removeprefix(PREFIX))
    order = exif.endian or ">"
    start = at + len(note) + (at + len(note)) % 2
    details[IFD.MakerNote] = _STAND_IN
    encoded = exif.tobytes(start).removeprefix(PREFIX)
    stand_in = encoded.index(struct.pack(order + "I", len(_STAND_IN)) + _STAND_IN)
    entry = struct.pack(order + "HII", _UNDEFINED, len(note), at)  # its type, length and offset
    directories = encoded[8 : stand_in - 2] + entry + encoded[stand_in + 8 :]
    head = encoded[:4] + struct.pack(order + "I", start) + bytes(at - 8) + note
    return _with_true_types(head.ljust(start, b"\0") + directories)


def true_type(tag: int, guessed: int) -> int:
    """Corrects the type that Pillow guessed for a tag in the EXIF directory."""
    if guessed == _RATIONAL and tag in _SIGNED:
        return _SIGNED_RATIONAL
    return _UNDEFINED if guessed == _BYTE else guessed


def _with_true_types(encoded: bytes) -> bytes:
    exif, mended = parse(encoded), bytearray(encoded)
    if isinstance(start := exif.get(IFD.Exif), int):
        order = exif.endian or ">"
        (count,) = struct.unpack_from(order + "H", encoded, start)
        for entry in range(start + 2, start + 2 + 12 * count, 12):
            tag, guessed = struct.unpack_from(order + "HH", encoded, entry)
            struct.pack_into(order + "H", mended, entry + 2, true_type(tag, guessed))
    return bytes(mended)

"""BMP. Pillow reads and writes it, but bit fields are decoded here, because Pillow knows only a few layouts."""

import io
import struct
from typing import BinaryIO

import numpy as np
from PIL import Image

from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats import common
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.measures import INCHES_PER_METRE, Resolution
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.output import Output
from zoomstudio.files.picture.picture import Picture

_HEADER = 14  # where the second header starts; its fields are counted from the file's start below
_BITFIELDS, _ALPHA_BITFIELDS = 3, 6
_OS2_HEADERS = (12, 16, 64)


def _bit_fields(data: bytes) -> tuple[Pixels, int]:
    """Decodes a BMP with bit fields. Returns the pixels, and the bits of the widest field."""
    start, header_size, width, height, _, bits, compression = struct.unpack_from("<IIiiHHI", data, 10)
    count = 4 if compression == _ALPHA_BITFIELDS or header_size >= 56 else 3
    masks = list(struct.unpack_from(f"<{count}I", data, 54))
    if count == 4 and not masks[3]:
        masks.pop()
    if bits not in (16, 32) or width <= 0 or not height or not any(masks):
        raise ValueError("its header is damaged")
    common.check_size(width, abs(height), 16)
    stride = (width * bits + 31) // 32 * 4
    if start + stride * abs(height) > len(data):
        raise ValueError("it is truncated")
    rows = np.frombuffer(data, f"<u{bits // 8}", stride * abs(height) * 8 // bits, start).reshape(abs(height), -1)
    packed = rows[:: -1 if height > 0 else 1, :width].astype(np.uint32)

    lowest_bits = [mask & -mask or 1 for mask in masks]
    whites = [mask // lowest or 1 for mask, lowest in zip(masks, lowest_bits, strict=True)]
    pixels = np.empty((*packed.shape, len(masks)), np.uint8 if max(whites) <= 255 else np.uint16)
    for channel, (mask, lowest, white) in enumerate(zip(masks, lowest_bits, whites, strict=True)):
        pixels[..., channel] = np.rint((packed & mask) // lowest * (np.iinfo(pixels.dtype).max / white))
    if len(masks) == 4 and not pixels[..., 3].any():  # programs that declare alpha and never fill it in
        pixels = pixels[..., :3]
    return pixels, max(whites).bit_length()


def _color(data: bytes, header_size: int, unread: list[str]) -> ColorSpace:
    kind = data[70:74][::-1] if header_size >= 108 else b"sRGB"
    if kind == b"MBED" and header_size >= 124:
        offset, size = struct.unpack_from("<II", data, 126)
        return ColorSpace(data[_HEADER + offset : _HEADER + offset + size] or None)
    if kind == b"LINK":
        unread.append("the link to a colour profile")
    elif kind == bytes(4) and any(data[74:122]):
        unread.append("its own primaries and gamma (so colours may look different)")
    return ColorSpace()


def read(file: BinaryIO) -> Picture:
    data = file.read()
    header_size, compression, resolution = data[_HEADER], 0, None
    if header_size >= 40:
        compression, _, across, down = struct.unpack_from("<IIii", data, 30)
        resolution = Resolution.stated(across / INCHES_PER_METRE, down / INCHES_PER_METRE, "inch")
    if compression in (_BITFIELDS, _ALPHA_BITFIELDS) and header_size not in _OS2_HEADERS and data[28] != 24:
        pixels, bits = _bit_fields(data)
    else:
        with Image.open(io.BytesIO(data), formats=["BMP"]) as image:
            common.check_size(*image.size, 4)
            pixels, bits = common.from_pillow(image), 8
    unread: list[str] = []
    info = PageInfo(color=_color(data, header_size, unread), resolution=resolution, **common.depth_fields(bits))
    return Picture([pixels], Metadata((info,)), unread=unread)


def write(file: BinaryIO, output: Output) -> None:
    resolution, per_metre = output.info.resolution, (0, 0)
    if resolution and resolution.dpi:
        per_metre = resolution.in_whole_numbers(2**31 - 1, INCHES_PER_METRE)
    if resolution and per_metre == (0, 0):
        output.lost.append("the shape of its pixels")
    common.to_pillow(output.pages[0]).save(file, "BMP", dpi=[value / INCHES_PER_METRE for value in per_metre])

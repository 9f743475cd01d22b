"""PNG. libpng handles the pixels, because Pillow cuts 16-bit colour to eight bits."""

import io
import logging
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
from PIL import Image, PngImagePlugin

from zoomstudio.files.formats import pillow
from zoomstudio.files.metadata import upright
from zoomstudio.files.picture import Metadata, Output, Picture, admit

logging.getLogger("imagecodecs").setLevel(logging.ERROR)  # libpng remarks on every interlaced file

_SIGNATURE_LENGTH, _HEADER_END = 8, 33
_KEPT = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"tEXt", b"zTXt", b"iTXt")
_XMP = b"XML:com.adobe.xmp\0"
_EXIF = b"Exif\0\0"


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    at, kind = _SIGNATURE_LENGTH, b""
    while kind != b"IEND":
        if at + 12 > len(data) or at + 12 + (length := int.from_bytes(data[at : at + 4])) > len(data):
            raise ValueError("it is truncated")
        kind = data[at + 4 : at + 8]
        yield kind, memoryview(data)[at : at + 12 + length]
        at += 12 + length


def read(file: BinaryIO) -> Picture:
    data = file.read()
    if len(data) >= _HEADER_END:
        width, height = struct.unpack(">II", data[16:24])
        admit(width, height, 2 if data[25] == 0 else 4 * max(1, data[24] // 8))
    chunks = list(_chunks(data))
    kept = tuple(
        (kind, body) for kind, chunk in chunks if kind in _KEPT and not (body := bytes(chunk[8:-4])).startswith(_XMP)
    )
    if any(kind == b"acTL" for kind, _ in chunks):
        picture = pillow.read(io.BytesIO(data), "PNG")
        return replace(picture, metadata=replace(picture.metadata, png_chunks=kept))
    # Metadata may follow the pixels, where Pillow would find it only by decoding them.
    pixels_start = next((chunk for kind, chunk in chunks if kind == b"IDAT"), b"")
    head = b"".join(
        [data[:_SIGNATURE_LENGTH], *(c for kind, c in chunks if kind not in (b"IDAT", b"IEND")), pixels_start]
    )
    with Image.open(io.BytesIO(head), formats=["PNG"]) as image:
        metadata, orientation = pillow.read_metadata(image)
    return upright([imagecodecs.png_decode(data)], replace(metadata, png_chunks=kept), orientation)


def _text_and_color(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    yield from (chunk for chunk in metadata.png_chunks if not (metadata.icc and chunk[0] == b"sRGB"))
    if metadata.xmp:
        yield b"iTXt", _XMP + b"\0\0\0\0" + metadata.xmp
    if metadata.comment:
        yield b"tEXt", b"Comment\0" + metadata.comment.replace(b"\0", b"")


def write(file: BinaryIO, output: Output) -> None:
    metadata = output.metadata
    chunks = list(_text_and_color(metadata))
    if len(output.pages) > 1:
        info = PngImagePlugin.PngInfo()
        for chunk in chunks:
            info.add(*chunk)
        pillow.save(file, output, "PNG", pnginfo=info)
        return
    if metadata.icc:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.exif:
        chunks.append((b"eXIf", metadata.exif.removeprefix(_EXIF)))
    if metadata.dpi:
        chunks.append((b"pHYs", struct.pack(">IIB", *(min(round(d / 0.0254), 2**31 - 1) for d in metadata.dpi), 1)))
    encoded = memoryview(imagecodecs.png_encode(output.pages[0].whole(), level=3))
    file.write(encoded[:_HEADER_END])
    for kind, body in chunks:
        PngImagePlugin.putchunk(file, kind, body)
    file.write(encoded[_HEADER_END:])

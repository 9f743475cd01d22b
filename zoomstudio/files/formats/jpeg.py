"""JPEG. Pillow reads it, and libjpeg-turbo writes it through imagecodecs, which lets other threads run meanwhile."""

import io
import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image

from zoomstudio.files.formats import common, photoshop
from zoomstudio.files.formats.color import CMYK_NOTE, cmyk_to_rgb
from zoomstudio.files.formats.strips import Strip, encoded_strips, strip_height
from zoomstudio.files.picture.meaning import exif, xmp
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.measures import Resolution
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.output import Output, Page
from zoomstudio.files.picture.picture import Picture

_APP0, _APP1, _APP13, _APP15, _COMMENT, _END = 0xE0, 0xE1, 0xED, 0xEF, 0xFE, 0xD9
_FRAME, _SCAN, _RESTART_INTERVAL, _FIRST_RESTART = 0xC0, 0xDA, 0xDD, 0xD0
_START = b"\xff\xd8"
_BLOCK, _MOST_BLOCKS = 8, 65_535  # between two restarts
_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")  # not a stuffed byte, a restart or padding
_ROOM = 65_533  # in one segment
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_XMP_EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
_PHOTOSHOP = b"Photoshop 3.0\0"
_MORE_IMAGES = b"MPF\0"
_READ = (b"JFIF", b"JFXX", b"ICC_PROFILE\0", b"Adobe", exif.PREFIX, _XMP, _XMP_EXTENSION, _PHOTOSHOP, _MORE_IMAGES)
_NOT_READ = {b"urn:iso:std:iso:ts:21496": "the HDR gain map", b"JP": common.CREDENTIALS, b"FLIR": "FLIR's thermal data"}
_JFIF_UNITS = {0: "none", 1: "inch", 2: "centimeter"}
_DEFAULT_QUALITY = 95

Segments = list[tuple[int, bytes]]


def _segments(data: bytes) -> tuple[Segments, int]:
    """Returns the metadata segments of the first image, and the offset at which that image ends."""
    segments: Segments = []
    at = 2
    while found := _MARKER.search(data, at):
        marker, at = found[1][0], found.end()
        if marker == _END:
            return segments, at
        length = int.from_bytes(data[at : at + 2])
        if _APP0 <= marker <= _APP15 or marker == _COMMENT:
            segments.append((marker, data[at + 2 : at + length]))
        at += length
    return segments, len(data)


def _bodies(segments: Segments, prefix: bytes) -> list[bytes]:
    return [body.removeprefix(prefix) for marker, body in segments if marker != _COMMENT and body.startswith(prefix)]


def _whole_xmp(segments: Segments, unread: list[str]) -> bytes | None:
    first, *others = _bodies(segments, _XMP) or [b""]
    for other in others:
        first = xmp.joined(first, other)
    if digest := xmp.extension_digest(first):
        # Each part starts with the extension's length, and its own place in it.
        parts = sorted(_bodies(segments, _XMP_EXTENSION + digest), key=lambda part: part[4:8])
        extension = b"".join(part[8:] for part in parts)
        if not parts or len(extension) != int.from_bytes(parts[0][:4]):
            unread.append("the extension of its XMP data, which is damaged")
            extension = b""
        first = xmp.joined(first, extension)
    return first or None


def _further_images(image: Image.Image, segments: Segments, rest: bytes) -> Iterator[str]:
    """Names the data that follows the first image, except previews of it."""
    is_listed = bool(_bodies(segments, _MORE_IMAGES))
    entries = (getattr(image, "mpinfo", None) or {}).get(0xB002, [])[1:]
    kinds = [entry["Attribute"]["MPType"] for entry in entries]
    if re.search(rb"hdrgm:|hdrgainmap|urn:iso:std:iso:ts:21496", rest):
        yield "the HDR gain map"
    elif any("Thumbnail" not in kind for kind in kinds):
        yield "the further images in it (MPO)"
    if re.search(rb"ftyp(mp4|isom|qt  )", rest):
        yield "the motion photo's video"
    elif not is_listed and rest.strip(b"\0\xff\r\n "):
        yield f"{len(rest):,} bytes after the image"


def _unknown(segments: Segments) -> Iterator[str]:
    for marker, body in segments:
        if marker != _COMMENT and not body.startswith(_READ) and body.strip(b"\0"):
            known = (title for prefix, title in _NOT_READ.items() if body.startswith(prefix))
            name = common.tag_name(re.split(rb"[^\w :/.-]", body, maxsplit=1)[0])
            yield next(known, f"the private block APP{marker - _APP0} {name}".strip())


def _jfif_resolution(image: Image.Image) -> Resolution | None:
    across, down = image.info.get("jfif_density", (0, 0))
    return Resolution.stated(across, down, _JFIF_UNITS.get(image.info.get("jfif_unit", 0)))


def read(file: BinaryIO) -> Picture:
    data = file.read()
    segments, end = _segments(data)
    with Image.open(io.BytesIO(data), formats=["JPEG"]) as image:
        common.check_size(*image.size, 4)
        unread = [*_further_images(image, segments, data[end:]), *_unknown(segments)]
        iptc, paths = photoshop.read(b"".join(_bodies(segments, _PHOTOSHOP)), unread)
        comment = b"\n".join(body for marker, body in segments if marker == _COMMENT) or None
        info = common.page_info(
            image.info.get("exif"), _whole_xmp(segments, unread), unread, iptc=iptc, comment=comment, blocks=paths
        )
        # Editors keep EXIF's resolution up to date, and often leave JFIF's at a default.
        if not (info.resolution and info.resolution.dpi):
            info = replace(info, resolution=_jfif_resolution(image) or info.resolution)
        pixels, icc = common.from_pillow(image), image.info.get("icc_profile") or None
        if image.mode == "CMYK":
            return Picture([cmyk_to_rgb(pixels, icc)], Metadata((info,)), [CMYK_NOTE], unread)
    return Picture([pixels], Metadata((replace(info, color=ColorSpace(icc)),)), unread=unread)


def _segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _pieces(data: bytes, room: int) -> Iterator[tuple[int, bytes]]:
    return ((at, data[at : at + room]) for at in range(0, len(data), room))


def _extra_segments(info: PageInfo) -> Iterator[bytes]:
    if info.xmp:
        first, extension = xmp.split(info.xmp, _ROOM - len(_XMP))
        yield _segment(_APP1, _XMP + first)
        head = _XMP_EXTENSION + (xmp.extension_digest(first) or b"") + len(extension).to_bytes(4)
        for at, piece in _pieces(extension, _ROOM - len(head) - 4):
            yield _segment(_APP1, head + at.to_bytes(4) + piece)
    resources = (photoshop.as_resource(info.iptc) if info.iptc else b"") + photoshop.paths_of(info)
    for _, piece in _pieces(resources, _ROOM - len(_PHOTOSHOP)):
        yield _segment(_APP13, _PHOTOSHOP + piece)
    for _, piece in _pieces(info.comment or b"", _ROOM):
        yield _segment(_COMMENT, piece)


def write(file: BinaryIO, output: Output) -> None:
    info = output.info
    dpi = info.resolution.in_whole_numbers(65_535) if info.resolution and info.resolution.dpi else (0, 0)
    needs_exif = bool(info.resolution) and dpi == (0, 0)  # a pixel's shape alone, or more than JFIF can count
    tags = exif.with_resolution(info.exif, info.resolution, add=needs_exif)
    if tags and len(exif.PREFIX + tags) > _ROOM:
        output.lost.append("so much EXIF data")
        tags = None
    # Pillow writes the metadata, here around a single pixel.
    described = io.BytesIO()
    Image.new("L", (1, 1)).save(
        described,
        "JPEG",
        dpi=dpi,
        icc_profile=info.profile,
        exif=exif.PREFIX + tags if tags else b"",
        extra=b"".join(_extra_segments(info)),
    )
    file.write(_START)
    file.writelines(_segment(*segment) for segment in _segments(described.getvalue())[0])
    file.writelines(_coded(output.pages[0], output.quality or _DEFAULT_QUALITY))


def _coded(page: Page, quality: int) -> Iterator[bytes]:
    """Yields the tables and the scan. Each strip is coded as a JPEG of its own, and they join at restart markers."""
    blocks_across = math.ceil(page.shape[1] / _BLOCK)
    height = min(strip_height(page, _BLOCK), _MOST_BLOCKS // blocks_across * _BLOCK)

    def encode(strip: Strip) -> bytes:
        pixels = np.ascontiguousarray(strip.pixels)
        return bytes(imagecodecs.jpeg8_encode(pixels, level=quality, subsampling="444", optimize=False))

    for number, strip in enumerate(encoded_strips(page, height, encode)):
        at, marker, tables = len(_START), 0, []
        while marker != _SCAN:
            marker, end = strip[at + 1], at + 2 + int.from_bytes(strip[at + 2 : at + 4])
            body, at = strip[at + 4 : end], end
            if marker != _APP0:
                tables.append((marker, body[:1] + page.shape[0].to_bytes(2) + body[3:] if marker == _FRAME else body))
        if number:
            yield bytes([0xFF, _FIRST_RESTART + (number - 1) % 8])
        else:
            tables.insert(-1, (_RESTART_INTERVAL, (blocks_across * height // _BLOCK).to_bytes(2)))
            yield from (_segment(*table) for table in tables)
        yield strip[at:-2]
    yield bytes([0xFF, _END])

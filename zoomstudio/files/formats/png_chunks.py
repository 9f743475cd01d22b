"""PNG's chunks, and the metadata in them."""

import re
import struct
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from zoomstudio.files.formats import common, photoshop
from zoomstudio.files.picture.meaning import exif
from zoomstudio.files.picture.meaning.color_space import SRGB_CODES, ColorSpace
from zoomstudio.files.picture.meaning.measures import INCHES_PER_METRE, Resolution
from zoomstudio.files.picture.meaning.metadata import Block, PageInfo
from zoomstudio.files.picture.output import Output

Chunk = tuple[bytes, bytes | memoryview]

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY_TYPES, _PALETTE_TYPE = (0, 4), 3
_FIXED_POINT = 100_000
_LARGEST_TEXT = 2**26
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_XMP_KEY = b"XML:com.adobe.xmp"
_READ = (b"iCCP", b"cICP", b"sRGB", b"gAMA", b"cHRM", b"sBIT", b"eXIf", b"pHYs", b"bKGD", *_TEXTS)
# These encode the old pixels, or are worked out from them.
_OF_THE_PIXELS = tuple(b"IHDR PLTE tRNS IDAT IEND acTL fcTL fdAT hIST sPLT tIME iDOT".split())
_CARRIED = {b"cLLI": "the HDR light levels", b"mDCV": "the HDR light levels", b"sTER": "its stereo layout"}
_NOT_READ = {b"caBX": common.CREDENTIALS, b"gmAP": "the HDR gain map", b"gdAT": "the HDR gain map"}
# ImageMagick repeats EXIF as text.
_STALE_KEYS = re.compile(
    rb"exif:(Orientation|Pixel[XY]Dimension|(Exif)?Image(Width|Length)|[XY]Resolution|thumbnail:.*)"
)


def split(data: bytes | bytearray) -> Iterator[Chunk]:
    at, kind = len(SIGNATURE), b""
    while kind != b"IEND":
        length = int.from_bytes(data[at : at + 4])
        if at + 12 + length > len(data):
            raise ValueError("it is truncated")
        kind = bytes(data[at + 4 : at + 8])
        yield kind, memoryview(data)[at + 8 : at + 8 + length]
        at += 12 + length


def packed(kind: bytes, body: bytes | memoryview) -> bytes:
    return b"".join([len(body).to_bytes(4), kind, body, zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)])


def _inflated(data: bytes) -> bytes | None:
    """Decompresses a chunk's data. Returns None if it is damaged, or larger than any metadata."""
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(data, _LARGEST_TEXT)
    except zlib.error:
        return None
    return text if inflater.eof else None


def _text(kind: bytes, body: bytes) -> bytes | None:
    rest = body.partition(b"\0")[2]
    if kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[-1]
        return _inflated(text) if rest[:1] == b"\1" else text
    return _inflated(rest[1:]) if kind == b"zTXt" else rest


def _from_hex(text: bytes | None) -> bytes | None:
    """Decodes ImageMagick's raw profile, which is a name, a length, and hexadecimal digits."""
    try:
        return bytes.fromhex(b"".join((text or b"").split()[2:]).decode()) or None
    except ValueError:
        return None


def _color(found: dict[bytes, bytes], unread: list[str]) -> ColorSpace:
    icc = _inflated(found[b"iCCP"].partition(b"\0")[2][1:]) if b"iCCP" in found else None
    if b"iCCP" in found and not icc:
        unread.append("the colour profile, which is damaged")
    codes = SRGB_CODES if b"sRGB" in found and not icc else None
    if len(cicp := found.get(b"cICP", b"")) == 4:
        codes = cicp[0], cicp[1]
        if not cicp[3]:
            unread.append("the narrow range of its values (so colours will look paler)")
    corners = found.get(b"cHRM", b"")
    return ColorSpace(
        icc,
        codes,
        int.from_bytes(found.get(b"gAMA", b"")) / _FIXED_POINT or None,
        tuple(value / _FIXED_POINT for value in struct.unpack(">8I", corners)) if len(corners) == 32 else None,
    )


def _background(found: dict[bytes, bytes]) -> tuple[float, ...]:
    """Returns the colour of the bKGD chunk as red, green and blue on 0..1."""
    depth, color_type = found[b"IHDR"][8:10]
    stated = found[b"bKGD"]
    if color_type == _PALETTE_TYPE:
        at = 3 * int.from_bytes(stated)
        return tuple(value / 255 for value in found.get(b"PLTE", b"")[at : at + 3].ljust(3, b"\0"))
    values = np.frombuffer(stated.ljust(6, b"\0")[:6], ">u2") / (2**depth - 1)
    return tuple(values[[0, 0, 0]] if color_type in _GREY_TYPES else values)


def read_info(chunks: Sequence[Chunk], unread: list[str]) -> PageInfo:
    found = {kind: bytes(body) for kind, body in chunks if kind not in (b"IDAT", b"fdAT")}
    texts: dict[bytes, bytes | None] = {}
    blocks: list[Block] = []
    for kind, body in chunks:
        if kind in _TEXTS:
            key = bytes(body[:80]).partition(b"\0")[0]
            is_field = key in (_XMP_KEY, b"Comment") or re.match(rb"Raw profile type (exif|APP1|xmp|iptc)$", key)
            if is_field and key not in texts:
                texts[key] = _text(kind, bytes(body))
                if texts[key] is None:
                    unread.append(f"the text {common.tag_name(key)}, which is damaged")
            elif not _STALE_KEYS.fullmatch(key):
                title = f"the text {common.tag_name(key.partition(b':')[0])}"
                blocks.append(Block(("PNG",), (kind, len(blocks)), bytes(body), title))
        elif kind in _CARRIED:
            blocks.append(Block(("PNG",), (kind, 0), bytes(body), _CARRIED[kind]))
        elif kind not in _READ + _OF_THE_PIXELS:
            unread.append(_NOT_READ.get(kind, f"the chunk {common.tag_name(kind)}"))
    depth, color_type = found[b"IHDR"][8:10]
    if b"bKGD" in found:
        shows = color_type >= 4 or b"tRNS" in found
        blocks.append(Block(("PNG",), (b"bKGD", 0), _background(found), "the suggested background" if shows else ""))

    def raw_profile(name: bytes) -> bytes | None:
        return _from_hex(texts.get(b"Raw profile type " + name))

    iptc, resolution = raw_profile(b"iptc"), None
    if iptc and iptc.startswith(b"8BIM"):
        iptc = photoshop.read(iptc, unread)[0]
    if len(found.get(b"pHYs", b"")) == 9:
        across, down, is_metric = struct.unpack(">IIB", found[b"pHYs"])
        resolution = Resolution.stated(
            across / INCHES_PER_METRE, down / INCHES_PER_METRE, "inch" if is_metric else None
        )
    return common.page_info(
        found.get(b"eXIf") or raw_profile(b"exif") or raw_profile(b"APP1"),
        texts.get(_XMP_KEY) or raw_profile(b"xmp"),
        unread,
        color=_color(found, unread),
        resolution=resolution,
        iptc=iptc,
        comment=texts.get(b"Comment"),
        blocks=tuple(blocks),
        **common.depth_fields(max(found.get(b"sBIT", b"")[:3], default=16) if depth == 16 else 8),
    )


def _color_chunks(info: PageInfo) -> Iterator[Chunk]:
    color = info.color
    if color.codes and color.codes != SRGB_CODES:
        yield b"cICP", bytes([*color.codes, 0, 1])
    if (color.icc or color.codes) and info.profile:  # beside codes, for programs that do not know them
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(info.profile)
    elif color.codes == SRGB_CODES:
        yield b"sRGB", b"\0"
    if color.gamma:
        yield b"gAMA", round(color.gamma * _FIXED_POINT).to_bytes(4)
    if color.chromaticities:
        yield b"cHRM", struct.pack(">8I", *(round(value * _FIXED_POINT) for value in color.chromaticities))


def of_output(output: Output) -> Iterator[Chunk]:
    info, page = output.info, output.pages[0]
    yield from _color_chunks(info)
    if info.bits and info.white and 8 < info.bits < 16:
        yield b"sBIT", bytes([info.bits] * page.channels)
    if info.resolution:
        numbers = info.resolution.in_whole_numbers(2**31 - 1, INCHES_PER_METRE)
        if all(numbers):
            yield b"pHYs", struct.pack(">IIB", *numbers, bool(info.resolution.dpi))
        else:
            output.lost.append("this resolution")
    if tags := exif.with_resolution(info.exif, info.resolution):
        yield b"eXIf", tags
    if info.xmp:
        yield b"iTXt", _XMP_KEY + bytes(5) + info.xmp
    if info.comment:
        yield _comment(info.comment.replace(b"\0", b""))
    for (kind, _), content in info.blocks_for("PNG").items():
        if kind == b"bKGD":
            values = np.clip(content[: 3 if page.channels > 2 else 1], 0, 1) * np.iinfo(page.dtype).max
            content = np.rint(values).astype(">u2").tobytes()
        yield kind, content


def _comment(text: bytes) -> Chunk:
    """Returns the chunk for a comment: iTXt for UTF-8, and otherwise tEXt, which is Latin-1."""
    is_utf8 = not text.isascii() and text.decode(errors="ignore").encode() == text
    return (b"iTXt", b"Comment" + bytes(5) + text) if is_utf8 else (b"tEXt", b"Comment\0" + text)

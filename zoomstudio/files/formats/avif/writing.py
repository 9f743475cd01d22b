"""Writes AVIF: libavif's file, with what imagecodecs cannot pass to it added to its boxes."""

import struct
from collections.abc import Sequence
from typing import BinaryIO

import imagecodecs
import numpy as np

from zoomstudio.engine.runtime.pool import thread_count
from zoomstudio.files.formats import common, heif
from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.picture.meaning import exif
from zoomstudio.files.picture.meaning.color_space import SRGB_CODES, UNSPECIFIED
from zoomstudio.files.picture.output import Output

_DEFAULT_QUALITY = 90
_SPEED = 8
_FULL_BOX = bytes(4)  # version 0, no flags
_FOR_EVER = 2**64 - 1


def write(file: BinaryIO, output: Output) -> None:
    info, pages = output.info, output.pages
    profile = info.profile if info.color.icc or not info.color.codes else None
    primaries, transfer = info.color.codes or ((UNSPECIFIED, UNSPECIFIED) if profile else SRGB_CODES)
    pixels = np.empty((len(pages), *pages[0].shape), pages[0].dtype)
    for frame, page in zip(pixels, pages, strict=True):
        frame[...] = page.whole()
    encoded = imagecodecs.avif_encode(
        pixels if len(pages) > 1 else pixels[0],
        output.quality or _DEFAULT_QUALITY,
        speed=_SPEED,
        bitspersample=(info.white or 255).bit_length(),
        pixelformat=imagecodecs.AVIF.PIXEL_FORMAT.YUV444,
        primaries=primaries,
        transfer=transfer,
        numthreads=thread_count(),
    )
    root = Box.of_file(encoded)

    properties = [Box(b"colr", b"prof" + profile)] if profile else []
    properties += [Box(kind, body) for kind, body in info.blocks_for("AVIF").items()]
    _add_properties(root, properties)
    if output.metadata.durations:
        _set_timing(root.find(b"moov"), common.in_ticks(output.metadata.durations), output.metadata.plays)
    tags = exif.with_resolution(info.exif, info.resolution, add=True)
    contents = {b"Exif": tags and bytes(4) + tags, heif.XMP_TYPE: info.xmp}
    _add_items(root, len(encoded), {kind: content for kind, content in contents.items() if content})
    file.writelines(box.packed() for box in root.children)


def _add_properties(root: Box, properties: list[Box]) -> None:
    """Adds properties to the colour image, which libavif lists first, and to its track."""
    declared, associations = root.find(b"meta", b"iprp", b"ipco"), root.find(b"meta", b"iprp", b"ipma")
    numbers = bytes(range(len(declared.children) + 1, len(declared.children) + 1 + len(properties)))
    declared.children += properties
    body, count_at = associations.body, 10
    end = count_at + 1 + body[count_at]
    associations.body = (
        body[:count_at] + bytes([body[count_at] + len(numbers)]) + body[count_at + 1 : end] + numbers + body[end:]
    )
    root.find(b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"av01").children += properties


def _set_timing(movie: Box, milliseconds: Sequence[int], plays: int) -> None:
    """Writes the frames' durations and the number of plays into libavif's boxes, which have 64-bit times."""

    def put(box: Box, at: int, layout: str, *values: int) -> None:
        box.body = box.body[:at] + struct.pack(layout, *values) + box.body[at + struct.calcsize(layout) :]

    ticks = [max(1, duration) for duration in milliseconds]
    once = sum(ticks)
    total = once * plays if plays else _FOR_EVER
    put(movie.find(b"mvhd"), 20, ">IQ", 1000, total)
    for track in movie.all(b"trak"):
        put(track.find(b"tkhd"), 28, ">Q", total)
        put(track.find(b"mdia", b"mdhd"), 20, ">IQ", 1000, once)
        put(track.find(b"edts", b"elst"), 3, ">BIQ", plays != 1, 1, once)
        runs = b"".join(struct.pack(">II", 1, duration) for duration in ticks)
        track.find(b"mdia", b"minf", b"stbl", b"stts").body = _FULL_BOX + len(ticks).to_bytes(4) + runs


def _add_items(root: Box, old_size: int, contents: dict[bytes, bytes]) -> None:
    """Appends metadata items to the last box, `mdat`, and moves all offsets by what the boxes before it grew."""
    meta, media = root.find(b"meta"), root.find(b"mdat")
    primary = meta.find(b"pitm").body[4:]
    pixels = {item: location.extents for item, location in heif.locations(meta.find(b"iloc")).items()}
    added, entries, end = {}, [], old_size
    for item, (kind, content) in enumerate(contents.items(), max(pixels) + 1):
        added[item] = [(end, len(content))]
        end += len(content)
        described = b"ExifExif\0" if kind == b"Exif" else b"mimeXMP\0" + kind + b"\0"
        entries.append(Box(b"infe", struct.pack(">B3xHH", 2, item, 0) + described))
        if not meta.all(b"iref"):
            meta.children.insert(meta.children.index(meta.find(b"iprp")), Box(b"iref", _FULL_BOX))
        meta.find(b"iref").children.append(Box(b"cdsc", struct.pack(">HH", item, 1) + primary))
    tables = [(meta, pixels | added)]
    if added and root.all(b"moov"):  # a track has items of its own
        own = Box(b"meta", _FULL_BOX, [meta.find(b"hdlr"), Box(b"iloc"), Box(b"iinf")])
        root.find(b"moov", b"trak").children.append(own)
        tables.append((own, added))
    for holder, extents in tables:
        listing = holder.find(b"iinf")
        listing.children += entries
        listing.body = _FULL_BOX + len(listing.children).to_bytes(2)
        holder.find(b"iloc").body = _location_table(extents, 0)

    growth = sum(len(box.packed()) for box in root.children if box is not media) + 8 + len(media.body) - old_size
    for holder, extents in tables:
        holder.find(b"iloc").body = _location_table(extents, growth)
    for track in root.find(b"moov").all(b"trak"):
        chunks = track.find(b"mdia", b"minf", b"stbl", b"stco")
        chunks.body = (
            chunks.body[:8] + (np.frombuffer(chunks.body[8:], ">u4").astype(int) + growth).astype(">u4").tobytes()
        )
    media.body += b"".join(contents.values())


def _location_table(extents: dict[int, list[tuple[int, int]]], shift: int) -> bytes:
    table = _FULL_BOX + struct.pack(">BBH", 0x44, 0, len(extents))  # offsets and lengths take four bytes each
    for item, pieces in extents.items():
        table += struct.pack(">HHH", item, 0, len(pieces))
        table += b"".join(struct.pack(">II", offset + shift, length) for offset, length in pieces)
    return table

"""Reads AVIF files."""

import math
import struct
from dataclasses import replace
from typing import BinaryIO

import imagecodecs

from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats import common, heif
from zoomstudio.files.formats.avif import av1
from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.picture.meaning.color_space import UNSPECIFIED, ColorSpace
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.picture import Picture

# EXIF's orientation by the quarter turns anticlockwise, for no mirror, one that swaps top and bottom, and the other.
_ORIENTATIONS = {None: (1, 8, 3, 6), 0: (4, 5, 2, 7), 1: (2, 7, 4, 5)}


def _orientation(properties: Box) -> int:
    turns, mirror = properties.find(b"irot").body, properties.find(b"imir").body
    return _ORIENTATIONS[mirror[0] & 1 if mirror else None][turns[0] & 3 if turns else 0]


def _bits(properties: Box) -> int:
    flags = properties.find(b"av1C").body[2]
    return 8 if not flags & 0x40 else 12 if flags & 0x20 else 10


def _within_aperture(frame: Pixels, properties: Box) -> Pixels:
    """Crops a frame to the clean aperture, which the file gives by its size and its offset from the centre."""
    if not (aperture := properties.find(b"clap").body):
        return frame
    fractions = struct.unpack_from(">4IiIiI", aperture)
    if not all(fractions[1::2]):
        return frame
    width, height, across, down = (a / b for a, b in zip(fractions[::2], fractions[1::2], strict=True))
    left, top = math.floor((frame.shape[1] - width) / 2 + across), math.floor((frame.shape[0] - height) / 2 + down)
    part = frame[max(top, 0) : top + round(height), max(left, 0) : left + round(width)]
    return part if part.size else frame


def _timing(track: Box, count: int) -> tuple[list[float], int]:
    """Returns each frame's duration in milliseconds, and the number of plays."""
    media = track.find(b"mdia", b"mdhd").body
    per_second = int.from_bytes(media[20:24] if media[0] else media[12:16]) or 1
    durations: list[float] = []
    for run, ticks in struct.iter_unpack(">II", track.find(b"mdia", b"minf", b"stbl", b"stts").body[8:]):
        durations += [1000 * ticks / per_second] * min(run, count - len(durations))
    durations += (durations[-1:] or [100]) * (count - len(durations))

    edits, header = track.find(b"edts", b"elst").body, track.find(b"tkhd").body
    if not edits:
        return durations, 0
    total = header[28:36] if header[0] else header[20:24]
    once = int.from_bytes(edits[8:16] if edits[0] else edits[8:12])
    if not edits[3] & 1 or not once:  # it does not repeat
        return durations, 1
    plays = -(-int.from_bytes(total) // once)
    return durations, 0 if set(total) == {255} or plays >= 2**31 else plays


def read(file: BinaryIO) -> Picture:
    data = file.read()
    root = Box.of_file(data)
    items, track = heif.Items(root.find(b"meta"), data), root.find(b"moov", b"trak")
    samples = track.find(b"mdia", b"minf", b"stbl")
    is_sequence = bool(samples.children) and (root.find(b"ftyp").body[:4] != b"avif" or not items.primary)
    unread = ["its sequence of frames"] if samples.children and not is_sequence else []
    if is_sequence:
        properties = samples.find(b"stsd", b"av01")
        width, height = struct.unpack_from(">HH", properties.body, 24)
        count = int.from_bytes(samples.find(b"stsz").body[8:12])
        stream = properties.find(b"av1C").body[4:]
        if track.all(b"meta"):
            items = heif.Items(track.find(b"meta"), data)
    else:
        properties = Box(b"", children=items.properties[items.primary] + items.properties[items.first_tile()])
        (width, height), count = struct.unpack_from(">II", properties.find(b"ispe").body, 4), 1
        stream = items.content(items.first_tile())
    bits = _bits(properties)
    common.check_size(width, height, 4 if bits == 8 else 16, count + 1)

    decoded = imagecodecs.avif_decode(data)
    frames = [_within_aperture(frame, properties) for frame in (decoded if count > 1 else [decoded])]
    color = heif.color_of(properties)
    if color == ColorSpace():
        color = ColorSpace(cicp=av1.color_codes(stream))
    if color.cicp == (UNSPECIFIED, UNSPECIFIED):
        color = replace(color, cicp=None)
    orientation = _orientation(properties)
    info = heif.describe(
        root, items, properties, unread, color=color, orientation=orientation, **common.depth_fields(bits)
    )
    metadata = Metadata.of_animation(*_timing(track, count), info) if count > 1 else Metadata((info,))
    return Picture([common.to_full_range(frame, 2**bits - 1) for frame in frames], metadata, unread=unread)

"""PNG. libpng reads the pixels, because Pillow cuts 16-bit colour to eight bits and composes some frames wrongly."""

import logging
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from typing import BinaryIO

import imagecodecs
import numpy as np

from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats import common, png_chunks
from zoomstudio.files.formats.png_chunks import SIGNATURE, Chunk, packed
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.output import Output, Page
from zoomstudio.files.picture.picture import Picture

logging.getLogger("imagecodecs").setLevel(logging.ERROR)  # libpng remarks on every interlaced file

_HEADER_END = 33
_FRAME_CONTROL = struct.Struct(">5I2H2B")
_TO_CLEAR, _TO_PREVIOUS = 1, 2
_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of channels


@dataclass
class _ApngFrame:
    width: int
    height: int
    left: int
    top: int
    delay: int
    delays_per_second: int
    disposal: int
    is_blended: int
    data: list[bytes | memoryview] = field(default_factory=list)

    @property
    def duration(self) -> float:
        return 1000 * self.delay / (self.delays_per_second or 100)


def read(file: BinaryIO) -> Picture:
    data = file.read()
    if len(data) >= _HEADER_END:
        width, height, depth, color_type = struct.unpack(">IIBB", data[16:26])
        bytes_per_sample = 2 if depth == 16 else 1
        common.check_size(width, height, 2 if color_type == 0 else 4 * bytes_per_sample)
    chunks, unread = list(png_chunks.split(data)), list[str]()
    info = png_chunks.read_info(chunks, unread)
    control, frames = dict(chunks).get(b"acTL"), _frames(chunks, unread)
    if control is None or not frames:
        notes = [] if control is None else [common.ends_early(0, int.from_bytes(control[:4]))]
        return Picture([imagecodecs.png_decode(data)], Metadata((info,)), notes, unread)

    announced, plays = struct.unpack(">II", control)
    common.check_size(width, height, 4 * bytes_per_sample, len(frames) + 4)
    if any(frame.left + frame.width > width or frame.top + frame.height > height for frame in frames):
        raise ValueError("a frame lies outside the image")
    notes = [common.ends_early(len(frames), announced)] if len(frames) < announced else []
    metadata = Metadata.of_animation([frame.duration for frame in frames], plays, info)
    return Picture(common.without_opaque_alpha(_composed(frames, chunks, height, width)), metadata, notes, unread)


def _frames(chunks: Sequence[Chunk], unread: list[str]) -> list[_ApngFrame]:
    frames: list[_ApngFrame] = []
    has_still = False
    for kind, body in chunks:
        if kind == b"fcTL":
            frames.append(_ApngFrame(*_FRAME_CONTROL.unpack(body)[1:]))
        elif kind in (b"IDAT", b"fdAT") and frames:
            frames[-1].data.append(body[4:] if kind == b"fdAT" else body)
        elif kind == b"IDAT":
            has_still = True
    frames = [frame for frame in frames if frame.data]
    if has_still and frames:
        unread.append("the still image for programs that play no animation")
    return frames


def _decoded(frame: _ApngFrame, chunks: Sequence[Chunk]) -> Pixels:
    """Decodes a frame, with alpha, as a PNG of its own with the header, palette and transparency in `chunks`."""
    header = struct.pack(">II", frame.width, frame.height) + bytes(chunks[0][1][8:])
    parts: list[Chunk] = [(b"IHDR", header), *chunks[1:]]
    parts += [(b"IDAT", b"".join(frame.data)), (b"IEND", b"")]
    pixels = np.atleast_3d(imagecodecs.png_decode(SIGNATURE + b"".join(packed(*part) for part in parts)))
    if pixels.shape[2] in (2, 4):
        return pixels
    return np.dstack([pixels, np.full(pixels.shape[:2], np.iinfo(pixels.dtype).max, pixels.dtype)])


def _over(upper: Pixels, lower: Pixels) -> Pixels:
    white = np.iinfo(upper.dtype).max
    result = np.where(upper[..., -1:] == white, upper, lower)
    partly = (upper[..., -1] > 0) & (upper[..., -1] < white)
    above, below = upper[partly], lower[partly]
    front = above[:, -1:] / white
    back = below[:, -1:] / white * (1 - front)
    colors = (above[:, :-1] * front + below[:, :-1] * back) / (front + back)
    result[partly] = np.rint(np.hstack([colors, (front + back) * white]))
    return result


def _composed(frames: Sequence[_ApngFrame], chunks: Sequence[Chunk], height: int, width: int) -> list[Pixels]:
    shown: list[Pixels] = []
    header_chunks = [chunk for chunk in chunks if chunk[0] in (b"IHDR", b"PLTE", b"tRNS")]
    for frame in frames:
        drawn = _decoded(frame, header_chunks)
        if not shown:
            canvas = np.zeros((height, width, drawn.shape[2]), drawn.dtype)
        area = np.s_[frame.top : frame.top + frame.height, frame.left : frame.left + frame.width]
        before = canvas[area].copy()
        canvas[area] = _over(drawn, before) if frame.is_blended else drawn
        shown.append(canvas.copy())
        if frame.disposal == _TO_CLEAR:
            canvas[area] = 0
        elif frame.disposal == _TO_PREVIOUS:
            canvas[area] = before
    return shown


def _delay(duration: float) -> tuple[int, int]:
    """Converts milliseconds to seconds, as a fraction of two 16-bit numbers."""
    seconds = Fraction(min(duration / 1000, 65_535))
    delay = seconds.limit_denominator(int(65_535 / max(float(seconds), 1)))
    return min(delay.numerator, 65_535), delay.denominator


def write(file: BinaryIO, output: Output) -> None:
    from zoomstudio.files.formats.png_rows import pixel_data  # loads LLVM

    first, durations, sequence = output.pages[0], output.metadata.durations, count()
    header = struct.pack(">IIBB3x", *first.shape[1::-1], 8 * first.dtype.itemsize, _COLOR_TYPES[first.channels])
    file.write(SIGNATURE + packed(b"IHDR", header))
    file.writelines(packed(*chunk) for chunk in png_chunks.of_output(output))
    if not durations:
        file.writelines(packed(b"IDAT", piece) for piece in pixel_data(first))
    else:
        file.write(packed(b"acTL", struct.pack(">II", len(durations), output.metadata.plays)))
        for index, (pixels, left, top) in enumerate(common.changed_areas(output.pages)):
            place = *pixels.shape[1::-1], left, top
            file.write(packed(b"fcTL", _FRAME_CONTROL.pack(next(sequence), *place, *_delay(durations[index]), 0, 0)))
            data = b"".join(pixel_data(Page.of(pixels)))
            file.write(packed(b"fdAT", next(sequence).to_bytes(4) + data) if index else packed(b"IDAT", data))
    file.write(packed(b"IEND", b""))

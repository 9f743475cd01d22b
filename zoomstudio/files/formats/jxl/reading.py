"""Reads JPEG XL files."""

import re
from typing import BinaryIO

import imagecodecs
import numpy as np

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.runtime.pool import thread_count
from zoomstudio.files.formats import common
from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.formats.jxl import header as headers
from zoomstudio.files.formats.jxl.light import from_light
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.picture import Picture

_STRUCTURE = (b"JXL ", b"ftyp", b"jxll", b"jxli", b"jxlc", b"jxlp", b"jbrd", b"free")
_NOT_READ = {b"jhgm": "the HDR gain map", b"jumb": common.CREDENTIALS}
_EXTRA_CHANNELS = {1: "the depth map", 2: "the spot colours", 3: "the selection mask", 6: "the thermal channel"}
_LINEAR_SRGB = (1, 8)
_USUAL_DURATION = 100
_LARGEST_METADATA = 2**26


def _unboxed(data: bytes, unread: list[str]) -> tuple[bytes, dict[bytes, bytes]]:
    """Returns the codestream, and the metadata by the kinds of their boxes."""
    if data.startswith(b"\xff\x0a"):
        return data, {}
    root, found = Box.of_file(data), {}
    for box in root.children:
        kind = box.body[:4] if box.kind == b"brob" else box.kind
        if kind in (b"Exif", b"xml "):
            is_packed = box.kind == b"brob"
            found[kind] = (
                bytes(imagecodecs.brotli_decode(box.body[4:], out=_LARGEST_METADATA)) if is_packed else box.body
            )
        elif kind not in _STRUCTURE:
            unread.append(_NOT_READ.get(kind, f"the box {common.tag_name(kind)}"))
    return headers.codestream_of(root), found


def _decoded_shape(data: bytes) -> tuple[int, ...]:
    """Finds the shape before decoding. imagecodecs tells it without allocating only when it refuses a wrong buffer."""
    try:
        imagecodecs.jpegxl_decode(data, out=np.empty(0, np.uint8))
    except ValueError as refusal:
        if shapes := re.findall(r"\(([\d, ]+)\)", str(refusal)):
            return tuple(int(side) for side in re.findall(r"\d+", shapes[-1]))
    return ()


def _frames(data: bytes, header: headers.Header, bits: int) -> list[Pixels]:
    if header.plays is not None:
        common.check_memory(int(np.prod(_decoded_shape(data), dtype=float)) * -(-bits // 4))
    decoded = imagecodecs.jpegxl_decode(data, numthreads=thread_count())
    has_alpha = headers.ALPHA in header.extra_channels
    if header.is_grey and header.extra_channels and not has_alpha:  # the extra channels come as planes
        decoded = decoded[..., 0, :, :]
    frames = list(decoded) if decoded.ndim > (2 if header.is_grey and not has_alpha else 3) else [decoded]
    return [common.to_full_range(frame, 2**bits - 1) if frame.dtype.kind == "u" else frame for frame in frames]


def read(file: BinaryIO) -> Picture:
    unread = list[str]()
    codestream, boxes = _unboxed(file.read(), unread)
    header = headers.parse(codestream)
    if headers.BLACK in header.extra_channels:
        raise ValueError("it is in CMYK; convert it to TIFF first")
    working_bytes = 4 * (3 + len(header.extra_channels))  # the decoder works in floats
    common.check_size(header.width, header.height, working_bytes)
    others = [kind for kind in header.extra_channels if kind != headers.ALPHA]
    unread += [_EXTRA_CHANNELS.get(kind, "its extra channels") for kind in others]

    if header.color is None:
        unread.append("its colour space")
    color = header.color or ColorSpace()
    # libjxl turns lossy frames into the colour spaces that have codes. For the others it gives linear sRGB.
    if header.is_xyb and not color.cicp and (profile := color.profile(header.is_grey)):
        light = _frames(headers.relabelled(codestream, header, _LINEAR_SRGB, headers.FLOAT), header, headers.FLOAT)
        dtype = np.dtype(np.float32 if header.is_float else np.uint8 if header.bits <= 8 else np.uint16)
        frames = [from_light(frame, profile, dtype) for frame in light]
    else:
        frames = _frames(codestream, header, header.bits)
    if header.is_premultiplied:
        for frame in frames:
            white = np.iinfo(frame.dtype).max if frame.dtype.kind == "u" else 1
            frame[..., :-1] = common.unpremultiplied(frame[..., :-1], frame[..., -1:], white)

    tags = boxes.get(b"Exif")
    info = common.page_info(
        tags and tags[4 + int.from_bytes(tags[:4]) :],
        boxes.get(b"xml "),
        unread,
        color=color,
        orientation=1,  # the decoder has turned it
        **common.depth_fields(header.bits),
    )
    notes = [f"the frames' own times cannot be read, so each lasts {_USUAL_DURATION} ms"] if len(frames) > 1 else []
    return Picture(
        frames, Metadata.of_animation([_USUAL_DURATION] * len(frames), header.plays or 0, info), notes, unread
    )

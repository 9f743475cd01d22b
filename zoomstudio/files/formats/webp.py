"""Reads and writes WebP files, through Pillow."""

import io
from collections.abc import Iterator
from typing import Any, BinaryIO

from PIL import Image

from zoomstudio.files.formats import common
from zoomstudio.files.picture.meaning import exif
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.output import Output
from zoomstudio.files.picture.picture import Picture

_KNOWN = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ")
_LOSSLESS_EFFORT = 25
_MOST_PLAYS = 65_535


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    at, end = 12, 8 + int.from_bytes(data[4:8], "little")
    if end > len(data):
        raise ValueError("it is truncated")
    while at + 8 <= end:
        length = int.from_bytes(data[at + 4 : at + 8], "little")
        yield data[at : at + 4], memoryview(data)[at + 8 : at + 8 + length]
        at += 8 + length + length % 2


def read(file: BinaryIO) -> Picture:
    data = file.read()
    chunks = list(_chunks(data))
    kinds = [kind for kind, _ in chunks]
    if kinds[0] == b"VP8X":  # the decoder allocates this canvas on opening
        width, height = (1 + int.from_bytes(chunks[0][1][at : at + 3], "little") for at in (4, 7))
        common.check_size(width, height, 4, kinds.count(b"ANMF") + 2)
    unread = [
        common.CREDENTIALS if k == b"C2PA" else f"the chunk {common.tag_name(k)}" for k in kinds if k not in _KNOWN
    ]

    with Image.open(io.BytesIO(data), formats=["WEBP"]) as image:
        common.check_size(*image.size, 4, 3)
        color = ColorSpace(image.info.get("icc_profile"))
        info = common.page_info(image.info.get("exif"), image.info.get("xmp"), unread, color=color)
        frames, durations = [], []
        for index in range(getattr(image, "n_frames", 1)):
            image.seek(index)
            frames.append(common.from_pillow(image))
            durations.append(image.info.get("duration", 0))
        if len(frames) > 1 and image.mode == "RGBA":
            frames = common.without_opaque_alpha(frames)
        return Picture(frames, Metadata.of_animation(durations, image.info["loop"], info), unread=unread)


def write(file: BinaryIO, output: Output) -> None:
    info = output.info
    first, *others = map(common.to_pillow, output.pages)
    options: dict[str, Any] = {
        "lossless": output.quality is None,
        "quality": output.quality or _LOSSLESS_EFFORT,
        "exact": True,
        "icc_profile": info.profile or b"",
        "exif": exif.with_resolution(info.exif, info.resolution, add=True) or b"",
        "xmp": info.xmp or b"",
    }
    if others:
        durations, plays = common.in_ticks(output.metadata.durations), min(output.metadata.plays, _MOST_PLAYS)
        options |= {"save_all": True, "append_images": others, "duration": durations, "loop": plays}
    first.save(file, "WEBP", **options)

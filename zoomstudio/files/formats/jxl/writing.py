"""Writes JPEG XL files."""

from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from zoomstudio.engine.runtime.pool import thread_count
from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.formats.jxl import color_encoding, header, icc
from zoomstudio.files.formats.jxl.light import to_light
from zoomstudio.files.picture.meaning import exif
from zoomstudio.files.picture.meaning.color_space import SRGB_CODES
from zoomstudio.files.picture.output import LOST_PROFILE, Output

_LOSSLESS_EFFORT = 3  # the default takes several times as long, for a few percent


def _label(output: Output) -> bytes | tuple[int, int]:
    """Returns the ICC profile or the CICP codes that the header is to state."""
    info, codes = output.info, output.info.color.codes
    if codes and color_encoding.can_state(codes) and (info.color.is_hdr or not info.color.icc):
        return codes
    if info.profile and len(info.profile) > icc.HEADER_BYTES:
        return info.profile
    if codes and codes != SRGB_CODES:
        output.lost.append(LOST_PROFILE)
    return SRGB_CODES


def _codestream(pixels: np.ndarray, **options: Any) -> tuple[bytes, list[Box]]:
    """Returns the encoded pixels, and the box that states their conformance level if they need one."""
    root = Box.of_file(imagecodecs.jpegxl_encode(pixels, usecontainer=True, numthreads=thread_count(), **options))
    return header.codestream_of(root), root.all(b"jxll")


def write(file: BinaryIO, output: Output) -> None:
    info, page, label = output.info, output.pages[0], _label(output)
    is_lossy = output.quality not in (None, 100)
    depth = 8 if page.dtype == np.uint8 else (info.white or 65535).bit_length()
    is_plain = depth == 8 and label == SRGB_CODES
    # Other colours reach the lossy encoder as floats of linear light. Alpha would become floats too.
    if is_lossy and not is_plain and (page.dtype.kind == "f" or info.color.is_hdr or info.has_alpha):
        output.notes.append("it was written without loss: the quality does not apply to such pixels in JPEG XL")
        is_lossy = False

    if is_lossy and is_plain:
        codestream, level = _codestream(page.whole(), level=output.quality)
    elif is_lossy:
        profile = None if label == SRGB_CODES else info.profile
        light = page.converted(lambda band: to_light(band, 2**depth - 1, profile))
        codestream, level = _codestream(light.whole(), level=output.quality)
        codestream = header.relabelled(codestream, header.parse(codestream), label, depth)
    else:
        bits = depth if page.dtype == np.uint16 else None
        codestream, level = _codestream(page.whole(), lossless=True, effort=_LOSSLESS_EFFORT, bitspersample=bits)
        codestream = header.relabelled(codestream, header.parse(codestream), label)

    boxes = [Box(b"JXL ", b"\r\n\x87\n"), Box(b"ftyp", b"jxl \0\0\0\0jxl "), *level]
    if tags := exif.with_resolution(info.exif, info.resolution, add=True):
        boxes.append(Box(b"Exif", bytes(4) + tags))
    if info.xmp:
        boxes.append(Box(b"xml ", info.xmp))
    file.writelines(box.packed() for box in [*boxes, Box(b"jxlc", codestream)])

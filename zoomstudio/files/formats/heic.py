"""Reads HEIC files, through libheif."""

import importlib
from contextlib import suppress
from types import ModuleType
from typing import BinaryIO

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.resources import how_to_add
from zoomstudio.files.formats import common, heif
from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.picture import Picture

_HEVC_OR_DERIVED = (b"hvc1", b"grid", b"iovl", b"iden", b"tmap")
_OTHER_CODINGS = {b"unci": "uncompressed", b"jpeg": "JPEG", b"j2k1": "JPEG 2000", b"avc1": "H.264", b"vvc1": "VVC"}


def _libheif() -> ModuleType:
    """Imports pi-heif, or else pillow-heif. The second reads alike, but its licence is the user's to accept."""
    for name in ("pi_heif", "pillow_heif"):
        with suppress(ImportError):
            return importlib.import_module(name)
    raise ZoomError(f"HEIC needs a decoder that is not installed: {how_to_add('pillow-heif')}")


def read(file: BinaryIO) -> Picture:
    data = file.read()
    root = Box.of_file(data)
    items = heif.Items(root.find(b"meta"), data)
    if (coding := items.kinds.get(items.first_tile(), b"hvc1")) not in _HEVC_OR_DERIVED:
        name = _OTHER_CODINGS.get(coding, common.tag_name(coding))
        raise ZoomError(
            f"HEIF files with {name} pixels cannot be read, only those in HEVC: "
            "convert it to TIFF or PNG first, for example with libheif's heif-dec"
        )
    opened = _libheif().open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = opened[opened.primary_index]
    width, height = image.size
    common.check_size(width, height, 8, 2)
    bits = image.info["bit_depth"]
    pixels = common.to_full_range(np.array(image), 2**bits - 1)  # libheif has cropped and turned it
    if image.premultiplied_alpha:
        pixels[..., :-1] = common.unpremultiplied(pixels[..., :-1], pixels[..., -1:], np.iinfo(pixels.dtype).max)

    properties = Box(b"", children=items.properties[items.primary] + items.properties[items.first_tile()])
    color = heif.color_of(properties)
    if color == ColorSpace() and (codes := image.info.get("nclx_profile")):  # from the video stream
        color = ColorSpace(cicp=(codes["color_primaries"], codes["transfer_characteristics"]))
    unread = ["its sequence of frames"] if root.all(b"moov") else []
    info = heif.describe(root, items, properties, unread, color=color, orientation=1, **common.depth_fields(bits))
    return Picture([pixels], Metadata((info,)), unread=unread)

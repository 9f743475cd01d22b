"""HEIC, through libheif. It is only read."""

from typing import BinaryIO

import numpy as np
import pi_heif

from zoomstudio.files.formats import common, heif
from zoomstudio.files.formats.boxes import Box
from zoomstudio.files.picture.meaning.color_space import ColorSpace
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.picture import Picture


def read(file: BinaryIO) -> Picture:
    data = file.read()
    root = Box.of_file(data)
    items = heif.Items(root.find(b"meta"), data)
    opened = pi_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = opened[opened.primary_index]
    width, height = image.size
    common.admit(width, height, 8, 2)
    bits = image.info["bit_depth"]
    pixels = common.spread(np.array(image), 2**bits - 1)  # libheif has cropped and turned it
    if image.premultiplied_alpha:
        pixels[..., :-1] = common.straightened(pixels[..., :-1], pixels[..., -1:], np.iinfo(pixels.dtype).max)

    properties = Box(b"", children=items.properties[items.primary] + items.properties[items.first_tile()])
    color = heif.color_of(properties)
    if color == ColorSpace() and (codes := image.info.get("nclx_profile")):  # from the video stream
        color = ColorSpace(cicp=(codes["color_primaries"], codes["transfer_characteristics"]))
    unread = ["its sequence of frames"] if root.all(b"moov") else []
    info = heif.describe(root, items, properties, unread, color=color, orientation=1, **common.deep(bits))
    return Picture([pixels], Metadata((info,)), unread=unread)

"""PNM: a short header, then the pixels as they are."""

import io
import math
import re
from typing import BinaryIO

import numpy as np
from PIL import Image

from zoomstudio.files.formats import common
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.output import Output
from zoomstudio.files.picture.picture import Picture

_NUMBER = rb"(?:\s|#[^\n\r]*[\n\r])+(\d+)"
_HEADER = re.compile(rb"P([2356])" + _NUMBER * 3 + rb"\s")
_BITMAP_HEADER = re.compile(rb"P[14]" + _NUMBER * 2)


def read(file: BinaryIO) -> Picture:
    data = file.read()
    header = _HEADER.match(data)
    any_header = header or _BITMAP_HEADER.match(data)
    comment = b"\n".join(re.findall(rb"# ?([^\n\r]*)", any_header[0] if any_header else b"")) or None
    if not header:  # bitmaps and floats
        with Image.open(io.BytesIO(data), formats=["PPM"]) as image:
            common.check_size(*image.size, 4)
            return Picture([common.from_pillow(image)], Metadata((PageInfo(comment=comment),)))

    kind, width, height, white = map(int, header.groups())
    if not 0 < white < 2**16:
        raise ValueError(f"its white, {white}, is not from 1 to 65535")
    shape = (height, width, 3) if kind in (3, 6) else (height, width)
    common.check_size(width, height, 6 * math.prod(shape[2:]))
    count, body = math.prod(shape), memoryview(data)[header.end() :]
    if kind > 4:
        dtype = np.dtype(np.uint8 if white < 256 else ">u2")
        values = np.frombuffer(body, dtype, min(count, len(body) // dtype.itemsize))
        has_more = bytes(body[values.nbytes :][:8]).lstrip().startswith(b"P")
    else:
        words = re.sub(rb"#[^\n\r]*", b"", body).split()
        values, has_more = np.array(words[:count], np.uint32), len(words) > count
    if len(values) < count:
        raise ValueError("it is truncated")
    info = PageInfo(comment=comment, **common.depth_fields(white.bit_length()))
    pixels = np.array(common.to_full_range(values, white)).reshape(shape)
    return Picture([pixels], Metadata((info,)), unread=["the further images in it"] if has_more else [])


def write(file: BinaryIO, output: Output) -> None:
    (page,) = output.pages
    file.write(b"P5\n" if page.channels == 1 else b"P6\n")
    file.writelines(b"# " + line + b"\n" for line in (output.info.comment or b"").splitlines())
    file.write(f"{page.shape[1]} {page.shape[0]}\n{np.iinfo(page.dtype).max}\n".encode())
    for band in page.bands():
        file.write(band.astype(page.dtype.newbyteorder(">")).tobytes())

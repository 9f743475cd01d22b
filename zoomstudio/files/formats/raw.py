"""PNM and .npy: a short header, then the pixels as they are."""

import re
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from zoomstudio.files.formats import pillow
from zoomstudio.files.picture import Output, Picture, admit

_GAP = rb"(?:\s|#[^\n\r]*[\n\r])+"
_PNM_HEADER = re.compile(rb"P([2356])" + (_GAP + rb"(\d+)") * 3 + rb"\s")


def read_pnm(file: BinaryIO) -> Picture:
    header = _PNM_HEADER.match(file.read(4096))
    file.seek(0)
    if not header or int(header[4]) <= 255:
        return pillow.read(file, "PPM")
    kind, width, height, white = map(int, header.groups())  # Pillow would cut these to eight bits
    admit(width, height, 18)
    shape = (height, width, 3) if kind in (3, 6) else (height, width)
    file.seek(header.end())
    data, count = file.read(), int(np.prod(shape))
    values = np.frombuffer(data, ">u2", min(count, len(data) // 2)) if kind > 4 else np.array(data.split()[:count], int)
    if len(values) < count:
        raise ValueError("it is truncated")
    scaled = values if white == 65535 else np.rint(np.minimum(values, white) * np.float32(65535 / white))
    return Picture([scaled.astype(np.uint16).reshape(shape)])


def write_pnm(file: BinaryIO, output: Output) -> None:
    (page,) = output.pages
    file.write(
        f"P{5 if page.channels == 1 else 6}\n{page.shape[1]} {page.shape[0]}\n{np.iinfo(page.dtype).max}\n".encode()
    )
    for band in page.bands():
        file.write(band.astype(page.dtype.newbyteorder(">")).tobytes())


def read_npy(file: BinaryIO) -> Picture:
    """A last axis of up to four is channels; any other third axis makes a stack."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.kind not in "buif" or not 2 <= len(shape) <= 4 or 0 in shape:
        raise ValueError(f"it holds {dtype} of shape {shape}, which is no image")
    stacked = len(shape) == 4 or (len(shape) == 3 and shape[2] > 4)
    height, width, *channels = shape[stacked:]
    admit(width, height, dtype.itemsize * sum(channels or [1]), shape[0] - 1 if stacked else 0)
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False).astype(dtype.newbyteorder("="), copy=False)
    return Picture(list(array) if stacked else [array])


def write_npy(file: BinaryIO, output: Output) -> None:
    first, count = output.pages[0], len(output.pages)
    shape = (count,) * (count > 1) + first.shape
    npy.write_array_header_1_0(file, {"descr": npy.dtype_to_descr(first.dtype), "fortran_order": False, "shape": shape})
    for page in output.pages:
        for band in page.bands():
            file.write(band.tobytes())

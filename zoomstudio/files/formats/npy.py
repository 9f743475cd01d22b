"""numpy's .npy: an array of any type, and nothing about it."""

import math
import os
from functools import partial
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats import common
from zoomstudio.files.picture.frames import Unread
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.meaning.stack import array_channels
from zoomstudio.files.picture.output import Output
from zoomstudio.files.picture.picture import GUESSED_ALPHA, Picture


def read(file: BinaryIO) -> Picture:
    """Reads an array. A last axis of up to four is channels; any other third axis makes a stack."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, is_column_major, dtype = read_header(file)
    if dtype.kind not in "buif" or not 2 <= len(shape) <= 4 or 0 in shape:
        raise ValueError(f"it holds {dtype} of shape {shape}, which is no image")
    is_stack = len(shape) == 4 or (len(shape) == 3 and shape[2] > 4)
    count, height, width, *channels = shape if is_stack else (1, *shape)
    start, native = file.tell(), dtype.newbyteorder("=")
    by_pages = is_stack and not is_column_major  # in Fortran's order, a page is strewn over the whole file
    common.check_size(width, height, dtype.itemsize * math.prod(channels), 1 if by_pages else count - 1)
    if file.seek(0, os.SEEK_END) < start + math.prod(shape) * dtype.itemsize:
        raise ValueError("it is truncated")

    def page(number: int) -> Pixels:
        pixels = np.empty(shape[1:], dtype)
        file.seek(start + number * pixels.nbytes)
        if file.readinto(pixels.data) < pixels.nbytes:  # type: ignore[attr-defined]
            raise ValueError("it is truncated")
        return pixels.astype(native, copy=False)

    info = PageInfo(array_channels(math.prod(channels), native))
    metadata, notes = Metadata((info,) * count), [GUESSED_ALPHA] if info.has_alpha else []
    if by_pages:
        return Picture([Unread(shape[1:], native, partial(page, n)) for n in range(count)], metadata, notes)
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False).astype(native, copy=False)
    return Picture(list(array) if is_stack else [array], metadata, notes)


def write(file: BinaryIO, output: Output) -> None:
    first, count = output.pages[0], len(output.pages)
    shape = (count, *first.shape) if count > 1 else first.shape
    npy.write_array_header_1_0(file, {"descr": npy.dtype_to_descr(first.dtype), "fortran_order": False, "shape": shape})
    for page in output.pages:
        for band in page.bands():
            file.write(band.tobytes())

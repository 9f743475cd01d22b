"""numpy's .npy: an array of any type, and nothing about it."""

import math
from typing import BinaryIO

from numpy.lib import format as npy

from zoomstudio.files.formats import common
from zoomstudio.files.output import Output
from zoomstudio.files.picture import Picture


def read(file: BinaryIO) -> Picture:
    """A last axis of up to four is channels; any other third axis makes a stack."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.kind not in "buif" or not 2 <= len(shape) <= 4 or 0 in shape:
        raise ValueError(f"it holds {dtype} of shape {shape}, which is no image")
    is_stack = len(shape) == 4 or (len(shape) == 3 and shape[2] > 4)
    count, height, width, *channels = shape if is_stack else (1, *shape)
    common.admit(width, height, dtype.itemsize * math.prod(channels), count - 1)  # it is read in place
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False).astype(dtype.newbyteorder("="), copy=False)
    return Picture(list(array) if is_stack else [array])


def write(file: BinaryIO, output: Output) -> None:
    first, count = output.pages[0], len(output.pages)
    shape = (count, *first.shape) if count > 1 else first.shape
    npy.write_array_header_1_0(file, {"descr": npy.dtype_to_descr(first.dtype), "fortran_order": False, "shape": shape})
    for page in output.pages:
        for band in page.bands():
            file.write(band.tobytes())

"""Opens an image file by its content, whatever its name says it is."""

import math
import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoomstudio.core.cancelling import Cancelled, never
from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.on_demand import Array, OnDemand
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.formats.catalog import HEAD, READABLE, Format, recognise
from zoomstudio.files.formats.unsupported import RAW, VIDEO, unsupported_format
from zoomstudio.files.picture.frames import Unread
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.picture import Picture, printable
from zoomstudio.files.read.input_file import InputFile

# Damaged metadata is skipped or reported by us; a library's own words would be a second, stray line.
warnings.filterwarnings("ignore", module=r"PIL\.|tifffile\.")


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD)
    except OSError:
        return b""


def format_of(path: Path) -> Format | None:
    """Recognises a file's format by its content. Returns None if it is no image or cannot be read."""
    return recognise(_head(path))


def is_image(path: Path) -> bool:
    """Tells whether the file is an image, in a supported format or not."""
    head = _head(path)
    return bool(recognise(head) or unsupported_format(head, path.suffix))


def _readable_format(head: bytes, suffix: str) -> Format:
    format = recognise(head)
    # Most RAW files are TIFFs whose first page is a thumbnail.
    if RAW.has_signature(head) or (format is READABLE["TIFF"] and RAW.has_suffix(suffix)):
        raise RAW.refusal()
    if format:
        return format
    if not head:
        raise ZoomError("the file is empty")
    if VIDEO.has_signature(head) or VIDEO.has_suffix(suffix):
        raise ZoomError(f"a video cannot be enlarged: {VIDEO.remedy}")
    if unsupported := unsupported_format(head, suffix):
        raise unsupported.refusal()
    raise ZoomError(f"not an image in a known format ({', '.join(READABLE)})")


def read_picture(path: Path, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> Picture:
    """Opens an image file. Raises FileError, with one line that names the file and the cause.

    A large stack is passed over once, which `progress` is told of, and stays in its file.
    """
    opened = InputFile(path)
    try:
        with opened.explaining():
            format = _readable_format(opened.file.read(HEAD), path.suffix)
            opened.format = format.name
            opened.file.seek(0)
            picture = opened.with_frames_read(_upright(format.load().read(opened.file)))
            picture.unread += _map_files_beside(path, picture)
            picture.name, picture.format = path.name, format.name
            picture = _with_value_range(picture, progress, cancelled)
    except BaseException:
        opened.close()
        raise
    return picture


def _with_value_range(picture: Picture, progress: Progress | None, cancelled: Callable[[], bool]) -> Picture:
    """Finds the range of its values now, off the window's thread. That pass also finds damaged pages, and NaN."""
    _scan(picture, progress, cancelled)
    pages = list(picture.pages)
    undeclared = [n for n, page in enumerate(pages) if page.nodata is None and picture.arrays[n].dtype.kind == "f"]
    if any(picture.sources[n].extremes(None).not_finite and np.isnan(picture.frames[n]).any() for n in undeclared):
        for number in undeclared:  # all of them, since the pages share one range of values
            pages[number] = replace(pages[number], nodata=math.nan)
        picture = picture.with_pages(pages)
        _scan(picture, None, cancelled)
    picture = _with_true_bits(picture)
    picture.as_stored = picture.as_stored and _with_true_bits(picture.as_stored)
    _ = picture.sources, picture.display_range
    return picture


def _scan(picture: Picture, progress: Progress | None, cancelled: Callable[[], bool]) -> None:
    """Finds the extremes of each frame that is read on demand."""
    for index, frame in enumerate(picture.arrays):
        if isinstance(frame, OnDemand):
            if cancelled():
                raise Cancelled
            picture.ends(index)
            if progress:
                progress((index + 1) / len(picture.arrays))


def _with_true_bits(picture: Picture) -> Picture:
    """Drops stated significant bits that the values exceed. Some cameras state them, yet shift the values up."""
    pages = list(picture.pages)
    for _, members in picture.metadata.stacks_with_pages():
        first = pages[members.start]
        if first.bits and not first.white and any(picture.ends(index)[1] >= 2**first.bits for index in members):
            pages[members.start : members.stop] = [replace(pages[index], bits=None) for index in members]
    return picture if tuple(pages) == picture.pages else picture.with_pages(pages)


def _oriented(frame: Array, orientation: int) -> Array:
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1

    def orient(pixels: Pixels) -> Pixels:
        return (pixels.swapaxes(0, 1) if orientation >= 5 else pixels)[::down, ::across]

    def read() -> Pixels:
        return np.ascontiguousarray(orient(np.asarray(frame)))

    shape = orient(np.broadcast_to(0, frame.shape)).shape
    return Unread(shape, frame.dtype, read) if isinstance(frame, Unread) else read()


def _upright(picture: Picture) -> Picture:
    """Applies each page's orientation to its pixels and metadata."""
    frames, pages = list(picture.arrays), list(picture.pages)
    for index, (frame, page) in enumerate(zip(frames, pages, strict=True)):
        if page.orientation != 1:
            frames[index] = _oriented(frame, page.orientation)
            pages[index] = page.moved(Placement.of_orientation(page.orientation, *frame.shape[:2]), picture.unread)
    metadata = replace(picture.metadata, pages=tuple(pages))
    return replace(
        picture, arrays=frames, metadata=metadata, as_stored=picture.as_stored and _upright(picture.as_stored)
    )


def _map_files_beside(path: Path, picture: Picture) -> list[str]:
    """Names the world files and GDAL's .aux.xml beside an input, whose map data is not carried."""
    ending = path.suffix[1:]
    if picture.pages[0].place or not ending:
        return []
    endings = [ending[0] + ending[-1] + ("W" if ending.isupper() else "w"), ending + "w", "wld", ending + ".aux.xml"]
    beside = (path.with_name(f"{path.stem}.{other}") for other in endings)
    return [f"the map data in {printable(other.name)}" for other in beside if os.path.isfile(other)]  # noqa: PTH113

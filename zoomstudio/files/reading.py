"""Opening an image file, whatever its name says it is."""

import os
import struct
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import UnidentifiedImageError

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.catalog import HEAD, READABLE, Format, recognise
from zoomstudio.files.foreign import RAW, foreign_format
from zoomstudio.files.meaning.placement import Placement
from zoomstudio.files.picture import FileError, Picture, Pixels, printable

# Damaged metadata is skipped or reported by us; a library's own words would be a second, stray line.
warnings.filterwarnings("ignore", module=r"PIL\.|tifffile\.")


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD)
    except OSError:
        return b""


def format_of(path: Path) -> Format | None:
    """By content. None for a file that is no image or cannot be read."""
    return recognise(_head(path))


def is_image(path: Path) -> bool:
    """Whether in a format that is read or in another."""
    head = _head(path)
    return bool(recognise(head) or foreign_format(head, path.suffix))


def _readable_format(head: bytes, suffix: str) -> Format:
    format = recognise(head)
    # Most RAW files are TIFFs whose first page is a thumbnail.
    if RAW.has_signature(head) or (format is READABLE["TIFF"] and RAW.has_suffix(suffix)):
        raise RAW.refusal()
    if format:
        return format
    if not head:
        raise ZoomError("the file is empty")
    if foreign := foreign_format(head, suffix):
        raise foreign.refusal()
    raise ZoomError(f"not an image in a known format ({', '.join(READABLE)})")


def read_picture(path: Path) -> Picture:
    """Raises FileError, with one line that names the file and the cause."""
    name, format = printable(path), None
    try:
        with path.open("rb") as file:
            format = _readable_format(file.read(HEAD), path.suffix)
            file.seek(0)
            picture = _upright(format.load().read(file))
        picture.unread += _map_files_beside(path, picture)
        picture.name, picture.format = path.name, format.name
        _ = picture.sources, picture.display_range  # a pass over the pixels, which the window's thread should not make
        return picture
    except ZoomError as error:
        raise FileError(f"{name}: {error}") from error
    except MemoryError as error:
        raise FileError(f"{name}: not enough memory to open it") from error
    except Exception as error:  # decoders raise many kinds on damaged data
        if format is None and isinstance(error, OSError):
            raise FileError(f"{name}: {error.strerror}") from error
        is_wordless = isinstance(error, UnidentifiedImageError | struct.error | LookupError | StopIteration)
        cause = "its header is damaged or truncated" if is_wordless else " ".join(str(error).split())
        raise FileError(
            f"{name}: cannot read this {format.name if format else ''} file: {cause or 'it is damaged'}"
        ) from error


def _turned(frame: Pixels, orientation: int) -> Pixels:
    if orientation >= 5:
        frame = frame.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return np.ascontiguousarray(frame[::down, ::across])


def _upright(picture: Picture) -> Picture:
    """Each page as it is meant to be seen."""
    frames, pages = list(picture.frames), list(picture.pages)
    for index, (frame, page) in enumerate(zip(frames, pages, strict=True)):
        if page.orientation != 1:
            frames[index] = _turned(frame, page.orientation)
            pages[index] = page.moved(Placement.of_orientation(page.orientation, *frame.shape[:2]), picture.unread)
    metadata = replace(picture.metadata, pages=tuple(pages))
    return replace(
        picture, frames=frames, metadata=metadata, as_stored=picture.as_stored and _upright(picture.as_stored)
    )


def _map_files_beside(path: Path, picture: Picture) -> list[str]:
    """A world file ties the old pixels to the map, and GDAL keeps in .aux.xml what a format cannot hold."""
    ending = path.suffix[1:]
    if picture.pages[0].place or not ending:
        return []
    endings = [ending[0] + ending[-1] + ("W" if ending.isupper() else "w"), ending + "w", "wld", ending + ".aux.xml"]
    beside = (path.with_name(f"{path.stem}.{other}") for other in endings)
    return [f"the map data in {printable(other.name)}" for other in beside if os.path.isfile(other)]  # noqa: PTH113

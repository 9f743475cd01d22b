"""Opening an image file, whatever its name says it is."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from PIL import UnidentifiedImageError

from zoomstudio.core.errors import ZoomError
from zoomstudio.files.catalog import FORMATS, Format, recognise
from zoomstudio.files.picture import FileError, Picture, printable

# Damaged metadata is skipped or reported by us; a library's own words would be a second, stray line.
warnings.filterwarnings("ignore", module=r"PIL\.|tifffile\.")


def format_of(path: Path) -> Format | None:
    """By content. None for a file that is no image or cannot be read."""
    try:
        with path.open("rb") as file:
            return recognise(file.read(64))
    except OSError:
        return None


def read_picture(path: Path) -> Picture:
    """Raises FileError, with one line that names the file and the cause."""
    name, format = printable(path), None
    try:
        with path.open("rb") as file:
            head = file.read(64)
            if not (format := recognise(head)):
                raise ZoomError(
                    f"not an image in a known format ({', '.join(FORMATS)})" if head else "the file is empty"
                )
            file.seek(0)
            picture = replace(_decode(file, format), name=path.name, format=format.name)
        _ = picture.display_range  # refuses NaN here, where the message can name the file
        return picture
    except ZoomError as error:
        raise FileError(f"{name}: {error}") from error
    except MemoryError as error:
        raise FileError(f"{name}: not enough memory to open it") from error
    except Exception as error:  # decoders raise many kinds on damaged data
        if format is None and isinstance(error, OSError):
            raise FileError(f"{name}: {error.strerror}") from error
        cause = "its header is damaged or truncated" if isinstance(error, UnidentifiedImageError) else str(error)
        cause = " ".join(cause.split()) or "it is damaged"
        raise FileError(f"{name}: cannot read this {format.name if format else ''} file: {cause}") from error


def _decode(file: BinaryIO, format: Format) -> Picture:
    from zoomstudio.files.formats import pillow, png, raw, tiff  # slow to import

    readers = {
        "PNG": png.read,
        "TIFF": tiff.read,
        "AVIF": pillow.read_avif,
        "PNM": raw.read_pnm,
        "NPY": raw.read_npy,
    }
    return readers[format.name](file) if format.name in readers else pillow.read(file, format.name.upper())

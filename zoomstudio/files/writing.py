"""Saving pages to a file, in the format that its name asks for."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from zoomstudio.core.errors import SettingError, TooLargeError, ZoomError
from zoomstudio.files import metadata as metadata_rules
from zoomstudio.files.adapting import adapt, check_fits, parse_color
from zoomstudio.files.atomic import atomic_file, refuse_existing
from zoomstudio.files.catalog import Format, format_for
from zoomstudio.files.color import differs_from_srgb
from zoomstudio.files.picture import FileError, Output, Page, Picture, printable

_LEAST_SHARE = {"BMP": 1.0, "PNM": 1.0, "NPY": 1.0, "TIFF": 0.1}
"""Of the pixels' size, what a file takes on the disk at the least. Other formats may take next to nothing."""


@dataclass(frozen=True)
class SaveOptions:
    overwrite: bool = False
    quality: int | None = None
    """For JPEG, WebP and AVIF. None is 95, lossless and 90."""
    strip: bool = False
    keep_dpi: bool = False
    background: str = "white"

    def __post_init__(self) -> None:
        parse_color(self.background)
        if self.quality is not None and not 1 <= self.quality <= 100:
            raise SettingError(f"quality must be from 1 to 100, not {self.quality}")


def write_pages(
    path: Path, pages: Sequence[Page], origin: Picture, scale: Sequence[float], options: SaveOptions
) -> list[str]:
    """Save pages that were made from `origin` and are `scale` times its size. Returns warnings.

    Whatever can be refused is refused before the first page is computed.
    """
    format = format_for(path)
    notes: list[str] = []
    if not options.overwrite and path.exists():
        raise refuse_existing(path)
    metadata = origin.metadata
    if options.strip:
        if metadata.icc and differs_from_srgb(metadata.icc):
            notes.append("the colour profile was stripped too, so colours will look different")
        metadata = metadata_rules.stripped(metadata)
    else:
        metadata = metadata_rules.resized(metadata, scale, options.keep_dpi, notes)
    output = Output(pages, metadata, origin.plain_channels, options.quality)
    try:
        check_fits(output, format)
        output = adapt(output, format, path.suffix.lower(), origin.display_range, options.background, notes)
        with atomic_file(path, options.overwrite) as file:
            _check_space(output, format, path)
            _encode(file, output, format)
    except ZoomError as error:
        if isinstance(error, FileError | ArithmeticError):
            raise
        raise FileError(f"{printable(path)}: {error}") from error
    except MemoryError as error:
        raise FileError(f"{printable(path)}: memory ran out; save as TIFF, or choose a smaller factor") from error
    except (ValueError, RuntimeError) as error:  # from an encoder
        raise FileError(f"{printable(path)}: cannot write it as {format.name}: {error}") from error
    return notes


def _check_space(output: Output, format: Format, path: Path) -> None:
    size = sum(page.nbytes for page in output.pages)
    try:
        total, _, free = shutil.disk_usage(path.resolve().parent)
    except OSError:
        return
    # ramfs and some FUSE and network file systems report no size at all.
    if total and size * _LEAST_SHARE.get(format.name, 0) > free:
        raise TooLargeError(
            f"the result is too large for the disk: {size / 1e9:,.1f} GB of pixels, and {free / 1e9:,.1f} GB are free"
        )


def _encode(file: BinaryIO, output: Output, format: Format) -> None:
    from zoomstudio.files.formats import pillow, png, raw, tiff  # slow to import

    writers = {
        "PNG": png.write,
        "JPEG": pillow.write_jpeg,
        "TIFF": tiff.write,
        "WebP": pillow.write_webp,
        "AVIF": pillow.write_avif,
        "BMP": pillow.write_bmp,
        "GIF": pillow.write_gif,
        "PNM": raw.write_pnm,
        "NPY": raw.write_npy,
    }
    writers[format.name](file, output)

"""Saves pages to a file, in the format that its name asks for."""

import shutil
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from zoomstudio.core.errors import SettingError, TooLargeError, ZoomError
from zoomstudio.core.wording import listed
from zoomstudio.engine.jobs.limits import is_finite_number
from zoomstudio.files.formats.catalog import Format, format_for, is_ome_name
from zoomstudio.files.formats.color import differs_from_srgb
from zoomstudio.files.picture.meaning.measures import Resolution
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Output, Page
from zoomstudio.files.picture.picture import FileError, Picture, printable
from zoomstudio.files.picture.printing import check_dpi
from zoomstudio.files.write.adapting import adapt, check_fits, parse_color
from zoomstudio.files.write.atomic import atomic_file, refuse_existing
from zoomstudio.files.write.losses import name_losses


@dataclass(frozen=True)
class SaveOptions:
    overwrite: bool = False
    quality: int | None = None
    """The quality for JPEG, AVIF, WebP and JPEG XL. None is 95, 90, and lossless for the last two."""
    strip: bool = False
    keep_dpi: bool = False
    background: str = "white"
    dpi: float | None = None
    """The resolution to state, instead of the one that keeps the printed size."""

    def __post_init__(self) -> None:
        parse_color(self.background)
        if (quality := self.quality) is not None:
            if not (is_finite_number(quality) and 1 <= quality <= 100):
                raise SettingError(f"quality must be from 1 to 100, not {quality!r}")
            object.__setattr__(self, "quality", round(quality))
        for name in ("overwrite", "strip", "keep_dpi"):
            if getattr(self, name) not in (True, False, None):
                raise SettingError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.dpi is not None:
            check_dpi(self.dpi)


def write_pages(
    path: Path,
    pages: Sequence[Page],
    origin: Picture,
    placements: Sequence[Placement],
    options: SaveOptions,
    metadata: Metadata | None = None,
) -> str:
    """Saves pages that lie at `placements` in the frames of `origin`. Returns the warning, if any.

    `metadata` stands in for the origin's where the pages are not one for each frame. Whatever can be refused is
    refused before the first page is computed.
    """
    format = format_for(path)
    refuse_existing(path, options.overwrite)
    notes, dropped = list(origin.notes), list(origin.unread)
    placements = [replace(one, shape=page.shape[:2]) for one, page in zip(placements, pages, strict=True)]
    metadata = _for_new_pixels(metadata or origin.metadata, placements, options, notes, dropped)
    if is_ome_name(path):
        metadata = replace(metadata, dialect="OME")
    output = Output(pages, metadata, options.quality, notes)
    try:
        check_fits(output, format)
        output = adapt(output, format, path.suffix.lower(), origin.display_range, options.background)
        name_losses(output, format)
        with atomic_file(path, options.overwrite) as file:
            _check_space(output, format, path)
            format.load().write(file, output)
    except ZoomError as error:
        if isinstance(error, FileError | ArithmeticError):
            raise
        raise FileError(f"{printable(path)}: {error}") from error
    except MemoryError as error:
        raise FileError(f"{printable(path)}: memory ran out; save as TIFF, or choose a smaller factor") from error
    except (ValueError, RuntimeError, OverflowError, struct.error) as error:  # from an encoder
        raise FileError(f"{printable(path)}: cannot write it as {format.name}: {error}") from error
    if lost := listed(output.lost):
        notes.append(f"{'this TIFF' if format.name == 'TIFF' else format.name} cannot hold {lost}")
    if unread := listed(dropped):
        notes.append(f"left out: {unread}")
    return "; ".join(dict.fromkeys(notes))


def _for_new_pixels(
    metadata: Metadata, placements: Sequence[Placement], options: SaveOptions, notes: list[str], dropped: list[str]
) -> Metadata:
    if options.strip:
        if any(differs_from_srgb(space) for space in {page.color for page in metadata.pages}):
            notes.append("the colour profile was stripped too, so colours will look different")
        if any(page.place or page.pixel_size for page in metadata.pages):
            notes.append("the calibration or the position on the map was stripped too")
        metadata = metadata.stripped()
    pages = []
    for old, placement in zip(metadata.pages, placements, strict=True):
        new = old.moved(placement, dropped)
        if options.dpi:
            new = replace(new, resolution=Resolution(options.dpi, options.dpi))
        elif options.keep_dpi:
            new = replace(new, resolution=old.resolution)
        pages.append(new)
    return replace(metadata, pages=tuple(pages))


def _check_space(output: Output, format: Format, path: Path) -> None:
    size = sum(page.nbytes for page in output.pages)
    try:
        total, _, free = shutil.disk_usage(path.resolve().parent)
    except OSError:
        return
    # ramfs and some FUSE and network file systems report no size at all.
    if total and size * format.least_share > free:
        raise TooLargeError(
            f"the result is too large for the disk: {size / 1e9:,.1f} GB of pixels, and {free / 1e9:,.1f} GB are free"
        )

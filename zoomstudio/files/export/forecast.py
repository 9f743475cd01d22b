"""Estimates a file's size and its warning before saving, by writing a small sample."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.files.formats.catalog import format_for
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Output, Page
from zoomstudio.files.picture.picture import FileError, Picture, printable
from zoomstudio.files.write.adapting import check_fits
from zoomstudio.files.write.writing import SaveOptions, write_pages

_TINY = 16  # the side of a page that stands in for a real one
_PATCH = 128  # a multiple of every format's blocks
_PATCHES = 4  # each way


def patchwork(pixels: Pixels) -> Pixels:
    """Returns a mosaic of patches from all over the picture."""
    for axis in (0, 1):
        if (length := pixels.shape[axis]) > _PATCH * _PATCHES:
            starts = (np.arange(_PATCHES) + 0.5) * length / _PATCHES - _PATCH / 2
            pixels = pixels.take((starts.astype(int)[:, None] + np.arange(_PATCH)).ravel(), axis)
    return pixels


class Forecast:
    """A trial run of `write_pages`. It computes no page, and raises the errors that saving would raise."""

    def __init__(self, sample: Pixels | None) -> None:
        """Takes a `sample` of the result's pixels, by which the size of the file is judged."""
        self._sample = sample
        self.bytes: int | None = None
        """The estimated size of the file. None without a sample of the pages' type and channels."""

    def write(
        self,
        path: Path,
        pages: Sequence[Page],
        origin: Picture,
        placements: Sequence[Placement],
        options: SaveOptions,
        metadata: Metadata | None = None,
    ) -> str:
        metadata = metadata or origin.metadata
        check_fits(Output(pages, metadata), format_for(path))
        options = replace(options, overwrite=True)
        try:
            with tempfile.TemporaryDirectory() as folder:
                trial = Path(folder, "trial" + "".join(path.suffixes[-2:]))
                warning = write_pages(trial, list(map(_tiny, pages)), origin, placements, options, metadata)
                around = trial.stat().st_size

                def tried(page: Page) -> tuple[int, list[str]]:
                    said = write_pages(trial, [page], origin, placements[:1], options, metadata.only(0, []))
                    return trial.stat().st_size, said.split("; ")

                if (sample := self._like(pages[0])) is not None:
                    (size, notes), (least, usual) = tried(Page.of(sample)), tried(_tiny(pages[0]))
                    warning = "; ".join(filter(None, [warning, *(note for note in notes if note not in usual)]))
                    per_pixel = (size - least) / math.prod(sample.shape[:2])
                    self.bytes = around + round(max(per_pixel, 0) * sum(math.prod(page.shape[:2]) for page in pages))
        except OSError:  # without a place for the trial there is no forecast, and saving may still work
            return ""
        except FileError as error:
            if isinstance(error.__cause__, OSError):
                return ""
            raise ZoomError(str(error).removeprefix(f"{printable(trial)}: ")) from error
        return warning

    def _like(self, page: Page) -> Pixels | None:
        if self._sample is None or self._sample.dtype != page.dtype:
            return None
        sample = self._sample
        if sample.ndim == 3 and page.channels == 1:  # of the channels that a stack keeps on separate pages
            sample = sample[..., 0].reshape(sample.shape[:2] + page.shape[2:])
        return np.ascontiguousarray(patchwork(sample)) if sample.shape[2:] == page.shape[2:] else None


def _tiny(page: Page) -> Page:
    return Page.of(np.zeros((_TINY, _TINY, *page.shape[2:]), page.dtype))


def in_words(size: int) -> str:
    """Formats a number of bytes to two digits, as kB, MB or GB."""
    rounded = float(f"{size:.2g}")
    unit, name = next(((unit, name) for unit, name in ((1e9, "GB"), (1e6, "MB")) if rounded >= unit), (1e3, "kB"))
    return f"{rounded / unit:g} {name}"

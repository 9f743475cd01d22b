"""Encodes a page in strips, on all cores, while it is being computed."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.runtime.pool import run_all, thread_count
from zoomstudio.files.picture.output import Page

Encoded = TypeVar("Encoded")

_STRIP_BYTES = 2**20  # long enough to compress well alone, and short enough to stay in the cache
_STRIPS_PER_THREAD = 2  # that are collected before any is encoded


class Strip(NamedTuple):
    pixels: Pixels
    above: Pixels | None
    """The last row of the strip before it."""


def strip_height(page: Page, multiple_of: int = 1) -> int:
    return max(1, _STRIP_BYTES * page.shape[0] // page.nbytes // multiple_of) * multiple_of


def strips_of(page: Page, height: int) -> Iterator[Pixels]:
    """Regroups the bands of a page into strips of this height. The last may be shorter."""
    pieces: list[Pixels] = []
    wanted = height
    for band in page.bands():
        while len(band):
            pieces.append(band[:wanted])
            band, wanted = band[wanted:], wanted - len(pieces[-1])
            if not wanted:
                yield pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
                pieces, wanted = [], height
    if pieces:
        yield np.concatenate(pieces)


def encoded_strips(page: Page, height: int, encode: Callable[[Strip], Encoded]) -> Iterator[Encoded]:
    """Yields the encoded strips in order. They do not depend on the number of threads, so neither does the file."""
    waiting: list[Strip] = []
    above = None
    for pixels in strips_of(page, height):
        waiting.append(Strip(pixels, above))
        above = pixels[-1]
        if len(waiting) == _STRIPS_PER_THREAD * thread_count():
            yield from run_all(encode, waiting)
            waiting = []
    yield from run_all(encode, waiting)

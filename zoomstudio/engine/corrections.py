"""The restorer's work, done in a fixed grid of blocks and kept, so that tiles, panes and sliders share it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.restoration.design import MEAN_RADIUS, SIDE_STEP
from zoomstudio.core.restoration.diagnosis import Diagnosis, visible_colors
from zoomstudio.core.restoration.survey import GRID
from zoomstudio.core.restoration.weights import weights_of
from zoomstudio.engine.lazy import lazy
from zoomstudio.engine.reader import Reader
from zoomstudio.engine.store import Store

STEPS = 2**14
"""Corrections are 16-bit integers, with so many from black to white."""

_LONGEST_BLOCK = 352
_CONTEXT = 16  # pixels around a block that the network sees; what lies further changes under half a grey level
_KEPT_BYTES = 160 * 2**20  # all of a 24-megapixel photograph

REACH = _LONGEST_BLOCK + 2 * SIDE_STEP + _CONTEXT + MEAN_RADIUS
"""Correcting a pixel reads none that is further away."""

Correction = NDArray[np.int16]
"""(rows, columns, colours)."""


class _Overlap(NamedTuple):
    """What a window shares with a block, along one axis."""

    block: range
    in_block: slice
    in_window: slice


def _overlaps(span: range, length: int) -> Iterator[_Overlap]:
    """Beyond its ends the picture repeats; only with `border=wrap` does a window go there."""
    side = SIDE_STEP * math.ceil(length / math.ceil(length / _LONGEST_BLOCK) / SIDE_STEP)
    done = 0
    while done < len(span):
        number, offset = divmod(span[done] % length, side)
        block = range(length)[number * side : (number + 1) * side]
        count = min(len(block) - offset, len(span) - done)
        yield _Overlap(block, slice(offset, offset + count), slice(done, done + count))
        done += count


class Corrections:
    """What to add to the frames of one picture, at full strength. Any thread may use it."""

    def __init__(self, diagnoses: Sequence[Diagnosis]) -> None:
        self._diagnoses = diagnoses
        self._store = Store[Correction](_KEPT_BYTES)

    def of(self, reader: Reader, rows: range, columns: range) -> Correction:
        """For a window of a frame, which `reader` reads without linear light."""
        height, width, _ = reader.source.pixels.shape
        out = np.empty((len(rows), len(columns), reader.colors), np.int16)

        def copied(down: _Overlap, across: _Overlap, waits: bool) -> bool:
            key = reader.source.number, reader.wraps, down.block, across.block
            block = self._store.attempt(key, lambda: self._block(reader, down.block, across.block), waits)
            if block is not None:
                out[down.in_window, across.in_window] = block[down.in_block, across.in_block]
            return block is not None

        parts = [(down, across) for down in _overlaps(rows, height) for across in _overlaps(columns, width)]
        # Neighbouring tiles want the same blocks, so each first makes those that no one has begun.
        for part in [part for part in parts if not copied(*part, waits=False)]:
            copied(*part, waits=True)
        return out

    @lazy
    def _restorers(self) -> list[tuple[Diagnosis, Any]]:
        from zoomstudio.core.restoration.restorer import Restorer  # loads LLVM

        return [(found, Restorer(found.damage, weights_of("restorer"))) for found in self._diagnoses]

    def _block(self, reader: Reader, rows: range, columns: range) -> Correction:
        seen = [
            range(span.start - _CONTEXT, span.start + SIDE_STEP * math.ceil(len(span) / SIDE_STEP) + _CONTEXT)
            for span in (rows, columns)
        ]
        planes = reader.read(*(range(span.start - MEAN_RADIUS, span.stop + MEAN_RADIUS) for span in seen))
        colors = visible_colors(planes, reader.levels.has_alpha)
        phases = [index % GRID for index in reader.folded([np.arange(span.start, span.stop) for span in seen])]
        out = np.zeros((len(rows), len(columns), len(colors)), np.int16)
        for found, restorer in self._restorers:
            correction = restorer.correction(colors[found.channels], *map(np.take, found.seams, phases))
            wanted = correction[:, _CONTEXT : _CONTEXT + len(rows), _CONTEXT : _CONTEXT + len(columns)]
            out[..., found.channels] = np.moveaxis(np.rint(STEPS * wanted.clip(-1, 1)), 0, 2)
        return out

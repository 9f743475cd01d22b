"""Runs the restorer on a fixed grid of blocks and caches them, so that tiles, panes and sliders share the work."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.design import MEAN_RADIUS, SIDE_STEP
from zoomstudio.core.restoration.diagnosis import channel_groups, visible_colors
from zoomstudio.core.restoration.faults import share_of_repair, share_of_texture
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.runtime.cache import Cache

if TYPE_CHECKING:
    from zoomstudio.core.restoration.repair import Repair

_STEPS = 2**14
"""Corrections are 16-bit integers, with so many from black to white."""

_LONGEST_BLOCK = 352
_CONTEXT = 16  # pixels around a block that the network sees; what lies further changes under half a grey level
_CONTEXT_OF_A_SKETCH = 4
_KEPT_BYTES = 200 * 2**20  # all of a 24-megapixel photograph

_REACH = _LONGEST_BLOCK + 2 * SIDE_STEP + _CONTEXT + MEAN_RADIUS
"""The greatest distance at which correcting a pixel reads another."""

Correction = NDArray[np.int16]
"""The values to add to pixels, as (rows, columns, colours).

The texture of each group of channels follows the colours.
"""


class _Overlap(NamedTuple):
    """What a window shares with a block, along one axis."""

    block: range
    in_block: slice
    in_window: slice


def _overlaps(span: range, length: int) -> Iterator[_Overlap]:
    """Yields the blocks that a window touches along one axis.

    With `border=wrap` it may leave the picture, which repeats.
    """
    side = SIDE_STEP * math.ceil(length / math.ceil(length / _LONGEST_BLOCK) / SIDE_STEP)
    done = 0
    while done < len(span):
        number, offset = divmod(span[done] % length, side)
        block = range(length)[number * side : (number + 1) * side]
        count = min(len(block) - offset, len(span) - done)
        yield _Overlap(block, slice(offset, offset + count), slice(done, done + count))
        done += count


class Corrections:
    """The cached corrections for the frames of one picture, at full strength. Any thread may use it."""

    def __init__(self) -> None:
        self._cache = Cache[Correction](_KEPT_BYTES)

    def of(self, reader: Reader, damages: tuple[Damage, ...], rows: range, columns: range) -> Correction:
        """Returns the correction of a window.

        `reader` reads without linear light; each group of channels has a damage.
        """
        height, width, _ = reader.source.pixels.shape
        out = np.empty((len(rows), len(columns), reader.colors + len(damages)), np.int16)

        def copied(down: _Overlap, across: _Overlap, waits: bool) -> bool:
            key = reader.source.number, reader.wraps, damages, down.block, across.block
            block = self._cache.attempt(key, lambda: _block(reader, damages, down.block, across.block), waits)
            if block is not None:
                out[down.in_window, across.in_window] = block[down.in_block, across.in_block]
            return block is not None

        parts = [(down, across) for down in _overlaps(rows, height) for across in _overlaps(columns, width)]
        # Neighbouring tiles want the same blocks, so each first makes those that no one has begun.
        for part in [part for part in parts if not copied(*part, waits=False)]:
            copied(*part, waits=True)
        return out


@lru_cache(maxsize=8)
def _repair(damage: Damage) -> "Repair":
    from zoomstudio.core.restoration.repair import Repair  # loads LLVM

    return Repair(damage)


def _block(
    reader: Reader, damages: tuple[Damage, ...], rows: range, columns: range, context: int = _CONTEXT
) -> Correction:
    margin = context + MEAN_RADIUS
    seen = [
        range(span.start - margin, span.start + SIDE_STEP * math.ceil(len(span) / SIDE_STEP) + margin)
        for span in (rows, columns)
    ]
    colors = visible_colors(reader.read(*seen), reader.levels.has_alpha)
    out = np.zeros((len(rows), len(columns), len(colors) + len(damages)), np.int16)
    wanted = np.s_[..., context : context + len(rows), context : context + len(columns)]
    for number, (channels, damage) in enumerate(zip(channel_groups(len(colors)), damages, strict=True)):
        if share := share_of_repair(damage):
            correction, texture = _repair(damage).of(colors[channels])
            out[..., channels] = np.moveaxis(np.rint(share * _STEPS * correction[wanted].clip(-1, 1)), 0, 2)
            out[..., len(colors) + number] = np.rint(share * _STEPS * texture[wanted].clip(-1, 1))
    return out


class RestoredReader(Reader):
    """Reads the input with `strength` times its corrections added, and with `restore_texture` of its texture kept."""

    def __init__(self, reader: Reader, damages: tuple[Damage, ...], strength: float) -> None:
        super().__init__(reader.source, reader.settings)
        source, plain = reader.source, {**reader.settings, "linear_light": False}
        frames = [source] if source.pixels.ndim == 3 else map(source.slice_at, range(len(source.pixels)))
        self._frames = [Reader(frame, plain) for frame in frames]
        self._corrections = source.remembered_for_all((Corrections, self._frames[0].levels, self.nodata), Corrections)
        self._damages, self._strength = damages, strength

    @property
    def has_plain_bytes(self) -> bool:
        return False

    def read(self, *spans: range) -> Planes:
        return self._planes(*self._repaired(spans))

    def read_apart(self, *spans: range) -> tuple[Planes, Planes | None]:
        pixels, texture = self._repaired(spans)
        planes = self._planes(pixels, None)
        if texture is None:
            return planes, None
        if self.levels.has_alpha or self.levels.linear_light:
            return planes, self._planes(pixels, texture) - planes
        return planes, np.moveaxis(texture / self.levels.span, -1, 0).astype(np.float32, order="C")

    def _repaired(self, spans: tuple[range, ...]) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """Returns the corrected pixels and the texture to keep, in the unit of the stored values."""
        stored, correction = self.filled(spans), self._correction(spans)
        pixels: NDArray[Any] = stored.astype(np.float32 if stored.itemsize <= 2 else np.float64)
        step = pixels.dtype.type(self._strength * self.levels.span / _STEPS)
        pixels[..., : self.colors] += correction[..., : self.colors] * step
        texture, share = correction[..., self.colors :], self.settings["restore_texture"]
        return pixels, texture * pixels.dtype.type(step * share) if share and self._has_texture else None

    @property
    def _has_texture(self) -> bool:
        return any(map(share_of_texture, self._damages))

    def _planes(self, pixels: NDArray[Any], texture: NDArray[Any] | None) -> Planes:
        """Adds the texture to `pixels`, clips them, and converts them."""
        levels, colors = self._frames[0].levels, pixels[..., : self.colors]
        if texture is not None:
            colors += texture
        np.clip(colors, *(levels.black + levels.span * bound for bound in levels.bounds), out=colors)
        return self.levels.to_planes(pixels)

    def reach(self, is_in_slice: bool) -> int:
        return super().reach(is_in_slice) + (_REACH if is_in_slice else 0)

    def read_valid(self, *spans: range) -> Planes:
        planes = self.read(*spans)
        return np.where(np.isnan(super().read_valid(*spans)), np.nan, planes) if self.nodata else planes

    def _correction(self, spans: tuple[range, ...]) -> NDArray[Any]:
        *slices, rows, columns = spans
        if not slices:
            return self._corrections.of(self._frames[0], self._damages, rows, columns)
        frames = [self._frames[index % len(self._frames)] for index in slices[0]]
        return np.stack([self._corrections.of(frame, self._damages, rows, columns) for frame in frames])


class SketchingReader(RestoredReader):
    """Restores only the window of an image that is read, and keeps nothing. That is quicker once, and nearly alike."""

    def _correction(self, spans: tuple[range, ...]) -> NDArray[Any]:
        return _block(self._frames[0], self._damages, spans[0], spans[1], _CONTEXT_OF_A_SKETCH)

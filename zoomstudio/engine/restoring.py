"""The step before any method: whether it acts, what it finds, and the input as it is afterwards."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.restoration.diagnosis import (
    Diagnosis,
    can_be_judged,
    diagnose,
    is_whole,
    small_windows,
    visible_colors,
    windows_to_survey,
)
from zoomstudio.core.restoration.jagged import is_jagged
from zoomstudio.core.wording import listed
from zoomstudio.engine.corrections import REACH, STEPS, Corrections
from zoomstudio.engine.on_demand import Array
from zoomstudio.engine.reader import Reader
from zoomstudio.engine.source import Source

_FRAMES_SURVEYED = 4
_SHARE_OF_WHITE_NOISE = 0.55  # `noise=auto` takes the rest: the two err differently, and together beat either
_COLORS_OF_PICTURES = (1, 3)


def why_auto_rests(image: Array, settings: Settings, enlarges: bool) -> str | None:
    """In words; None where `auto` acts. Measurements are never changed unless that is asked for."""
    if "sensor" not in settings:
        return "with this method"
    if (settings["sensor"], settings["noise"]) != ("cubic", "auto"):
        return "while the sensor or the noise is set by hand"
    dtype, colors = image.dtype, Reader(Source(image), settings).colors if image.ndim <= 3 else 0
    has_usual_depth = dtype.kind == "b" or (dtype.kind == "u" and dtype.itemsize <= (2 if colors == 3 else 1))
    is_plain = colors in _COLORS_OF_PICTURES and settings["nodata"] == "none"
    if not (has_usual_depth and is_plain):
        return "for data that may be measurements"
    return None if enlarges else "unless the picture is enlarged"


@dataclass(frozen=True)
class Restoration:
    """What the step does in one job."""

    reader: Reader
    """Of the input as the method gets it."""
    strength: float = 0.0
    """0 where the input passes untouched."""
    is_jagged: bool = False
    """A drawing with staircases. Those are no damage to single pixels, so the method forms its edges instead."""
    found: str = ""
    """In plain words; empty where there is nothing to say."""

    @classmethod
    def of(cls, reader: Reader, enlarges: bool) -> "Restoration":
        source, settings = reader.source, reader.settings
        strength = settings["restore"]
        if strength == "auto":
            if reason := why_auto_rests(source.pixels, settings, enlarges):
                return cls(reader, found=f"not restored: auto is off {reason}" if "sensor" in settings else "")
            strength = 1.0
        if strength in ("off", 0):
            return cls(reader)

        plain = Reader(source, {**settings, "linear_light": False})
        key = plain.levels, plain.nodata
        if source.remembered_for_all(("is jagged", key), lambda: _is_drawing(plain)):
            if "sensor" not in settings or not enlarges:
                return cls(reader, found="not restored: a jagged drawing is redrawn when edge-fit enlarges it")
            return cls(reader, is_jagged=True, found="redrawn: found the staircases of a jagged drawing")
        if source.pixels.dtype == bool:
            return cls(reader, found="no grey values to restore, so the input is left as it is")
        diagnoses = source.remembered_for_all(("diagnoses", key), lambda: _examine(plain))
        if not diagnoses:
            return cls(reader, found="too few pixels to judge, so the input is left as it is")
        damaged = [diagnosis for diagnosis in diagnoses if diagnosis.damage.faults()]
        if not damaged:
            return cls(reader, found="no damage found, so the input is left as it is")
        corrections = source.remembered_for_all(("corrections", key), lambda: Corrections(damaged))
        faults = [fault for diagnosis in damaged for fault in diagnosis.damage.faults()]
        done = "restored" if strength == 1 else f"restored at strength {strength:g}"
        found = f"{done}: found {listed(faults)}"
        if settings.get("noise") == "auto" and all(diagnosis.damage.is_only_white_noise for diagnosis in damaged):
            strength *= _SHARE_OF_WHITE_NOISE
        return cls(_RestoredReader(reader, corrections, strength), strength, found=found)


def _is_drawing(reader: Reader) -> bool:
    (middle,) = reader.source.some_frames(1)
    return is_jagged(Reader(middle, reader.settings).sample_windows())


def _examine(reader: Reader) -> list[Diagnosis]:
    """All frames together, so that they are restored alike."""
    frames = [Reader(frame, reader.settings) for frame in reader.source.some_frames(_FRAMES_SURVEYED)]
    rows, columns = max((frame.valid_part for frame in frames), key=lambda spans: len(spans[0]) * len(spans[1]))
    if not can_be_judged(rows, columns):
        return []
    places = [(frame, spans) for frame in frames for spans in windows_to_survey(rows, columns, len(frames))]
    has_alpha = reader.levels.has_alpha
    if has_alpha or reader.nodata:  # what fills a hole is smooth, and would hide noise
        small = [(frame, spans) for frame in frames for spans in small_windows(rows, columns, len(frames))]
        whole = [(frame, spans) for frame, spans in small if is_whole(frame.read_valid(*spans), has_alpha)]
        if 0 < len(whole) < len(small) and can_be_judged(*whole[0][1], len(whole)):
            places = whole
    return diagnose(np.stack([visible_colors(frame.read(*spans), has_alpha) for frame, spans in places]))


class _RestoredReader(Reader):
    def __init__(self, reader: Reader, corrections: Corrections, strength: float) -> None:
        super().__init__(reader.source, reader.settings)
        self._corrections, self._strength = corrections, strength
        source, plain = reader.source, {**reader.settings, "linear_light": False}
        frames = [source] if source.pixels.ndim == 3 else map(source.slice_at, range(len(source.pixels)))
        self._frames = [Reader(frame, plain) for frame in frames]

    @property
    def has_plain_bytes(self) -> bool:
        return False

    def read(self, *spans: range) -> Planes:
        levels = self._frames[0].levels
        stored = self.filled(spans)
        pixels: NDArray[Any] = stored.astype(np.float32 if stored.itemsize <= 2 else np.float64)
        colors = pixels[..., : self.colors]
        colors += self._correction(spans) * pixels.dtype.type(self._strength * levels.span / STEPS)
        np.clip(colors, *(levels.black + levels.span * bound for bound in levels.bounds), out=colors)
        return self.levels.to_planes(pixels)

    def reach(self, is_in_slice: bool) -> int:
        return super().reach(is_in_slice) + (REACH if is_in_slice else 0)

    def read_valid(self, *spans: range) -> Planes:
        planes = self.read(*spans)
        return np.where(np.isnan(super().read_valid(*spans)), np.nan, planes) if self.nodata else planes

    def _correction(self, spans: tuple[range, ...]) -> NDArray[Any]:
        *slices, rows, columns = spans
        if not slices:
            return self._corrections.of(self._frames[0], rows, columns)
        frames = [self._frames[index % len(self._frames)] for index in slices[0]]
        return np.stack([self._corrections.of(frame, rows, columns) for frame in frames])

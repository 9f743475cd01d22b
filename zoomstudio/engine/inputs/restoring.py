"""Decides whether a job restores its input, estimates the damage, and gives a reader of the restored input."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from zoomstudio.core.grid import Settings
from zoomstudio.core.restoration.amounts import Amounts, amounts_of, with_amounts
from zoomstudio.core.restoration.damage import Damage
from zoomstudio.core.restoration.diagnosis import (
    Diagnosis,
    can_be_judged,
    channel_groups,
    diagnose,
    is_whole,
    small_windows,
    visible_colors,
    windows_to_examine,
)
from zoomstudio.core.restoration.faults import faults, overstated
from zoomstudio.core.restoration.jagged import is_jagged
from zoomstudio.core.restoration.plausibility import noise_evidence, share_of_white_noise
from zoomstudio.core.wording import listed
from zoomstudio.engine.inputs.corrections import Corrections, RestoredReader
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.restore_options import asks_for_restoring, forbids_restoring, stated_amounts
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.inputs.true_pixels import Pixelation

_FRAMES_EXAMINED = 4
_SHARE_OF_WHITE_NOISE = 0.55  # `noise=auto` takes the rest: the two err differently, and together beat either
_CLEAR_BLUR = 0.4  # pixels
_FADES_FROM_HOLD = 0.75
_COLORS_OF_PICTURES = (1, 3)


def may_be_measurements(image: Array, settings: Settings) -> bool:
    """Whether it is anything but 1-bit, 8-bit grey or colour, or 16-bit colour, or has missing data."""
    dtype, colors = image.dtype, Reader(Source(image), settings).colors if image.ndim <= 3 else 0
    has_usual_depth = dtype.kind == "b" or (dtype.kind == "u" and dtype.itemsize <= (2 if colors == 3 else 1))
    return not (has_usual_depth and colors in _COLORS_OF_PICTURES and settings["nodata"] == "none")


class MethodTraits(Protocol):
    """What restoring needs to know of a `Method`."""

    @property
    def has_sensor(self) -> bool: ...
    @property
    def is_network(self) -> bool: ...


def _auto_strength(settings: Settings, method: MethodTraits) -> float:
    """A network that is held fully reduces to the file's own pixels, so restoring fades out towards there."""
    return float(np.interp(settings["hold"], (_FADES_FROM_HOLD, 1), (1, 0))) if method.is_network else 1.0


def why_auto_is_off(image: Array, settings: Settings, method: MethodTraits, enlarges: bool) -> str | None:
    """Why `restore=auto` does nothing, in words, or None where it acts. It never changes measurements."""
    if method.is_network:
        if settings["hold"] == 1:
            return "while Hold is 1"
    elif not method.has_sensor:
        return "with this method"
    elif (settings["sensor"], settings["noise"]) != ("cubic", "auto"):
        return "while the sensor or the unfitted noise is set by hand"
    if may_be_measurements(image, settings):
        return "for data that may be measurements"
    return None if enlarges else "unless the picture is enlarged"


class Report(NamedTuple):
    """What restoring tells the user."""

    found: str = ""
    """What was found and done, in plain words; empty where there is nothing to say."""
    is_restored: bool = False
    is_redrawn: bool = False
    """Whether it is a jagged drawing, whose edges the method forms. The restorer leaves those alone."""
    block_side: int | None = None
    """The factor by which nearest had enlarged the picture."""
    automatic: Amounts = Amounts()
    """What the options that are left at `auto` stand for."""
    contradiction: str = ""
    """A warning, where the file shows much less damage than was stated."""

    def __str__(self) -> str:
        blocks = (
            f"enlarged from its true pixels: found blocks of {self.block_side}×{self.block_side}, which nearest keeps"
        )
        return "; ".join(filter(None, [self.found, self.contradiction, blocks if self.block_side else ""]))


@dataclass(frozen=True)
class Restoration:
    """What restoring does in one job."""

    reader: Reader
    """Reads the input as the method gets it."""
    unrestored: Reader
    """Reads it without the repair."""
    report: Report
    strength: float = 0.0
    """The share of the repair that is applied; 0 where the input passes untouched."""
    pixelation: Pixelation | None = None
    """The blocks that nearest has made of the input, if any. The readers then give one pixel for each."""
    white_noise_left: float = 1.0
    compression_left: float = 1.0
    """The shares that `noise=auto` is to remove of what it finds."""
    deblurring: float = 0.0
    """From 0 to 1: how far a blur is undone."""

    @classmethod
    def of(cls, reader: Reader, method: MethodTraits, enlarges: bool, may_reduce: bool = False) -> "Restoration":
        """Only a job that `may_reduce` its input to the true pixels gets a `pixelation`."""
        settings = reader.settings
        if forbids_restoring(settings):
            return cls(reader, reader, Report())
        if method.is_network and not settings["hold"]:
            return cls(reader, reader, Report("not restored: at a hold of 0 the result is the network's own"))
        is_asked = asks_for_restoring(settings)
        if not is_asked and (reason := why_auto_is_off(reader.source.pixels, settings, method, enlarges)):
            is_expected = method.has_sensor or method.is_network
            return cls(reader, reader, Report(f"not restored: auto is off {reason}" if is_expected else ""))
        strength = 1.0 if is_asked else _auto_strength(settings, method)
        strength = strength if settings["restore"] == "auto" else settings["restore"]
        forms_edges = method.has_sensor and enlarges
        pixelation = Pixelation.of(reader) if forms_edges and may_reduce else None
        if pixelation is None:
            return _restoration(reader, strength, forms_edges)
        done = _restoration(pixelation.reader(reader), strength, forms_edges)
        return replace(done, pixelation=pixelation, report=done.report._replace(block_side=pixelation.side))


def _restoration(reader: Reader, strength: float, forms_edges: bool) -> Restoration:
    source, settings, stated = reader.source, reader.settings, stated_amounts(reader.settings)
    plain = Reader(source, {**settings, "linear_light": False})
    key = plain.levels, plain.nodata
    untouched = partial(Restoration, reader, reader)
    is_stated = any(stated.values()) and source.pixels.dtype != bool
    if not is_stated and source.remembered_for_all(("is jagged", key), lambda: _is_drawing(plain)):
        if not forms_edges:
            return untouched(Report("not restored: a jagged drawing is redrawn when edge-fit enlarges it"))
        return untouched(Report("redrawn: found the staircases of a jagged drawing", is_redrawn=True))
    if source.pixels.dtype == bool:
        return untouched(Report("no grey values to restore, so the input is left as it is"))
    diagnoses = source.remembered_for_all(("diagnoses", key), lambda: _examine(plain))
    if not diagnoses and not is_stated:
        return untouched(Report("too few pixels to judge, so the input is left as it is"))

    diagnoses = diagnoses or [Diagnosis()] * len(channel_groups(reader.colors))
    damages = tuple(with_amounts(one.damage, stated) if stated else one.damage for one in diagnoses)
    report = _report(diagnoses, damages, stated, strength)
    confidence = max(one.confidence for one in diagnoses)
    share = 1.0
    if settings.get("noise") == "auto" and "noise" not in stated:
        share -= (1 - _SHARE_OF_WHITE_NOISE) * min(map(share_of_white_noise, damages))
    white_noise_left = 1 - strength * (1 if "noise" in stated else confidence * share)
    compression_left = 1 - strength * (1 if "compression" in stated else confidence * share)
    if diagnoses[0].estimate and not stated:  # a pattern can pass for white noise, and the estimator tells them apart
        white_noise_left *= max(noise_evidence(one.estimate) for one in diagnoses if one.estimate)
    if not report.is_restored:
        return untouched(report, white_noise_left=white_noise_left, compression_left=compression_left)
    corrections = source.remembered_for_all(("corrections", key), Corrections)
    restored = RestoredReader(reader, corrections, damages, strength * share)
    deblurring = strength * min(_largest(damages).blur / _CLEAR_BLUR, 1) ** 2
    return Restoration(restored, reader, report, strength * share, None, white_noise_left, compression_left, deblurring)


def _largest(damages: Iterable[Damage]) -> Amounts:
    return Amounts(*map(max, zip(*map(amounts_of, damages), strict=True)))


def _report(
    diagnoses: list[Diagnosis], damages: tuple[Damage, ...], stated: dict[str, float], strength: float
) -> Report:
    automatic = _largest(one.damage for one in diagnoses)
    removed = listed(fault for damage in damages for fault in faults(damage))
    if not removed:
        words = "no damage is left to repair as stated" if stated else "no damage found"
        return Report(f"{words}, so the input is left as it is", automatic=automatic)
    done = "restored" + " as stated" * bool(stated) + (f" at strength {strength:.3g}" if strength < 1 else "")
    estimates = [one.estimate for one in diagnoses if one.estimate]
    too_much = listed(overstated(stated, _largest(estimates))) if estimates else ""
    contradiction = f"the file shows less {too_much} than was stated" if too_much else ""
    return Report(f"{done}: removed {removed}", is_restored=True, automatic=automatic, contradiction=contradiction)


def _is_drawing(reader: Reader) -> bool:
    (middle,) = reader.source.some_frames(1)
    return is_jagged(Reader(middle, reader.settings).sample_windows())


def _examine(reader: Reader) -> list[Diagnosis]:
    """Estimates the damage of all frames together, so that they are restored alike."""
    frames = [Reader(frame, reader.settings) for frame in reader.source.some_frames(_FRAMES_EXAMINED)]
    rows, columns = max((frame.valid_part for frame in frames), key=lambda spans: len(spans[0]) * len(spans[1]))
    if not can_be_judged(rows, columns):
        return []
    places = [(frame, spans) for frame in frames for spans in windows_to_examine(rows, columns, len(frames))]
    has_alpha = reader.levels.has_alpha
    if has_alpha or reader.nodata:  # what fills a hole is smooth, and would hide noise
        small = [(frame, spans) for frame in frames for spans in small_windows(rows, columns, len(frames))]
        whole = [(frame, spans) for frame, spans in small if is_whole(frame.read_valid(*spans), has_alpha)]
        if 0 < len(whole) < len(small) and can_be_judged(*whole[0][1], len(whole)):
            places = whole
    return diagnose(np.stack([visible_colors(frame.read(*spans), has_alpha) for frame, spans in places]))

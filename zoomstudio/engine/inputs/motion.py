"""Aligns the frames of a burst with its reference, and chooses that reference."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from hashlib import sha1

import numpy as np

from zoomstudio.core.fusion.aligning import LEAST_MATCH, SMALLEST_SIDE, Aligner, Alignment, Thumbnail, halved
from zoomstudio.core.fusion.judging import sharpness
from zoomstudio.core.grid import Settings
from zoomstudio.engine.inputs.burst import Burst, read_frame
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.runtime.pool import Counter, Progress, run_all

Part = tuple[range, range]
"""A rectangle of the reference, as its rows and columns."""
Motions = dict[int, Alignment | str]
"""The motion of each frame against the reference, or the reason why it is left out, by the frame's index."""

_THUMBNAIL_AREA, _THUMBNAIL_SIDE = 320**2, 48  # the most, and the least
_LEAST_PART = 96  # pixels a side; a smaller crop is aligned with its surroundings
_REACH = 0.25  # how far a frame is searched around a crop, as a share of its side
_STRIP_PIXELS = 2**19
_CANDIDATES, _JUDGED_SIDE = 15, 512
_NEARLY_SHARPEST = 0.9
_TRIALS = 3


def _around(span: range, length: int, least: int, margin: int = 0) -> range:
    """Widens a span by a margin and to at least a size, within `length`."""
    size = min(max(len(span) + 2 * margin, least), length)
    start = min(max((span.start + span.stop - size) // 2, 0), length - size)
    return range(start, start + size)


def _step_for(rows: range, columns: range) -> int:
    wanted = math.ceil(math.log2(max(len(rows) * len(columns) / _THUMBNAIL_AREA, 1)) / 2)
    return int(2 ** min(wanted, max(math.floor(math.log2(min(len(rows), len(columns)) / _THUMBNAIL_SIDE)), 0)))


def _thumbnail(channels: Sequence[tuple[Reader, Array]], rows: range, columns: range, step: int) -> Thumbnail:
    """Reduces a part of one frame, which is given as a reader and an image for each of its channels."""
    height, strips = step * max(_STRIP_PIXELS // (step * len(columns)), 1), []
    for top in range(0, len(rows), height):
        reduced = []
        for reader, frame in channels:
            planes = read_frame(reader, frame, rows[top : top + height], columns)[: reader.colors]
            for _ in range(step.bit_length() - 1):
                planes = halved(planes)
            reduced.append(planes)
        strips.append(np.concatenate(reduced))
    planes = np.concatenate(strips, axis=1)
    if (gaps := np.isnan(planes)).any():
        planes[gaps] = 0 if gaps.all() else planes[~gaps].mean()
    return Thumbnail(planes, rows.start, columns.start, step)


def align_burst(
    burst: Burst, settings: Settings, part: Part, progress: Progress | None, cancelled: Callable[[], bool]
) -> Motions:
    """Aligns the frames by what they show in that part of the reference. The gains are those of all its channels."""
    channels = burst.channels or [burst]
    readers, shape = [Reader(channel, settings) for channel in channels], burst.pixels.shape[:2]
    rows, columns = (_around(span, length, _LEAST_PART) for span, length in zip(part, shape, strict=True))
    step, others = _step_for(rows, columns), [n for n in range(len(burst.frames)) if n != burst.reference]
    motions: Motions = dict.fromkeys(burst.left_out, "you left it out")
    others = sorted((n for n in others if n not in motions), key=lambda n: abs(n - burst.reference))
    if min(shape) < SMALLEST_SIDE:
        return motions | dict.fromkeys(others, f"it takes at least {SMALLEST_SIDE} pixels a side to align a picture")

    def thumbnail(number: int, reach: float) -> Thumbnail:
        sides = burst.frames[number].shape[:2]
        down, across = (
            _around(span, side, 0, round(reach * max(side, own)))
            for span, side, own in zip((rows, columns), sides, shape, strict=True)
        )
        images = [(reader, channel.frames[number]) for reader, channel in zip(readers, channels, strict=True)]
        return _thumbnail(images, down, across, step)

    aligner, counter = Aligner(thumbnail(burst.reference, 0)), Counter(progress, len(others))

    def aligned(number: int) -> tuple[bytes, Alignment]:
        frame, sides = thumbnail(number, _REACH), burst.frames[number].shape[:2]
        alignment = aligner.align(frame, math.sqrt(math.prod(shape) / math.prod(sides)))
        counter.count()
        return sha1(frame.planes.tobytes()).digest(), alignment

    originals = {sha1(thumbnail(burst.reference, _REACH).planes.tobytes()).digest(): burst.reference}
    for number, (digest, alignment) in zip(others, run_all(aligned, others, cancelled), strict=True):
        neighbour = motions.get(number + (1 if number < burst.reference else -1))
        if alignment.match < LEAST_MATCH and isinstance(neighbour, Alignment) and not cancelled():
            alignment = aligner.align(thumbnail(number, 1), hint=neighbour.homography)  # a long drift goes out of reach
        if (original := originals.setdefault(digest, number)) != number:  # its noise would pass for detail
            motions[number] = f"it repeats {burst.names[original]}"
        else:
            motions[number] = alignment if alignment.match >= LEAST_MATCH else "it cannot be aligned with the reference"
    return motions


def of_channel(motions: Motions, burst: Burst, colors: int) -> Motions:
    """Keeps the gains and offsets of one burst among those that were aligned together."""
    first = list(burst.channels or [burst]).index(burst) * colors
    own = slice(first, first + colors)
    return {
        number: motion
        if isinstance(motion, str)
        else replace(motion, gains=motion.gains[own], offsets=motion.offsets[own])
        for number, motion in motions.items()
    }


def choose_reference(
    frames: Sequence[Array], settings: Settings, among: Sequence[int], cancelled: Callable[[], bool]
) -> int:
    """Returns the index of a sharp frame near the middle of `among`, with which other frames can be aligned."""
    middle = (len(among) - 1) // 2
    nearest = [among[n] for n in sorted(range(len(among)), key=lambda n: abs(n - middle - 0.25))][:_CANDIDATES]
    if len(nearest) == 1 or min(min(frames[number].shape[:2]) for number in nearest) < SMALLEST_SIDE:
        return nearest[0]
    reader = Reader(Source(frames[nearest[0]]), settings)

    def judged(number: int) -> float:
        rows, columns = (_around(range(n // 2, n // 2), n, _JUDGED_SIDE) for n in frames[number].shape[:2])
        return sharpness(_thumbnail([(reader, frames[number])], rows, columns, 1).planes.mean(axis=0))

    scores = dict(zip(nearest, run_all(judged, nearest, cancelled), strict=True))
    # The sharpest of several may be foreign, so the second sets the standard.
    standard = _NEARLY_SHARPEST * sorted(scores.values())[-2 if len(scores) > 2 else -1]
    candidates = sorted(nearest, key=lambda number: scores[number] < standard)
    rows, columns = map(range, frames[candidates[0]].shape[:2])
    step = 2 * _step_for(rows, columns) if min(len(rows), len(columns)) >= 8 * _THUMBNAIL_SIDE else 1

    def whole(number: int) -> Thumbnail:
        rows, columns = map(range, frames[number].shape[:2])
        return _thumbnail([(reader, frames[number])], rows, columns, step)

    for candidate in candidates[:_TRIALS] if len(candidates) > 2 else ():
        if min((thumbnail := whole(candidate)).planes.shape[1:]) >= SMALLEST_SIDE:
            aligner, others = Aligner(thumbnail), [number for number in nearest if number != candidate][:_TRIALS]
            if any(aligner.align(whole(other)).match >= LEAST_MATCH for other in others):
                return candidate
    return candidates[0]

"""Reads the sample windows of a picture from which its damage is estimated."""

import numpy as np

from zoomstudio.core.restoration.diagnosis import (
    Diagnosis,
    can_be_judged,
    diagnose,
    is_whole,
    small_windows,
    visible_colors,
    windows_to_examine,
)
from zoomstudio.core.restoration.jagged import is_jagged
from zoomstudio.engine.inputs.reader import Reader

_FRAMES_EXAMINED = 4


def is_drawing(reader: Reader) -> bool:
    """Tells whether the picture is a jagged drawing, by its middle frame."""
    (middle,) = reader.source.some_frames(1)
    return is_jagged(Reader(middle, reader.settings).sample_windows())


def typical_slice(reader: Reader) -> Reader:
    """Returns a reader of the slice of a volume that is nearest to the middle and has data. An image is its own."""
    source, nodata = reader.source, reader.nodata
    if source.pixels.ndim == 3:
        return reader
    middle = len(source.pixels) // 2
    outwards = sorted(range(len(source.pixels)), key=lambda index: abs(index - middle))
    with_data = (index for index in outwards if not (nodata and source.slice_at(index).extremes(nodata).is_empty))
    return Reader(source.slice_at(next(with_data, middle)), reader.settings)


def examine(reader: Reader) -> list[Diagnosis]:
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

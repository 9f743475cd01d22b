"""Reads the frames to fuse: several files, a folder, a stack, an animation or a video."""

import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from zoomstudio.core.cancelling import Cancelled, never
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.inputs.burst import check_count
from zoomstudio.engine.jobs.limits import require_memory
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.formats.catalog import SUFFIXES
from zoomstudio.files.picture.footage import Footage, moments_of
from zoomstudio.files.picture.picture import FileError, Picture, printable
from zoomstudio.files.read.reading import format_of, read_picture
from zoomstudio.files.read.video import Video, is_video

FRAMES_OF_A_MOMENT = 31
"""The number of a video's frames that are fused, unless the user chooses others."""
_MOST_TAKEN_WHOLE = 60


def _in_natural_order(path: Path) -> list[tuple[int, str]]:
    """Sorts 2.png before 10.png."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", path.name.lower())]


def frame_files(inputs: Sequence[Path], ignored: Collection[Path] = ()) -> list[Path]:
    """Replaces each folder by the images in it, in the order of their names."""
    paths, unwanted = [], {path.resolve() for path in ignored}
    for given in inputs:
        if not given.is_dir():
            paths.append(given)
            continue
        try:
            entries = [path for path in given.iterdir() if path.is_file() and not path.name.startswith(".")]
        except OSError as error:
            raise FileError(f"{printable(given)}: {error.strerror}") from error
        images = [p for p in entries if (p.suffix.lower() in SUFFIXES or format_of(p)) and p.resolve() not in unwanted]
        if not images:
            raise FileError(f"{printable(given)}: there are no images in this folder")
        paths += sorted(images, key=_in_natural_order)
    return paths


def _within(span: range | None, count: int) -> range:
    if span and span.start >= count:
        raise SettingError(f"there is no frame {span.start}: the frames are 0 to {count - 1}")
    numbers = range(count)[span.start : span.stop] if span else range(count)
    check_count(len(numbers))
    return numbers


def moment_around(number: int, count: int, length: int = FRAMES_OF_A_MOMENT) -> range:
    """Returns so many frames around one of a video's."""
    start = max(min(number - length // 2, count - length), 0)
    return range(start, min(start + length, count))


def footage_in(picture: Picture, span: range | None = None) -> Footage:
    """Returns the frames of a stack or an animation."""
    moments = moments_of(picture)
    if len(moments) == 1 and len(picture.arrays) > 1 and len(picture.metadata.stacks) > 1:
        raise ZoomError(f"{printable(picture.name)} holds several series: save the one to fuse as a file of its own")
    numbers = _within(span, len(moments))
    names = [f"frame {number}" for number in numbers] if len(moments) > 1 else [printable(picture.name)]
    return Footage(moments[numbers.start : numbers.stop], names, numbers.start)


def _of_video(
    path: Path, span: range | None, around: int | None, progress: Progress | None, cancelled: Callable[[], bool]
) -> Footage:
    video, notes = Video.open(path, cancelled), []
    if span is None and (count := len(video.times)) > _MOST_TAKEN_WHOLE:
        span = moment_around(count // 2 if around is None else around, count)
        notes.append(f"of its {count} frames, {span.start} to {span[-1]} are fused; --frames chooses others")
    numbers = _within(span, len(video.times))
    frames = video.read(numbers, progress, cancelled)
    if len(frames) < len(numbers):
        notes.append(f"only {len(frames)} of {len(numbers)} frames could be decoded")
    moments = [Picture([frame], name=f"{path.stem}.png") for frame in frames]
    return Footage(moments, [f"frame {number}" for number in numbers[: len(frames)]], numbers.start, notes)


def read_footage(
    paths: Sequence[Path],
    span: range | None = None,
    around: int | None = None,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] = never,
) -> Footage:
    """Reads the frames in `span`. Without one it reads all, or of a long video those `around` a frame."""
    if len(paths) == 1 and is_video(paths[0]):
        return _of_video(paths[0], span, around, progress, cancelled)
    if len(paths) == 1:
        return footage_in(read_picture(paths[0], progress, cancelled), span)
    numbers, moments = _within(span, len(paths)), []
    chosen = paths[numbers.start : numbers.stop]
    for path in chosen:
        if cancelled():
            raise Cancelled
        if is_video(path):
            raise FileError(f"{printable(path)}: a video is fused by itself, and not with other files")
        moments.append(picture := read_picture(path, cancelled=cancelled))
        if len(moments) == 1:
            needed = (len(chosen) - 1) * picture.arrays[0].nbytes
            require_memory(needed, "choose fewer frames", f"a burst of {len(chosen)} frames")
        if progress:
            progress(len(moments) / len(chosen))
    is_ambiguous = len({path.name for path in chosen}) < len(chosen)
    return Footage(moments, [printable(path if is_ambiguous else path.name) for path in chosen], numbers.start)

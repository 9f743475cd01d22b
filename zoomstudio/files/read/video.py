"""Reads frames of a local video through the user's own `ffmpeg` program, which also turns them upright."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import IO

import numpy as np

from zoomstudio.core.cancelling import Cancelled, never
from zoomstudio.core.errors import TooLargeError
from zoomstudio.core.grid import Pixels
from zoomstudio.core.resources import is_bundle
from zoomstudio.engine.jobs.limits import require_memory
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.formats.catalog import HEAD, recognise
from zoomstudio.files.formats.unsupported import VIDEO
from zoomstudio.files.picture.picture import FileError, printable

_INSTALL = (
    "reading a video needs the program ffmpeg, which is not installed or not on the PATH. Install it with "
    "`sudo apt install ffmpeg` on Debian or Ubuntu, `brew install ffmpeg` on macOS, "
    "or `winget install ffmpeg` on Windows"
)
_DISCARDED = 0x4  # the flag of a packet that trimming has hidden


def is_video(path: Path) -> bool:
    """Tells a video by its content or its ending. An image that has a video's ending is none."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD)
    except OSError:
        return False
    return not recognise(head) and (VIDEO.has_signature(head) or VIDEO.has_suffix(path.suffix))


def _environment() -> dict[str, str]:
    """Returns the environment for ffmpeg, which must load the system's libraries and not those of a bundle."""
    before_the_bundle = {"LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH_ORIG", "")}
    return {**os.environ, **(before_the_bundle if is_bundle() else {})}


@contextmanager
def _ffmpeg(path: Path, before: list[str], after: list[str]) -> Iterator[IO[bytes]]:
    """Runs ffmpeg on the first picture stream of a file, and yields its output. That must be read to its end."""
    if not (program := shutil.which("ffmpeg")):
        raise FileError(f"{printable(path)}: {_INSTALL}")
    # Without these two, a name such as concat:… would be a protocol, and a playlist could lead onto the network.
    source = ["-protocol_whitelist", "file", "-i", f"file:{path.absolute()}"]
    words = [program, "-nostdin", "-v", "error", *before, *source, "-map", "0:V:0", *after, "pipe:1"]
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with tempfile.TemporaryFile() as said:
        try:
            process = subprocess.Popen(
                words, stdout=subprocess.PIPE, stderr=said, env=_environment(), creationflags=no_console
            )
        except OSError as error:
            raise FileError(f"{printable(path)}: ffmpeg cannot be started: {error.strerror}") from error
        with process:
            try:
                assert process.stdout
                yield process.stdout
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            said.seek(0)
            first = said.read().decode(errors="replace").strip().partition("\n")[0]
            cause = re.sub(r"^\[.*?\] *|file:.*: ", "", first).strip() or "it is damaged"
            raise FileError(f"{printable(path)}: ffmpeg cannot read this video: {printable(cause)}")


def _next_frame(stream: IO[bytes]) -> Pixels | None:
    """Reads one PPM image as ffmpeg writes it. It has 16 bits if the video has more than 8."""
    if not stream.readline():
        return None
    (width, height), white = map(int, stream.readline().split()), int(stream.readline())
    dtype = np.dtype(np.uint8 if white < 256 else ">u2")
    content = stream.read(size := height * width * 3 * dtype.itemsize)
    if len(content) < size:
        return None
    return np.frombuffer(content, dtype).reshape(height, width, 3).astype(dtype.newbyteorder("="), copy=False)


@dataclass(frozen=True)
class Video:
    path: Path
    times: tuple[float, ...]
    """The second at which each frame is shown."""

    @classmethod
    def open(cls, path: Path, cancelled: Callable[[], bool] = never) -> "Video":
        """Lists the frames without decoding them."""
        unit, times = Fraction(1), []
        with _ffmpeg(path, [], ["-c", "copy", "-f", "framecrc"]) as listing:
            for line in map(bytes.decode, listing):
                if cancelled():
                    raise Cancelled
                if line.startswith("#tb"):
                    unit = Fraction(line.split()[-1])
                elif not line.startswith("#"):
                    decoded, shown = map(int, line.split(",")[1:3])
                    flags = re.search(r"F=(0x\w+)", line)
                    if not (flags and int(flags[1], 16) & _DISCARDED):
                        times.append(float(unit * (decoded if shown == -(2**63) else shown)))
        if not times:
            raise FileError(f"{printable(path)}: this video has no frames")
        return cls(path, tuple(sorted(times)))

    def read(
        self, numbers: range, progress: Progress | None = None, cancelled: Callable[[], bool] = never
    ) -> list[Pixels]:
        """Decodes a stretch of frames as RGB."""
        first, frames = numbers.start, list[Pixels]()
        seek = ["-ss", f"{(self.times[first - 1] + self.times[first]) / 2:.6f}"] if first else []
        # At one frame a second, none is doubled or dropped to keep a steady rate.
        each_once = ["-vf", "setpts=N/TB", "-r", "1", "-frames:v", str(len(numbers))]
        as_rgb = ["-sws_flags", "bicubic+accurate_rnd+full_chroma_int", "-c:v", "ppm", "-f", "image2pipe"]
        with _ffmpeg(self.path, seek, [*each_once, *as_rgb]) as stream:
            while (frame := _next_frame(stream)) is not None:
                if cancelled():
                    raise Cancelled
                if not frames:
                    self._require_memory(len(numbers), frame)
                frames.append(frame)
                if progress:
                    progress(len(frames) / len(numbers))
        if not frames:
            raise FileError(f"{printable(self.path)}: ffmpeg cannot decode frame {first} of this video")
        return frames

    def _require_memory(self, count: int, frame: Pixels) -> None:
        try:
            require_memory(count * frame.nbytes, "choose fewer frames", f"a stretch of {count} frames")
        except TooLargeError as error:
            raise FileError(f"{printable(self.path)}: {error}") from None

"""The frames that the window fuses, and the user's choice among them. No Qt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from zoomstudio.core.cancelling import never
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.export.fusing import best_reference
from zoomstudio.files.picture.footage import Footage
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.read.frames import frame_files, moment_around, read_footage
from zoomstudio.files.read.video import Video, is_video

_CHOICES_KEPT = 8  # each with its alignment, so that an undo need not align again


class FrameChoice(NamedTuple):
    """Which frame is the reference, and which the user has left out. Frames are counted as in their `Footage`."""

    reference: int
    left_out: tuple[int, ...] = ()

    def with_reference(self, number: int) -> "FrameChoice":
        return FrameChoice(number, tuple(other for other in self.left_out if other != number))

    def toggled(self, number: int) -> "FrameChoice":
        """Leaves a frame out, or takes it back."""
        return self._replace(left_out=tuple(sorted({*self.left_out} ^ {number})))


@dataclass(eq=False)
class OpenFrames:
    """Footage that is open for fusing, and where it came from. A sample has no paths."""

    footage: Footage
    suggested: FrameChoice
    paths: Sequence[Path] = ()
    video: Video | None = None
    _pictures: dict[FrameChoice, Picture] = field(default_factory=dict)

    @classmethod
    def of(
        cls, footage: Footage, paths: Sequence[Path], video: Video | None = None, cancelled: Callable[[], bool] = never
    ) -> "OpenFrames":
        """Chooses the reference, which is work for a worker."""
        return cls(footage, FrameChoice(best_reference(footage, Recipe(FUSE.name), (), cancelled)), paths, video)

    @classmethod
    def read(
        cls,
        inputs: Sequence[Path],
        moment: int | None = None,
        progress: Progress | None = None,
        cancelled: Callable[[], bool] = never,
    ) -> "OpenFrames":
        """Reads files and folders, on a worker. Of a video it reads the frames around `moment`, or its middle."""
        paths = frame_files(inputs)
        video = Video.open(paths[0], cancelled) if len(paths) == 1 and is_video(paths[0]) else None
        count = len(video.times) if video else 0
        span = moment_around(count // 2 if moment is None else moment, count) if video else None
        return cls.of(read_footage(paths, span, None, progress, cancelled), paths, video, cancelled)

    @property
    def moment(self) -> int:
        """The number of the middle frame."""
        return self.footage.numbers[len(self.footage.numbers) // 2]

    def allows(self, choice: FrameChoice) -> bool:
        numbers = {choice.reference, *choice.left_out}
        return choice.reference not in choice.left_out and numbers <= {*self.footage.numbers}

    def picture(self, choice: FrameChoice | None) -> Picture:
        """Returns the reference frame, whose sources bring the others along. None stands for the suggested choice."""
        choice = choice or self.suggested
        self._pictures[choice] = picture = self._pictures.pop(choice, None) or self.footage.fused_on(*choice)
        if len(self._pictures) > _CHOICES_KEPT:
            del self._pictures[next(iter(self._pictures))]
        return picture

    def flags(self, choice: FrameChoice) -> list[str]:
        """Returns the flags by which the command `fuse` takes the same frames."""
        numbers, flags = self.footage.numbers, ["--reference", str(choice.reference)]
        flags += ["--frames", f"{numbers.start}-{numbers[-1]}"] if self.video else []
        return flags + (["--leave-out", ",".join(map(str, choice.left_out))] if choice.left_out else [])

"""One fusion of a burst. It is a job like a zoom: it has tiles, steps and progress, and can be cancelled."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from zoomstudio.core.cancelling import STOP_WANTED, never
from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.wording import listed
from zoomstudio.engine.inputs.analysis import Analysis, Kind, is_measurement
from zoomstudio.engine.inputs.burst import Burst
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.channels import AnyRenderer
from zoomstudio.engine.jobs.geometry import Spans
from zoomstudio.engine.jobs.job import Frame, Job
from zoomstudio.engine.jobs.limits import Factor, require_memory
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.jobs.turned_renderer import turned
from zoomstudio.engine.methods.fitted import EDGE_FIT, LEARNED
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.engine.runtime.pool import Progress

if TYPE_CHECKING:
    from zoomstudio.engine.inputs.survey import Survey

_SHARE_OF_SURVEY = 0.15  # of the time
_NAMED_FRAMES = 8
_OF_THE_START = {option.name for option in OPTIONS} - {"deblur", "deblur_width", "last_step"}


@dataclass(frozen=True)
class FusionAnalysis(Analysis):
    """What was found in the frames of a fusion."""

    uses: Mapping[int, float] = field(default_factory=dict)
    """The share of each frame that is used, by its index. Those that are left out have none."""
    reasons: Mapping[int, str] = field(default_factory=dict)
    """The reason why each unused frame is left out."""


def _left_out(burst: Burst, reasons: Mapping[int, str]) -> str:
    """Names the frames that were left out against the user's wish, grouped by the reason."""
    names: dict[str, list[str]] = {}
    for number, reason in sorted(reasons.items()):
        if number not in burst.left_out:
            names.setdefault(reason, []).append(burst.names[number])
    parts = []
    for reason, group in names.items():
        more = [f"{len(group) - _NAMED_FRAMES} more"] * (len(group) > _NAMED_FRAMES)
        each = reason if len(group) == 1 else reason.replace("it ", "each ", 1 if "takes" not in reason else 0)
        parts.append(f"left out {listed([*group[:_NAMED_FRAMES], *more])}: {each}")
    return "; ".join(parts)


class FusionJob(Job):
    """A fusion on the grid of a burst's reference. Any other source is a burst of one frame."""

    def __init__(
        self,
        image: Source,
        factor: Factor | None = None,
        *,
        size: Sequence[int] | None = None,
        grid: str = "centers",
        settings: Settings | None = None,
        crop: Sequence[int] | None = None,
        turn: float = 0.0,
        tile_side: int | None = None,
    ) -> None:
        self._geometry: dict[str, Any] = {
            "size": size,
            "grid": grid,
            "crop": crop,
            "turn": turn,
            "tile_side": tile_side,
        }
        super().__init__(image, factor, FUSE, settings=settings, **self._geometry)
        if any(axis.step > 1 for axis in self.axes):
            raise SettingError("fusing cannot reduce: choose a factor of 1 or more, or a size no smaller than a frame")
        if self.reader.wraps:
            raise SettingError("border=wrap does not go with fusing, since frames move across their borders")
        self._factor = factor
        self._burst = image if isinstance(image, Burst) else Burst([image.array], 0, ["the picture"])
        self.support: dict[Region, Planes] = {}
        """The number of other frames used at each place, for each unturned tile that has been computed."""

    def _surveyed(self, progress: Progress | None = None, cancelled: Callable[[], bool] | None = None) -> "Survey":
        from zoomstudio.engine.inputs.survey import survey  # loads LLVM

        rows, columns = (along.part(along.axis.outputs, 0).inputs for along in self.geometry)
        return survey(self.reader, self._burst, (rows, columns), progress, cancelled or STOP_WANTED.get())

    def _after_the_survey(self, progress: Progress | None, cancelled: Callable[[], bool]) -> Progress | None:
        """Surveys the frames, unless that is done. Returns the progress of the rest of the work."""
        self._surveyed(progress and (lambda share: progress(_SHARE_OF_SURVEY * share)), cancelled)
        return progress and (lambda share: progress(1 - (1 - _SHARE_OF_SURVEY) * (1 - share)))

    def run(
        self, region: Region | None = None, progress: Progress | None = None, cancelled: Callable[[], bool] = never
    ) -> NDArray[Any]:
        return super().run(region, self._after_the_survey(progress, cancelled), cancelled)

    def bands(self, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> Iterator[NDArray[Any]]:
        yield from super().bands(self._after_the_survey(progress, cancelled), cancelled)

    def frames(
        self,
        region: Region | None = None,
        cancelled: Callable[[], bool] = never,
        draft: bool = False,
        progress: Progress | None = None,
        skips_opening: bool = False,
    ) -> Iterator[Frame]:
        """Yields every step within a region. There are no drafts, since their tiles would not fit many frames."""
        count = len(self._surveyed(None, cancelled).uses)
        inputs = (
            sum(tile.shape[0] * tile.shape[1] for tile in self.tiles(region)) * self.axes[0].step * self.axes[1].step
        )
        kept = 4 * count * (self.source.pixels.shape[2] + 3)
        require_memory(int(1.5 * inputs * kept), "crop the picture, or leave frames out", "the fusion in view")
        return super().frames(region, cancelled, False, progress, skips_opening)

    def _alone(self, settings: Settings, factor: Factor | None, **geometry: Any) -> Job:
        """Returns the job that enlarges the reference by the best method for one frame."""
        method = EDGE_FIT if is_measurement(self.source.pixels, self.settings) else LEARNED
        return Job(self.source, factor, method, settings=settings, **geometry)

    @property
    def networks(self) -> list[str]:
        """The networks that enlarged the reference frame for the start."""
        if not self._surveyed().alignments:
            return self._single.networks
        return self._alone({name: self.settings[name] for name in _OF_THE_START}, 2).networks

    @cached_property
    def _single(self) -> Job:
        return self._alone(
            {option.name: self.settings[option.name] for option in OPTIONS}, self._factor, **self._geometry
        )

    @cached_property
    def analysis(self) -> Analysis:
        survey, burst = self._surveyed(), self._burst
        warning, count = _left_out(burst, survey.reasons), len(survey.uses)
        if not survey.alignments:
            cause = warning or "there is only one frame"
            found = f"enlarged {burst.names[burst.reference]} alone, by {self._single.method.name}"
            warning = f"nothing was fused, so this is an enlargement of one frame: {cause}"
        else:
            found = (
                f"fused {count} of {len(burst.frames)} frames on {burst.names[burst.reference]}, "
                f"with a lens blur of {survey.optics.blur:.2f} pixels and noise of {survey.noise:.3g}"
            )
        kind: Kind = "measurement" if is_measurement(self.source.pixels, self.settings) else "photograph"
        return FusionAnalysis(
            kind,
            found,
            warning=warning,
            uses=survey.uses,
            reasons=survey.reasons,
            estimates={"blur": survey.optics.blur, "noise": survey.noise},
        )

    @cached_property
    def renderer(self) -> AnyRenderer:
        from zoomstudio.engine.inputs.frame_windows import FrameWindows  # these load LLVM
        from zoomstudio.engine.jobs.fusion_renderer import FusionRenderer

        if not (survey := self._surveyed()).alignments:
            return self._single.renderer
        windows = FrameWindows(self.reader, self._burst, survey.alignments, self.analysis.kind == "measurement")
        # The frames bring the true texture, so the start needs none.
        settings = {name: self.settings[name] for name in _OF_THE_START} | {"restore_texture": 0.0}
        renderer = FusionRenderer(
            self.reader, self.geometry, survey, windows, partial(self._alone, settings), partial(_note, self.support)
        )
        return turned(renderer, self.reader, self.geometry, self.layout)


def _note(support: dict[Region, Planes], spans: Spans, counts: Planes) -> None:
    support[Region(spans[0].start, spans[1].start, spans[0].stop, spans[1].stop)] = counts

"""The one way in which auto-tune and the sweep score a setting, which in reference mode is the pane's own."""

from collections.abc import Callable
from dataclasses import replace

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.jobs.turn import bounds
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.tuning import SENSOR_PARAMETERS
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.viewer.captions import region_words
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.pane_render import RenderPlan, area, middle_of, whole_tiles

_QUICK_SIDE = 512  # of what a search scores some fifty times
_REDUCED_SIDE = 384
_LEAST_SIDE = 48  # reduced once more, a smaller input keeps so little that the blurriest setting wins
# Without a truth, the image is reduced by its own factor, kept within these: more would leave too little to judge by.
_LEAST_REDUCTION = 1.5
_MOST_REDUCTION = 4


def around(middle: Region, side: int, whole: Region) -> Region:
    """Returns a square about the middle of a region, moved and cut to lie inside `whole`."""
    top = max(whole.top, min((middle.top + middle.bottom - side) // 2, whole.bottom - side))
    left = max(whole.left, min((middle.left + middle.right - side) // 2, whole.right - side))
    return Region(top, left, top + side, left + side).intersection(whole)


class SettingScorer:
    """An object that scores settings on one picture. Make it on the GUI thread, and use it on one worker.

    Without a truth, the input around the view serves as one: it is reduced once more, and enlarged again.
    """

    def __init__(self, studio: Studio, view: View) -> None:
        self._subject, self._recipe = studio.planned, studio.recipe()
        factor, whole = 1 / min(axis.step for axis in studio.planned.axes), Region(0, 0, *studio.planned.shape)
        self._plan = RenderPlan.of(whole, whole if studio.is_upright else view.visible, view.zoom, factor)
        self._scorers: dict[Region, Scorer] = {}
        self.cannot_judge = () if self._subject.is_scored else SENSOR_PARAMETERS
        """The names of the parameters that this score says nothing about."""

    @cached_property
    def _region(self) -> Region:
        """The region of the truth that is scored."""
        if not self._subject.is_scored:
            return Region(0, 0, *self._pair[1].shape[:2])
        return whole_tiles(self._recipe.job(self._subject.load()), self._plan.live)

    @cached_property
    def _input_part(self) -> Region:
        rows, columns = bounds(self._subject.layout.to_input, self._plan.visible.spans)
        return around(Region(rows.start, columns.start, rows.stop, columns.stop), _REDUCED_SIDE, self._subject.part)

    @cached_property
    def _pair(self) -> tuple[Source, Pixels]:
        """The input and the truth. They are shared, so the input is examined and restored once for all settings."""
        subject = self._subject
        if (truth := subject.truth) is not None:
            return subject.load(), truth
        if min(subject.input_shape) < _LEAST_SIDE:
            raise ZoomError("the picture is too small to be scored without a truth file")
        factor = min(max(*(axis.factor for axis in subject.axes), _LEAST_REDUCTION), _MOST_REDUCTION)
        part = subject.original[self._input_part.within(subject.part)]
        small, truth = Degradation("points" if self._recipe.grid == "samples" else "cubic").apply(part, factor)
        return Source(small), truth

    @property
    def words(self) -> str:
        """Describes the scored region for the user."""
        if self._subject.is_scored:
            return region_words(self._region, self._plan.whole)
        return f"{region_words(self._input_part, self._subject.part)}, reduced once more"

    def score(self, recipe: Recipe, cancelled: Callable[[], bool]) -> float:
        """Returns the recipe's PSNR, or raises DivergenceError."""
        return self._psnr(recipe, self._region, cancelled)

    def quick_score(self, recipe: Recipe, cancelled: Callable[[], bool]) -> float:
        """Scores like `score`, but in a large region only the middle of the view."""
        if area(self._region) <= 2 * _QUICK_SIDE**2:
            return self.score(recipe, cancelled)
        middle = middle_of(self._plan.visible, _QUICK_SIDE, _QUICK_SIDE)
        return self._psnr(recipe, around(middle, _QUICK_SIDE, self._region), cancelled, _QUICK_SIDE // 2)

    def _psnr(self, recipe: Recipe, region: Region, cancelled: Callable[[], bool], tile: int | None = None) -> float:
        source, truth = self._pair
        if not self._subject.is_scored:
            recipe = replace(recipe, target=Target(width=truth.shape[1], height=truth.shape[0]), crop=None, turn=0.0)
        job = recipe.job(source, tile)
        if region not in self._scorers:
            self._scorers[region] = Scorer(truth[region.within(job.region)], 1 / job.axes[1].step, job.levels.span)
        return self._scorers[region].psnr(job.run(region, cancelled=cancelled))

"""What the panes enlarge: a frame of the open picture, or an input made from it to be scored. No Qt."""

import threading
from dataclasses import replace

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.limits import plan_axes
from zoomstudio.engine.recipe import Recipe, Target
from zoomstudio.engine.source import Source
from zoomstudio.experiments.reference import Degradation
from zoomstudio.files.meaning.placement import Placement
from zoomstudio.files.picture import Picture, Pixels
from zoomstudio.files.suiting import suited_to


def check_truth(picture: Picture, truth: Picture) -> None:
    small, large = picture.frames[0], truth.frames[0]
    if (small.dtype, small.shape[2:]) != (large.dtype, large.shape[2:]):
        raise ZoomError(f"{truth.name} cannot be the truth: its depth or channels differ from those of {picture.name}")
    if large.shape[0] < small.shape[0] or large.shape[1] < small.shape[1]:
        raise ZoomError(f"{truth.name} cannot be the truth: it is smaller than {picture.name}")


class Subject:
    """Making one is instant, and raises if the target cannot be reached. `load` is for worker threads."""

    def __init__(
        self,
        picture: Picture,
        frame: int,
        target: Target,
        grid: str,
        reference: Degradation | None,
        truth: Picture | None,
    ) -> None:
        self.picture, self.frame = picture, frame
        self._truth = truth.frames[min(frame, len(truth.frames) - 1)] if truth else None
        self._reference = None if truth else reference
        shape = picture.frames[frame].shape[:2]
        if self._truth is not None:
            target = Target(width=self._truth.shape[1], height=self._truth.shape[0])
        elif self._reference:
            arguments = target.arguments(shape)
            self._factor = 1 / plan_axes(shape, arguments.get("factor"), arguments.get("size"), "samples")[1].step
            shape, _ = self._reference.shapes(shape, self._factor)
            target, grid = Target(self._factor), self._reference.grid
        arguments = target.arguments(shape)
        self.axes = plan_axes(shape, arguments.get("factor"), arguments.get("size"), grid)
        self.shape = len(self.axes[0].outputs), len(self.axes[1].outputs)
        self._target, self._grid = target, grid
        self._lock = threading.Lock()
        self._loaded: Source | None = None

    @property
    def is_scored(self) -> bool:
        return self._truth is not None or self._reference is not None

    @property
    def is_reduced(self) -> bool:
        """Whether the open picture is the truth rather than the input."""
        return self._reference is not None

    @property
    def truth(self) -> Pixels | None:
        return self.picture.frames[self.frame][: self.shape[0], : self.shape[1]] if self._reference else self._truth

    def sized(self, recipe: Recipe) -> Recipe:
        return replace(recipe, target=self._target, grid=self._grid)

    def fitted(self, recipe: Recipe) -> Recipe:
        return suited_to(self.picture, self.sized(recipe), self.frame)

    def load(self) -> Source:
        """The input."""
        if not self._reference:
            return self.picture.sources[self.frame]
        with self._lock:
            if self._loaded is None:
                self._loaded = Source(self._reference.apply(self.picture.frames[self.frame], self._factor)[0])
            return self._loaded

    def as_input(self) -> Picture:
        """What Save enlarges: all frames, unless the input is made from one."""
        if not self._reference:
            return self.picture
        # The result lies where the open picture does, so the input lies where the zoom's reverse puts it.
        picture, placement = self.picture.only(self.frame), Placement.of_zoom(self.axes[0], self.axes[1]).reversed()
        pages = (picture.pages[0].moved(placement, picture.unread),)
        return replace(picture, frames=[self.load().array], metadata=replace(picture.metadata, pages=pages))

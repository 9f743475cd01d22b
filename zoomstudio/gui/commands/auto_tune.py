"""Auto-tune: search the active pane's parameters, and adopt the best as one step that can be undone."""

import math
from collections.abc import Iterator

from zoomstudio.core.grid import HAIR
from zoomstudio.engine.table import find_method
from zoomstudio.engine.tiling import Region
from zoomstudio.experiments.reference import Degradation, Pixels
from zoomstudio.experiments.tuning import ABOUT_THE_CAMERA, Tuning, tunable, tune
from zoomstudio.gui.model.pane_input import Subject
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.task_bar import Task
from zoomstudio.gui.work.worker_thread import Request

_TRUTH_SIDE = 384
_LEAST_INPUT_SIDE = 16
# Without a truth, the image is reduced by its own factor, kept within these: more would leave too little to judge by.
_LEAST_REDUCTION = 1.5
_MOST_REDUCTION = 4


def _pair(subject: Subject, visible: Region, grid: str) -> tuple[Pixels, Pixels]:
    """An input and its truth, from around the visible part."""
    small, (rows, columns) = subject.load().array[...], subject.axes
    whole = Region(0, 0, *small.shape[:2])
    side = _TRUTH_SIDE if subject.truth is None else max(_LEAST_INPUT_SIDE, round(_TRUTH_SIDE * columns.step))
    y, x = (visible.top + visible.bottom) / 2 * rows.step, (visible.left + visible.right) / 2 * columns.step
    top, left = (
        max(0, min(round(middle - side / 2), length - side)) for middle, length in zip((y, x), whole.shape, strict=True)
    )
    crop = Region(top, left, top + side, left + side).intersection(whole)
    if subject.truth is None:
        factor = min(max(rows.factor, columns.factor, _LEAST_REDUCTION), _MOST_REDUCTION)
        return Degradation("points" if grid == "samples" else "cubic").apply(small[crop.within(whole)], factor)
    if any((1 / axis.step) % 1 > HAIR for axis in subject.axes):  # a crop would not line up with the truth
        return small, subject.truth
    scaled = Region(*(round(edge / axis.step) for edge, axis in zip(crop, subject.axes * 2, strict=True)))
    return small[crop.within(whole)], subject.truth[scaled.within(Region(0, 0, *subject.shape))]


class AutoTune(Task):
    def __init__(self, studio: Studio, view: View) -> None:
        super().__init__("Auto-tune")
        self._studio, self._view = studio, view
        self._best: Tuning | None = None
        self.worker.yielded.connect(self._receive)
        self.worker.finished.connect(self._adopt)
        self.worker.failed.connect(lambda message: studio.noticed.emit(f"Auto-tune: {message}", "error"))
        self.worker.cancelled.connect(
            lambda: studio.noticed.emit("Auto-tune was cancelled; nothing has changed.", "info")
        )
        studio.changed.connect(self._stop_if_outdated)

    def run(self) -> None:
        studio = self._studio
        self._pane, self._subject, self._recipe = studio.active, studio.subject, studio.recipe()
        subject, recipe, visible = self._subject, self._recipe, self._view.visible
        fixed = () if subject.is_scored else ABOUT_THE_CAMERA
        if not tunable(recipe.method, fixed):
            studio.noticed.emit(f"{recipe.method} has no parameters to tune.", "warning")
            return

        def work(request: Request) -> Iterator[Tuning]:
            studio.preparation.wait_for(find_method(recipe.method).module, request.cancelled)
            yield from tune(recipe, *_pair(subject, visible, recipe.grid), request.cancelled, fixed)

        self.start("Auto-tune", work)

    def _is_outdated(self) -> bool:
        """Its result must not replace what the user has set meanwhile."""
        return self._studio.subject is not self._subject or self._studio.recipe(self._pane) != self._recipe

    def _stop_if_outdated(self) -> None:
        if self.worker.busy and self._is_outdated():
            self.worker.cancel()

    def _receive(self, best: Tuning) -> None:
        self._best = best
        gain = best.psnr - best.start_psnr
        self._title = f"Auto-tune: {gain:+.2f} dB" if math.isfinite(gain) else "Auto-tune"
        self.advance(best.done)

    def _adopt(self) -> None:
        studio, best = self._studio, self._best
        if best is None or self._is_outdated():
            return
        against = "against the truth" if self._subject.is_scored else "on the image reduced once more"
        if best.recipe == self._recipe:
            studio.noticed.emit(f"Auto-tune found nothing better than this setting, {against}.", "good")
            return
        # Only what was tuned: what this file adds to a recipe must not stay for the next.
        before = self._recipe.complete
        tuned = {name: value for name, value in best.recipe.complete.items() if value != before[name]}
        pane = studio.setup.panes[self._pane].tuned(best.recipe.method, tuned)
        studio.change(studio.setup.with_pane(self._pane, pane))
        gain = f"{best.psnr - best.start_psnr:+.2f} dB ({best.start_psnr:.2f} to {best.psnr:.2f})"
        studio.noticed.emit(f"Auto-tune gained {gain} {against}. Undo takes it back.", "good")

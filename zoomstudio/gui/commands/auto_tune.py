"""Auto-tune: search the active pane's parameters, and adopt the best as one step that can be undone."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from zoomstudio.core.errors import DivergenceError
from zoomstudio.engine.methods.declaration import Parameter
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.tuning import Tuning, tunable, tune
from zoomstudio.gui.commands.setting_scorer import SettingScorer
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.task_bar import TaskBar
from zoomstudio.gui.work.worker_thread import Request

_LEAST_GAIN = 0.01  # dB; less would not show in the message
_CANCELLED = "Auto-tune was cancelled; nothing has changed."


class AutoTune(TaskBar):
    def __init__(self, studio: Studio, view: View) -> None:
        super().__init__("Auto-tune", self._receive, lambda why: studio.noticed.emit(f"Auto-tune: {why}", "error"))
        self._studio, self._view = studio, view
        self.worker.finished.connect(self._adopt)
        self.worker.cancelled.connect(partial(studio.noticed.emit, _CANCELLED, "info"))
        studio.changed.connect(self._stop_if_outdated)

    def run(self) -> None:
        studio = self._studio
        self._pane, self._subject, self._recipe = studio.active, studio.subject, studio.recipe()
        recipe, method, scorer = self._recipe, find_method(self._recipe.method), SettingScorer(studio, self._view)
        if not tunable(recipe.method, scorer.cannot_judge):
            studio.noticed.emit(f"{method.title} has no parameters to tune.", "warning")
            return

        def work(request: Request) -> Iterator[tuple[Tuning, str]]:
            studio.precompiler.wait_for(method.module, request.cancelled)
            quick_score = partial(scorer.quick_score, cancelled=request.cancelled)
            for best in tune(recipe, quick_score, scorer.cannot_judge):
                yield best, scorer.words
            # The search may have seen a part only. What is reported is what the pane will say.
            before = after = -math.inf
            with suppress(DivergenceError):
                before = scorer.score(recipe, request.cancelled)
            with suppress(DivergenceError):
                after = before if best.recipe == recipe else scorer.score(best.recipe, request.cancelled)
            kept = (
                replace(best, psnr=after) if after > before + _LEAST_GAIN else replace(best, recipe=recipe, psnr=before)
            )
            yield replace(kept, start_psnr=before), scorer.words

        self.start("Auto-tune", work)

    def _is_outdated(self) -> bool:
        """Tells whether the user has changed the pane or the picture since the search began."""
        return self._studio.subject is not self._subject or self._studio.recipe(self._pane) != self._recipe

    def _stop_if_outdated(self) -> None:
        if self.worker.busy and self._is_outdated():
            self.worker.cancel()

    def _receive(self, news: tuple[Tuning, str]) -> None:
        self._best, self._where = news
        gain = self._best.psnr - self._best.start_psnr
        self._title = f"Auto-tune: {gain:+.2f} dB" if math.isfinite(gain) else "Auto-tune"
        self.advance(self._best.done)

    def _adopt(self) -> None:
        studio, best = self._studio, self._best
        if self._is_outdated():
            return
        if best.recipe == self._recipe:
            score = f": {best.psnr:.2f} dB" if math.isfinite(best.psnr) else ""
            studio.noticed.emit(f"Auto-tune found nothing better than this setting{score} over {self._where}.", "good")
            return
        # Only what was tuned: what this file adds to a recipe must not stay for the next.
        before = self._recipe.complete
        tuned = {name: value for name, value in best.recipe.complete.items() if value != before[name]}
        pane = studio.setup.panes[self._pane].tuned(best.recipe.method, tuned)
        studio.change(studio.setup.with_pane(self._pane, pane))
        symbols = {parameter.name: parameter.symbol for parameter in find_method(best.recipe.method).parameters}
        changes = ", ".join(f"{symbols[name]} {Parameter.shown(value)}" for name, value in tuned.items())
        start = f"from {best.start_psnr:.2f} " if math.isfinite(best.start_psnr) else ""
        gain = f"The PSNR rose {start}to {best.psnr:.2f} dB over {self._where}"
        studio.noticed.emit(f"Auto-tune chose {changes}. {gain}. Undo takes it back.", "good")

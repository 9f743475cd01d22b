"""One pane's running render, the steps that it has delivered, and which of them is shown."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from zoomstudio.core.errors import DivergenceError, FunctionError
from zoomstudio.engine.jobs.job import RESTORING_STEPS
from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.pane_render import Render, Shot, Sketch, Summary, contains
from zoomstudio.gui.work.worker_thread import Worker

_BLINK_MS = 20  # steps that are all over in about a frame of the screen would only flicker
_PATIENCE_MS = 150  # so long the screen is left alone for a new run's first frame, which painting would delay
_FIRST_FRAME_MS = 600  # so long a run may keep a newer setting waiting, to show its first frame
_MOVING_SECONDS = 0.8  # changes that follow each other more closely are one drag
_SLOW_MS = 700  # from then on, a pane says that the picture in it is not the result yet
_TIMELINE_BYTES = 200 * 2**20
_LOOP_BYTES = 200 * 2**20
_MOST_SURROUNDINGS = 600  # tiles

# A replay lasts about this long, unless that would make a step too short or too long. It dwells on its start.
_REPLAY_MS = 6000
_SHORTEST_STEP_MS = 60
_LONGEST_STEP_MS = 600
_START_MS = 900
_EARLY_STEPS = 4  # most happens in these, so they get the longest time


class Preview(QObject):
    """The live result of one pane: its steps, the one in sight, and the worker. Only the GUI thread may use it.

    After a change the old picture stays until the new run has something better than its start to
    show, and a quick method goes from result to result. While a slider moves, each run gets to show
    one frame before the newest setting replaces it.
    """

    changed = Signal()

    def __init__(self, precompiler: Precompiler, parent: QObject) -> None:
        super().__init__(parent)
        self.render: Render | None = None
        self.shots: list[Shot] = []
        self.surroundings: list[Layer] = []
        self.summary: Summary | None = None
        self.error: str | None = None
        self.layer: Layer | None = None
        """The layer that is on the screen."""
        self.position: int | None = None
        """The step that the user has moved to; None follows the newest."""
        self.progress = 0.0
        """The share that is done of the present step, or of the tiles around the result."""
        self._precompiler = precompiler
        self._last_good: Layer | None = None
        """This method's last result, which stays in sight if a user's function fails."""
        self._stride = 1
        self._only_result = False
        self._started, self._was_quick = 0.0, False
        self._looped: dict[tuple[object, ...], Summary] = {}
        """The results for the pages of a stack or an animation, while it plays."""
        self._waiting: Callable[[], None] | None = None
        """The request that comes once this run has shown a frame."""
        self._first_frame = one_shot(self, _FIRST_FRAME_MS, self._show)
        self._hold = one_shot(self, _BLINK_MS, self._show)
        self._patience = one_shot(self, _PATIENCE_MS, self._show)
        self._quiet = one_shot(self, _SLOW_MS, self.changed.emit)
        self._clock = one_shot(self, _START_MS, self._advance)
        self.worker = Worker(self, self._receive, self._fail)
        self.worker.ended.connect(self._show)
        self.worker.progressed.connect(self._note_progress)

    @property
    def index(self) -> int:
        last = len(self.shots) - 1
        return last if self.position is None else min(self.position, last)

    @property
    def is_running(self) -> bool:
        """Whether more steps may come."""
        return self.worker.busy and self.summary is None

    @property
    def is_slow(self) -> bool:
        """Whether the next step has been long in coming."""
        return self.is_running and not self._quiet.isActive()

    @property
    def is_filling_in(self) -> bool:
        """Whether the steps are over, and the tiles around them are still to come."""
        render, summary = self.render, self.summary
        return self.worker.busy and bool(
            render and summary and not contains(summary.layer.region, render.plan.overview)
        )

    @property
    def has_diverged(self) -> bool:
        return self.error is not None and self.worker.failure is DivergenceError

    @property
    def is_about_to_change(self) -> bool:
        return self._patience.isActive()

    @property
    def is_playing(self) -> bool:
        return self._clock.isActive()

    @property
    def is_preparing(self) -> bool:
        return self.render is not None and self._precompiler.is_pending(find_method(self.render.recipe.method).module)

    @property
    def shows_a_network(self) -> bool:
        return self.render is not None and find_method(self.render.recipe.method).is_network

    @property
    def before_and_after_restoring(self) -> list[Layer]:
        """The layers of the input before and after restoring, or none where restoring does not act."""
        layers = [shot.layer for shot in self.shots[:2] if shot.label in RESTORING_STEPS and shot.layer]
        return layers if len(layers) == len(RESTORING_STEPS) else []

    @property
    def layers(self) -> list[Layer]:
        """The layers to paint, from the bottom up."""
        result = self.summary.layer if self.summary else None
        if not result and self.layer and self.render and self.render.sketches:  # a sketch may not fill the view
            result = self._last_good
        return [*self.surroundings, *(layer for layer in (result, self.layer) if layer)]

    def request(self, render: Render | None, display: Callable[[], Display]) -> None:
        """Starts on `render`, unless the current one covers it. None frees the pane."""
        old, is_same, self._waiting = self.render, render == self.render, None
        if is_same and (old is None or render is None or self._covers(old, render)):
            return
        if self._first_frame.isActive() and render and old and render.differs_only_in_settings(old):
            self._waiting = partial(self.request, render, display)
            return
        self._first_frame.stop()
        # After a pan, early steps would replace a finished picture with a worse one.
        self._only_result = is_same and self.layer is not None and (self.summary is not None or self._only_result)
        if not (render and old and render.inputs.scene == old.inputs.scene):
            self.layer = None
        if self.layer is None or not (render and old and render.recipe.method == old.recipe.method):
            self._last_good = None
        if not (render and old and self._loops_on(old, render)):
            self._looped = {}
        if not is_same:
            self.surroundings = []
            if old:  # a replay that was asked for before the first render goes ahead
                self.position = None
                self._clock.stop()
        # Scores must be of one region, whatever the setting. After a pan, whole tiles make the next one free.
        if render and render.with_steps and not is_same and not render.inputs.subject.is_scored:
            render = replace(render, plan=render.plan.drafted())
        if render and self.layer and not self.is_playing:
            # A single change goes straight to its result.
            is_moving = time.monotonic() - self._started < _MOVING_SECONDS
            sketches = bool(is_moving and old and render.states_other_damage(old)) and not self.shows_a_network
            render = replace(render, opening_comes_last=True, sketches=sketches)
        self.render, self.shots, self.summary, self.error, self._stride = render, [], None, None, 1
        self.progress = 0.0
        self.worker.drop()
        if self.shows_a_network and render and old and render.recipe.method != old.recipe.method:
            self.layer = None  # it may take minutes, for which another method's picture must not pass for its own
        if not (render and old and self.layer and render.inputs == old.inputs and not is_same):
            self._patience.stop()
        elif not self._patience.isActive():
            self._patience.start()
        if render and (known := self._looped.get(render.inputs.place)):
            self.shots, self.summary, self.layer = [Shot("result", None, None, known.layer)], known, known.layer
        elif render:
            self._started = time.monotonic()
            self._quiet.start()
            if self._was_quick:
                self._hold.start()
            if self.layer and not is_same:
                self._first_frame.start()
            self.worker.submit(partial(render.run, self._precompiler, display), gives_way=self.layer is None)
        self.changed.emit()

    @staticmethod
    def _loops_on(old: Render, new: Render) -> bool:
        same = (old.inputs.scene, old.recipe, old.plan) == (new.inputs.scene, new.recipe, new.plan)
        return same and not new.with_steps and contains(new.plan.live, new.plan.overview)

    def _covers(self, old: Render, wanted: Render) -> bool:
        if wanted.with_steps and not old.with_steps:
            return False
        if self.error and not self.shots:
            return True
        has, wants = old.plan, wanted.plan
        live = self.summary.layer.region if self.summary else has.live
        if contains(live, wants.visible):
            return True
        is_detailed = wants.reduction >= has.reduction and contains(has.overview, wants.overview)
        return contains(live, wants.live) and (is_detailed or contains(live, wants.overview))

    def seek(self, index: int) -> None:
        self._clock.stop()
        if self.shots:
            self.position = None if index >= len(self.shots) - 1 else max(index, 0)
            self._only_result = False
            self._hold.stop()
        self._show()

    def go_to_the_end(self) -> None:
        if self.position is not None or self.is_playing:
            self._clock.stop()
            self.position = None
            self._show()

    def play(self, start: int = 0) -> None:
        """Replays the steps from `start`. Steps that are not computed yet are played as they come."""
        self.position, self._only_result = start, False
        self._clock.start(self._dwell)
        self._show()

    def pause(self) -> None:
        """Stays on the step in sight, while the work goes on."""
        self._clock.stop()
        self.position = self.index if self.shots else None
        self._show()

    @property
    def _dwell(self) -> int:
        if not self.position:
            return _START_MS
        if self.position < _EARLY_STEPS:
            return _LONGEST_STEP_MS
        return max(_SHORTEST_STEP_MS, min(_LONGEST_STEP_MS, _REPLAY_MS // max(len(self.shots), 1)))

    def _advance(self) -> None:
        if self.position is not None and self.position < len(self.shots) - 1:
            self.position += 1
        self._clock.start(self._dwell)
        self._show()

    def _receive(self, item: Shot | Sketch | Summary | Layer) -> None:
        if isinstance(item, Sketch):
            self.layer = item.layer
            self._patience.stop()
            self._first_frame.stop()
        elif isinstance(item, Shot) and item.belongs_at is not None:
            self.shots[item.belongs_at] = item
        elif isinstance(item, Shot):
            if self.is_playing and not self.shots:  # the start is seen only from now on
                self._clock.start()
            self.shots.append(item)
            self._quiet.start()
            self._limit_memory()
        elif isinstance(item, Summary):
            self._finish(item)
        else:
            others = [layer for layer in self.surroundings[-_MOST_SURROUNDINGS:] if layer.region != item.region]
            self.surroundings = [*others, item]
        self._show()

    def _note_progress(self, share: float) -> None:
        self.progress = share
        if self.shows_a_network or self.is_slow:
            self.changed.emit()

    def _finish(self, summary: Summary) -> None:
        self.summary, self._last_good = summary, summary.layer
        self._was_quick = 1000 * (time.monotonic() - self._started) < _BLINK_MS
        if self.render and not self.render.with_steps and len(self._looped) * summary.layer.size_in_bytes < _LOOP_BYTES:
            self._looped[self.render.inputs.place] = summary

    def _limit_memory(self) -> None:
        """Drops steps' pixels.

        It keeps every n-th, the newest, those of restoring, and those that are being looked at.
        """
        if sum(shot.layer.size_in_bytes for shot in self.shots if shot.layer) > _TIMELINE_BYTES:
            self._stride *= 2
        for index, shot in enumerate(self.shots[:-1]):
            if index % self._stride and index != self.position and shot.label not in RESTORING_STEPS:
                shot.layer = None

    def _fail(self, message: str) -> None:
        self.error = message
        if self.worker.failure is FunctionError and self._last_good:
            self.shots, self.layer = [], self._last_good
        elif not self.shots:
            self.layer = self.position = None
            self._clock.stop()

    @property
    def _lacks_its_opening(self) -> bool:
        return self.is_running and bool(self.shots) and self.shots[0].layer is None

    def _is_ready(self) -> bool:
        """Tells whether the step to show is better than what is on the screen."""
        if self.layer is None or not self.is_running:
            return True
        if self.position is not None:
            return self.position < len(self.shots)
        has_iterated = any(shot.change is not None for shot in self.shots)
        return has_iterated and not (self._hold.isActive() or self._only_result)

    def _show(self) -> None:
        if not self.is_running:
            self._quiet.stop()
        if self.position is not None and self.shots and not self._lacks_its_opening:
            # Of a long run not all steps are kept. A caption must name the one that is seen.
            while self.position < len(self.shots) and self.shots[self.position].layer is None:
                self.position += 1
            if self.position >= len(self.shots) - 1 and not self.is_running:
                self.position = None
                self._clock.stop()
        if is_ready := bool(self.shots) and self._is_ready():
            self.layer = self.shots[self.index].layer or self.layer
        if is_ready or not self.is_running:
            self._patience.stop()
            self._first_frame.stop()
        self.changed.emit()
        if self._waiting and not self._first_frame.isActive():
            self._waiting()

    def neighbour(self, direction: int) -> int:
        """Returns the nearest step that way whose pixels are kept."""
        others = range(self.index + direction, len(self.shots) if direction > 0 else -1, direction)
        return next((index for index in others if self.shots[index].layer), self.index)

"""Play, pause, step and scrub through the steps of the pane that is being adjusted."""

from PySide6.QtWidgets import QSizePolicy, QWidget

from zoomstudio.engine.methods.options import LAST_STEP
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.timeline.step_track import StepTrack
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import button, column, icon_button, label, row, set_quietly
from zoomstudio.gui.viewer.captions import step_words
from zoomstudio.gui.viewer.comparison import Comparison

_WHILE_RUNNING_MS = 100


class Timeline(QWidget):
    """The timeline. It is there while any pane in sight has steps, so that choosing another pane moves nothing."""

    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        super().__init__()
        self._studio, self._comparison = studio, comparison
        self._is_wanted = self._shows_pause = False
        self._with_steps: list[int] = []
        self._last_counts = [0] * len(PANE_NAMES)
        self._pace = one_shot(self, _WHILE_RUNNING_MS, self._refresh)
        self.play = icon_button("play-fill", "Play or pause the steps (P)", self.toggle)
        self._back = icon_button("caret-left", "One step back (comma)", lambda: self.step(-1))
        self._next = icon_button("caret-right", "One step on (full stop)", lambda: self.step(1))
        self.count, self.words = label(bold=True), label(muted=True)
        self.words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.stop = button("Stop here", self._stop_here, "Make this step the last, and so the one that is saved.")
        self.to_end = button("Go to the end", self._go_to_the_end, "Show the method's last step.")
        self.slider = StepTrack()
        self.slider.valueChanged.connect(lambda step: comparison.active.seek(step))
        self.slider.sliderPressed.connect(lambda: comparison.active.pause() if comparison.active.is_playing else None)
        buttons = row(self._back, self.play, self._next, spacing=0)
        heading = row(buttons, self.count, self.words, self.stop, self.to_end, grow=self.words)
        for offer in (self.stop, self.to_end):  # the picture must not move when they appear
            offer.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.setLayout(column(heading, self.slider, margin=(GAP, 4, GAP, 2), spacing=2))
        styled(self, "footer").hide()
        studio.changed.connect(self._follow)
        comparison.changed.connect(self._follow_the_run)

    def set_wanted(self, is_wanted: bool) -> None:
        self._is_wanted = is_wanted
        self._refresh()

    def toggle(self) -> None:
        preview = self._comparison.active
        if self._comparison.plays_frames:
            self._comparison.set_playing_frames(False)
        elif preview.is_playing:
            preview.pause()
        elif preview.is_running or len(preview.shots) > 1:
            preview.play(preview.position or 0)

    def step(self, by: int) -> None:
        preview = self._comparison.active
        if self._comparison.plays_frames:
            self._comparison.set_playing_frames(False)
        elif preview.shots:
            preview.seek(preview.neighbour(by))

    def _stop_here(self) -> None:
        self._studio.tune({LAST_STEP.name: self._comparison.active.index})

    def _go_to_the_end(self) -> None:
        preview = self._comparison.active
        if preview.position is None:
            self._studio.stepping.run_to_the_end()
        else:
            preview.go_to_the_end()

    def _follow(self) -> None:
        """Tells from the methods' declarations which have steps, so that the timeline does not flicker."""
        studio = self._studio
        recipes = {pane: studio.setup.recipe(pane) for pane in studio.shown_panes}
        if not studio.shows_parameters:
            recipes = {pane: recipe for pane, recipe in recipes.items() if not studio.folds_away(recipe.method)}
        self._with_steps = [
            pane
            for pane, recipe in recipes.items()
            if find_method(recipe.method).iterates(settings := recipe.complete)
            or settings["restore"] not in ("auto", "off", 0)
        ]
        self._refresh_visibility()

    def _follow_the_run(self) -> None:
        """Refreshes, but less often while steps arrive: painting each would hold up the picture."""
        preview = self._comparison.active
        if self.isHidden() or not preview.is_running or preview.position is not None or not self.stop.isHidden():
            self._refresh()
        elif not self._pace.isActive():
            self._pace.start()

    def _refresh_visibility(self) -> None:
        studio, preview = self._studio, self._comparison.active
        is_early, is_stopped = preview.position is not None, studio.pane.last_step is not None
        previews = self._comparison.previews
        for pane, one in enumerate(previews):
            if one.render and one.render.with_steps and not one.is_running:
                self._last_counts[pane] = len(one.shots)
        is_alive = any(self._last_counts[pane] != 1 or previews[pane].is_running for pane in self._with_steps)
        applies = studio.subject is studio.planned and not self._comparison.plays_frames
        self.setVisible(applies and (is_early or is_stopped or (self._is_wanted and is_alive)))

    def _refresh(self) -> None:
        self._pace.stop()
        self._refresh_visibility()
        if self.isHidden():
            return
        studio, preview = self._studio, self._comparison.active
        is_early, is_stopped = preview.position is not None, studio.pane.last_step is not None
        count, index = len(preview.shots), preview.index
        if preview.is_playing != self._shows_pause:
            self._shows_pause = preview.is_playing
            self.play.setIcon(icon("pause-fill" if self._shows_pause else "play-fill"))
        self.play.setEnabled(count > 1 or preview.is_running)
        self._back.setEnabled(index > 0 or preview.is_running)
        self._next.setEnabled(index < count - 1)
        # A run that is under way fills the track of the one before.
        last_count = self._last_counts[studio.active] if preview.is_running else 0
        set_quietly(self.slider, index, (0, max(count, last_count, 1) - 1))
        self.slider.show_shots(preview.shots)
        rests = is_early and not preview.is_playing and count > 0
        self.stop.setVisible(rests and not preview.error)
        self.to_end.setVisible(rests or is_stopped)
        self.to_end.setText("Go to the end" if is_early else "Run to the end")
        if count:
            words = f"Stopped at step {index}" if is_stopped and not is_early else step_words(preview)
            words = "No steps" if count == 1 and not (preview.is_running or is_stopped) else words
            self.count.setText(words if studio.active == studio.result else f"{PANE_NAMES[studio.active]} · {words}")
            self.words.setText(preview.shots[index].label.removeprefix("result"))

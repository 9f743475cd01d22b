"""Knows on which step of its timeline the Result rests, and can make that step its last."""

from typing import NamedTuple

from zoomstudio.engine.methods.options import LAST_STEP
from zoomstudio.gui.model.state import StudioState


class ShownStep(NamedTuple):
    number: int
    """The step's position on the timeline, from 0."""
    label: str


class Stepping:
    def __init__(self, state: StudioState) -> None:
        self._state = state
        self.shown: ShownStep | None = None
        """The earlier step on which the Result pane rests, if any."""

    def show(self, step: ShownStep | None) -> None:
        """Notes the earlier step on which the Result pane rests, or None while it plays or is at its end."""
        if step != self.shown:
            self.shown = step
            self._state.step_changed.emit()

    def stop_here(self) -> None:
        """Makes the step that the Result pane shows its last."""
        state = self._state
        if step := self.shown:
            pane = state.setup.panes[state.result]
            state.change(state.setup.with_pane(state.result, pane.tuned(pane.method, {LAST_STEP.name: step.number})))
        self.go_to_the_end()

    def run_to_the_end(self) -> None:
        """Takes back the active pane's early stop."""
        state = self._state
        state.change(state.setup.with_pane(state.active, state.pane.run_to_the_end()))

    def go_to_the_end(self) -> None:
        self._state.end_wanted.emit()
        self.show(None)

"""The window's state. Views read it and listen to its signals; controls call its methods."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.wording import listed
from zoomstudio.engine.preparation import Preparation
from zoomstudio.engine.recipe import Recipe, Target
from zoomstudio.engine.table import DEFAULT, find_method
from zoomstudio.experiments.samples import SAMPLES, Sample
from zoomstudio.files.picture import Picture
from zoomstudio.gui.model.choices import History, Setup
from zoomstudio.gui.model.pane_input import Subject, check_truth
from zoomstudio.gui.model.screen_pixels import Display

TABS = ("zoom", "rotate", "lab")
LAYOUTS = {
    "single": "One pane",
    "side": "Side by side",
    "wipe": "Wipe",
    "grid": "Four panes",
    "difference": "Difference",
}


class Studio(QObject):
    """GUI thread only."""

    changed = Signal()
    opened = Signal()
    noticed = Signal(str, str)
    """A message for the user, and its kind: `info`, `warning` or `error`."""

    def __init__(self, preparation: Preparation, parent: QObject) -> None:
        super().__init__(parent)
        self.preparation = preparation
        self.history = History()
        self.picture = Picture([np.zeros((1, 1), np.uint8)])
        self.path: Path | None = None
        self.truth: Picture | None = None
        self.frame = 0
        self.display = Display()
        self.tab = "zoom"
        self.layout = "side"
        self.active = 1
        self.shows_error = False
        self.gain = 8.0
        self._studied = {"rotate": "two-generator", "lab": "edge-forming"}
        self._suggested = DEFAULT, self.setup.target
        self._subject_key: tuple[Any, ...] = ()
        self._renew_subject(self.setup)

    @property
    def setup(self) -> Setup:
        return self.history.present

    @property
    def shown_panes(self) -> list[int]:
        if self.layout == "single":
            return [self.active]
        return [0, 1, 2, 3] if self.layout == "grid" else [0, 1]

    @property
    def method(self) -> str:
        """The one that the parameter panel edits. Rotate and Lab have their own, and leave the panes' alone."""
        return self._studied.get(self.tab) or self.setup.panes[self.active].method

    def settings(self, method: str) -> dict[str, Any]:
        return Recipe(method, self.setup.panes[self.active].settings(method)).complete

    def recipe(self, pane: int | None = None) -> Recipe:
        """Ready to run on the subject."""
        return self.subject.fitted(self.setup.recipe(self.active if pane is None else pane))

    def _renew_subject(self, setup: Setup) -> None:
        key = self.picture, self.frame, setup.target, setup.grid, setup.reference, self.truth
        if key != self._subject_key:
            self.subject, self._subject_key = Subject(*key), key

    def _settle(self) -> None:
        """After a change that cannot be refused: fall back to what every picture allows."""
        try:
            self._renew_subject(self.setup)
        except ZoomError as error:
            self.noticed.emit(str(error), "warning")
            self.history.present = replace(self.setup, target=Target(1.0), reference=None)
            self._renew_subject(self.setup)
        self.changed.emit()

    def change(self, setup: Setup, gesture: Hashable = None) -> None:
        """One step that can be undone. A setup that the picture does not allow is refused with a message."""
        try:
            self._renew_subject(setup)
        except ZoomError as error:
            self.noticed.emit(str(error), "error")
        else:
            if setup != self.setup:
                self.history.record(setup, gesture)
        self.changed.emit()

    def undo(self) -> None:
        self.history.travel(forward=False)
        self._settle()

    def redo(self) -> None:
        self.history.travel(forward=True)
        self._settle()

    def tune(self, changes: dict[str, Any], gesture: Hashable = None) -> None:
        pane = self.setup.panes[self.active].tuned(self.method, changes)
        self.change(self.setup.with_pane(self.active, pane), gesture and (gesture, self.active, self.method))

    def choose_method(self, method: str) -> None:
        if self.tab == "zoom":
            self.change(self.setup.with_pane(self.active, replace(self.setup.panes[self.active], method=method)))
        elif self.tab == "lab" or find_method(method).rotates:
            self._studied[self.tab] = method
            self.changed.emit()

    def adopt(self, recipe: Recipe) -> None:
        """The active pane takes the recipe's method and settings; all take its size and grid."""
        self.change(self.setup.with_recipe(self.active, recipe))
        if self.tab != "zoom":
            self.choose_method(recipe.method)

    def show(self, **view: Any) -> None:
        """Set any of `tab`, `layout`, `active`, `frame`, `display`, `shows_error` and `gain`. These are not undone."""
        for name, value in view.items():
            setattr(self, name, value)
        if self.active not in self.shown_panes:
            self.active = 1
        self._settle()

    def open(self, picture: Picture, path: Path | None = None, sample: Sample | None = None) -> None:
        """Until the user has chosen a size or a method, each picture gets the ones that suit it."""
        self.picture, self.path = picture, path
        self.truth = None
        self.frame = 0
        self.display = Display.of(picture)

        old_method, old_target = self._suggested
        method = "edge-forming" if sample and sample.is_point_sampled else DEFAULT
        target = Target(float(sample.factor)) if sample else Target()
        self._suggested = method, target
        setup = self.setup
        if setup.panes[1].method == old_method:
            setup = setup.with_pane(1, replace(setup.panes[1], method=method))
        if sample or setup.target is old_target:  # by identity: an equal size that the user chose is to stay
            setup = replace(setup, target=target)
        self.history.present = setup
        self._settle()
        self.opened.emit()
        notes = list(picture.notes)
        if picture.unread:
            notes.append(f"a saved result will lack {listed(picture.unread)}")
        if notes:
            self.noticed.emit(f"{picture.name}: {'; '.join(notes)}", "warning")

    def open_sample(self, name: str) -> None:
        self.open(Picture([SAMPLES[name].load()], name=f"{name}.png"), sample=SAMPLES[name])

    def set_truth(self, truth: Picture | None) -> None:
        try:
            if truth:
                check_truth(self.picture, truth)
        except ZoomError as error:
            self.noticed.emit(str(error), "error")
        else:
            self.truth = truth
        self._settle()

"""The window's state. Views read it and listen to its signals; controls call its methods."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from PySide6.QtCore import QObject, Signal

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.reference import Degradation
from zoomstudio.files.export.enlarging import Export
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.write.writing import SaveOptions
from zoomstudio.gui.model.choices import LAB_METHOD, History, Pane, Setup, panes_in
from zoomstudio.gui.model.pane_input import SectionSubject, SharedSetup, Subject, check_truth
from zoomstudio.gui.model.planes import Plane
from zoomstudio.gui.model.work import Opened, Suggestion

Revealed = Literal["", "removed", "invented", "helped", "spectrum"]
"""A view in the place of the picture: what restoring took away, what a network made up, where frames helped, or
spectra.
"""


class StudioState(QObject):
    """The state of the window: what is open, chosen and shown. Views listen to its signals."""

    changed = Signal()
    opened = Signal()
    """A signal that another picture is shown."""
    noticed = Signal(str, str)
    """A message for the user, and its kind: `info`, `good`, `warning` or `error`."""
    step_changed = Signal()
    code_changed = Signal()
    """A user's .py file has run again. `changed` follows."""
    end_wanted = Signal()
    """The Result's timeline is to stop playing and show its last step."""

    def __init__(self, parent: QObject | None) -> None:
        super().__init__(parent)
        self.history = History(Setup())
        self.blank = self.source = Opened.of(Picture([np.zeros((1, 1), np.uint8)], name=""))
        """Stands in until the first picture is open."""
        self.frame = 0
        self.display = self.source.display
        self.tab = "zoom"
        self.layout = "side"
        self.active = self.result
        """The pane that the panel edits."""
        self.shows_error = False
        self.reveals: Revealed = ""
        self.gain = 8.0
        self.section = "xy"
        self.point = 0.5, 0.5
        """The point through which upright sections of a volume pass, in shares of its height and width."""
        self._compared = Setup().panes[0]
        """The pane in whose place the input is shown."""
        self.lesson: str | None = None
        """The title of the running lesson."""
        self.shows_parameters = False
        self.lesson_unfolds = True
        """Whether the running lesson shows every method's parameters and steps."""
        """Whether the parameters and the timeline of a method for photographs are unfolded."""
        self.lab_method = LAB_METHOD
        self.suggestion = Suggestion()
        self.truth_file: Opened | None = None
        self.before_cropping: Setup | None = None
        self.subject = Subject(self.picture, 0, SharedSetup(Target()))
        """The subject that the panes show."""
        self.planned = self.subject
        """The subject that is saved.

        It differs from the one shown while the crop is being edited or a volume is shown.
        """

    # What is open and chosen

    @property
    def picture(self) -> Picture:
        return self.source.picture_under(self.setup)

    @property
    def path(self) -> Path | None:
        return self.source.path

    @property
    def has_picture(self) -> bool:
        return self.source is not self.blank

    @property
    def plane(self) -> Plane:
        return Plane.of(self.picture, self.frame)

    @property
    def truth(self) -> Picture | None:
        return self.truth_file.picture if self.truth_file else None

    @property
    def setup(self) -> Setup:
        return self.history.present

    @property
    def result(self) -> int:
        """The pane that Save, Copy and Batch take."""
        return self.setup.result

    @property
    def pane(self) -> Pane:
        """The active pane's method and settings."""
        return self.setup.panes[self.active]

    @property
    def enlargement(self) -> Subject:
        """The subject that would be saved outside reference mode. The size that the user sets is this one's."""
        picture, frame, shared, truth = self.planned.key
        if self.planned.is_reduced:
            with suppress(ZoomError):
                return Subject(picture, frame, replace(shared, reference=None), truth)
        return self.planned

    @property
    def is_enlarging(self) -> bool:
        """Whether the Zoom tab is open, with neither the crop being edited nor reference mode on."""
        return self.tab == "zoom" and not (self.is_cropping or self.planned.is_scored)

    @property
    def is_cropping(self) -> bool:
        """Whether the crop is being edited. One pane then shows the whole picture at its own size."""
        return self.before_cropping is not None

    @property
    def has_sections(self) -> bool:
        return self.planned.volume is not None and not self.is_cropping

    @property
    def is_upright(self) -> bool:
        """Whether the panes show a section across the slices."""
        return self.has_sections and self.section != "xy"

    @property
    def compared(self) -> int:
        """The pane beside the Result."""
        return 0 if self.result else 1

    @property
    def shows_the_input(self) -> bool:
        return self.compared in self.shown_panes and self.setup.panes[self.compared].shows_the_input

    @property
    def pair(self) -> list[int]:
        """The panes of a layout for two. The Result is one of them."""
        return panes_in("side", self.result)

    @property
    def shown_panes(self) -> list[int]:
        if self.is_cropping:
            return [self.result]
        return [self.active] if self.layout == "single" else panes_in(self.layout, self.result)

    @property
    def method(self) -> str:
        """The method that the parameter panel edits. The Lab has its own, and leaves those of the panes alone."""
        return self.lab_method if self.tab == "lab" else self.pane.method

    @property
    def network_panes(self) -> list[int]:
        """The panes in sight that have a network, the active one first."""
        panes = sorted(self.shown_panes, key=lambda pane: pane != self.active)
        return [pane for pane in panes if find_method(self.setup.panes[pane].method).is_network]

    def folds_away(self, method: str) -> bool:
        """Tells whether a method's parameters and steps are out of sight until the user unfolds them."""
        is_unfolded = self.lesson is not None and self.lesson_unfolds
        return find_method(method).has_sensor and self.tab == "zoom" and not is_unfolded

    def settings(self, method: str) -> dict[str, Any]:
        return Recipe(method, self.pane.settings(method)).complete

    def recipe(self, pane: int | None = None) -> Recipe:
        """Returns a pane's recipe, by default the active one's, ready to run on the subject."""
        return self.subject.fitted(self.setup.recipe(self.active if pane is None else pane))

    def export(self, options: SaveOptions, size: Target | None = None) -> Export:
        """Returns the Result's setting for any picture, with its size or another: without crop and reference mode."""
        setup = self.setup.sized(size) if size else self.setup
        options = replace(options, dpi=setup.dpi) if setup.print_size else options
        setup = setup.without_fusing(self.source.suited_method)  # a batch enlarges each picture alone
        return Export(setup.recipe(self.result), options, print_size=setup.print_size)

    # Changes that can be undone

    def _renew_subject(self, setup: Setup) -> None:
        def subject(shared: SharedSetup, truth: Picture | None) -> Subject:
            key = self.source.picture_under(setup), self.frame, shared, truth
            olds = (old for old in (self.planned, self.subject) if old.key == key and type(old) is Subject)
            return next(olds, None) or Subject(*key)

        shared = SharedSetup.of(setup)
        self.planned = planned = subject(shared, self.truth)
        shown = self.subject
        if self.is_cropping:
            self.subject = subject(SharedSetup(Target(1.0), turn=setup.turn), None)
        elif not (self.has_sections and (planned.has_new_slices or self.section != "xy")):
            self.subject = planned
        elif not (isinstance(shown, SectionSubject) and (shown.planned, shown.section) == (planned, self.section)):
            self.subject = SectionSubject(planned, self.section)

    def announce(self) -> None:
        if self.active not in self.shown_panes:
            self.active = self.result
        if self.reveals == "invented" and not self.network_panes:
            self.reveals = ""
        self.changed.emit()

    def settle(self) -> None:
        """Follows a change that cannot be refused. If the picture asks for it, the crop goes, and then the size."""
        try:
            self._renew_subject(self.setup)
        except ZoomError as error:
            self.noticed.emit(str(error), "warning")
            uncropped = replace(self.setup, crop=None, z_factor=1.0, cubic_voxels=False)
            for setup in (uncropped, replace(uncropped.sized(Target(1.0)), reference=None)):
                with suppress(ZoomError):
                    self._renew_subject(setup)
                    self.history.present = setup
                    break
        self.display = self.display.at(self.picture, self.frame)
        self.announce()

    def change(self, setup: Setup, gesture: Hashable = None) -> None:
        """Adopts a setup as one step that can be undone. One that the picture does not allow gives a message."""
        try:
            self._renew_subject(setup)
        except ZoomError as error:
            self.noticed.emit(str(error), "error")
        else:
            if (setup.target, setup.print_size) != (self.setup.target, self.setup.print_size):
                self.suggestion = replace(self.suggestion, target=None)
            if setup != self.setup:
                self.history.record(setup, gesture)
        self.announce()

    def edit(self, gesture: Hashable = None, **changes: Any) -> None:
        """Changes these fields of the setup."""
        self.change(replace(self.setup, **changes), gesture)

    def undo(self) -> None:
        self._travel(forward=False)

    def redo(self) -> None:
        self._travel(forward=True)

    def _travel(self, forward: bool) -> None:
        """Moves through the history, and goes to the tab where the change can be seen."""
        setup, settings = self.setup, self.settings(self.method)
        self.history.travel(forward)
        if self.setup != setup and self.settings(self.method) == settings:
            self.show(tab="zoom")
        else:
            self.settle()

    def tune(self, changes: dict[str, Any], gesture: Hashable = None) -> None:
        pane = self.pane
        if "iterations" in changes and self.tab == "zoom":  # an early stop would hide what that does
            pane = pane.run_to_the_end()
        setup = self.setup.with_pane(self.active, pane.tuned(self.method, changes))
        self.change(setup, gesture and (gesture, self.active, self.method))

    def suggest(self, method: str) -> None:
        """Gives the Result that method until the next picture is opened."""
        self.suggestion, self.active = replace(self.suggestion, method=method), self.result
        pane = self.setup.panes[self.result]
        pane = pane.using(method)
        self.change(self.setup.with_pane(self.result, pane))

    def show_the_input(self, on: bool) -> None:
        """Puts the input's own pixels beside the Result, or the method back that was there."""
        pane = self.setup.panes[self.compared]
        if not pane.shows_the_input:
            self._compared = pane
        self.change(self.setup.with_pane(self.compared, pane.showing_the_input() if on else self._compared))
        if on:
            self.show(active=self.result, layout="wipe" if self.layout in ("single", "difference") else self.layout)

    def make_result(self, pane: int) -> None:
        self.active = pane
        self.edit(result=pane)

    def show(self, **view: Any) -> None:
        """Sets attributes of the view, such as `tab` or `layout`. These are not undone."""
        if view.get("layout") == "difference" or view.get("shows_error"):
            self.reveals = ""
        if view.get("layout", self.layout) != self.layout or view.get("tab", "zoom") != "zoom":
            self.before_cropping = None
        if view.get("layout") == "single" != self.layout:
            self.active = self.result
        for name, value in view.items():
            setattr(self, name, value)
        self.settle()

    def reveal(self, what: Revealed) -> None:
        """Shows that, or with "" the pictures again. Either way, it ends the other views of a difference."""
        self.show(layout="side" if self.layout == "difference" else self.layout, shows_error=False, reveals=what)

    # Reference mode

    def set_reference(self, on: bool) -> None:
        """Switches reference mode on or off. Either way, a truth file is closed."""
        self.truth_file = None
        self.shows_error = self.shows_error and on
        self.settle()
        self.edit(reference=Degradation() if on else None)

    def set_truth(self, truth: Opened) -> None:
        try:
            check_truth(self.picture, truth.picture)
        except ZoomError as error:
            self.noticed.emit(str(error), "error")
        else:
            self.truth_file, self.before_cropping = truth, None
        self.settle()

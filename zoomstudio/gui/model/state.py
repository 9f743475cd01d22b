"""The window's state. Views read it and listen to its signals; controls call its methods."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.wording import listed
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.engine.jobs.turn import checked_turn, quarter_turns, turned_shape
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.method_files import methods_in
from zoomstudio.engine.methods.options import LAST_STEP
from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.engine.methods.registry import DEFAULT, METHODS, find_method
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.export.enlarging import Export
from zoomstudio.files.picture.footage import Footage
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.write.writing import SaveOptions
from zoomstudio.gui.model import cropping
from zoomstudio.gui.model.choices import History, Pane, Setup
from zoomstudio.gui.model.fusing import FrameChoice, OpenFrames
from zoomstudio.gui.model.pane_input import SectionSubject, SharedSetup, Subject, check_truth
from zoomstudio.gui.model.planes import Plane, opening_page
from zoomstudio.gui.model.work import Opened, Suggestion, Work

TABS = ("zoom", "rotate", "lab")
LAYOUTS = {
    "single": "One pane",
    "side": "Side by side",
    "wipe": "Wipe",
    "grid": "Four panes",
    "difference": "Difference",
}
_VIEW = ("tab", "layout", "active", "frame", "display", "shows_error", "gain", "section", "point")
Revealed = Literal["", "removed", "invented", "helped"]
"""What the panes reveal: what restoring took away, what a network made up, or where other frames helped."""
_STUDIED = {"rotate": "two-generator", "lab": "edge-forming"}


class ShownStep(NamedTuple):
    number: int
    """Its position on the timeline, from 0."""
    label: str


def opened_sample(name: str) -> Opened:
    sample = SAMPLES[name]
    if sample.load_frames:
        moments = [Picture([frame], name=f"{name}.png") for frame in sample.load_frames()]
        footage = Footage(moments, [f"frame {number}" for number in range(len(moments))])
        return Opened.fusing(OpenFrames(footage, FrameChoice(0)), name)
    return Opened.of(Picture([sample.load()], name=f"{name}.png"), sample=name)


class Studio(QObject):
    """The one state of the window. Use it on the GUI thread only."""

    changed = Signal()
    opened = Signal()
    """Another picture is shown."""
    noticed = Signal(str, str)
    """A message for the user, and its kind: `info`, `good`, `warning` or `error`."""
    step_changed = Signal()
    code_changed = Signal()
    """A user's .py file has run again. `changed` follows."""
    end_wanted = Signal()
    """The Result's timeline is to stop playing and show its last step."""

    def __init__(self, precompiler: Precompiler, parent: QObject) -> None:
        super().__init__(parent)
        self.precompiler = precompiler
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
        self.networks: tuple[str, ...] = ()
        """The paths of the networks that the user has added."""
        self.method_files: tuple[str, ...] = ()
        """Likewise those of the .py files."""
        self.gain = 8.0
        self.section = "xy"
        self.point = 0.5, 0.5
        """Where upright sections pass through a volume, in shares of its height and width."""
        self._compared = Setup().panes[0]
        """The pane in whose place the input is shown."""
        self.lesson: str | None = None
        """The title of the running lesson."""
        self.shown_step: ShownStep | None = None
        """Set while the Result pane rests on a step before its last."""
        self._truth: Opened | None = None
        self._before_cropping: Setup | None = None
        self._studied = dict(_STUDIED)
        self._suggestion = Suggestion()
        self._aside: Work | None = None
        self._keepers: dict[str, tuple[Callable[[], Any], Callable[[Any], object]]] = {}
        self._unclaimed: dict[str, Any] = {}
        self.subject = Subject(self.picture, 0, SharedSetup(Target()))
        """What the panes show."""
        self.planned = self.subject
        """What is saved. It is the subject, except while the crop is being edited or a volume is shown."""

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
        return self._truth.picture if self._truth else None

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
        """What would be saved outside reference mode. The size that the user sets is this one's."""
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
        return [0, self.result or 1]

    @property
    def shown_panes(self) -> list[int]:
        if self.is_cropping:
            return [self.result]
        if self.layout == "single":
            return [self.active]
        return [0, 1, 2, 3] if self.layout == "grid" else self.pair

    @property
    def method(self) -> str:
        """The method that the parameter panel edits. Rotate and Lab have their own, and leave the panes' alone."""
        return self._studied.get(self.tab) or self.pane.method

    @property
    def offered_methods(self) -> list[Method]:
        """The methods that this tab can use. A network that came with a preset is offered while a pane has it."""
        methods = [*METHODS, *(method for path in self.method_files for method in methods_in(path))]
        if self.tab != "zoom":
            return [method for method in methods if method.rotates or self.tab == "lab"]
        methods += [FUSE] if self.source.frames else []
        names = *(method.name for method in methods), *self.networks, *(pane.method for pane in self.setup.panes)
        return list(map(find_method, dict.fromkeys(names)))

    @property
    def studied_methods(self) -> list[str]:
        """Those of the Rotate and Lab tabs."""
        return list(self._studied.values())

    @property
    def network_panes(self) -> list[int]:
        """The panes in sight that have a network, the active one first."""
        panes = sorted(self.shown_panes, key=lambda pane: pane != self.active)
        return [pane for pane in panes if find_method(self.setup.panes[pane].method).is_network]

    def settings(self, method: str) -> dict[str, Any]:
        return Recipe(method, self.pane.settings(method)).complete

    def recipe(self, pane: int | None = None) -> Recipe:
        """Returns a pane's recipe, by default the active one's, ready to run on the subject."""
        return self.subject.fitted(self.setup.recipe(self.active if pane is None else pane))

    def export(self, options: SaveOptions) -> Export:
        """The Result's setting and size, for any picture: without the crop and without reference mode."""
        setup = self.setup
        options = replace(options, dpi=setup.dpi) if setup.print_size else options
        setup = setup.without_fusing(self.source.suited_method)  # a batch enlarges each picture alone
        return Export(setup.recipe(self.result), options, print_size=setup.print_size)

    # Changes that can be undone

    def _renew_subject(self, setup: Setup) -> None:
        def subject(shared: SharedSetup, truth: Picture | None) -> Subject:
            key = self.source.picture_under(setup), self.frame, shared, truth
            olds = (old for old in (self.planned, self.subject) if old.key == key and type(old) is Subject)
            return next(olds, None) or Subject(*key)

        shared = SharedSetup(*(getattr(setup, field.name) for field in fields(SharedSetup)))
        self.planned = planned = subject(shared, self.truth)
        shown = self.subject
        if self.is_cropping:
            self.subject = subject(SharedSetup(Target(1.0), turn=setup.turn), None)
        elif not (self.has_sections and (planned.has_new_slices or self.section != "xy")):
            self.subject = planned
        elif not (isinstance(shown, SectionSubject) and (shown.planned, shown.section) == (planned, self.section)):
            self.subject = SectionSubject(planned, self.section)

    def _announce(self) -> None:
        if self.active not in self.shown_panes:
            self.active = self.result
        if self.reveals == "invented" and not self.network_panes:
            self.reveals = ""
        self.changed.emit()

    def _settle(self) -> None:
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
        self._announce()

    def change(self, setup: Setup, gesture: Hashable = None) -> None:
        """Adopts a setup as one step that can be undone. One that the picture does not allow gives a message."""
        try:
            self._renew_subject(setup)
        except ZoomError as error:
            self.noticed.emit(str(error), "error")
        else:
            if (setup.target, setup.print_size) != (self.setup.target, self.setup.print_size):
                self._suggestion = replace(self._suggestion, target=None)
            if setup != self.setup:
                self.history.record(setup, gesture)
        self._announce()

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
        if self.setup.rotation != setup.rotation:
            self.show(tab="rotate")
        elif self.setup != setup and self.settings(self.method) == settings:
            self.show(tab="zoom")
        else:
            self._settle()

    def tune(self, changes: dict[str, Any], gesture: Hashable = None) -> None:
        pane = self.pane
        if "iterations" in changes and self.tab == "zoom":  # an early stop would hide what that does
            pane = pane.run_to_the_end()
        setup = self.setup.with_pane(self.active, pane.tuned(self.method, changes))
        self.change(setup, gesture and (gesture, self.active, self.method))

    def choose_method(self, method: str) -> None:
        if self.tab == "zoom":
            self.change(self.setup.with_pane(self.active, self.pane.using(method)))
        elif find_method(method) in self.offered_methods:
            self._studied[self.tab] = method
            self.changed.emit()

    def stop_using(self, method: str) -> None:
        """Gives the panes that have this method the default one, and likewise the other tabs."""
        self._studied = {tab: _STUDIED[tab] if name == method else name for tab, name in self._studied.items()}
        self.edit(panes=tuple(pane.using(DEFAULT) if pane.method == method else pane for pane in self.setup.panes))

    def rename_method(self, old: str, new: str) -> None:
        self._studied = {tab: new if name == old else name for tab, name in self._studied.items()}
        panes = [pane.tuned(new, pane.tunings[old]) if old in pane.tunings else pane for pane in self.setup.panes]
        self.edit(panes=tuple(replace(pane, method=new) if pane.method == old else pane for pane in panes))

    def follow_method_files(self) -> None:
        if not find_method(self._studied["rotate"]).rotates:  # a kernel may have become an enlarger
            self._studied["rotate"] = _STUDIED["rotate"]
        self.code_changed.emit()
        self._announce()

    def suggest(self, method: str) -> None:
        """Gives the Result that method until the next picture is opened."""
        self._suggestion, self.active = replace(self._suggestion, method=method), self.result
        pane = self.setup.panes[self.result]
        pane = pane.using(method)
        self.change(self.setup.with_pane(self.result, pane))

    def adopt(self, recipe: Recipe) -> None:
        """The active pane takes the recipe's method and settings; all take its size and grid."""
        self.change(self.setup.with_recipe(self.active, recipe))
        if self.tab != "zoom":
            self.choose_method(recipe.method)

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
        """Sets `reveals`, or any of `_VIEW`. These are not undone."""
        if view.get("layout") == "difference" or view.get("shows_error"):
            self.reveals = ""
        if view.get("layout", self.layout) != self.layout or view.get("tab", "zoom") != "zoom":
            self._before_cropping = None
        if view.get("layout") == "single" != self.layout:
            self.active = self.result
        for name, value in view.items():
            setattr(self, name, value)
        self._settle()

    def reveal(self, what: Revealed) -> None:
        """Shows that, or with "" the pictures again. Either way, it ends the other views of a difference."""
        self.show(layout="side" if self.layout == "difference" else self.layout, shows_error=False, reveals=what)

    # The timeline

    def show_step(self, step: ShownStep | None) -> None:
        """Notes the earlier step on which the Result pane rests, or None while it plays or is at its end."""
        if step != self.shown_step:
            self.shown_step = step
            self.step_changed.emit()

    def stop_here(self) -> None:
        """Make the step that the Result pane shows its last."""
        if step := self.shown_step:
            pane = self.setup.panes[self.result]
            self.change(self.setup.with_pane(self.result, pane.tuned(pane.method, {LAST_STEP.name: step.number})))
        self.go_to_the_end()

    def run_to_the_end(self) -> None:
        """Takes back the active pane's early stop."""
        self.change(self.setup.with_pane(self.active, self.pane.run_to_the_end()))

    def bring_result_into_sight(self) -> None:
        """Shows the Result before it is saved or copied. A step that it rests on stays, but a replay ends."""
        self.end_cropping()
        if self.result not in self.shown_panes:
            self.show(active=self.result)
        if self.layout == "difference" or self.shows_error or self.reveals:
            self.reveal("")
        if not self.shown_step:
            self.go_to_the_end()

    def go_to_the_end(self) -> None:
        self.end_wanted.emit()
        self.show_step(None)

    # The crop

    @property
    def is_cropping(self) -> bool:
        """Whether the crop is being edited. One pane then shows the whole picture at its own size."""
        return self._before_cropping is not None

    @property
    def turned_shape(self) -> tuple[int, int]:
        return self.planned.turned_shape

    @property
    def crop(self) -> Crop:
        """The crop, or the whole picture if there is none."""
        return self.setup.crop or cropping.whole(self.turned_shape)

    def begin_cropping(self) -> None:
        if self.truth:
            self.noticed.emit("A truth file is of the whole picture: leave reference mode to crop.", "warning")
        elif not self.is_cropping:
            self._before_cropping, self.tab = self.setup, "zoom"
        self._settle()

    def end_cropping(self, keep: bool = True) -> None:
        if before := self._before_cropping:
            self._before_cropping = None
            self.change(
                self.setup if keep else replace(self.setup, crop=before.crop, ratio=before.ratio, turn=before.turn)
            )

    def set_crop(self, crop: Crop | None, gesture: Hashable = None) -> None:
        """Sets the crop, moved inside the picture. Keeping to `setup.ratio` is left to the caller."""
        self.change(self._cropped(crop), gesture)

    def set_turn(self, degrees: float, gesture: Hashable = None) -> None:
        """Turns the picture. The crop goes round with each quarter turn, and keeps its share of the picture."""
        setup, degrees = self.setup, checked_turn(round(degrees, 2))
        quarters = quarter_turns(degrees) - quarter_turns(setup.turn)
        shape = turned_shape(self.planned.whole_shape, degrees)
        crop = setup.crop and cropping.carried(setup.crop, self.turned_shape, quarters, shape)
        ratio = 1 / setup.ratio if setup.ratio and quarters % 2 else setup.ratio
        if crop and ratio:
            crop = cropping.of_width(crop, crop.width, ratio, shape)
        self.edit(gesture, turn=degrees, crop=None if crop == cropping.whole(shape) else crop, ratio=ratio)

    def remove_crop(self) -> None:
        self.edit(crop=None, ratio=None, turn=0.0)

    def set_ratio(self, ratio: float | None, trims: bool = False) -> None:
        """Fixes the crop's proportions. With `trims` the crop only shrinks; otherwise it keeps its area."""
        crop = self.crop
        if ratio:
            crop = cropping.trimmed(crop, ratio) if trims else cropping.reshaped(crop, ratio, self.turned_shape)
        self.change(replace(self._cropped(crop), ratio=ratio))

    def _cropped(self, crop: Crop | None) -> Setup:
        shape = self.turned_shape
        crop = crop and cropping.moved_inside(crop, shape)
        return replace(self.setup, crop=None if crop == cropping.whole(shape) else crop)

    # Reference mode

    def set_reference(self, on: bool) -> None:
        """Switches reference mode on or off. Either way, a truth file is closed."""
        self._truth = None
        self.shows_error = self.shows_error and on
        self._settle()
        self.edit(reference=Degradation() if on else None)

    def set_truth(self, truth: Opened) -> None:
        try:
            check_truth(self.picture, truth.picture)
        except ZoomError as error:
            self.noticed.emit(str(error), "error")
        else:
            self._truth, self._before_cropping = truth, None
        self._settle()

    # Opening, and setting the work aside

    def open(self, source: Opened) -> None:
        """Shows a picture and ends every mode. The size and method follow the picture until the user chooses them."""
        work = self.own_work
        self._aside = self.lesson = None
        setup, old = work.history.present.for_another_picture(), work.suggestion
        sample = SAMPLES[source.sample] if source.sample else None
        method, target = source.suited_method, None
        setup = setup.without_fusing(old.method)
        if source.frames:
            setup = setup.fusing(method)
        elif setup.panes[setup.result].method == old.method:
            setup = setup.with_pane(setup.result, setup.panes[setup.result].using(method))
        if sample or old.target:
            setup = setup.sized(target := Target(float(sample.factor)) if sample else Target())
        view: dict[str, Any] = {name: work.view[name] for name in ("tab", "layout", "gain") if name in work.view}
        if view.get("tab") == "lab" and not sample:
            view["tab"] = "zoom"
        if source.frames:
            view |= {"tab": "zoom", "layout": view["layout"] if view.get("layout") in ("wipe", "grid") else "side"}
        self.resume(Work(source, History(setup), None, Suggestion(method, target), view, work.studied))
        notes = [*source.picture.notes, *(source.frames.footage.notes if source.frames else ())]
        if source.picture.unread:
            notes.append(f"a saved result will lack {listed(source.picture.unread)}")
        if notes:
            self.noticed.emit(f"{source.picture.name}: {'; '.join(notes)}", "warning")

    def show_other_frames(self, source: Opened) -> None:
        """Moves to another moment of the open video. The settings, the crop and the view stay."""
        self.resume(replace(self.own_work, opened=source, history=History(replace(self.setup, frames=None))))

    def open_sample(self, name: str) -> None:
        self.open(opened_sample(name))

    def keep(self, name: str, get: Callable[[], Any], put: Callable[[Any], object]) -> None:
        """Makes a view's own state part of the work. `get` gives what JSON can hold.

        `put` gets it back once the picture is shown again. If a damaged value makes it raise, that is ignored.
        """
        self._keepers[name] = get, put
        self._hand_back()

    def _hand_back(self) -> None:
        for name in [name for name in self._keepers if name in self._unclaimed]:
            with suppress(TypeError, ValueError, LookupError, AttributeError, ArithmeticError):
                self._keepers[name][1](self._unclaimed.pop(name))

    @property
    def own_work(self) -> Work:
        """The user's work; during a lesson, the work that the lesson has set aside."""
        if self._aside:
            return self._aside
        view = {name: getattr(self, name) for name in _VIEW}
        kept = self._unclaimed | {name: get() for name, (get, _) in self._keepers.items()}
        return Work(self.source, self.history, self._truth, self._suggestion, view, dict(self._studied), kept)

    def resume(self, work: Work) -> None:
        self.source, self.history, self._truth = work.opened, work.history, work.truth
        self._suggestion, self._studied = work.suggestion, _STUDIED | work.studied
        self._before_cropping, self.reveals = None, ""
        frame = opening_page(self.picture)
        fresh = {"frame": frame, "display": work.opened.display, "active": self.result, "shows_error": False}
        fresh |= {"section": "xy", "point": (0.5, 0.5)}
        for name, value in (fresh | work.view).items():
            setattr(self, name, value)
        self.show_step(None)
        self._settle()
        self.opened.emit()
        self._unclaimed = dict(work.kept)
        self._hand_back()

    def begin_lesson(self, title: str) -> None:
        """Sets the work aside, unless an earlier lesson has done so."""
        if not self._aside:
            self.end_cropping()
            self._aside = self.own_work
            self.history = History(self.setup)
        self.lesson = title
        self.changed.emit()

    def stage(self, sample: str, setup: Setup, **view: Any) -> None:
        """Shows a lesson's step: this sample with this setup, and `view` as for `show`."""
        if sample != self.source.sample or self.truth:
            self.resume(Work(opened_sample(sample), History(setup), view=view))
        else:
            self.history, self._before_cropping = History(setup), None
            self.show(**{"active": setup.result, "shows_error": False, **view})

    def end_lesson(self) -> None:
        if work := self._aside:
            self._aside = self.lesson = None
            self.resume(work)

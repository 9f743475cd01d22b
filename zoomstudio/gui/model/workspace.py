"""Opens pictures, keeps what the user did with each, and sets the work aside while a lesson runs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from zoomstudio.core.wording import listed
from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.gui.model.choices import History, Setup
from zoomstudio.gui.model.cropper import Cropper
from zoomstudio.gui.model.planes import opening_page
from zoomstudio.gui.model.state import StudioState
from zoomstudio.gui.model.stepping import Stepping
from zoomstudio.gui.model.work import Earlier, Opened, Suggestion, Work

_VIEW = ("tab", "layout", "active", "frame", "display", "shows_error", "gain", "section", "point")
_EARLIER_KEPT = 100


def _with_the_last_picture(work: Work) -> dict[str, Earlier]:
    """Adds the work's own picture to the earlier ones, if it is a file on which the user has changed something."""
    earlier, opened = dict(work.earlier), work.opened
    if key := opened.key:
        was_known = earlier.pop(key, None)
        if was_known or work.history.past or work.history.present != work.history.present.for_another_picture():
            earlier[key] = Earlier(opened.shape, work.history.present)
    return dict(list(earlier.items())[-_EARLIER_KEPT:])


class Workspace:
    def __init__(self, state: StudioState, cropper: Cropper, stepping: Stepping) -> None:
        self._state, self._cropper, self._stepping = state, cropper, stepping
        self._earlier: dict[str, Earlier] = {}
        self._aside: Work | None = None
        self._keepers: dict[str, tuple[Callable[[], Any], Callable[[Any], object]]] = {}
        self._unclaimed: dict[str, Any] = {}

    def open(self, source: Opened) -> None:
        """Shows a picture and ends every mode. The size and method follow the picture until the user chooses them."""
        state, work = self._state, self.own_work
        self._aside = state.lesson = None
        setup, old = work.history.present.for_another_picture(), work.suggestion
        sample = SAMPLES[source.sample] if source.sample else None
        method, target, earlier = source.suited_method, None, _with_the_last_picture(work)
        setup = setup.without_fusing(old.method)
        if source.frames:
            setup = setup.fusing(method)
        elif setup.panes[setup.result].method == old.method:
            setup = setup.with_pane(setup.result, setup.panes[setup.result].using(method))
        if source.may_be_measured:
            setup = setup.restoring_only_by_itself()
        if (known := earlier.get(source.key or "")) and known.shape == source.shape:
            setup = known.setup.sized_like(setup)
        if sample or old.target:
            setup = setup.sized(target := Target(float(sample.factor)) if sample else Target())
        view: dict[str, Any] = {name: work.view[name] for name in ("tab", "layout", "gain") if name in work.view}
        if view.get("tab") == "lab" and not sample:
            view["tab"] = "zoom"
        if source.frames:
            view |= {"tab": "zoom", "layout": view["layout"] if view.get("layout") in ("wipe", "grid") else "side"}
        self.resume(Work(source, History(setup), None, Suggestion(method, target), view, work.lab_method, {}, earlier))
        notes = [*source.picture.notes, *(source.frames.footage.notes if source.frames else ())]
        if source.picture.unread:
            notes.append(f"a saved result will lack {listed(source.picture.unread)}")
        if notes:
            state.noticed.emit(f"{source.picture.name}: {'; '.join(notes)}", "warning")

    def show_other_frames(self, source: Opened) -> None:
        """Moves to another moment of the open video. The settings, the crop and the view stay."""
        self.resume(replace(self.own_work, opened=source, history=History(replace(self._state.setup, frames=None))))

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
        state = self._state
        view = {name: getattr(state, name) for name in _VIEW}
        kept = self._unclaimed | {name: get() for name, (get, _) in self._keepers.items()}
        return Work(
            state.source, state.history, state.truth_file, state.suggestion, view, state.lab_method, kept, self._earlier
        )

    def resume(self, work: Work) -> None:
        state = self._state
        state.source, state.history, state.truth_file = work.opened, work.history, work.truth
        state.suggestion, state.lab_method, self._earlier = work.suggestion, work.lab_method, work.earlier
        state.before_cropping, state.reveals = None, ""
        frame = opening_page(state.picture)
        fresh = {"frame": frame, "display": work.opened.display, "active": state.result, "shows_error": False}
        for name, value in (fresh | {"section": "xy", "point": (0.5, 0.5)} | work.view).items():
            setattr(state, name, value)
        self._stepping.show(None)
        state.settle()
        state.opened.emit()
        self._unclaimed = dict(work.kept)
        self._hand_back()

    def begin_lesson(self, title: str) -> None:
        """Sets the work aside, unless an earlier lesson has done so."""
        state = self._state
        if not self._aside:
            self._cropper.end()
            self._aside, state.history = self.own_work, History(state.setup)
        state.lesson = title
        state.changed.emit()

    def stage(self, source: Opened, setup: Setup, truth: Opened | None, **view: Any) -> None:
        """Shows a lesson's step: this picture with this setup, and `view` as for `show`."""
        state = self._state
        if source is not state.source or truth is not state.truth_file:
            self.resume(Work(source, History(setup), truth, view=view, lab_method=state.lab_method))
        else:
            state.history, state.before_cropping = History(setup), None
            state.show(**{"active": setup.result, "shows_error": False, **view})

    def end_lesson(self) -> None:
        if work := self._aside:
            self._aside = self._state.lesson = None
            self.resume(work)

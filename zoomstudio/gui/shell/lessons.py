"""Guided lessons. Each is a TOML file whose steps set up the real window and say what to look at.

A step keeps every key of the step before that it does not set itself, but `play` and `parameter`. The keys:

    text
    sample, crop    a name in `SAMPLES`; [x, y, width, height] or false
    factor, grid
    panes           a list of a method with its settings; the second is the Result
    layout
    reference       a table like `Degradation`, or false
    look            [x, y, side]: the middle as shares of the result, and about how many pixels are seen; false fits
    line            two such points for the profile, or false
    play            true replays the Result's iterations
    parameter       one that the text speaks of; the panel scrolls to it
    tab             and for the Lab: experiment, showing, study (the method in the panel) and compare
"""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from PySide6.QtCore import QLineF, QPointF, QSizeF, Signal
from PySide6.QtWidgets import QWidget

from zoomstudio.core.resources import resource
from zoomstudio.engine.jobs.recipe import Crop, Target
from zoomstudio.experiments.reference import Degradation
from zoomstudio.gui.lab.tab import Lab
from zoomstudio.gui.model.choices import Pane, Setup
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.fields import Remark
from zoomstudio.gui.parts.theme import GAP, MARGIN, styled
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import button, column, icon_button, label, primary_button, row
from zoomstudio.gui.viewer.comparison import Comparison

_LAID_OUT_MS = 50  # by then the panel holds the step's method
_DEFAULTS = {
    "grid": "centers",
    "layout": "side",
    "reference": False,
    "look": False,
    "line": False,
    "crop": False,
    "tab": "zoom",
    "showing": "",
}


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: list[dict[str, Any]]


@cache
def lessons() -> dict[str, Lesson]:
    found = {}
    for entry in sorted(resource("lessons").iterdir(), key=lambda entry: entry.name):
        table, steps = tomllib.loads(entry.read_text(encoding="utf-8")), [_DEFAULTS]
        for step in table["step"]:
            steps.append({**steps[-1], "play": False, "parameter": "", **step})
        found[entry.name.removesuffix(".toml").partition("-")[2]] = Lesson(table["title"], steps[1:])
    return found


def _setup(step: dict[str, Any]) -> Setup:
    panes = [
        Pane(pane["method"]).tuned(pane["method"], {k: v for k, v in pane.items() if k != "method"})
        for pane in step["panes"]
    ]
    reference = Degradation(**step["reference"]) if step["reference"] else None
    crop = Crop(*step["crop"]) if step["crop"] else None
    target = Target(float(step["factor"]))
    return Setup((*panes, *Setup().panes[len(panes) :]), target, step["grid"], reference, crop=crop)


class LessonBar(QWidget):
    """The banner of a lesson, with its way out. Hidden while none runs."""

    pointed = Signal(str)
    """Asks the panel to scroll to the parameter of this name, or with none to its top."""

    def __init__(self, studio: Studio, comparison: Comparison, lab: Callable[[], Lab]) -> None:
        super().__init__()
        self._studio, self._comparison, self._lab = studio, comparison, lab
        self._name, self.index = "", 0
        self._framed: tuple[QSizeF, QPointF, float] | None = None
        """The pane's size when the step's detail was framed, and the centre and zoom that were chosen."""
        self._title, self._place, self.text = label(bold=True), Remark(), label(wrap=True)
        self.back = icon_button("caret-left-bold", "The step before (Page Up)", lambda: self.advance(-1))
        self.next = primary_button("Next", lambda: self.advance(1), "The next step (Page Down).")
        self.end = button("End lesson", studio.end_lesson, "Brings back your picture and settings.")
        styled(self.end, "quiet")
        heading = row(self._title, self._place, self.back, self.next, self.end, grow=self._place)
        self.setLayout(column(heading, self.text, margin=(MARGIN, 4, GAP, 6), spacing=0))
        styled(self, "mode").hide()
        self._pointer = one_shot(self, _LAID_OUT_MS, lambda: self.pointed.emit(self._step["parameter"]))
        studio.changed.connect(self._follow)
        comparison.view.changed.connect(self._follow_size)

    @property
    def _step(self) -> dict[str, Any]:
        return lessons()[self._name].steps[self.index]

    def begin(self, name: str) -> None:
        self._name, self.index = name, 0
        self._enter()

    def advance(self, by: int) -> None:
        """Goes on or back by one step. Past the last step comes the next lesson."""
        if self._studio.lesson is None or self.index + by < 0:
            return
        names = list(lessons())
        if self.index + by < len(lessons()[self._name].steps):
            self.index += by
            self._enter()
        elif self._name != names[-1]:
            self.begin(names[names.index(self._name) + 1])
        else:
            self._studio.end_lesson()

    def _follow(self) -> None:
        if self._studio.lesson is None:
            self._framed = None
        self.setVisible(self._studio.lesson is not None)

    def _enter(self) -> None:
        lesson, studio, step = lessons()[self._name], self._studio, self._step
        number = list(lessons()).index(self._name) + 1
        self._title.setText(f"Lesson {number}: {lesson.title}")
        self._place.tell(f"{self.index + 1} of {len(lesson.steps)}")
        self.text.setText(" ".join(step["text"].split()))
        self.back.setEnabled(self.index > 0)
        last_words = "Finish" if number == len(lessons()) else "Next lesson"
        self.next.setText(last_words if self.index == len(lesson.steps) - 1 else "Next")
        self.next.setAccessibleName(self.next.text())

        self._framed = None
        studio.begin_lesson(lesson.title)
        if step["tab"] == "lab":
            self._lab().open_page(step["experiment"], step["compare"], step["showing"])
        studio.stage(step["sample"], _setup(step), tab=step["tab"], layout=step["layout"])
        if step["tab"] == "lab":
            studio.choose_method(step["study"])
        height, width = studio.subject.shape
        ends = [QPointF(x * width, y * height) for x, y in step["line"] or []]
        self._comparison.canvas.set_line(QLineF(*ends) if ends else None)
        self._frame()
        self._pointer.start()
        if step["play"]:
            self._comparison.active.play()
        else:
            self._comparison.active.go_to_the_end()

    def _frame(self) -> None:
        view, self._framed = self._comparison.view, None
        if look := self._step["look"]:
            x, y, side = look
            zoom = max(1, round(min(view.cell.width(), view.cell.height()) / side))
            view.look_at(QPointF(x * view.shape[1], y * view.shape[0]), zoom)
            self._framed = view.cell, view.center, view.zoom
        else:
            view.fit()

    def _follow_size(self) -> None:
        """Frames the step's detail again when the pane is resized, until the user moves the view."""
        view = self._comparison.view
        if self._framed and (view.center, view.zoom) != self._framed[1:]:
            self._framed = None
        elif self._framed and view.cell != self._framed[0]:
            self._frame()

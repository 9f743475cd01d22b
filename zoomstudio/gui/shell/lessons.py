"""Guided lessons. Each is a TOML file whose steps set up the real window and say what to look at.

A step keeps every key of the step before that it does not set itself. Keys: `text`; `sample`,
`factor`, `grid`; `panes`, a list of a method with its settings; `layout`; `reference`, a table like
`Degradation` or false; `look`, [x, y, zoom] with x and y as shares of the result, or false to fit;
`line`, two such points or false; `tab`; and in the Lab, `experiment`, `study` and `compare`.
"""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from PySide6.QtCore import QLineF, QPointF
from PySide6.QtWidgets import QWidget

from zoomstudio.core.resources import resource
from zoomstudio.engine.recipe import Target
from zoomstudio.experiments.reference import Degradation
from zoomstudio.gui.lab.tab import Lab
from zoomstudio.gui.model.choices import Pane, Setup
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.widgets import STRETCH, button, column, label, row
from zoomstudio.gui.viewer.canvas import Canvas

_DEFAULTS = {
    "grid": "centers",
    "layout": "side",
    "reference": False,
    "look": False,
    "line": False,
    "tab": "zoom",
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
            steps.append({**steps[-1], **step})
        found[entry.name.removesuffix(".toml").partition("-")[2]] = Lesson(table["title"], steps[1:])
    return found


def _setup(step: dict[str, Any]) -> Setup:
    panes = [
        Pane(pane["method"]).tuned(pane["method"], {k: v for k, v in pane.items() if k != "method"})
        for pane in step["panes"]
    ]
    reference = Degradation(**step["reference"]) if step["reference"] else None
    return Setup((*panes, *Setup().panes[len(panes) :]), Target(float(step["factor"])), step["grid"], reference)


class LessonBar(QWidget):
    """Hidden while no lesson runs."""

    def __init__(self, studio: Studio, canvas: Canvas, lab: Callable[[], Lab]) -> None:
        super().__init__()
        self._studio, self._canvas, self._lab = studio, canvas, lab
        self._name, self.index = "", 0
        self._title, self.text = label(bold=True), label(wrap=True)
        self.back = button("‹ Back", lambda: self.turn(-1), "The step before (Page Up).")
        self.next = button("Next ›", lambda: self.turn(1), "The next step (Page Down).")
        heading = row(self._title, STRETCH, self.back, self.next, button("End lesson", studio.end_lesson))
        self.setLayout(column(heading, self.text, margin=8))
        studio.changed.connect(lambda: self.setVisible(studio.lesson is not None))
        self.hide()

    def begin(self, name: str) -> None:
        self._name, self.index = name, 0
        self.show()
        self._enter()

    def turn(self, by: int) -> None:
        """Past the last step comes the next lesson."""
        if self.isHidden() or self.index + by < 0:
            return
        names = list(lessons())
        if self.index + by < len(lessons()[self._name].steps):
            self.index += by
            self._enter()
        elif self._name != names[-1]:
            self.begin(names[names.index(self._name) + 1])
        else:
            self._studio.end_lesson()

    def _enter(self) -> None:
        lesson, studio = lessons()[self._name], self._studio
        step, is_last = lesson.steps[self.index], self.index == len(lesson.steps) - 1
        self._title.setText(f"{lesson.title}  ·  {self.index + 1} of {len(lesson.steps)}")
        self.text.setText(" ".join(step["text"].split()))
        self.back.setEnabled(self.index > 0)
        if is_last:
            self.next.setText("Finish" if self._name == list(lessons())[-1] else "Next lesson ›")
        else:
            self.next.setText("Next ›")

        studio.begin_lesson(lesson.title)
        studio.stage(step["sample"], _setup(step), tab=step["tab"], layout=step["layout"])
        if step["tab"] == "lab":
            lab = self._lab()
            lab.open_page(step["experiment"])
            lab.page.chosen = set(step["compare"])
            studio.choose_method(step["study"])

        view, (height, width) = self._canvas.view, studio.subject.shape
        if look := step["look"]:
            view.look_at(QPointF(look[0] * width, look[1] * height), look[2])
        else:
            view.fit()
        ends = [QPointF(x * width, y * height) for x, y in step["line"] or []]
        self._canvas.set_line(QLineF(*ends) if ends else None)

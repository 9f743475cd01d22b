"""The banner of a running lesson: its text, the way through its steps, and the way out."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from zoomstudio.gui.lessons.files import built_in_lessons
from zoomstudio.gui.lessons.lesson import Lesson
from zoomstudio.gui.lessons.stage import Stage
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import FittingLabel, Remark
from zoomstudio.gui.parts.theme import GAP, MARGIN, bold_font, styled
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import button, column, described, icon_button, label, primary_button, row
from zoomstudio.gui.viewer.comparison import Comparison

_LAID_OUT_MS = 50  # by then the panel holds the step's method
_MOST_LINES = 5  # a longer text scrolls, so that the picture keeps its room


def paragraphs(text: str) -> list[str]:
    """Splits a step's text at its blank lines. Other line ends are only those of the file."""
    return [" ".join(part.split()) for part in text.replace("\r", "").split("\n\n") if part.strip()]


class LessonBar(QWidget):
    """The bar that shows a lesson's text and steps through it. It is hidden while no lesson runs."""

    pointed = Signal(str)
    """Asks the panel to scroll to the parameter of this name, or with none to its top."""

    def __init__(self, studio: Studio, comparison: Comparison, stage: Stage) -> None:
        super().__init__()
        self._studio, self._comparison, self._stage = studio, comparison, stage
        self.lesson, self.index = Lesson(""), 0
        self._title, self._place, self.text = FittingLabel(), Remark(), label(wrap=True)
        self._title.setFont(bold_font())
        self.back = icon_button("caret-left-bold", "The step before (Page Up)", lambda: self.advance(-1))
        self.next = primary_button("Next", lambda: self.advance(1), "The next step (Page Down).")
        self.end = button("End lesson", studio.workspace.end_lesson, "Brings back your picture and settings.")
        styled(self.end, "quiet")
        self._scroller = described(QScrollArea(widgetResizable=True), "The step's text")
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setWidget(self.text)
        self._scroller.setStyleSheet("QScrollArea, QScrollArea > QWidget, QLabel { background: transparent }")
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        heading = row(self._title, self._place, self.back, self.next, self.end, grow=self._place)
        self.setLayout(column(heading, self._scroller, margin=(MARGIN, 4, GAP, 6), spacing=0))
        styled(self, "mode").hide()
        self._pointer = one_shot(self, _LAID_OUT_MS, self._point)
        studio.changed.connect(lambda: self.setVisible(studio.lesson is not None))

    def resizeEvent(self, event: object) -> None:
        self._fit_text()

    def _fit_text(self) -> None:
        needed = self.text.heightForWidth(max(self.width() - MARGIN - GAP, 1)) if self.text.text() else 0
        self._scroller.setFixedHeight(min(needed, _MOST_LINES * self.text.fontMetrics().lineSpacing()))

    def _point(self) -> None:
        self.pointed.emit(self.lesson.steps[self.index]["parameter"])

    @property
    def _number(self) -> int | None:
        """The place of a built-in lesson, from 1."""
        return next((n for n, one in enumerate(built_in_lessons().values(), 1) if one is self.lesson), None)

    @property
    def _following(self) -> Lesson | None:
        others = list(built_in_lessons().values())[self._number :] if self._number else []
        return others[0] if others else None

    def begin(self, lesson: Lesson, index: int = 0) -> None:
        self.lesson, self.index = lesson, index
        step, is_last = lesson.steps[index], index == len(lesson.steps) - 1
        self._title.setText(f"Lesson {self._number}: {lesson.title}" if self._number else lesson.title)
        self._place.tell(f"{index + 1} of {len(lesson.steps)}")
        self.text.setText("\n".join(paragraphs(step["text"])))
        self._fit_text()
        self.back.setEnabled(index > 0)
        self.next.setText(("Next lesson" if self._following else "Finish") if is_last else "Next")
        self.next.setAccessibleName(self.next.text())
        self._stage.show(lesson, step)
        self._pointer.start()
        if step["play"]:
            self._comparison.active.play()
        else:
            self._comparison.active.go_to_the_end()

    def advance(self, by: int) -> None:
        """Goes on or back by one step. After the last step of one of ours comes the next lesson."""
        if self._studio.lesson is None or self.index + by < 0:
            return
        if self.index + by < len(self.lesson.steps):
            self.begin(self.lesson, self.index + by)
        elif following := self._following:
            self.begin(following)
        else:
            self._studio.workspace.end_lesson()

"""The window in which a teacher collects steps, writes their texts and orders them."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QPlainTextEdit, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.wording import sentence
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture, printable
from zoomstudio.files.write.writing import SaveOptions, write_pages
from zoomstudio.gui.commands.opening import LESSON_FILE
from zoomstudio.gui.lessons.bar import paragraphs
from zoomstudio.gui.lessons.files import write_lesson
from zoomstudio.gui.lessons.lesson import Lesson, Step, picture_key
from zoomstudio.gui.lessons.stage import Stage
from zoomstudio.gui.lessons.summary import step_in_brief
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.theme import MARGIN
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Note,
    button,
    check_box,
    column,
    described,
    icon_button,
    label,
    primary_button,
    row,
)
from zoomstudio.gui.work.worker_thread import Worker

_LINES = 30, 33  # the window's width and height, in heights of a line
_LINES_OF_STEPS = 10
_ABOVE_THE_STATUS_BAR = 64
_FIRST_HINT = "Set the main window up as the class should see it, and add that as a step."


class LessonEditor(QDialog):
    """The window in which a teacher writes a lesson.

    Closing it only hides the lesson, which is kept until the program ends.
    """

    def __init__(
        self,
        studio: Studio,
        stage: Stage,
        preferences: Preferences,
        play: Callable[[Lesson, int], object],
        export: Callable[[Lesson, QWidget], object],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Write a lesson")
        self._studio, self._stage, self._preferences = studio, stage, preferences
        self.lesson = self._saved = Lesson("")
        self._folder: Path | None = None
        self._pasted: TemporaryDirectory[str] | None = None
        self.title = described(QLineEdit(placeholderText="Title"), "Title of the lesson")
        self.title.textEdited.connect(lambda title: self._set(replace(self.lesson, title=title)))
        self.steps = described(QListWidget(), "Steps")
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps.currentRowChanged.connect(self._show_step)
        self.text = described(QPlainTextEdit(tabChangesFocus=True), "Text of the step")
        self.text.setPlaceholderText("What should the class look at in this step?")
        self.text.textChanged.connect(lambda: self._change(text=self.text.toPlainText()))
        self.plays = check_box("Play the Result's steps", lambda on: self._change(play=on))
        self.add = primary_button("Add this as a step", self.add_step, _FIRST_HINT, icon="plus")
        self.retake = button("Replace", self._retake, "Keep the step's text, and take what the window shows now.")
        self.show_it = button("Show", lambda: play(self._titled, self._row), "Play the lesson from this step.")
        self.up = icon_button("caret-up-bold", "Move the step up", partial(self._move, -1))
        self.down = icon_button("caret-down-bold", "Move the step down", partial(self._move, 1))
        self.remove = icon_button("trash", "Remove the step", self._remove)
        self.steps.itemActivated.connect(lambda _: self.show_it.click())
        self.save = button("Save as a folder…", self._save, "The lesson with copies of its pictures, to hand out.")
        self.handout = button("Handout…", partial(self._hand_out, export), "One HTML file or a PDF of all steps.")
        self.new = button("New", self._start_anew, "Start another lesson.")
        self.note = Note()
        self._worker = Worker(self, self._report, lambda message: self.note.tell(sentence(message), "error"))
        self._lay_out()
        self._set(self.lesson)

    def _lay_out(self) -> None:
        arranging = row(self.add, self.retake, self.show_it, STRETCH, self.up, self.down, self.remove, spacing=4)
        footer = row(self.save, self.handout, STRETCH, self.new, button("Close", self.close))
        parts = self.title, self.steps, arranging, label("Text", bold=True), self.text, self.plays, self.note, footer
        self.setLayout(column(*parts, margin=MARGIN, grow=self.text))
        self.steps.setFixedHeight(_LINES_OF_STEPS * self.fontMetrics().height())  # so the buttons below stay put
        self.resize((QSize(*_LINES) * self.fontMetrics().height()).boundedTo(self.screen().availableSize() * 0.9))

    @property
    def _row(self) -> int:
        return self.steps.currentRow()

    @property
    def _titled(self) -> Lesson:
        return replace(self.lesson, title=self.lesson.title.strip() or "My lesson")

    def may_discard(self) -> bool:
        """Asks the user, if the lesson has changes that are not saved."""
        is_saved = (self.lesson.title, self.lesson.steps) == (self._saved.title, self._saved.steps)
        question = "The lesson that you are writing is not saved. Discard it?"
        return is_saved or not self.lesson.steps or asking.confirm(self, question, "Discard", "Keep it")

    def _start_anew(self) -> None:
        if self.may_discard():
            self.load(Lesson(""))

    def _hand_out(self, export: Callable[[Lesson, QWidget], object]) -> None:
        self.note.tell(None)
        export(self._titled, self)

    def place_beside(self, window: QWidget) -> None:
        """Moves to the left of the main window, or where there is no room to its lower left, away from the Result."""
        frame, screen = window.frameGeometry(), window.screen().availableGeometry()
        top = min(frame.bottom(), screen.bottom()) - self.frameGeometry().height() - _ABOVE_THE_STATUS_BAR
        self.move(max(frame.left() - self.frameGeometry().width(), screen.left()), max(top, screen.top()))

    def load(self, lesson: Lesson) -> None:
        """Starts from another lesson. Saving asks for a folder again."""
        self._saved, self._folder = replace(lesson, pictures=dict(lesson.pictures)), None
        self.title.setText(lesson.title)
        self._set(self._saved, 0)

    def _set(self, lesson: Lesson, current: int | None = None) -> None:
        """Takes the changed lesson. Only with a `current` step is the text shown anew."""
        self.lesson, kept = lesson, self._row
        with QSignalBlocker(self.steps):
            self.steps.clear()
            self.steps.addItems([f"{number}.  {step_in_brief(step)}" for number, step in enumerate(lesson.steps, 1)])
            self.steps.setCurrentRow(min(kept if current is None else current, len(lesson.steps) - 1))
        if current is not None or not lesson.steps:
            self._show_step()
        self.note.tell(None if lesson.steps else _FIRST_HINT)

    def _show_step(self) -> None:
        steps, at = self.lesson.steps, self._row
        with QSignalBlocker(self.text):
            self.text.setPlainText("\n\n".join(paragraphs(steps[at]["text"])) if steps else "")
        self.plays.setChecked(bool(steps) and steps[at]["play"])
        for part in (self.text, self.plays, self.retake, self.show_it, self.remove, self.save, self.handout):
            part.setEnabled(bool(steps))
        self.up.setEnabled(at > 0)
        self.down.setEnabled(0 <= at < len(steps) - 1)

    def _splice(self, start: int, stop: int, new: list[Step], current: int | None) -> None:
        steps = self.lesson.steps
        self._set(replace(self.lesson, steps=(*steps[:start], *new, *steps[stop:])), current)

    def _change(self, **keys: Any) -> None:
        self._splice(self._row, self._row + 1, [{**self.lesson.steps[self._row], **keys}], None)

    def _move(self, by: int) -> None:
        first = min(self._row, self._row + by)
        self._splice(first, first + 2, list(self.lesson.steps[first : first + 2])[::-1], self._row + by)

    def _remove(self) -> None:
        is_empty = not self.lesson.steps[self._row]["text"].strip()
        if is_empty or asking.confirm(self, f"Remove step {self._row + 1} and its text?", "Remove"):
            self._splice(self._row, self._row + 1, [], self._row)

    def add_step(self) -> None:
        """Adds what the main window shows, after the selected step."""
        if step := self._recorded():
            self._splice(self._row + 1, self._row + 1, [step], self._row + 1)
            self.text.setFocus()

    def _retake(self) -> None:
        if step := self._recorded():
            old = self.lesson.steps[self._row]
            self._change(**step | {name: old[name] for name in ("text", "play", "parameter")})

    def _recorded(self) -> dict[str, Any] | None:
        step, source = self._stage.record(), self._studio.source
        if not (step["sample"] or step["picture"]):
            try:
                step["picture"] = [self._as_file(source.picture)]
            except ZoomError as error:
                self.note.tell(sentence(str(error)), "error")
                return None
        self.lesson.pictures[picture_key(step)] = source
        return step

    def _as_file(self, picture: Picture) -> Path:
        """Gives a pasted picture a file, until the lesson is saved."""
        self._pasted = self._pasted or TemporaryDirectory(prefix="zoomstudio-")
        path, pixels = Path(self._pasted.name, f"pasted-{id(picture):x}.png"), picture.frames[0]
        if not path.exists():
            write_pages(path, [Page.of(pixels)], Picture([pixels]), [Placement()], SaveOptions())
        return path

    def _save(self) -> None:
        lesson = self._titled
        start = self._folder.parent if self._folder else self._preferences.folder
        if not (place := asking.folder(self, "Choose where the lesson's folder goes", start)):
            return
        name = re.sub(r'[<>:"/\\|?*\x00-\x1f ]+', " ", lesson.title).strip(". ")[:80] or "My lesson"
        folder = place if place.name == name else place / name
        question = f"Replace the lesson in {printable(folder)}?"
        if folder == self._folder or not (folder / LESSON_FILE).exists() or asking.confirm(self, question, "Replace"):
            saved = self.lesson
            self._worker.call(lambda _: (saved, write_lesson(lesson, folder)))
            self.note.tell("Saving…")

    def _report(self, outcome: tuple[Lesson, Path]) -> None:
        self._saved, self._folder = outcome[0], outcome[1].parent
        self.note.tell(
            f"Saved in {printable(self._folder)}. Hand out that folder; a drop on the window opens it.", "good"
        )

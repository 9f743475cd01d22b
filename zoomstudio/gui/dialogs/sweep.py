"""A contact sheet of the visible crop over one or two parameters. A click adopts a setting."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QDialog, QGridLayout, QSizePolicy, QWidget

from zoomstudio.core.errors import DivergenceError
from zoomstudio.engine.declaration import Parameter, Value
from zoomstudio.engine.table import find_method
from zoomstudio.engine.tiling import Region
from zoomstudio.experiments.reference import Scorer
from zoomstudio.experiments.tuning import spread
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.labelled_pictures import draw_fitted
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.theme import ACCENT
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    Note,
    button,
    column,
    described,
    label,
    row,
    set_quietly,
    spin_box,
)
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.pane_render import middle_of
from zoomstudio.gui.work.task_bar import Task
from zoomstudio.gui.work.worker_thread import Request

_CROP_SIDE = 220


class Cell(QAbstractButton):
    def __init__(self, caption: str) -> None:
        super().__init__()
        described(self, caption, f"Adopt {caption}")
        self.setText(caption)
        self.setCheckable(True)
        self.setAutoExclusive(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(40, 40)
        self.image: QImage | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        room = QRectF(self.rect())
        with QPainter(self) as painter:
            if self.image is None:
                painter.drawText(room, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.text())
            else:
                draw_fitted(painter, room.adjusted(3, 3, -3, -3), self.image, self.text())
            if self.isChecked() or self.hasFocus():
                painter.setPen(QPen(ACCENT, 3 if self.isChecked() else 1))
                painter.drawRect(room.adjusted(1, 1, -1, -1))


class _Direction(QWidget):
    """One parameter and the values that it takes."""

    def __init__(self, name: str, parameters: dict[str, Parameter], first: str, count: int, changed: Any) -> None:
        super().__init__()
        self._parameters, self._changed = parameters, changed
        options = {key: parameter.symbol for key, parameter in parameters.items()}
        self.choice = Choice(
            name, options if name == "Across" else {"": "nothing", **options}, lambda _: self._choose(True)
        )
        self.choice.select(first)
        self.ends = [described(NumberBox(0, 1), f"{name}: {end}") for end in ("from", "to")]
        for box in self.ends:
            box.valueChanged.connect(lambda: changed())
        self.count = spin_box(f"{name}: steps", 2, 8, count, changed, " steps")
        self._numbers: list[QWidget] = [label("from"), self.ends[0], label("to"), self.ends[1], self.count]
        self.setLayout(row(label(name, bold=True), self.choice, *self._numbers))
        self._choose(False)

    def _choose(self, notify: bool) -> None:
        parameter = self._parameters.get(self.choice.key)
        for widget in self._numbers:
            widget.setVisible(bool(parameter and parameter.range))
        if parameter and parameter.range:
            low, high = parameter.recommended or parameter.range
            # Beyond the recommended range, where the differences show.
            wide = (low / 3, high * 3) if parameter.logarithmic else (2 * low - high, 2 * high - low)
            wide = (max(wide[0], 1), wide[1]) if parameter.kind == "integer" else wide
            for box, value in zip(self.ends, wide, strict=True):
                with QSignalBlocker(box):
                    box.setRange(*parameter.range)
                set_quietly(box, float(f"{value:.2g}"))
        if notify:
            self._changed()

    @property
    def settings(self) -> list[dict[str, Value]]:
        if (parameter := self._parameters.get(self.choice.key)) is None:
            return [{}]
        if parameter.range:
            return [
                {parameter.name: value}
                for value in spread(parameter, self.ends[0].value(), self.ends[1].value(), self.count.value())
            ]
        return [{parameter.name: value} for value in parameter.choices or (False, True)]


class SweepDialog(QDialog):
    def __init__(self, studio: Studio, view: View, parent: QWidget) -> None:
        super().__init__(parent)
        self._studio, self._pane = studio, studio.active
        self._subject, self._recipe = studio.subject, studio.recipe()
        self._region = middle_of(view.visible, _CROP_SIDE, _CROP_SIDE)
        self.setWindowTitle(f"Sweep: {self._recipe.method}")
        usable = [p for p in find_method(self._recipe.method).parameters if p.applies(self._recipe.complete)]
        self._parameters = {parameter.name: parameter for parameter in usable}
        numeric = [p.name for p in sorted(usable, key=lambda p: (p.range is None, bool(p.choices)))]
        self.across = _Direction("Across", self._parameters, numeric[0], 5, self._run)
        self.down = _Direction("Down", self._parameters, numeric[1] if len(numeric) > 1 else "", 3, self._run)
        self.cells: list[Cell] = []
        self._sheet = QWidget()
        self.note, self.task = Note(), Task("Sweep")
        self.task.worker.yielded.connect(self._receive)
        self.task.worker.failed.connect(lambda message: self.note.tell(message, "error"))
        self.finished.connect(self.task.worker.shut_down)
        footer = row(
            label("Click a picture to adopt its setting.", muted=True),
            STRETCH,
            self.task,
            button("Close", self.accept),
        )
        self._layout = column(row(self.across, STRETCH, self.down), self.note, self._sheet, footer, margin=10)
        self.setLayout(self._layout)
        self.resize(min(1180, parent.width()), min(820, parent.height() - 60))
        self._run()

    def _run(self) -> None:
        columns = self.across.settings
        rows = self.down.settings if self.down.choice.key != self.across.choice.key else [{}]
        trials = [{**across, **down} for down in rows for across in columns]
        per_row = len(columns)
        if len(rows) == 1:  # one parameter alone is wrapped into two rows, so that its pictures are larger
            per_row = 3 if len(columns) <= 6 else 4
        old = self._sheet
        self._sheet = QWidget()
        self.cells = []
        grid = QGridLayout(self._sheet)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        for number, trial in enumerate(trials):
            cell = Cell(
                ", ".join(f"{self._parameters[name].symbol} {Parameter.shown(value)}" for name, value in trial.items())
            )
            cell.clicked.connect(partial(self._adopt, trial))
            grid.addWidget(cell, *divmod(number, per_row))
            self.cells.append(cell)
        self._layout.replaceWidget(old, self._sheet)
        self._layout.setStretchFactor(self._sheet, 1)
        old.hide()
        old.deleteLater()
        self.task.start("", partial(self._work, trials))

    def _work(self, trials: list[dict[str, Value]], request: Request) -> Iterator[tuple[int, QImage | None, str]]:
        subject, display, region = self._subject, self._studio.display, self._region
        self._studio.preparation.wait_for(find_method(self._recipe.method).module, request.cancelled)
        truth = None if subject.truth is None else subject.truth[region.within(Region(0, 0, *subject.shape))]
        for number, trial in enumerate(trials):
            try:
                pixels = (
                    self._recipe.with_settings(**trial)
                    .job(subject.load(), _CROP_SIDE)
                    .run(region, cancelled=request.cancelled)
                )
            except DivergenceError:
                yield number, None, ": diverges"
            else:
                score = "" if truth is None else f": {Scorer(truth, subject.axes[1].factor).psnr(pixels):.2f} dB"
                yield number, display.image(pixels), score
            request.progress((number + 1) / len(trials))

    def _receive(self, item: tuple[int, QImage | None, str]) -> None:
        number, image, remark = item
        cell = self.cells[number]
        cell.image = image
        cell.setText(cell.text() + remark)
        cell.update()

    def _adopt(self, trial: dict[str, Value], *_: object) -> None:
        recipe = self._studio.setup.recipe(self._pane)
        self._studio.change(
            self._studio.setup.with_recipe(self._pane, replace(recipe, settings={**self._recipe.settings, **trial}))
        )

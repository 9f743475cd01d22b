"""One experiment's page: its controls, and whatever figures its work yields."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QGridLayout,
    QHeaderView,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from zoomstudio.engine.table import find_method
from zoomstudio.experiments.figures import Compared, Figures
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.labelled_pictures import Gallery
from zoomstudio.gui.parts.plots import Plot
from zoomstudio.gui.parts.widgets import STRETCH, Note, button, column, described, label, row
from zoomstudio.gui.work.task_bar import Task
from zoomstudio.gui.work.worker_thread import Request

Experiment = tuple[Callable[..., Iterator[Figures]], tuple[Any, ...]]
"""A function and its arguments. It runs again only when they change."""


class Page(QWidget):
    title = ""
    purpose = ""
    methods: tuple[str, ...] = ()
    """Compared at first."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self.studio = studio
        self.chosen = set(self.methods)
        self.figures = Figures()
        self.plots: list[Plot] = []
        self._experiment: Experiment | None = None
        self.task = Task(self.title)
        self.task.worker.yielded.connect(self._receive)
        self.task.worker.failed.connect(self._fail)
        self._again = button("Run again", self._restart)
        self._again.hide()
        self.task.worker.cancelled.connect(self._again.show)
        self._redraw = QTimer(self, singleShot=True, interval=30)
        self._redraw.timeout.connect(self._draw)
        self.note = Note()
        self._grid = QGridLayout()
        self.gallery = Gallery(f"{self.title}: images")
        self.gallery.hide()
        self.table = described(QTableWidget(), f"{self.title}: table")
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.setFrameShape(QTableWidget.Shape.NoFrame)
        self.table.hide()
        controls = row(*self.controls(), STRETCH, self._again, self.task)
        controls.addStrut(self._again.sizeHint().height())  # so that the plots do not jump as the bar comes and goes
        self.setLayout(
            layout := column(label(self.purpose, muted=True, wrap=True), controls, self.note, self._grid, margin=6)
        )
        layout.setStretch(3, 1)
        studio.changed.connect(self.refresh)

    def controls(self) -> list[QWidget]:
        return []

    def experiment(self) -> Experiment:
        raise NotImplementedError

    def drawn(self) -> None:
        """For pages that add to their plots."""

    @property
    def is_busy(self) -> bool:
        return self.task.worker.busy or self._redraw.isActive()

    @property
    def compared(self) -> Compared:
        """The chosen methods, and the one whose parameters are being edited."""
        names = sorted(self.chosen | {self.studio.method}, key=lambda name: (name not in self.methods, name))
        return {name: self.studio.settings(name) for name in names}

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _restart(self) -> None:
        self._experiment = None
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible() or self.studio.tab != "lab":
            if self.task.worker.busy:  # nobody is watching
                self.task.worker.drop()
                self._experiment = None
        elif (experiment := self.experiment()) != self._experiment:
            self._experiment = experiment
            self._again.hide()
            self.note.tell(None)
            modules = [find_method(name).module for name in self.compared] + ["classical.rotation"]
            self.task.start("", partial(self._work, experiment, modules))

    def _work(self, experiment: Experiment, modules: list[str], request: Request) -> Iterator[Figures]:
        for module in modules:
            self.studio.preparation.wait_for(module, request.cancelled)
        run, arguments = experiment
        yield from run(*arguments)

    def _receive(self, figures: Figures) -> None:
        self.figures = figures
        self.task.advance(figures.done)
        if not self._redraw.isActive():
            self._redraw.start()

    def _fail(self, message: str) -> None:
        self.note.tell(message, "error")
        self._receive(Figures())

    def _draw(self) -> None:
        figures = self.figures
        while len(self.plots) < len(figures.charts):
            self.plots.append(Plot(figures.charts[len(self.plots)].title))
        for plot, chart in zip(self.plots, figures.charts, strict=False):
            plot.draw(chart)
        self.gallery.show_images(
            {name: Display().image(np.nan_to_num(picture)) for name, picture in figures.pictures.items()}
        )
        self._fill_table()
        parts: list[QWidget] = [*self.plots[: len(figures.charts)]]
        if figures.table:
            parts.append(self.table)
        if figures.pictures:
            parts.append(self.gallery)
        self._arrange(parts)
        self.drawn()

    def _fill_table(self) -> None:
        heading, *rows = self.figures.table or [[]]
        self.table.setColumnCount(len(heading))
        self.table.setRowCount(len(rows))
        self.table.setHorizontalHeaderLabels(list(heading))
        for y, cells in enumerate(rows):
            self.table.setRowHeight(y, self.fontMetrics().height() + 6)
            for x, words in enumerate(cells):
                item = QTableWidgetItem(words)
                item.setTextAlignment(
                    (Qt.AlignmentFlag.AlignCenter if x else Qt.AlignmentFlag.AlignLeft) | Qt.AlignmentFlag.AlignVCenter
                )
                self.table.setItem(y, x, item)

    def _arrange(self, parts: list[QWidget]) -> None:
        """Two to a row; one left over gets a row to itself."""
        placed = [item.widget() for index in range(self._grid.count()) if (item := self._grid.itemAt(index))]
        if placed == parts:
            return
        for old in filter(None, placed):
            self._grid.removeWidget(old)
            old.hide()
        for number, part in enumerate(parts):
            line, place = divmod(number, 2)
            is_alone = place == 0 and part is parts[-1]
            self._grid.addWidget(part, line, place, 1, 2 if is_alone else 1)
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            part.show()
        for line in range(3):
            in_line = parts[2 * line : 2 * line + 2]
            height = 1 if in_line == [self.table] else 3
            self._grid.setRowStretch(line, height if in_line else 0)
        self._grid.setColumnStretch(0, 5)
        self._grid.setColumnStretch(1, 3 if parts[1:2] == [self.table] else 5)

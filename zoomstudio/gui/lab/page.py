"""One experiment's page: its controls, and whatever figures its work yields."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from zoomstudio.core.errors import FunctionError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.limits import is_finite_number
from zoomstudio.engine.methods.method_files import is_method_file, methods_in
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.figures import Compared, Figures
from zoomstudio.experiments.tuning import most_detailed
from zoomstudio.gui.lab.table import Table
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import Remark
from zoomstudio.gui.parts.labelled_pictures import Gallery
from zoomstudio.gui.parts.plots import Plot
from zoomstudio.gui.parts.theme import GAP
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import Choice, Note, Segmented, boxed, button, column, label, row, set_quietly
from zoomstudio.gui.work.task_bar import TaskBar
from zoomstudio.gui.work.worker_thread import Request

Experiment = tuple[Callable[..., Iterator[Figures]], tuple[Any, ...]]
"""A function and its arguments. It runs again only when they change."""

_DETAIL = 64  # pixels each way
_PAUSE_MS = 15  # for the event loop, between two parts of a drawing


def _most_detailed(picture: Pixels) -> QPointF:
    """Returns where a picture has the most detail, within the middle, which stays in the frame when it is turned."""
    top, left = (length // 5 for length in picture.shape)
    middle = picture[top : len(picture) - top, left : picture.shape[1] - left]
    y, x = most_detailed(middle, _DETAIL) or (0, 0)
    return QPointF(left + x, top + y)


class Showing(NamedTuple):
    """The figures that a page shows at a time: two charts at most, so that they stay large."""

    key: str
    title: str
    charts: slice = slice(0, 2)
    has_table: bool = True
    compares: bool = True
    """Whether the choice of methods matters."""


class LabPage(QWidget):
    title = ""
    purpose = ""
    subject = "cubic"
    """The method whose parameters it opens with."""
    methods: tuple[str, ...] = ()
    """The methods that it compares at first."""
    showings: tuple[Showing, ...] = (Showing("all", "All"),)
    footnote = ""
    value_names: tuple[str, ...] = ()
    """The names of its own controls, which a lesson or a restart sets."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self.studio = studio
        self.chosen = set(self.methods)
        self.figures = Figures()
        self.plots: list[Plot] = []
        self._experiment: Experiment | None = None
        self._has_news = False
        self._drawing: Iterator[bool] = iter(())
        self._pace = one_shot(self, _PAUSE_MS, self._draw_on)
        self.task = TaskBar(self.title, self._receive, self._fail)
        self._again = button("Run again", self._restart)
        self._again.hide()
        self.task.worker.cancelled.connect(self._again.show)
        self.note = Note()
        self.gallery, self.table = Gallery(f"{self.title}: images"), Table(f"{self.title}: table")
        self.choice = Segmented("Show", {one.key: one.title for one in self.showings}, lambda _: self.redo())
        self._lay_out()
        self._first_values = self.values
        studio.changed.connect(self.refresh)
        studio.code_changed.connect(self._follow_code)

    def _lay_out(self) -> None:
        purpose = Remark(self.purpose)
        controls = row(self.choice, *self.controls(), purpose, self._again, self.task, grow=purpose)
        controls.addStrut(self.choice.sizeHint().height())  # so that the plots do not jump as the bar comes and goes
        self._plot_row = row()
        numbers = boxed(column(self._plot_row, self.table, spacing=GAP // 2, grow=self._plot_row))
        figures = row(numbers, self.gallery, grow={numbers: 5, self.gallery: 4})
        footnote = [label(self.footnote, muted=True, wrap=True)] if self.footnote else []
        self.figure_area = boxed(column(figures, *footnote, spacing=4, grow=figures))
        for part in (numbers, self.gallery):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        parts = controls, self.note, self.figure_area
        self.setLayout(column(*parts, margin=(GAP, 4, GAP, 4), spacing=4, grow=self.figure_area))
        self.gallery.hide()
        self.table.hide()
        self.choice.setVisible(len(self.showings) > 1)

    def controls(self) -> list[QWidget]:
        return []

    @property
    def values(self) -> dict[str, Any]:
        controls = {name: getattr(self, name) for name in self.value_names}
        return {name: one.key if isinstance(one, Choice) else one.value() for name, one in controls.items()}

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Sets its controls. One that is not named, or not with a usable value, gets its first value back."""
        for name in self.value_names:
            control, first = getattr(self, name), self._first_values[name]
            value = values.get(name, first)
            if isinstance(control, Choice):
                control.select(value if control.findData(value) >= 0 else first)
            else:
                value = min(max(value, control.minimum()), control.maximum()) if is_finite_number(value) else first
                set_quietly(control, type(first)(value))

    def experiment(self) -> Experiment:
        raise NotImplementedError

    def drawn(self) -> None:
        """Runs after each drawing, so that a page can add items to its plots."""

    @property
    def is_busy(self) -> bool:
        return self.task.worker.busy or self._pace.isActive()

    @property
    def showing(self) -> Showing:
        return next(showing for showing in self.showings if showing.key == self.choice.key)

    @property
    def shown_plots(self) -> list[Plot]:
        return [plot for plot in self.plots if not plot.isHidden()]

    @property
    def compared(self) -> Compared:
        """The chosen methods, and the one whose parameters are being edited."""
        names = sorted(self.chosen | {self.studio.method}, key=lambda name: (name not in self.methods, name))
        return {name: self.studio.settings(name) for name in names}

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.refresh()

    def redo(self) -> None:
        """Redraws after another choice of what to show, and reruns the experiment if that needs new figures."""
        self.refresh()
        if not self.task.worker.busy:
            self._receive(self.figures)

    def _follow_code(self) -> None:
        listed = {method.name for path in self.studio.methods.files for method in methods_in(path)}
        self.chosen = {name for name in self.chosen if name in listed or not is_method_file(name)}
        self._experiment = None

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
            self.studio.precompiler.wait_for(module, request.cancelled)
        run, arguments = experiment
        yield from run(*arguments)

    def _receive(self, figures: Figures) -> None:
        self.figures = figures
        self.task.advance(figures.done)
        self._has_news = True
        if not self._pace.isActive():
            self._pace.start()

    def _fail(self, message: str) -> None:
        self.note.tell(message, "error")
        if self.task.worker.failure is not FunctionError:  # then the last good figures stay
            self._receive(Figures())

    def _draw_on(self) -> None:
        """Draws one more part. A plot is slow to build and to paint, so the event loop gets a turn after each."""
        if next(self._drawing, False):
            self._pace.start()
        elif self._has_news:
            self._has_news, self._drawing = False, self._draw(self.figures, self.showing)
            self._draw_on()

    def _draw(self, figures: Figures, showing: Showing) -> Iterator[bool]:
        charts = figures.charts[showing.charts]
        self.table.fill(figures.table if showing.has_table else ())
        images = {name: Display().image(np.nan_to_num(picture)) for name, picture in figures.pictures.items()}
        self.gallery.show_images(images, _most_detailed(next(iter(figures.pictures.values()))) if images else QPointF())
        for plot in self.plots[len(charts) :]:
            plot.hide()
        while len(self.plots) < len(charts):
            yield True
            self.plots.append(plot := Plot(f"{self.title}: plot {len(self.plots) + 1}"))
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            plot.hide()
            self._plot_row.addWidget(plot, 1)
        for number, plot in enumerate(self.plots):  # each is then painted once, at its final size
            policy = plot.sizePolicy()
            policy.setRetainSizeWhenHidden(number < len(charts))
            plot.setSizePolicy(policy)
        for plot, chart in zip(self.plots, charts, strict=False):
            yield True
            plot.draw(chart)
            if plot.isHidden():
                yield True
                plot.show()
        self.drawn()

"""The sweep: a strip under the picture with one detail at many settings. A click gives the pane that setting."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QHideEvent, QImage, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QSizePolicy, QWidget

from zoomstudio.core.errors import DivergenceError, ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.declaration import Parameter, Value
from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.tuning import most_different
from zoomstudio.gui.commands.setting_scorer import SettingScorer
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.sweep.cell import Cell
from zoomstudio.gui.panels.sweep.range_controls import SweepRange
from zoomstudio.gui.parts.fields import Remark, yielding
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import STRETCH, column, icon_button, label, row
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.inputs import Inputs, Jobs
from zoomstudio.gui.work.pane_render import area, middle_of
from zoomstudio.gui.work.worker_thread import Request, Worker

_SIDE = 384  # of the part of the view that every setting is computed for
_INPUT_PIXEL = 12  # at first, a pixel of the input is about this wide on the screen
_ZOOMS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_REST_MS = 250
_CELL_HEIGHTS = (170, 230, 270, 290)  # of all rows together, by their number
_LEAST_HEIGHT = 80
_LEAST_DETAIL = 48  # pixels a side, in a figure
_HINT = "Click a picture to use its setting."


@dataclass(frozen=True)
class _Run:
    """All that decides the cells' pictures."""

    inputs: Inputs
    display: Display
    region: Region
    recipes: tuple[Recipe, ...]

    def pictures(self, precompiler: Precompiler, request: Request) -> Iterator[tuple[int, QImage | None, QPointF]]:
        """Yields each cell's picture, the first and last ones first: all cells show where those two differ most."""
        precompiler.wait_for(find_method(self.recipes[0].method).module, request.cancelled)
        last = len(self.recipes) - 1
        detail = round(_INPUT_PIXEL / self.inputs.subject.axes[1].step / 2)
        shown: list[Pixels] = []
        focus = QPointF(self.region.shape[1], self.region.shape[0]) / 2
        for number in dict.fromkeys([0, last, *range(last)]):
            try:
                jobs = Jobs(self.inputs, self.recipes[number], _SIDE // 2)
                pixels = np.atleast_3d(jobs.run(self.region, request.cancelled))
            except DivergenceError:
                yield number, None, focus
                continue
            if len(shown) < 2:
                shown.append(self.display.bytes_of(pixels, self.inputs.channels))
                if len(shown) == 2 and (place := most_different(shown[0], shown[1], detail)):
                    focus = QPointF(place[1], place[0])
            yield number, self.display.image(pixels, self.inputs.channels), focus


class _CellGrid(QWidget):
    rows = 1

    def sizeHint(self) -> QSize:
        return QSize(0, _CELL_HEIGHTS[self.rows - 1])

    def minimumSizeHint(self) -> QSize:
        return QSize(0, _LEAST_HEIGHT)


class SweepPanel(QWidget):
    """The sweep, hidden until it is asked for. It follows the view, and the pane that is being adjusted."""

    toggled = Signal()
    figure_wanted = Signal(object, int, object)
    """Asks for a figure: the recipes by their labels, how many stand in a row, and the detail."""

    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        super().__init__()
        self._studio, self._view = studio, comparison.view
        self._run: _Run | None = None
        self._trials: list[dict[str, Value]] = []
        self._closer = 0
        """The number of steps by which the user has magnified beyond the default for the factor."""
        self.cells: list[Cell] = []
        self.across = SweepRange("Parameter", 5, 8, self._follow)
        self.down = SweepRange("Second parameter", 3, len(_CELL_HEIGHTS) - 1, self._follow, "One parameter")
        self.remark, self._zoom_label = Remark(_HINT), label(muted=True)
        self.further = icon_button("magnifying-glass-minus", "Magnify the cells less", partial(self._magnify, -1))
        self.closer = icon_button("magnifying-glass-plus", "Magnify the cells more", partial(self._magnify, 1))
        self.close_button = icon_button("x", "Close the sweep", partial(self.set_open, False))
        self.figure = icon_button("export", "Export the sweep as a figure…", self._ask_for_a_figure)
        self.sheet = _CellGrid()
        self.sheet.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        self._grid = QGridLayout(self.sheet)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self._ranges = row(self.across, self.down, spacing=4)
        for sweep_range in (self.across, self.down):
            self._ranges.setAlignment(sweep_range, Qt.AlignmentFlag.AlignLeft)
        controls = row(self._ranges, STRETCH, self.figure, self.close_button)
        footer = row(self.remark, self.further, self._zoom_label, self.closer, spacing=2, grow=self.remark)
        self.setLayout(column(controls, self.sheet, footer, margin=(GAP, 6, GAP, 2), spacing=4))
        yielding(styled(self, "footer")).hide()
        self.worker = Worker(self, lambda news: news(), lambda message: self.remark.tell(sentence(message)))
        self._rest = one_shot(self, _REST_MS, self._start)
        studio.changed.connect(self._follow)
        studio.opened.connect(partial(self.set_open, False))
        self._view.changed.connect(self._follow)

    @property
    def is_busy(self) -> bool:
        return self._rest.isActive() or self.worker.busy

    def set_open(self, is_open: bool) -> None:
        self.setVisible(is_open)
        self.toggled.emit()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self._rest.stop()
        self.worker.drop()
        self._run = None

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._wrap()

    def _wrap(self) -> None:
        needed = sum(part.sizeHint().width() + GAP for part in (self.across, self.down, self.figure, self.close_button))
        ways = QBoxLayout.Direction
        self._ranges.setDirection(ways.LeftToRight if needed + GAP <= self.width() else ways.TopToBottom)

    def _parameters(self) -> list[Parameter]:
        """Returns the parameters that have an effect, numbers first."""
        method = find_method(self._studio.method)
        settings = self._studio.settings(method.name)
        usable = [
            parameter for parameter in method.parameters if parameter.applies(settings) and parameter.changes_pixels
        ]
        return sorted(usable, key=lambda parameter: (parameter.range is None, bool(parameter.choices)))

    def _wanted(self) -> _Run:
        studio, recipe = self._studio, self._studio.recipe()
        recipes = tuple(replace(recipe, settings=recipe.complete | trial) for trial in self._trials)
        return _Run(Inputs.of(studio), studio.display, middle_of(self._view.visible, _SIDE, _SIDE), recipes)

    def _follow(self) -> None:
        studio = self._studio
        if not self.isVisible() or studio.tab != "zoom":
            return
        if studio.is_cropping or not (parameters := self._parameters()):
            self.set_open(False)
            return
        self.across.offer(parameters)
        # Down, only what fits the strip: a long list of choices is for across.
        self.down.offer([p for p in parameters if p != self.across.parameter and len(p.choices) < len(_CELL_HEIGHTS)])
        self.down.setVisible(len(parameters) > 1)
        self._wrap()
        settings = studio.settings(studio.method)
        columns, rows = self.across.trials(settings), self.down.trials(settings)
        if (trials := [{**across, **down} for down in rows for across in columns]) != self._trials:
            self._trials = trials
            self._build_cells(len(columns), {parameter.name: parameter.symbol for parameter in parameters})
        for cell, trial in zip(self.cells, trials, strict=True):
            cell.setChecked(trial.items() <= settings.items())
        self._magnify(0)
        if (wanted := self._wanted()) != self._run:
            if self._run and (wanted.inputs, wanted.recipes) != (self._run.inputs, self._run.recipes):
                self._forget_scores()
            self.worker.drop()
            self._rest.start(_REST_MS if self._run else 0)
            self._run = wanted

    def _build_cells(self, columns: int, symbols: dict[str, str]) -> None:
        for cell in self.cells:
            self._grid.removeWidget(cell)
            cell.hide()
            cell.deleteLater()
        self.cells = []
        for number, trial in enumerate(self._trials):
            cell = Cell([(symbols[name], Parameter.shown(value)) for name, value in trial.items()])
            cell.clicked.connect(lambda _=False, trial=trial: self._studio.tune(trial))
            self._grid.addWidget(cell, *divmod(number, columns))
            self.cells.append(cell)
        self.sheet.rows = len(self._trials) // columns
        self.sheet.updateGeometry()

    def _forget_scores(self) -> None:
        for cell in self.cells:
            cell.score, cell.is_best = None, False
        self.remark.tell(_HINT)
        self.sheet.update()

    def _magnify(self, by: int) -> None:
        wanted = _INPUT_PIXEL * self.devicePixelRatioF() * self._studio.subject.axes[1].step
        first = min(range(1, len(_ZOOMS)), key=lambda index: abs(math.log(_ZOOMS[index] / wanted)))
        index = min(max(first + self._closer + by, 0), len(_ZOOMS) - 1)
        self._closer = index - first
        self.further.setEnabled(index > 0)
        self.closer.setEnabled(index < len(_ZOOMS) - 1)
        self._zoom_label.setText(f"{_ZOOMS[index]:.0%}")
        for cell in self.cells:
            cell.zoom = _ZOOMS[index]
        self.sheet.update()

    def _ask_for_a_figure(self) -> None:
        """Leaves out the settings that diverge, and starts with the detail that the cells show."""
        if not ((run := self._run) and area(run.region)):
            return
        cells = zip(self.cells, run.recipes, strict=True)
        if recipes := {cell.text(): recipe for cell, recipe in cells if not cell.has_diverged}:
            first, whole = self.cells[0], self._view.whole
            side = min(max(round(first.width() * self.devicePixelRatioF() / first.zoom), _LEAST_DETAIL), *whole.shape)
            top, left = run.region.top + round(first.focus.y()), run.region.left + round(first.focus.x())
            top, left = (min(max(at - side // 2, 0), n - side) for at, n in zip((top, left), whole.shape, strict=True))
            self.figure_wanted.emit(
                recipes, len(self.cells) // self.sheet.rows, Region(top, left, top + side, left + side)
            )

    def _start(self) -> None:
        if (run := self._run) is None or not area(run.region):
            return
        scorer, precompiler = SettingScorer(self._studio, self._view), self._studio.precompiler
        is_judged = not self._trials[0].keys() & set(scorer.cannot_judge)

        def work(request: Request) -> Iterator[Any]:
            """Yields what the GUI thread is to do."""
            for picture in run.pictures(precompiler, request):
                yield partial(self._show_picture, *picture)
            if not is_judged:
                yield partial(self.remark.tell, f"{_HINT} Only reference mode can score this parameter.")
                return
            try:
                scores = [_score(scorer, recipe, request) for recipe in run.recipes]
            except ZoomError as error:  # the cells are still worth a look
                yield partial(self.remark.tell, f"{_HINT} No scores: {error}.")
            else:
                yield partial(self._show_scores, scores, scorer.words)

        self.worker.submit(work)

    def _show_picture(self, number: int, image: QImage | None, focus: QPointF) -> None:
        self.cells[number].image, self.cells[number].has_diverged = image, image is None
        for cell in self.cells:
            cell.focus = focus
        self.sheet.update()

    def _show_scores(self, scores: Sequence[float | None], words: str) -> None:
        known = [score for score in scores if score is not None]
        for cell, score in zip(self.cells, scores, strict=True):
            cell.score, cell.is_best = score, len(set(known)) > 1 and score == max(known)
        self.remark.tell(f"PSNR of {words}. {_HINT}" if known else _HINT)
        self.sheet.update()


def _score(scorer: SettingScorer, recipe: Recipe, request: Request) -> float | None:
    try:
        score = scorer.score(recipe, request.cancelled)
    except DivergenceError:
        return None
    return None if math.isnan(score) else score

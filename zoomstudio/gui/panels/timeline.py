"""Play, pause, step and scrub through the active pane's iterations, beside a plot of them."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSlider, QWidget

from zoomstudio.experiments.figures import Chart, Curve
from zoomstudio.gui.parts.plots import Plot
from zoomstudio.gui.parts.theme import ACCENT
from zoomstudio.gui.parts.widgets import STRETCH, button, column, described, label, row
from zoomstudio.gui.viewer.comparison import Comparison

# A replay lasts about this long, unless that would make a step too short or too long.
_REPLAY_MS = 5000
_SHORTEST_STEP_MS = 40
_LONGEST_STEP_MS = 400
_TICKS = 8


class Timeline(QWidget):
    def __init__(self, comparison: Comparison) -> None:
        super().__init__()
        self._comparison = comparison
        self._clock = QTimer(self)
        self._clock.timeout.connect(self._advance)
        # Plots are slow to draw, so they follow a running method at their own pace.
        self._redraw = QTimer(self, singleShot=True, interval=200)
        self._redraw.timeout.connect(self._draw)
        self.play = button("Play", self.toggle, "Replay the iterations, or pause them (P).")
        self._back = button("‹ Back", lambda: self.step(-1), "One iteration back (comma).")
        self._next = button("Next ›", lambda: self.step(1), "One iteration on (full stop).")
        self.slider = described(QSlider(Qt.Orientation.Horizontal), "Iteration")
        self.slider.setPageStep(1)
        self.slider.valueChanged.connect(self._scrub)
        self._label = label(muted=True)
        self._label.setMinimumWidth(1)
        self.plots = Plot("Change per iteration", compact=True), Plot("PSNR per iteration", compact=True)
        self._cursors = [pg.InfiniteLine(pen=pg.mkPen(ACCENT, style=Qt.PenStyle.DashLine)) for _ in self.plots]
        for plot, cursor in zip(self.plots, self._cursors, strict=True):
            plot.addItem(cursor)
            plot.setMouseEnabled(False, False)
            plot.clicked.connect(lambda x, _: self._scrub(round(x)))
        controls = column(STRETCH, row(self._back, self.play, self._next, STRETCH), self.slider, self._label, STRETCH)
        self.setLayout(layout := row(controls, *self.plots, margin=4))
        for index in range(3):
            layout.setStretch(index, 1)
        self.setMaximumHeight(120)
        comparison.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    @property
    def _is_moving(self) -> bool:
        preview = self._comparison.active
        return self._clock.isActive() or (preview.summary is None and preview.worker.busy and preview.position is None)

    def toggle(self) -> None:
        preview = self._comparison.active
        if self._is_moving:
            self._clock.stop()
            preview.pause()
        elif len(preview.shots) > 1:
            self._clock.start(max(_SHORTEST_STEP_MS, min(_LONGEST_STEP_MS, _REPLAY_MS // len(preview.shots))))
            preview.seek(preview.position or 0)
        self._refresh()

    def step(self, by: int) -> None:
        self._scrub(self._comparison.active.index + by)

    def _scrub(self, index: int) -> None:
        self._clock.stop()
        self._comparison.active.seek(index)

    def _advance(self) -> None:
        preview = self._comparison.active
        preview.seek(preview.index + 1)
        if preview.position is None:
            self._clock.stop()
            self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        preview = self._comparison.active
        count, index = len(preview.shots), preview.index
        self.play.setText("Pause" if self._is_moving else "Play")
        self.play.setEnabled(count > 1 or preview.worker.busy)
        self._back.setEnabled(index > 0)
        self._next.setEnabled(index < count - 1)
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(max(count - 1, 0))
            self.slider.setValue(index)
        if count == 1 and not preview.worker.busy:
            self._label.setText("This method has no iterations.")
        else:
            self._label.setText(preview.shots[index].label if count else "")
        if not self._redraw.isActive():
            self._redraw.start()

    def _draw(self) -> None:
        preview = self._comparison.active
        changes = [math.nan if shot.change is None else 255 * shot.change for shot in preview.shots]
        scores = [shot.psnr for shot in preview.shots if shot.psnr is not None]
        self.plots[1].setVisible(bool(preview.render and preview.render.subject.is_scored))
        for plot, cursor, name, values in zip(
            self.plots, self._cursors, ("Change /255", "PSNR (dB)"), (changes, scores), strict=True
        ):
            if plot.isHidden():
                continue
            plot.draw(Chart("", "", name, [Curve(name, range(len(values)), values, "marked")]))
            plot.setXRange(0, max(len(values) - 1, 1))
            every = math.ceil(max(len(values), 1) / _TICKS)
            plot.getAxis("bottom").setTicks([[(index, str(index)) for index in range(0, len(values), every)]])
            cursor.setValue(preview.index)

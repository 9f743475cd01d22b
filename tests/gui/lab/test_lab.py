import csv
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pyqtgraph
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from zoomstudio.engine.methods.registry import METHODS
from zoomstudio.experiments import repeated_rotation
from zoomstudio.experiments.figures import color_of
from zoomstudio.gui.lab.pages import PAGES

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def lab(app, monkeypatch):
    monkeypatch.setattr(repeated_rotation.knot_map, "__defaults__", (3,))  # the lesson's test draws a finer map
    QTest.keyClick(app.window, Qt.Key.Key_2, Qt.KeyboardModifier.AltModifier)
    app.settle()
    return app.window.lab


def open_page(app, name, showing=None):
    lab = app.window.lab
    QTest.mouseClick(lab.tabs, LEFT, pos=lab.tabs.tabRect(list(PAGES).index(name)).center())
    if showing:
        QTest.mouseClick(lab.page.choice.buttons[showing], LEFT)
    app.settle()
    lab.grab()  # a plot finds its range as it is painted
    return lab.page


def place(plot, x, y):
    return plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(x, y)))


def test_every_plot_opens_with_curves_that_can_be_told_apart(app, lab):
    colors = {}
    for name, showing in [(name, showing.key) for name, page in PAGES.items() for showing in page.showings]:
        page = open_page(app, name, showing)
        assert page.shown_plots
        for plot in page.shown_plots:
            keys, curves = plot.heading.keys, plot.chart.curves
            assert len({key.name for key in keys}) == len(curves)
            assert len({(key.pen.color().rgb(), *key.pen.dashPattern()) for key in keys}) == len(curves)
            assert plot.heading.height(plot.width()) <= plot.plotItem.vb.sceneBoundingRect().top() + 1
            for key, curve in zip(keys, curves, strict=True):
                if curve.method:
                    assert colors.setdefault(curve.method, key.pen.color().rgb()) == key.pen.color().rgb()
            for first, second in combinations([curve for curve in curves if curve.method == "edge-forming"], 2):
                gap = np.abs(first.y - second.y).max() / plot.plotItem.vb.viewPixelSize()[1]
                assert gap > 8, (name, first.name, second.name)
        table = page.table
        if table.isVisible():
            rows = sum(table.rowHeight(row) for row in range(table.rowCount()))
            assert table.viewport().height() == rows < page.height() / 4
    assert len(colors) >= 7
    assert len({color_of(method.name) for method in METHODS}) == len(METHODS)


@pytest.mark.parametrize("name", ["kernel", "map", "error"])
def test_export(app, lab, tmp_path, name):
    chart = open_page(app, name).plots[0].chart
    for kind in ("png", "svg", "csv"):
        app.do("save", tmp_path / f"plot.{kind}")
    assert np.asarray(Image.open(tmp_path / "plot.png")).std() > 10
    words = "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()).replace("\n", "")
    assert all(text in words for text in (chart.x_label, chart.title, *(curve.name for curve in chart.curves)))
    rows = list(csv.reader((tmp_path / "plot.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert float(rows[1][6 if chart.heat else 5]) == (chart.heat[2][0, 0] if chart.heat else chart.curves[0].y[0])


def test_it_follows_the_panel_the_map_and_dragged_samples(app, lab, monkeypatch):
    monkeypatch.setitem(pyqtgraph.CONFIG_OPTIONS, "mouseRateLimit", 0)  # or it drops moves that come too fast
    app.use("cubic")
    app.rows["a"].box.setValue(0)
    app.settle()
    assert ["Cubic", "0.0"] in [row[:2] for row in lab.page.figures.table]

    plot = open_page(app, "map").plots[0]
    QTest.mouseClick(plot.viewport(), LEFT, pos=place(plot, 0.3, 0.7))
    assert (app.rows["tau"].box.value(), app.rows["alpha"].box.value()) == pytest.approx((0.3, 0.7), abs=0.01)

    plot = open_page(app, "line").plots[0]
    surface, start, end = plot.viewport(), place(plot, 4, 0.3), place(plot, 4.4, 0.7)
    QTest.mousePress(surface, LEFT, pos=start)
    for point in (start - QPoint(0, 12), end):
        held = Qt.MouseButton.NoButton, LEFT, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(surface, QMouseEvent(QEvent.Type.MouseMove, point, surface.mapToGlobal(point), *held))
    QTest.mouseRelease(surface, LEFT, pos=end)
    app.settle()
    assert lab.page.figures.charts[0].curves[0].y[4 * 8] == pytest.approx(0.7, abs=0.02)


def test_an_error_stays_above_the_plots_and_good_news_stays_behind(app):
    banner = app.window.banner
    app.studio.noticed.emit("Saved", "good")
    app.press("Alt+2")
    assert banner.isHidden()
    app.studio.noticed.emit("The disk is full", "error")
    app.press("Alt+3")
    app.settle()
    assert banner.isAncestorOf(app.window.childAt(banner.mapTo(app.window, banner.rect().center())))

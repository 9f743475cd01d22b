"""Nothing outgrows a small screen. Qt takes its screen once, so each is walked in a process of its own."""

import json
import os
import subprocess
import sys
import time

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QScrollArea, QWidget

from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.experiments import repeated_rotation
from zoomstudio.gui.lab.pages import PAGES
from zoomstudio.gui.lessons.files import built_in_lessons as lessons
from zoomstudio.gui.panels.sidebar.explanation import Equation
from zoomstudio.gui.parts.fields import FittingLabel
from zoomstudio.gui.parts.labelled_pictures import Gallery
from zoomstudio.gui.parts.plots import Plot
from zoomstudio.gui.shell.application import start_application
from zoomstudio.gui.shell.window import Window
from zoomstudio.gui.viewer.canvas import Canvas
from zoomstudio.gui.work.pane_render import Render

LEAST_SHARE = 0.4
TITLE_BAR = 30
SLOW_PAGES = [PAGES[name].title for name in ("rotation", "error")]


@pytest.mark.parametrize(("width", "height", "scale"), [(1280, 720, 1), (1920, 1080, 1.5)])
def test_every_tab_step_and_dialog_fits_and_leaves_the_picture_its_room(tmp_path, width, height, scale):
    report = walk(tmp_path, width, height, scale)
    assert report["screen"] == [1280, 720, scale]
    assert not report["faults"], "\n".join(report["faults"])
    assert report["looks"] > sum(len(lesson.steps) for lesson in lessons().values()) + 2 * len(PAGES)


@pytest.mark.parametrize(("width", "height", "lowered"), [(1920, 1080, 2), (1280, 720, 1.32)])
def test_at_a_scale_of_2_nothing_is_off_a_small_screen(tmp_path, width, height, lowered):
    report = walk(tmp_path, width, height, 2)
    assert report["screen"][2] == pytest.approx(lowered, abs=0.01)
    assert not [fault for fault in report["faults"] if "needs" in fault or "off the screen" in fault]


def walk(tmp_path, width, height, scale):
    screen = {"name": "small", "x": 0, "y": 0, "width": width, "height": height, "logicalDpi": round(96 * scale)}
    (tmp_path / "screen.json").write_text(json.dumps({"screens": [screen | {"logicalBaseDpi": 96}]}))
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen:configfile=screen.json"}
    run = subprocess.run([sys.executable, __file__], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


class Walk:
    def __init__(self):
        self.window = Window(Precompiler())
        self.screen = self.window.screen().size()
        self.faults, self.looks = [], 0
        self.window.start()
        self.window.show()

    def until(self, condition=lambda: True):
        deadline = time.monotonic() + 240
        while QApplication.processEvents() or not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)
        for _ in range(3):  # layouts settle from the inside out
            QApplication.processEvents()

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        QTest.keyClick(self.window, key, modifier)

    def expect(self, holds, where, fault):
        if not holds:
            self.faults.append(f"{where}{', in full screen' * self.window.isFullScreen()}: {fault}")

    def look_at_the_frame(self, where, top):
        self.looks += 1
        needed = top.size().expandedTo(top.minimumSizeHint())
        height = self.screen.height() - TITLE_BAR * (not top.isFullScreen())
        self.expect(needed.width() <= self.screen.width() and needed.height() <= height, where, f"needs {needed}")
        for area in top.findChildren(QScrollArea):
            is_cut = area.isVisible() and area.widget().width() > area.viewport().width()
            self.expect(not is_cut, where, f"{area.accessibleName()} is cut off at the side")

    def look(self, where):
        """A Lab page is laid out by its first figures."""
        window = self.window
        page = window.lab.page if window.studio.tab == "lab" else None
        if page:
            self.until(lambda: page.shown_plots and (not page.is_busy or page.title in SLOW_PAGES))
            self.expect(not page.table.horizontalScrollBar().maximum(), where, "the table is cut off")
        self.until()
        self.look_at_the_frame(where, window)
        parts = [window.sweep.sheet, *(part for kind in (Canvas, Plot, Gallery) for part in window.findChildren(kind))]
        area = sum(part.width() * part.height() for part in parts if part.isVisible())
        share = area / (window.width() * window.height())
        self.expect(share >= LEAST_SHARE, where, f"pictures and plots have {share:.1%}")
        has_steps = window.studio.tab == "zoom" and window.studio.lesson and window.studio.method == "edge-forming"
        self.expect(window.timeline.isVisible() or not has_steps, where, "the timeline's room is not counted")
        for caption in filter(QWidget.isVisible, window.adjust.method_panel.findChildren(FittingLabel)):
            is_whole = caption.fontMetrics().horizontalAdvance(caption.text()) <= caption.width() + 1
            self.expect(is_whole, where, f"{caption.text()} is cut off")
        text = window.lesson_bar.text
        self.expect(
            not text.isVisible() or text.height() >= text.heightForWidth(text.width()), where, "text is cut off"
        )
        self.expect(window.top_bar.save.isVisible(), where, "Save is hidden")
        for control in filter(QWidget.isVisible, (window.top_bar.save, window.side, window.status)):
            place = QRect(control.mapTo(window, QPoint()), control.size())
            self.expect(QRect(QPoint(), self.screen).contains(place), where, f"{control} is off the screen")

    def tabs_and_dialogs(self):
        window, actions = self.window, self.window.menus.actions
        window.studio.open_sample("disk")
        self.look("Zoom")
        for tool in ("sweep", "crop", "line", "reference"):
            actions[tool].trigger()
            self.look(tool)
            if tool == "sweep":
                QTest.keyClick(window.sweep.down.choice, Qt.Key.Key_Down)
                self.look("a sweep of two parameters")
                QTest.keyClick(window.sweep.down.choice, Qt.Key.Key_Up)
            actions[tool].trigger()
        for name in ("save", "figure", "batch", "write lesson", "keys", "about"):
            actions[name].trigger()
            self.until(lambda: any(dialog.isVisible() for dialog in window.findChildren(QDialog)))
            (dialog,) = [dialog for dialog in window.findChildren(QDialog) if dialog.isVisible()]
            if name == "batch":  # with all that a run adds
                dialog.size_choice.way.select("long")
                dialog.size_choice.way.activated.emit(1)
                dialog.note.tell("1 done, 0 skipped, 0 failed")
                self.until()
            self.look_at_the_frame(name, dialog)
            dialog.reject()
        self.press(Qt.Key.Key_2, Qt.KeyboardModifier.AltModifier)
        for index, name in enumerate(PAGES):
            QTest.mouseClick(window.lab.tabs, Qt.MouseButton.LeftButton, pos=window.lab.tabs.tabRect(index).center())
            self.look(f"Lab, {name}")
        self.press(Qt.Key.Key_1, Qt.KeyboardModifier.AltModifier)

    def run(self):
        window = self.window
        self.look("the first screen")
        self.tabs_and_dialogs()
        if self.screen.height() >= 720:
            self.lessons_in_presentation()
        screen = [*self.screen.toTuple(), window.devicePixelRatioF()]
        window.close_without_asking()
        return {"screen": screen, "faults": self.faults, "looks": self.looks}

    def lessons_in_presentation(self):
        window = self.window
        self.press(Qt.Key.Key_F11)
        self.press(Qt.Key.Key_F1)
        self.until(lambda: window.size() == self.screen and window.explanation.findChildren(Equation))
        self.tabs_and_dialogs()
        window.lesson_bar.begin(next(iter(lessons().values())))
        while window.studio.lesson:
            self.look(f"{window.studio.lesson}, step {window.lesson_bar.index + 1}")
            self.press(Qt.Key.Key_PageDown)


if __name__ == "__main__":
    application = start_application([])
    # Empty panes and a coarse map take as much room, and no time.
    Render.run = lambda *_: iter(())
    repeated_rotation.knot_map.__defaults__ = (3,)
    print(json.dumps(Walk().run()))

import threading
import time

import pytest
from PySide6.QtCore import QEvent, QLocale, Qt, QThread, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.gui.dialogs.figure_sheet import FigureSheet
from zoomstudio.gui.dialogs.save_sheet import SaveSheet
from zoomstudio.gui.lab.page import LabPage
from zoomstudio.gui.parts import asking
from zoomstudio.gui.shell.application import Application
from zoomstudio.gui.shell.window import Window
from zoomstudio.gui.work import live_preview
from zoomstudio.gui.work.worker_thread import Worker

LEFT = Qt.MouseButton.LeftButton
_HANG_SECONDS = 300  # only ends a test that hangs; a first run compiles, perhaps on a busy machine


class Driver:
    """A real window, with the modal questions answered from `answers`."""

    def __init__(self, monkeypatch):
        self.answers, self.notices = [], []
        for question in ("files_to_open", "file_to_save", "folder", "text", "confirm", "color"):
            monkeypatch.setattr(asking, question, lambda *_, **__: self.answers.pop(0))
        QLocale.setDefault(QLocale("en_GB"))
        self.start()

    def start(self, begin=lambda window: window.studio.open_sample("disk")):
        self.window = Window(Precompiler())
        self.studio, self.comparison = self.window.studio, self.window.comparison
        self.studio.noticed.connect(lambda text, kind: self.notices.append((kind, text)))
        begin(self.window)
        self.window.resize(1280, 720)
        self.window.show()
        self.activate()
        self.settle()

    def launch(self, path=None):
        """As the program starts."""
        self.start(lambda window: window.start(path))

    def restart(self, path=None):
        self.close()
        self.launch(path)

    def close(self):
        self.window.close_without_asking()
        assert not any(thread.isRunning() for thread in self.window.findChildren(QThread))
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def activate(self, window=None):
        """As a window manager would."""
        window = window or self.window
        window.activateWindow()
        self.until(lambda: QApplication.activeWindow() is window)

    def until(self, condition):
        deadline = time.monotonic() + _HANG_SECONDS
        while QApplication.processEvents() or not condition():
            assert time.monotonic() < deadline
            time.sleep(0.002)

    def wait_at_least(self, milliseconds):
        """Returns once every timer that is due sooner has fired, which `QTest.qWait` does not ensure under load."""
        timer = QTimer(singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        timer.start(milliseconds)
        self.until(lambda: not timer.isActive())

    def settle(self):
        """Waits until nothing runs for three turns of the event loop: a result moves the layout, and that the view."""
        window, idle_turns = self.window, 0

        def is_settled():
            nonlocal idle_turns
            parts = self.comparison, window.sweep, *window.findChildren(LabPage), *window.findChildren(SaveSheet)
            is_busy = any(part.is_busy for part in parts) or any(worker.busy for worker in window.findChildren(Worker))
            idle_turns = 0 if is_busy else idle_turns + 1
            return idle_turns == 3

        self.until(is_settled)

    def do(self, action, *answers):
        """For the save sheet, the one answer is the path."""
        if action in ("save", "visible") and self.studio.tab != "lab" and answers:
            self.window.menus.actions[action].trigger()
            self.confirm_sheet(*answers)
        else:
            self.answers += answers
            self.window.menus.actions[action].trigger()
            if action == "figure" and answers:
                self.figure_sheet().accept()
        self.settle()
        assert not self.answers

    def figure_sheet(self):
        self.settle()
        return next(sheet for sheet in self.window.findChildren(FigureSheet) if sheet.isVisible())

    def confirm_sheet(self, path):
        sheet = self.window.save_sheet
        sheet.name.setText(str(path.absolute()))
        self.answers += [True] * path.exists()
        sheet.accept()
        assert not sheet.isVisible()
        self.activate()

    def choose(self, choice, key):
        choice.select(key)
        choice.activated.emit(choice.currentIndex())

    def use(self, method):
        self.choose(self.window.adjust.method, method)
        self.settle()

    def open(self, path):
        self.do("open", [path])

    # Mouse and keys, as a user works them

    @property
    def focused(self):
        assert QApplication.focusWidget(), "QTest would abort the process"
        return QApplication.focusWidget()

    def press(self, keys):
        """Such as "Ctrl+S". They go to whatever has the focus."""
        combination = QKeySequence(keys)[0]
        QTest.keyClick(self.focused, combination.key(), combination.keyboardModifiers())
        QApplication.processEvents()

    def write(self, text):
        QTest.keyClicks(self.focused, text)

    def click(self, widget):
        assert (widget.isVisible(), widget.isEnabled()) == (True, True)
        at = widget.rect().center()
        if widget.inherits("QCheckBox"):
            at.setX(8)
        QTest.mouseClick(widget, LEFT, pos=at)
        QApplication.processEvents()

    def enter(self, box, text, then="Return"):
        self.click(box)
        self.press("Ctrl+A")
        self.write(text)
        if then:
            self.press(then)

    def pick(self, choice, key):
        """From the list that a click opens."""
        self.click(choice)
        view = choice.view()
        index = choice.model().index(choice.findData(key), 0)
        view.scrollTo(index)
        at = view.visualRect(index).center()
        QTest.mouseMove(view.viewport(), at)
        self.wait_at_least(
            QApplication.doubleClickInterval() + 20
        )  # a list ignores the release of the click that opened it
        QTest.mouseClick(view.viewport(), LEFT, pos=at)
        self.until(lambda: not view.isVisible())
        self.activate(choice.window())

    def drag(self, widget, start, end):
        QTest.mousePress(widget, LEFT, pos=start)
        for point in ((start + end) / 2, end):
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, LEFT, pos=end)

    def open_sheet(self, keys="Ctrl+S"):
        self.press(keys)
        sheet = self.window.save_sheet
        self.activate(sheet)
        self.until(lambda: not sheet.is_busy)
        return sheet

    def finish_sheet(self, name):
        """Types the name over the proposal, and Enter."""
        self.window.save_sheet.name.setFocus()
        self.press("Ctrl+A")
        self.write(name)
        self.press("Return")
        assert not self.window.save_sheet.isVisible()
        self.activate()
        self.settle()

    @property
    def rows(self):
        return self.window.adjust.method_panel.rows

    @property
    def size(self):
        return self.window.adjust.size_controls

    def pixels(self, pane=None):
        """By default the Result's."""
        return self.comparison.previews[self.studio.result if pane is None else pane].layer.pixels


@pytest.fixture(scope="session")
def qapp_cls():
    return Application


@pytest.fixture
def endless_replay(monkeypatch):
    """A replay stays on its first step, so it is still playing however long the test takes."""
    monkeypatch.setattr(live_preview, "_START_MS", 10**8)


@pytest.fixture
def app(qtbot, monkeypatch):
    """Fails a test whose window raises in a slot (through qtbot) or in a worker, or leaks a thread."""
    before = set(threading.enumerate())
    QApplication.setDoubleClickInterval(40)
    driver = Driver(monkeypatch)
    yield driver
    driver.close()
    assert not [text for _, text in driver.notices if "internal error" in text]
    # Python keeps a dummy record of each QThread that ever ran its code; those were checked above.
    assert not [t for t in set(threading.enumerate()) - before if not t.name.startswith("Dummy")]

import threading
import time

import pytest
from PySide6.QtCore import QEvent, QThread
from PySide6.QtWidgets import QApplication

from zoomstudio.engine.preparation import Preparation
from zoomstudio.gui.lab.page import Page
from zoomstudio.gui.parts import asking
from zoomstudio.gui.shell.window import Window
from zoomstudio.gui.work.worker_thread import Worker


class Driver:
    """A real window, with the modal questions answered from `answers`."""

    def __init__(self, monkeypatch):
        self.answers, self.notices = [], []
        for question in ("files_to_open", "file_to_save", "folder", "text", "confirm"):
            monkeypatch.setattr(asking, question, lambda *_, **__: self.answers.pop(0))
        self.start()

    def start(self):
        self.window = Window(Preparation())
        self.studio, self.comparison = self.window.studio, self.window.comparison
        self.studio.noticed.connect(lambda text, kind: self.notices.append((kind, text)))
        self.studio.open_sample("disk")
        self.window.resize(1280, 720)
        self.window.show()
        self.window.activateWindow()
        self.settle()

    def close(self):
        self.window.close_without_asking()
        assert not any(thread.isRunning() for thread in self.window.findChildren(QThread))
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def until(self, condition):
        deadline = time.monotonic() + 120  # a first run compiles
        while QApplication.processEvents() or not condition():
            assert time.monotonic() < deadline
            time.sleep(0.002)

    def settle(self):
        def is_idle():
            busy = [worker.busy for worker in self.window.findChildren(Worker)]
            return not any([self.comparison.is_busy, *busy, *(page.is_busy for page in self.window.findChildren(Page))])

        self.until(is_idle)

    def do(self, action, *answers):
        self.answers += answers
        self.window.menus.actions[action].trigger()
        self.settle()
        assert not self.answers

    def choose(self, choice, key):
        choice.select(key)
        choice.activated.emit(choice.currentIndex())

    def use(self, method):
        self.choose(self.window.top_bar.method, method)
        self.settle()

    def open(self, path):
        self.do("open", [path])

    @property
    def rows(self):
        return self.window.adjust.method_panel.rows

    def pixels(self, pane=1):
        return self.comparison.previews[pane].layer.pixels


@pytest.fixture
def app(qtbot, monkeypatch):
    """Fails a test whose window raises in a slot (through qtbot) or in a worker, or leaks a thread."""
    before = set(threading.enumerate())
    driver = Driver(monkeypatch)
    yield driver
    driver.close()
    assert not [text for _, text in driver.notices if "internal error" in text]
    # Python keeps a dummy record of each QThread that ever ran its code; those were checked above.
    assert not [t for t in set(threading.enumerate()) - before if not t.name.startswith("Dummy")]

import os
import platform
import sys
import traceback
from pathlib import Path

import numba
import numpy as np
import pytest
from PySide6.QtCore import qVersion
from PySide6.QtWidgets import QApplication

from zoomstudio.engine.version import VERSION
from zoomstudio.gui.shell.log import Log

FAILING = """
import threading
from PySide6.QtCore import qCritical, qWarning
from PySide6.QtWidgets import QApplication
from zoomstudio.gui.work.worker_thread import Worker
notices = []
def fail(where):
    raise RuntimeError("in " + where)
class Doomed:
    def __del__(self):
        fail("a finalizer")
def step(window):
    if not hasattr(window, "doomed"):
        window.studio.noticed.connect(lambda text, kind: notices.append(text))
        window.doomed = Worker(window)
        window.doomed.submit(lambda _: fail("a worker"))
    elif window.doomed.busy:  # tracebacks that are printed at once would be mixed
        pass
    elif not hasattr(window, "has_failed"):
        window.has_failed = True
        thread = threading.Thread(target=fail, args=["a thread"])
        thread.start()
        thread.join()
        Doomed()
        qWarning("a mere warning")
        qCritical("trouble in Qt")
        fail("a slot")
    else:
        print(notices[0])
        window.menus.actions["log"].trigger()
        print(ascii(QApplication.clipboard().text()))
        QApplication.clipboard().clear()
        window.close()
"""


def log_file():
    return Path(os.environ["ZOOMSTUDIO_CONFIG"], "window.log")


@pytest.mark.parametrize("is_writable", [True, False])
def test_every_kind_of_error_is_logged_and_help_copies_it(run_app, tmp_path, is_writable):
    (tmp_path / "file").touch()
    folder = tmp_path / "new" / "folder" if is_writable else tmp_path / "file" / "folder"
    run = run_app(FAILING, ZOOMSTUDIO_CONFIG=str(folder), PYTHONIOENCODING="ascii:replace")
    assert run.returncode == 0, run.stderr
    notice, copied = run.stdout.splitlines()
    assert "Copy the log" in notice
    versions = f"Zoom Studio {VERSION}", platform.python_version(), platform.platform(), f"Qt {qVersion()}"
    versions += f"numpy {np.__version__}", f"numba {numba.__version__}"
    errors = [f"RuntimeError: in {where}" for where in ("a worker", "a thread", "a finalizer", "a slot")]
    for text in [copied] + [(folder / "window.log").read_text("utf-8") for _ in range(is_writable)]:
        assert [words for words in (*versions, *errors, "trouble in Qt") if words not in text] == []
        assert (text.count("Traceback"), text.count("in fail"), "mere warning" in text) == (4, 4, False)
    assert [words for words in (*errors, "trouble in Qt", "a mere warning") if words not in run.stderr] == []


def test_an_error_that_ends_the_start_is_logged(run_app):
    run = run_app("module.Window._lay_out = lambda _: 1 / 0")
    assert (run.returncode, "ZeroDivisionError" in log_file().read_text("utf-8")) == (1, True)


def test_help_copies_what_an_earlier_run_logged(app):
    Log().write("Error", "from last time")
    app.do("log")
    assert "from last time" in QApplication.clipboard().text()


@pytest.mark.parametrize("is_writable", [True, False])
def test_it_is_bounded_and_keeps_the_newest_entries_whole(qapp, is_writable):
    if is_writable:
        log_file().write_bytes(b"\xff" * 10**6)
    else:
        log_file().mkdir()
    log = Log()
    for number in range(150):
        log.write("Error", f"<{number}> {'é' * (10**5 if number % 50 == 0 else 500)} the end")
        assert not is_writable or log_file().stat().st_size <= 60_000
    report = log.report()
    assert 20_000 < len(report.encode()) < 61_000
    assert report.count("== ") == report.count("> é") == report.count("the end")
    assert ("<149>" in report, "<130>" in report, "<1>" in report) == (True, True, False)


def test_an_error_that_recurs_is_logged_once(qapp):
    log = Log()
    for text in ("first", "second") * 50:
        log.write("Error", text)
    assert log_file().read_text("utf-8").count("Error") == 2


@pytest.mark.parametrize("quote", [repr, str, np.ndarray.tolist, np.ndarray.tobytes])
@pytest.mark.parametrize("pixels", [np.full((4, 4, 3), 77, np.uint8), np.full((90, 90), -7.7e-9), np.full(12, 0.77)])
def test_pixels_in_a_message_are_left_out_and_a_shape_stays(qapp, pixels, quote):
    error = ValueError(f"cannot use {quote(pixels)} of shape (12, 34, 56, 3) here")
    Log().write("Error", "".join(traceback.format_exception(error)))
    _, logged = log_file().read_text("utf-8").split("\n", 1)
    assert [value for value in ("77", "7.7", "MM", "\\x") if value in logged] == []
    assert logged.endswith("of shape (12, 34, 56, 3) here\n")


def test_the_home_folder_is_not_named(qapp, monkeypatch, tmp_path):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "somebody")
    Log().write("Error", str(FileNotFoundError(2, "gone", str(Path.home() / "a.png"))))
    assert ("somebody" in Log().report(), "a.png" in Log().report()) == (False, True)


def test_the_hooks_are_put_back(qapp):
    before = sys.excepthook, sys.unraisablehook
    with Log().recording():
        assert sys.excepthook is not before[0]
    assert (sys.excepthook, sys.unraisablehook) == before

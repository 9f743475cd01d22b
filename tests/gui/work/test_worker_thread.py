import threading

from PySide6.QtCore import QObject

from zoomstudio.gui.work.worker_thread import Worker


def test_the_worker_itself_drops_an_answer_that_is_already_on_its_way(qtbot):
    parent, answers, posted = QObject(), [], threading.Event()
    worker = Worker(parent, answers.append)

    def stale(_):
        yield "stale"
        posted.set()  # the answer now waits in the event queue

    worker.submit(stale)
    assert posted.wait(300)
    worker.call(lambda _: "new")
    qtbot.waitUntil(lambda: not worker.busy, timeout=300_000)
    worker.shut_down()
    assert answers == ["new"]

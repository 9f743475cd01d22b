"""A long piece of work with a progress bar, the time left, and a button that cancels it."""

import time

from PySide6.QtWidgets import QProgressBar, QWidget

from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.widgets import button, described, label, row
from zoomstudio.gui.work.worker_thread import Computation, Slot, Worker

_BAR_STEPS = 1000
_GUESS_AFTER_SECONDS = 1


class TaskBar(QWidget):
    """A worker with its progress bar, hidden while there is nothing to do."""

    def __init__(self, name: str, receive: Slot, fail: Slot) -> None:
        super().__init__()
        self.worker = Worker(self, receive, fail)
        self.title, self._started = "", 0.0
        self._label = label(muted=True)
        self.bar = described(QProgressBar(maximum=_BAR_STEPS), f"{name}: progress")
        self.bar.setMinimumWidth(120)
        self.cancel = button("Cancel", self.worker.cancel)
        self.cancel.setAccessibleName(f"{name}: cancel")
        self.setLayout(row(self._label, self.bar, self.cancel))
        self.worker.progressed.connect(self.advance)
        self.worker.ended.connect(lambda: self.setVisible(self.worker.busy))
        self.hide()

    def start(self, title: str, work: Computation) -> None:
        self.title, self._started = title, time.monotonic()
        self.advance(0)
        self.show()
        self.worker.submit(work)

    def may_stop(self, question: str, yes: str) -> bool:
        """Asks the user, if work is running."""
        return not self.worker.busy or asking.confirm(self, question, yes, "Keep going")

    def advance(self, share: float) -> None:
        self.bar.setValue(round(_BAR_STEPS * share))
        gone = time.monotonic() - self._started
        text = self.title
        if share > 0 and gone > _GUESS_AFTER_SECONDS:
            minutes, seconds = divmod(round(gone * (1 - share) / share), 60)
            text += f" · {minutes}:{seconds:02} left"
        self._label.setText(text)

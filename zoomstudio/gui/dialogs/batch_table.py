"""The table of what a batch has done with each file."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QSizePolicy, QTableWidget, QTableWidgetItem

from zoomstudio.core.wording import sentence
from zoomstudio.files.export.batch import Outcome
from zoomstudio.files.picture.picture import printable
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.widgets import described, plain_tip

_MARKS = {"done": "check", "skipped": "minus", "failed": "warning"}
_HEADING = "File", "Size", "Repairs and remarks"
_LETTERS_OF_A_NAME = 26


def _cells(outcome: Outcome) -> list[str]:
    source, target, saved = outcome.task.source, outcome.task.target, outcome.saved
    if not (saved and target):
        return [
            printable(source.name),
            outcome.status.capitalize(),
            outcome.message.removeprefix(f"{printable(source)}: "),
        ]
    sizes = " → ".join(f"{shape[1]} × {shape[0]}" for shape in (saved.input_shape, saved.shape))
    return [printable(target.name), sizes, ". ".join(map(sentence, filter(None, [saved.warning, saved.found])))]


class BatchTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(_HEADING))
        described(self, "Results")
        self.setHorizontalHeaderLabels(list(_HEADING))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(60)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        heading = self.horizontalHeader()
        heading.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        heading.resizeSection(0, self.fontMetrics().horizontalAdvance("x" * _LETTERS_OF_A_NAME))
        heading.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        heading.setStretchLastSection(True)

    def add(self, outcome: Outcome) -> None:
        self.insertRow(line := self.rowCount())
        for place, words in enumerate(_cells(outcome)):
            self.setItem(line, place, item := QTableWidgetItem(words))
            item.setToolTip(plain_tip(words))
            if not place:
                item.setIcon(icon(_MARKS[outcome.status]))

    def conclude(self, outcomes: Sequence[Outcome]) -> None:
        """Lists all files again, with the failures first."""
        self.setRowCount(0)
        for outcome in sorted(outcomes, key=lambda outcome: outcome.status != "failed"):
            self.add(outcome)
        self.scrollToTop()

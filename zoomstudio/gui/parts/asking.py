"""The modal questions, in one place."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QDialog, QFileDialog, QLineEdit, QWidget

from zoomstudio.files.formats.catalog import SUFFIXES
from zoomstudio.gui.parts.theme import MARGIN
from zoomstudio.gui.parts.widgets import STRETCH, button, column, described, label, primary_button, row

_LETTERS = 52  # the width of a question
IMAGES = f"Images ({' '.join('*' + suffix for suffix in SUFFIXES)});;All files (*)"


def files_to_open(parent: QWidget, title: str, folder: Path, kinds: str = IMAGES, several: bool = False) -> list[Path]:
    if several:
        return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder), kinds)[0]]
    name = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)[0]
    return [Path(name)] if name else []


def folder(parent: QWidget, title: str, start: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(start))
    return Path(name) if name else None


def file_to_save(parent: QWidget, title: str, proposal: Path, suffixes: Sequence[str]) -> Path | None:
    """Asks for a path. The dialog adds the ending itself, so that its question on overwriting names the real file."""
    suffixes = list(dict.fromkeys([proposal.suffix, *suffixes]))
    filters = {f"{suffix[1:].upper()} (*{suffix})": suffix for suffix in suffixes}
    dialog = QFileDialog(parent, title, str(proposal), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(proposal.suffix)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def _ask(parent: QWidget, title: str, question: str, yes: str, no: str, entry: QLineEdit | None = None) -> bool:
    """Asks a question. Enter agrees only where something is typed, and otherwise takes the safe way out."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    agree, decline = (primary_button if entry else button)(yes, dialog.accept), button(no, dialog.reject)
    parts: list[QWidget] = [label(question, wrap=True), *([entry] if entry else [])]
    dialog.setLayout(column(*parts, row(STRETCH, decline, agree), margin=MARGIN + 4, spacing=MARGIN))
    dialog.setMinimumWidth(dialog.fontMetrics().horizontalAdvance("x" * _LETTERS))
    (agree if entry else decline).setDefault(True)
    (entry or decline).setFocus()
    is_agreed = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return is_agreed


def text(parent: QWidget, title: str, prompt: str) -> str:
    entry = described(QLineEdit(), prompt)
    return entry.text().strip() if _ask(parent, title, prompt, "Save", "Cancel", entry) else ""


def color(parent: QWidget, title: str, start: QColor) -> QColor | None:
    chosen = QColorDialog.getColor(start, parent, title)
    return chosen if chosen.isValid() else None


def confirm(parent: QWidget, question: str, yes: str, no: str = "Cancel") -> bool:
    return _ask(parent, "Zoom Studio", question, yes, no)

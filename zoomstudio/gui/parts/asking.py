"""The modal questions, in one place."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QFileDialog, QInputDialog, QMessageBox, QWidget

from zoomstudio.files.formats.catalog import SUFFIXES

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


def text(parent: QWidget, title: str, prompt: str) -> str:
    answer, accepted = QInputDialog.getText(parent, title, prompt)
    return answer.strip() if accepted else ""


def color(parent: QWidget, title: str, start: QColor) -> QColor | None:
    chosen = QColorDialog.getColor(start, parent, title)
    return chosen if chosen.isValid() else None


def confirm(parent: QWidget, question: str, yes: str, no: str = "Cancel") -> bool:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Zoom Studio", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    agree = box.addButton(yes, QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    box.exec()
    box.deleteLater()
    return box.clickedButton() is agree

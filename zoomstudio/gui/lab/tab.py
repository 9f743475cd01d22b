"""The Lab tab: the experiments, the methods to compare, and export."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QTabWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.table import METHODS
from zoomstudio.files.atomic import atomic_file
from zoomstudio.gui.lab.page import Page
from zoomstudio.gui.lab.pages import PAGES, SUBJECTS
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.plots import exported
from zoomstudio.gui.parts.widgets import boxed, button, described, row

_KINDS = (".png", ".svg", ".csv")


class Lab(QTabWidget):
    def __init__(self, studio: Studio, preferences: Preferences) -> None:
        super().__init__()
        described(self, "Experiments")
        described(self.tabBar(), "Experiment")
        self._studio, self._preferences = studio, preferences
        self.setDocumentMode(True)
        self.pages = {name: page(studio) for name, page in PAGES.items()}
        for page in self.pages.values():
            self.addTab(page, page.title)
        self._compare = button("Compare", lambda: None, "Choose the methods to plot.")
        self.menu = QMenu(self._compare)
        self.menu.aboutToShow.connect(self._list_methods)
        self._compare.setMenu(self.menu)
        self.setCornerWidget(boxed(row(self._compare)), Qt.Corner.TopRightCorner)
        self.currentChanged.connect(self._turn_page)

    @property
    def page(self) -> Page:
        return list(self.pages.values())[self.currentIndex()]

    def open_page(self, name: str) -> None:
        self.setCurrentWidget(self.pages[name])

    def _turn_page(self) -> None:
        name = list(self.pages)[self.currentIndex()]
        self._compare.setEnabled(name != "map")
        if self._studio.tab == "lab":
            self._studio.choose_method(SUBJECTS[name])

    def _list_methods(self) -> None:
        self.menu.clear()
        for method in METHODS:
            action = self.menu.addAction(method.name)
            action.setCheckable(True)
            action.setChecked(method.name in self.page.compared)
            is_able = method.rotates or self.page is not self.pages["rotation"]
            action.setEnabled(is_able and method.name != self._studio.method)
            action.triggered.connect(lambda on, name=method.name: self._compare_method(name, on))

    def _compare_method(self, name: str, on: bool) -> None:
        (self.page.chosen.add if on else self.page.chosen.discard)(name)
        self.page.refresh()

    def export(self) -> None:
        proposal = self._preferences.folder / f"{list(self.pages)[self.currentIndex()]}.png"
        if path := asking.file_to_save(self, "Export the plots", proposal, _KINDS):
            try:
                self._write(path)
            except ZoomError as error:
                self._studio.noticed.emit(str(error), "error")
            else:
                self._studio.noticed.emit(f"Saved {path.name}", "info")

    def _write(self, path: Path) -> None:
        page, kind = self.page, path.suffix.lower()
        if kind not in _KINDS:
            raise ZoomError(f"{path.name}: plots are exported as .png, .svg or .csv")
        if not page.figures.charts or not page.plots:
            raise ZoomError("there is no plot to export yet")
        # The mark tells spreadsheets that the Greek letters are UTF-8.
        data = (
            page.figures.as_csv().encode("utf-8-sig")
            if kind == ".csv"
            else exported(page.plots[: len(page.figures.charts)], kind[1:])
        )
        with atomic_file(path) as file:
            file.write(data)

"""The Lab tab: the experiments, the methods to compare, and export."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabBar, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.write.atomic import atomic_file
from zoomstudio.gui.lab.page import LabPage
from zoomstudio.gui.lab.pages import PAGES
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.plots import exported
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import STRETCH, boxed, button, column, described, row

_KINDS = (".png", ".svg", ".csv")
_BUILD_MS = 200


class Lab(QWidget):
    """The Lab tab. A lesson has pages of its own, and leaves the user's as they were."""

    def __init__(self, studio: Studio, preferences: Preferences) -> None:
        super().__init__()
        self._studio, self._preferences = studio, preferences
        self._pages: dict[tuple[str, bool], LabPage] = {}
        self._names = {False: next(iter(PAGES)), True: next(iter(PAGES))}
        """The name of the open page, outside a lesson (False) and inside one (True)."""
        self.tabs = described(QTabBar(), "Experiment")
        for page in PAGES.values():
            self.tabs.addTab(page.title)
        self.tabs.currentChanged.connect(self._select_page)
        self._compare = button("Compare", lambda: None, "Choose the methods to plot.")
        self.menu = QMenu(self._compare)
        self.menu.aboutToShow.connect(self._list_methods)
        self._compare.setMenu(self.menu)
        heading = row(self.tabs, STRETCH, self._compare, margin=(0, 2, GAP, 1))
        self._stack = QStackedWidget()
        self.setLayout(column(styled(boxed(heading), "bar"), self._stack, spacing=0))
        self._builder = one_shot(self, _BUILD_MS, self._build_ahead)
        studio.changed.connect(self._refresh)
        studio.workspace.keep("lab", self._remembered, self._recall)
        self._refresh()

    @property
    def page_name(self) -> str:
        return self._names[self._studio.lesson is not None]

    @property
    def page(self) -> LabPage:
        return self._page(self.page_name, self._studio.lesson is not None)

    def _page(self, name: str, in_lesson: bool) -> LabPage:
        if (name, in_lesson) not in self._pages:
            page = self._pages[name, in_lesson] = PAGES[name](self._studio)
            page.choice.group.buttonToggled.connect(self._refresh)
            self._stack.addWidget(page)
        return self._pages[name, in_lesson]

    def showEvent(self, event: QShowEvent) -> None:
        self._builder.start()

    def follow_the_result(self) -> None:
        """Studies the method of the active pane, if the user has chosen that and the open page can plot it."""
        studio, method = self._studio, find_method(self._studio.pane.method)
        if method.name != studio.suggestion.method and self._can_plot(method):
            studio.methods.choose(method.name)

    def _can_plot(self, method: Method) -> bool:
        return self.page.showing.compares and (method.rotates or self.page_name != "rotation")

    def _shows_own(self, name: str) -> bool:
        """Tells whether that is a method of the user's which the open page can plot.

        It then replaces the page's subject.
        """
        method = find_method(name)
        return method.is_users_function and self._can_plot(method)

    def _build_ahead(self) -> None:
        """Builds one more page in an idle moment, so that a click never has to wait for it."""
        unbuilt = [name for name in PAGES if (name, False) not in self._pages]
        if unbuilt and self.isVisible() and self._studio.lesson is None:
            self._page(unbuilt[0], False).ensurePolished()
            self._builder.start()

    def open_page(
        self, name: str, compared: list[str] | None = None, showing: str = "", values: dict[str, Any] | None = None
    ) -> None:
        self._names[self._studio.lesson is not None] = name
        if values is not None:
            self.page.set_values(values)
        if compared is not None:
            self.page.chosen = set(compared)
        self.page.choice.select(showing or self.page.showings[0].key)
        self._refresh()
        self.page.redo()

    def _remembered(self) -> dict[str, Any]:
        page, values = self.page, {name: one.values for (name, in_lesson), one in self._pages.items() if not in_lesson}
        return {"page": self.page_name, "compared": sorted(page.chosen), "showing": page.showing.key, "values": values}

    def _recall(self, state: dict[str, Any]) -> None:
        for name, values in state.get("values", {}).items():
            if name in PAGES and values:
                self._page(name, False).set_values(values)
        if state["page"] in PAGES:
            compared = state["compared"] and [find_method(name).name for name in state["compared"]]
            self.open_page(state["page"], compared, state["showing"])

    def _refresh(self) -> None:
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(list(PAGES).index(self.page_name))
        self._stack.setCurrentWidget(self.page)
        self._compare.setEnabled(self.page.showing.compares)

    def _select_page(self, index: int) -> None:
        self._names[self._studio.lesson is not None] = list(PAGES)[index]
        method = self._studio.method
        self._studio.methods.choose(method if self._shows_own(method) else self.page.subject)

    def _list_methods(self) -> None:
        self.menu.clear()
        for method in self._studio.methods.offered:
            action = self.menu.addAction(method.title)
            action.setCheckable(True)
            action.setChecked(method.name in self.page.compared)
            action.setEnabled((method.rotates or self.page_name != "rotation") and method.name != self._studio.method)
            action.triggered.connect(lambda on, name=method.name: self._compare_method(name, on))

    def _compare_method(self, name: str, on: bool) -> None:
        (self.page.chosen.add if on else self.page.chosen.discard)(name)
        self.page.refresh()

    def export(self) -> None:
        proposal = self._preferences.folder / f"{self.page_name}.png"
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
        if not page.shown_plots:
            raise ZoomError("there is no plot to export yet")
        # The mark tells spreadsheets that the Greek letters are UTF-8.
        data = page.figures.as_csv().encode("utf-8-sig") if kind == ".csv" else exported(page.shown_plots, kind[1:])
        with atomic_file(path) as file:
            file.write(data)

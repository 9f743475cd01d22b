"""The one row of controls that is always there."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QListView, QTabBar, QToolBar

from zoomstudio.engine.table import METHODS
from zoomstudio.gui.model.state import LAYOUTS, TABS, Studio
from zoomstudio.gui.panels.size_controls import SizeControls
from zoomstudio.gui.parts.widgets import STRETCH, Choice, boxed, button, described, label, row


class TopBar(QToolBar):
    def __init__(self, studio: Studio, actions: Mapping[str, QAction]) -> None:
        super().__init__("Main controls")
        self.setObjectName("top bar")
        self.setMovable(False)
        self._studio = studio
        self.tabs = described(QTabBar(), "Workspace")
        self.tabs.setDrawBase(False)
        self.tabs.setUsesScrollButtons(False)
        for tab in TABS:
            self.tabs.addTab(tab.capitalize())
        self.tabs.currentChanged.connect(lambda index: studio.show(tab=TABS[index]))
        self.size_controls = SizeControls(studio)
        self.method = Choice(
            "Method",
            [method.name for method in METHODS],
            studio.choose_method,
            "Of the highlighted pane. Click a pane to highlight it.",
        )
        for index, method in enumerate(METHODS):
            self.method.setItemData(index, method.description, Qt.ItemDataRole.ToolTipRole)
        self.layout_choice = Choice("Layout", LAYOUTS, lambda layout: studio.show(layout=layout))
        self.adjust = button("Adjust", actions["adjust"].trigger, actions["adjust"].statusTip())
        self.adjust.setCheckable(True)
        actions["adjust"].toggled.connect(self.adjust.setChecked)
        self.save = button("Save…", actions["save"].trigger)
        self._open, self._method_label = button("Open…", actions["open"].trigger), label("Method")
        parts = [
            self.tabs,
            self._open,
            STRETCH,
            self.size_controls,
            self._method_label,
            self.method,
            self.adjust,
            STRETCH,
            self.layout_choice,
            self.save,
        ]
        content = boxed(row(*parts, margin=2))
        self.addWidget(content)
        studio.changed.connect(self._refresh)

    def _refresh(self) -> None:
        studio = self._studio
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(TABS.index(studio.tab))
        view = self.method.view()
        for index, method in enumerate(METHODS):
            if isinstance(view, QListView):
                view.setRowHidden(index, studio.tab == "rotate" and not method.rotates)
        self.method.select(studio.method)
        self.layout_choice.select(studio.layout)
        for widget in (self.size_controls, self.layout_choice):
            widget.setVisible(studio.tab == "zoom")
        self.save.setText("Export…" if studio.tab == "lab" else "Save…")

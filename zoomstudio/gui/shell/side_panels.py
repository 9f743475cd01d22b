"""The column beside the picture, for Adjust and How it works."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QFrame, QMainWindow, QScrollArea, QSplitter, QWidget

from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.parts.widgets import described

_LETTERS = 42  # the width that a panel likes
_WIDEST_SHARE = 0.27  # of the window, for one panel
_SHARE_FOR_TWO = 0.42
_NARROWEST = 266


class SidePanels(QSplitter):
    """The two panels, side by side in a wide window and otherwise in one column."""

    def __init__(self, adjust: QWidget, explanation: QWidget) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.setChildrenCollapsible(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.adjust = self._add(adjust, "Adjust", Qt.FocusPolicy.NoFocus)
        self.explanation = self._add(explanation, "How it works", Qt.FocusPolicy.TabFocus)
        self._arranged: tuple[int, bool, bool] | None = None

    def _add(self, panel: QWidget, name: str, focus: Qt.FocusPolicy) -> QScrollArea:
        area = described(QScrollArea(widgetResizable=True), name)
        area.setWidget(panel)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFocusPolicy(focus)
        self.addWidget(area)
        return area

    def arrange(self, window_width: int, adjusts: bool, explains: bool) -> None:
        if self._arranged == (arranged := (window_width + self.fontMetrics().height(), adjusts, explains)):
            return
        self._arranged = arranged
        liked = self.fontMetrics().horizontalAdvance("x" * _LETTERS)
        width = max(_NARROWEST, min(liked, int(_WIDEST_SHARE * window_width)))
        is_wide = adjusts and explains and 2 * width <= _SHARE_FOR_TWO * window_width
        self.adjust.setVisible(adjusts)
        self.explanation.setVisible(explains)
        self.setOrientation(Qt.Orientation.Horizontal if is_wide else Qt.Orientation.Vertical)
        self.setFixedWidth(2 * width if is_wide else width)
        self.setSizes([width, width])
        self.setVisible(adjusts or explains)


def stored_panels(preferences: Preferences) -> tuple[bool, bool]:
    """Tells whether Adjust and How it works were open. The first release kept that in Qt's record of its docks."""
    if preferences.has("adjust") or not preferences.has("docks"):
        return preferences.get("adjust", True), preferences.get("explain", False)
    window, docks = QMainWindow(), [QDockWidget(), QDockWidget()]
    for dock, name in zip(docks, ("Adjust", "How it works"), strict=True):
        dock.setObjectName(name)
        window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    if not window.restoreState(preferences.get("docks", QByteArray())):
        return True, False
    return docks[0].isVisibleTo(window), docks[1].isVisibleTo(window)

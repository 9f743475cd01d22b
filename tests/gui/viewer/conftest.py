import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPointF, Qt

from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.model.screen_pixels import pixels_of


class User:
    """Eyes and a hand for the canvas."""

    def __init__(self, app, qtbot, folder):
        self.app, self.qtbot, self.folder = app, qtbot, folder
        self.canvas, self.view = app.comparison.canvas, app.comparison.view

    def open(self, pixels, name="picture.png"):
        if name.endswith(".npy"):
            np.save(self.folder / name, pixels)
        else:
            Image.fromarray(pixels).save(self.folder / name, compress_level=0)
        self.app.open(self.folder / name)

    def at(self, x, y, cell=0):
        """Where that point of the result is on the canvas."""
        return self.view.to_cell(QPointF(x, y)).toPoint() + self.canvas.cells()[cell].topLeft()

    def click(self, widget, point=None):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point or widget.rect().center())
        self.app.settle()

    def drag(self, start, end, widget=None):
        widget = widget or self.canvas
        self.qtbot.mousePress(widget, Qt.MouseButton.LeftButton, pos=start)
        self.qtbot.mouseMove(widget, (start + end) / 2)
        self.qtbot.mouseMove(widget, end)
        self.qtbot.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=end)
        self.app.settle()

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(self.app.window.focusWidget(), key, modifier)
        self.app.settle()

    def sees(self, cell=1):
        """What the canvas really paints where the result lies. All of it must be in view."""
        corner, (height, width) = self.at(0, 0, cell), (round(side * self.view.zoom) for side in self.view.shape)
        screen = pixels_of(self.canvas.grab().toImage(), 3)
        return screen[corner.y() : corner.y() + height, corner.x() : corner.x() + width]

    def reads(self, cell=1):
        return [caption.text for caption in self.app.comparison.sheets()[cell].details]


@pytest.fixture
def user(app, qtbot, tmp_path):
    return User(app, qtbot, tmp_path)


@pytest.fixture
def photo(user):
    pixels = photograph("astronaut")[60:150, 170:290]
    user.open(pixels)
    return pixels

"""The rows of a form that say how files are written: quality, background, resolution and metadata."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QFormLayout, QSlider

from zoomstudio.files.formats.catalog import Format
from zoomstudio.files.write.adapting import parse_color
from zoomstudio.files.write.writing import SaveOptions
from zoomstudio.gui.parts import asking, theme
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    boxed,
    button,
    check_box,
    described,
    row,
    set_quietly,
    spin_box,
)

_BEST = {"JPEG": 95, "AVIF": 90, "WebP": 90, "JPEG XL": 90}
"""The formats that have a quality, and where its slider rests until it is moved."""
_CAN_BE_LOSSLESS = ("WebP", "JPEG XL")
ANY_PRINT = {"dpi": "Larger, at the same dpi", "size": "At the same size, with more dpi"}
_SWATCH = 14


class OptionRows(QObject):
    """Adds its rows to `form`, and shows those that matter.

    Call `load` once the form lies in a widget. Before, a row that is shown would flash up as a window of its own.
    """

    changed = Signal()

    def __init__(self, form: QFormLayout) -> None:
        super().__init__(form)
        self._form = form
        self._format: Format | None = None
        self._has_alpha = True
        self._prints: dict[str, str] | None = ANY_PRINT
        self.slider = described(QSlider(Qt.Orientation.Horizontal), "Quality")
        self.slider.setRange(1, 100)
        self.quality = spin_box("Quality value", 1, 100, 1, lambda: self._set_quality(self.quality.value()))
        self.slider.valueChanged.connect(self._set_quality)
        self.best = check_box("Lossless", lambda on: self._set_quality(None if on else self.quality.value()))
        self.background = button("Background", self._pick, "What lies under transparent parts.")
        self.printing = Choice("Prints", ANY_PRINT, lambda _: self.changed.emit(), "Only the file's dpi changes.")
        self.metadata = check_box(
            "Keep the metadata",
            lambda _: self._announce(),
            "EXIF with any GPS position, XMP, the colour profile, the resolution and the calibration.",
        )
        self._quality_row = boxed(row(self.slider, self.quality, self.best))
        self._background_row = boxed(row(self.background, STRETCH))
        form.addRow("Quality", self._quality_row)
        form.addRow("Background", self._background_row)
        form.addRow("Prints", self.printing)
        form.addRow("", self.metadata)

    @property
    def options(self) -> SaveOptions:
        strip, keep_dpi = not self.metadata.isChecked(), self.printing.key == "dpi"
        return SaveOptions(quality=self._quality, strip=strip, keep_dpi=keep_dpi, background=self._color)

    def load(self, options: SaveOptions) -> None:
        self._quality, self._color = options.quality, options.background
        self.printing.select("dpi" if options.keep_dpi else "size")
        self.metadata.setChecked(not options.strip)
        self._refresh()

    def show_for(self, format: Format | None, has_alpha: bool, prints: dict[str, str] | None) -> None:
        """Shows the rows for a format, or with None for any. `prints` words the ways to print; None hides that row."""
        self._format, self._has_alpha, self._prints = format, has_alpha, prints
        for key, words in (prints or {}).items():
            self.printing.setItemText(self.printing.findData(key), words)
        self._refresh()

    def level_captions(self) -> None:
        """Makes every caption of the form as high as a field, so that the two line up."""
        for number in range(self._form.rowCount()):
            if (item := self._form.itemAt(number, QFormLayout.ItemRole.LabelRole)) and (caption := item.widget()):
                caption.setMinimumHeight(self.quality.sizeHint().height())

    def _set_quality(self, quality: int | None) -> None:
        self._quality = quality
        self._announce()

    def _pick(self) -> None:
        if color := asking.color(self.background, "Background", QColor(*parse_color(self._color))):
            self._color = color.name()
            self._announce()

    def _announce(self) -> None:
        self._refresh()
        self.changed.emit()

    def _refresh(self) -> None:
        format = self._format
        name = format.name if format else None
        has_best = name is None or name in _CAN_BE_LOSSLESS
        self.best.setText("Lossless" if name else "Each format's best")
        self.best.setVisible(has_best)
        self.best.setChecked(self._quality is None)
        for control in (self.slider, self.quality):
            set_quietly(control, self._quality or _BEST.get(name or "JPEG", 100))
            control.setVisible(not (has_best and self._quality is None))
        swatch = QPixmap(_SWATCH, _SWATCH)
        swatch.fill(theme.color("outline"))
        with QPainter(swatch) as painter:
            painter.fillRect(swatch.rect().adjusted(1, 1, -1, -1), QColor(*parse_color(self._color)))
        self.background.setIcon(QIcon(swatch))
        self.background.setText(f" {self._color.capitalize()}")
        states_dpi = self.metadata.isChecked() and (format is None or "resolution" in format.holds)
        self._form.setRowVisible(self._quality_row, name is None or name in _BEST)
        self._form.setRowVisible(self._background_row, self._has_alpha and not (format and format.alpha))
        self._form.setRowVisible(self.printing, states_dpi and self._prints is not None)

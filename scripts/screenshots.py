"""Regenerates the pictures in docs/images: `xvfb-run -s "-screen 0 1600x900x24" python scripts/screenshots.py`."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage, QPainter, QPen
from PySide6.QtWidgets import QApplication, QStyle, QStyleOptionSlider, QWidget
from scipy.ndimage import gaussian_filter
from skimage.color import rgb2hed

from zoomstudio import fuse, zoom
from zoomstudio.core.grid import Pixels
from zoomstudio.core.resources import resource
from zoomstudio.experiments.reference import Degradation, Scorer
from zoomstudio.experiments.samples import burst, photograph, sign
from zoomstudio.experiments.scoring import pillow_resize
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.gui.dialogs.figure_sheet import FigureSheet
from zoomstudio.gui.model.screen_pixels import as_image, pixels_of
from zoomstudio.gui.parts.labelled_pictures import labelled
from zoomstudio.gui.shell.window import Window, open_window
from zoomstudio.gui.work.worker_thread import Worker

FOLDER = Path(__file__).parents[1] / "docs" / "images"
DETAIL = 130
SIGN_DETAIL = np.s_[115:395, 35:545]
ITERATIONS = [*range(9), *range(10, 21, 2)]
LARGEST_ANIMATION = 2 * 10**6
POINTER = [(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)]

Row = list[tuple[str, Pixels]]


def settled(window: Window) -> QImage:
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.5:
        QApplication.processEvents()
        time.sleep(0.01)
        if window.comparison.is_busy or any(worker.busy for worker in window.findChildren(Worker)):
            quiet_since = time.monotonic()
    return window.grab().toImage()


def capture(window: Window, name: str, dialog: QWidget | None = None) -> None:
    """Saves a picture of the window, or of one of its dialogs."""
    image = settled(window)
    pixels = pixels_of(dialog.grab().toImage() if dialog else image, 3)
    Image.fromarray(pixels).save(FOLDER / f"{name}.png", optimize=True)


def do(window: Window, *commands: str) -> None:
    for name in commands:
        window.menus.actions[name].trigger()
        settled(window)


def draw_pointer(image: QImage, tip: QPointF) -> None:
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor("white"), 1.2))
        painter.setBrush(QColor("black"))
        painter.drawPolygon([tip + QPointF(x, y) for x, y in POINTER])


def forming(window: Window) -> None:
    """The README's animation: the first screen, while the slider for iterations is dragged."""
    window.comparison.active.go_to_the_end()
    row = window.adjust.method_panel.rows["iterations"]
    slider, frames = row.slider, []
    for count in ITERATIONS:
        row.box.setValue(count)
        image, option = settled(window), QStyleOptionSlider()
        slider.initStyleOption(option)
        parts = QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, slider
        draw_pointer(image, QPointF(slider.mapTo(window, slider.style().subControlRect(*parts).center())))
        frames.append(pixels_of(image, 3))
    row.box.setValue(float(row.parameter.default))
    # With one palette and no dither, what stands still is stored once.
    palette = Image.fromarray(np.vstack(frames[:: len(frames) // 2])).quantize(
        255, Image.Quantize.MAXCOVERAGE, kmeans=4
    )
    first, *others = (Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path = FOLDER / "forming.gif"
    durations = [1400, *(450 if count < 4 else 200 for count in ITERATIONS[1:-1]), 2500]
    first.save(path, save_all=True, append_images=others, duration=durations, loop=0)
    if (size := path.stat().st_size) > LARGEST_ANIMATION:
        raise SystemExit(f"{path} has {size:,} bytes, which is too much for the README")


def stained_stack(path: Path) -> None:
    """The tissue sample's two stains as channels. Its depth, times and scale are made up."""
    stains = np.moveaxis(rgb2hed(photograph("ihc")[20:230, 250:470])[..., [0, 2]], 2, 0)
    shares = np.minimum(stains / np.quantile(stains, 0.9995, axis=(1, 2), keepdims=True), 1)
    stains = shares**2 * np.array([900, 3000])[:, None, None] + 100
    slices = np.stack([gaussian_filter(stains, abs(z - 6) / 2, axes=(1, 2)) for z in range(12)])
    described = {"axes": "TZCYX", "unit": "um", "spacing": 0.5, "finterval": 30, "Labels": ["Nuclei", "Protein"] * 60}
    tifffile.imwrite(path, np.stack([slices] * 5).astype(np.uint16), imagej=True, resolution=(2, 2), metadata=described)


def figure(window: Window) -> None:
    do(window, "input")
    window.comparison.view.look_at(QPointF(250, 170), 5)
    do(window, "figure")
    (sheet,) = window.findChildren(FigureSheet)
    sheet.channels.select("both")
    sheet.detail_height.setValue(sheet.detail_width.value())
    capture(window, "figure", sheet)
    sheet.reject()
    do(window, "input")


def save_sheet(rows: list[Row], name: str, magnification: int = 2) -> None:
    """Saves rows of pictures, each with its label."""

    def cell(label: str, pixels: Pixels) -> Pixels:
        image = as_image(pixels.repeat(magnification, 0).repeat(magnification, 1))
        return pixels_of(labelled(image, label, QApplication.font()), 3)[4:-4, 4:-4]

    sheet = np.vstack([np.hstack([cell(*entry) for entry in row]) for row in rows])
    Image.fromarray(sheet).save(FOLDER / f"{name}.png", optimize=True)


def scored_details(results: dict[str, Pixels], truth: Pixels, factor: int, top: int, left: int) -> Row:
    """Scores are of the whole image."""
    scorer = Scorer(truth, factor)
    scored = {f"{name}, {scorer.psnr(result):.2f} dB": result for name, result in results.items()}
    whole = scored | {"the truth": truth}
    return [(label, pixels[top : top + DETAIL, left : left + DETAIL]) for label, pixels in whole.items()]


def clean_inputs() -> None:
    """Edges, where the methods gain most, above fur, where they gain least."""
    rows = []
    for name, top, left in (("astronaut", 330, 130), ("chelsea", 130, 210)):
        small, truth = Degradation().apply(photograph(name), 4)
        results = {"Pillow Lanczos": pillow_resize(small, truth.shape, Image.Resampling.LANCZOS)}
        results |= {method: zoom(small, 4, method) for method in ("edge-fit", "learned")}
        rows.append(scored_details(results, truth, 4, top, left))
    save_sheet(rows, "comparison")


def damaged_inputs() -> None:
    """A column for each kind of damage."""
    columns = []
    for name, damage, top, left in (
        ("astronaut", "blurred", 60, 160),
        ("coffee", "low-light", 200, 290),
        ("astronaut", "jpeg", 320, 110),
        ("chelsea", "camera", 60, 110),
    ):
        small, truth = Degradation(damage=damage).apply(photograph(name), 2)
        lanczos = pillow_resize(small, truth.shape, Image.Resampling.LANCZOS)
        results = {f"{damage}: Lanczos": lanczos, "Zoom Studio": zoom(small, 2, "learned")}
        columns.append(scored_details(results, truth, 2, top, left))
    save_sheet([[column[row] for column in columns] for row in range(3)], "restoring")


def fused_frames() -> None:
    frames, truth = burst(), sign()
    results = {"one frame": zoom(frames[0], 3, "nearest"), "one frame, enlarged": zoom(frames[0], 3, "learned")}
    results |= {f"{len(frames)} frames fused": fuse(frames, 3, reference=0), "the truth": truth}
    cells = [(label, pixels[SIGN_DETAIL]) for label, pixels in results.items()]
    save_sheet([cells[:2], cells[2:]], "fusing", 1)


def printing(window: Window) -> None:
    do(window, "sample coffee")
    size = window.adjust.size_controls
    size.kind.buttons["print"].click()
    window.studio.edit(print_size=PrintSize.parse("A6"))
    do(window, "fit")
    capture(window, "print")
    size.kind.buttons["factor"].click()


def batch(window: Window, folder: Path) -> None:
    folder.mkdir()
    for name, damage in (("astronaut", "jpeg"), ("coffee", "low-light"), ("chelsea", "clean")):
        Image.fromarray(Degradation(damage=damage).apply(photograph(name), 2)[0]).save(folder / f"{name}.png")
    dialog = window.open_batch([folder])
    settled(window)
    dialog.folder.setText(str(folder / "large"))
    dialog.size_choice.way.select("long")
    dialog.size_choice.long_side.setValue(900)
    dialog.start.click()
    capture(window, "batch", dialog)
    dialog.close()


def own_method(window: Window, path: Path) -> None:
    path.write_bytes(resource("new_method.txt").read_bytes())
    do(window, "sample shapes")
    window.method_files.add([path])
    settled(window)
    window.banner.hide()  # it names the scratch folder
    capture(window, "own-method")


def lesson(window: Window) -> None:
    do(window, "lesson aliasing", "lesson on", "lesson on")
    capture(window, "lesson")
    do(window, "edit lesson")
    capture(window, "lesson-editor", window.teaching.editor)
    window.teaching.editor.close()
    do(window, "lesson end")


def main(scratch: Path) -> None:
    application = QApplication([])
    window = open_window()
    window.resize(1280, 720)
    do(window, "light")
    window.sample_strip.set_wanted(False)
    forming(window)

    do(window, "sample portrait", "actual")
    capture(window, "window")
    printing(window)
    batch(window, scratch / "photographs")
    do(window, "sample burst")
    capture(window, "fuse")
    lesson(window)

    do(window, "dark", "sample astronaut", "grid", "reference", "pane 2")
    window.comparison.view.look_at(QPointF(200, 385), 3)
    capture(window, "tuning")

    stained_stack(scratch / "tissue.tif")
    window.importer.open(scratch / "tissue.tif")
    settled(window)
    do(window, "side", "pane 1")
    capture(window, "stack")
    figure(window)

    do(window, "light", "sample shapes", "lab")
    capture(window, "lab")
    do(window, "zoom")
    own_method(window, scratch / "my_method.py")
    fused_frames()
    clean_inputs()
    damaged_inputs()
    window.close()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config:
        os.environ["ZOOMSTUDIO_CONFIG"] = config
        main(Path(config))

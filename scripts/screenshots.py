"""Regenerates the pictures in docs/images: `xvfb-run -s "-screen 0 1600x900x24" python scripts/screenshots.py`."""

import os
import tempfile
import time
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from zoomstudio import zoom
from zoomstudio.experiments.reference import Degradation, Pixels, Scorer
from zoomstudio.experiments.samples import photograph
from zoomstudio.experiments.scoring import pillow_resize
from zoomstudio.gui.model.screen_pixels import as_image, pixels_of
from zoomstudio.gui.parts.labelled_pictures import labelled_sheet
from zoomstudio.gui.shell.window import Window, open_window
from zoomstudio.gui.work.worker_thread import Worker

FOLDER = Path(__file__).parents[1] / "docs" / "images"
DETAIL = 130

Row = list[tuple[str, Pixels]]


def capture(window: Window, name: str) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.6:
        QApplication.processEvents()
        time.sleep(0.01)
        if any(worker.busy for worker in window.findChildren(Worker)):
            quiet_since = time.monotonic()
    Image.fromarray(pixels_of(window.grab().toImage(), 3)).save(FOLDER / f"{name}.png", optimize=True)


def save_sheet(rows: list[Row], name: str) -> None:
    """Each picture with its label, at 200%."""
    cells = [(label, as_image(pixels.repeat(2, 0).repeat(2, 1))) for row in rows for label, pixels in row]
    sheet = labelled_sheet(cells, len(rows[0]), QApplication.font())
    Image.fromarray(pixels_of(sheet, 3)).save(FOLDER / f"{name}.png", optimize=True)


def scored_details(results: dict[str, Pixels], truth: Pixels, factor: int, top: int, left: int) -> Row:
    """Scores are of the whole image."""
    scorer = Scorer(truth, factor)
    labelled = {f"{name}, {scorer.psnr(result):.2f} dB": result for name, result in results.items()}
    whole = labelled | {"the truth": truth}
    return [(label, pixels[top : top + DETAIL, left : left + DETAIL]) for label, pixels in whole.items()]


def clean_inputs() -> None:
    """Edges, where the methods gain most, above fur, where they gain least."""
    rows = []
    for name, top, left in (("astronaut", 330, 130), ("chelsea", 130, 210)):
        small, truth = Degradation().apply(photograph(name), 4)
        results = {"Pillow Lanczos": pillow_resize(small, truth.shape, Image.Resampling.LANCZOS)}
        results |= {method: zoom(small, 4, method) for method in ("edge-fit", "self-similar")}
        rows.append(scored_details(results, truth, 4, top, left))
    save_sheet(rows, "comparison")


def damaged_inputs() -> None:
    """A column for each kind of damage."""
    columns = []
    for name, damage, top, left in (
        ("astronaut", "blurred", 60, 160),
        ("coffee", "low-light", 200, 290),
        ("astronaut", "jpeg", 320, 110),
        ("chelsea", "sharpened", 60, 110),
    ):
        small, truth = Degradation(damage=damage).apply(photograph(name), 2)
        lanczos = pillow_resize(small, truth.shape, Image.Resampling.LANCZOS)
        results = {f"{damage}: Lanczos": lanczos, "Zoom Studio": zoom(small, 2)}
        columns.append(scored_details(results, truth, 2, top, left))
    save_sheet([[column[row] for column in columns] for row in range(3)], "restoring")


def main() -> None:
    application = QApplication([])
    window = open_window()
    window.resize(1280, 720)
    actions = window.menus.actions
    actions["light"].trigger()
    capture(window, "window")

    for name in ("dark", "sample astronaut", "grid", "reference", "pane 2"):
        actions[name].trigger()
    window.comparison.view.look_at(QPointF(200, 385), 3)
    capture(window, "tuning")

    for name in ("light", "lab"):
        actions[name].trigger()
    capture(window, "lab")
    clean_inputs()
    damaged_inputs()
    window.close()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config:
        os.environ["ZOOMSTUDIO_CONFIG"] = config
        main()

import shlex

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtWidgets import QApplication

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Crop, Target
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.commands.saveable import proposed_name

PHOTO = photograph("astronaut")[60:150, 170:290]


@pytest.fixture
def photo(app, tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png")
    app.use("cubic")
    app.open(tmp_path / "photo.png")


def test_the_lock_keeps_the_proportions_whichever_side_is_typed(app, photo):
    size = app.size
    app.enter(size.factor, "2,5")
    assert app.studio.subject.shape == (225, 300)
    app.click(size.kind.buttons["pixels"])
    app.enter(size.height_box, "300")
    assert (app.studio.subject.shape, size.width_box.text()) == ((300, 400), "400 px")
    app.click(size.lock)
    app.enter(size.height_box, "100")
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(PHOTO, size=(100, 400), method="cubic"))
    assert "stretched" in size.summary.text()
    app.click(size.kind.buttons["factor"])
    assert (app.studio.subject.shape, size.factor_down.isVisible()) == ((100, 400), True)
    app.click(size.lock)
    assert app.studio.subject.shape == (300, 400)


def test_a_size_on_paper_sets_the_pixels_and_the_files_resolution(app, photo, tmp_path):
    size = app.size
    app.click(size.kind.buttons["print"])
    assert app.studio.subject.shape == (180, 240)
    app.enter(size.dpi, "100")
    app.enter(size.print_width, "12.7")
    assert (app.studio.subject.shape, size.print_height.text()) == ((375, 500), "9.53 cm")
    app.pick(size.paper, "in")
    assert (app.studio.subject.shape, size.print_width.text()) == ((375, 500), "5 in")
    app.enter(size.print_height, "3")
    app.do("save", tmp_path / "out.tif")
    saved = Image.open(tmp_path / "out.tif")
    assert (saved.size, saved.info["dpi"]) == ((400, 300), (100, 100))


def test_a_page_is_filled_by_a_crop_that_goes_into_the_copied_command(app, photo, tmp_path, cli):
    size = app.size
    app.click(size.kind.buttons["print"])
    app.enter(size.dpi, "50")
    app.pick(size.paper, "A4")
    assert app.studio.subject.shape == (413, 551)  # 210 mm high, as the sheet is turned
    app.click(size.fill)
    assert (app.studio.is_cropping, app.studio.cropper.crop) == (True, Crop(0, 2, 120, 85))
    app.press("Return")
    app.press("Ctrl+Shift+C")
    app.settle()
    words = shlex.split(QApplication.clipboard().text())
    assert " ".join(words).endswith("--print A4 --dpi 50 --crop 0,2,120,85")
    assert cli(*words[1:])[0] == 0
    np.testing.assert_array_equal(Image.open(tmp_path / proposed_name(app.studio)), app.pixels())
    assert app.pixels().shape[:2] == (413, 585)
    assert not size.fill.isVisible()


def test_filling_a_page_stays_within_the_crop_that_was_made(app, photo):
    app.studio.cropper.set_crop(Crop(20, 10, 60, 60))
    app.click(app.size.kind.buttons["print"])
    app.enter(app.size.dpi, "50")
    app.pick(app.size.paper, "4R")
    app.click(app.size.fill)
    assert (app.studio.cropper.crop, app.studio.planned.shape) == (Crop(30, 10, 40, 60), (300, 200))


def test_the_crop_applies_to_every_frame_and_undoes(app, tmp_path, rng):
    pages = rng.integers(0, 255, (3, 20, 24), np.uint8)
    tifffile.imwrite(tmp_path / "stack.tif", pages, imagej=True, metadata={"axes": "ZYX"})
    app.use("cubic")
    app.open(tmp_path / "stack.tif")
    app.press("C")
    app.studio.cropper.set_crop(Crop(4, 2, 10, 8))
    app.do("save", tmp_path / "out.tif")
    assert not app.studio.is_cropping
    expected = [zoom(page, 2, "cubic")[4:20, 8:28] for page in pages]
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), expected)
    app.press("Ctrl+Z")
    assert app.studio.subject.shape == (40, 48)


def test_reference_mode_scores_the_crop(app, photo):
    app.studio.cropper.set_crop(Crop(30, 10, 40, 60))
    app.do("reference")
    np.testing.assert_array_equal(app.studio.subject.truth, PHOTO[10:70, 30:70])
    np.testing.assert_array_equal(app.pixels(), zoom(zoom(PHOTO[10:70, 30:70], 0.5, "cubic"), 2, "cubic"))


@pytest.mark.parametrize("unit", ["cm", "in"])
def test_switching_to_print_keeps_the_pixels(app, photo, unit):
    for width in (511, 512, 513, 1001):
        app.studio.change(app.studio.setup.sized(Target(width=width)))
        shape = app.studio.planned.shape
        app.choose(app.size.paper, unit)
        assert (app.studio.setup.print_size.unit, app.studio.planned.shape) == (unit, shape)

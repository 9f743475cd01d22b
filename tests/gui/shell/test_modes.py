"""No mode is hidden, and none costs the user's work."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.lessons.files import built_in_lessons as lessons

PHOTO = photograph("astronaut")[60:108, 170:234]
SCORED = next(name for name, lesson in reversed(lessons().items()) if lesson.steps[0]["reference"])


@pytest.fixture
def photo(tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png")
    return tmp_path / "photo.png"


def test_reference_mode_has_a_banner_with_a_way_out_whatever_panels_are_open(app):
    banner = app.window.reference_banner
    app.press("Ctrl+J")
    assert not banner.isVisible()
    app.press("Ctrl+R")
    assert (banner.isVisible(), "reduced to 20 × 20, enlarged ×3" in banner.text.text()) == (True, True)
    app.click(banner.leave)
    assert (banner.isVisible(), app.studio.subject.shape) == (False, (480, 480))


@pytest.mark.parametrize("mode", ["reference", f"lesson {SCORED}"])
def test_opening_a_file_ends_every_mode(app, photo, tmp_path, mode):
    app.window.menus.actions[mode].trigger()
    assert app.studio.subject.is_reduced
    app.press("Ctrl+J")
    app.answers.append([photo])
    app.press("Ctrl+O")
    app.settle()
    assert not (app.window.lesson_bar.isVisible() or app.window.reference_banner.isVisible())
    app.press("Ctrl+Z")
    assert app.open_sheet().name.text() == "photo_x2"
    app.finish_sheet("out")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), zoom(PHOTO, 2, "learned"))


@pytest.mark.parametrize("leaves_by", ["lesson end", "restart"])
def test_the_work_comes_back_after_a_lesson(app, photo, leaves_by):
    app.open(photo)
    app.studio.cropper.set_crop(Crop(5, 5, 30, 20))
    app.studio.tune({"passes": 2})
    for command in ("wipe", "adjust", "closer"):
        app.do(command)
    setup, pixels, zoom_level = app.studio.setup, app.pixels(), app.comparison.view.zoom

    app.window.menus.actions[f"lesson {next(iter(lessons()))}"].trigger()
    app.press("PgDown")
    assert (app.studio.path, app.window.adjust.isVisible()) == (None, True)
    if leaves_by == "restart":
        app.restart()
    else:
        app.do(leaves_by)
    assert (app.studio.path, app.studio.setup, app.studio.layout) == (photo, setup, "wipe")
    assert (app.window.adjust.isVisible(), app.comparison.view.zoom) == (False, zoom_level)
    np.testing.assert_array_equal(app.pixels(), pixels)
    if leaves_by != "restart":
        app.press("Ctrl+Z")
        assert app.studio.recipe().changed == {}


@pytest.mark.parametrize(
    ("name", "pixels", "options"),
    [
        ("deep.tif", 200 * PHOTO[..., 1].astype(np.uint16), {}),
        ("floats.tif", PHOTO / np.float32(255), {"photometric": "rgb"}),
        ("microscope.tif", PHOTO[..., 1], {"imagej": True}),
        ("stack.tif", np.stack([PHOTO[..., 1]] * 2), {"metadata": None}),
    ],
)
def test_measurements_are_not_given_to_the_network_unless_the_user_chooses_it(app, photo, name, pixels, options):
    tifffile.imwrite(path := photo.with_name(name), pixels, **options)
    methods = []
    for opened in (photo, path, photo):
        app.open(opened)
        methods.append(app.studio.method)
    assert methods == ["learned", "edge-fit", "learned"]
    app.open(path)
    app.use("learned")
    app.open(path)
    assert app.studio.method == "learned"

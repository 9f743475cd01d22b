import numpy as np
import pytest
from PIL import Image

from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.experiments.samples import photograph

PHOTO = photograph("astronaut")


@pytest.fixture
def folder(tmp_path):
    for name, pixels in {"1.png": PHOTO[:60, :90], "2.png": PHOTO[:90, :60], "10.png": PHOTO[:200, :100]}.items():
        Image.fromarray(pixels).save(tmp_path / name)
    (tmp_path / "3.png").write_text("no picture")
    return tmp_path


def test_keys_go_through_a_folder_and_each_picture_keeps_its_settings(app, folder):
    app.open(folder / "1.png")
    app.studio.cropper.set_turn(3)
    app.studio.cropper.set_crop(Crop(4, 4, 40, 30))
    app.studio.tune({"restore_blur": 0.8})
    app.settle()
    before, names = app.pixels(), []
    for _ in range(4):
        app.do("next picture")
        names.append(app.studio.path.name)
        assert (app.studio.setup.crop, app.studio.settings("learned")["restore_blur"]) == (None, "auto")
    assert (names, "last picture" in app.notices[-1][1]) == (["2.png", "2.png", "10.png", "10.png"], True)
    app.restart()
    for _ in range(3):
        app.do("previous picture")
    np.testing.assert_array_equal(app.pixels(), before)


def test_the_window_sizes_by_the_long_side_and_within_a_box(app, folder, qapp):
    app.open(folder / "1.png")
    fitting = app.size.fitting
    app.click(app.size.kind.buttons["pixels"])
    app.choose(fitting.way, "long")
    fitting.long_side.setValue(150)
    app.click(fitting.never_reduce)
    shapes = [app.studio.planned.shape]
    for name in ("2.png", "10.png"):
        app.open(folder / name)
        shapes.append(app.studio.planned.shape)
    assert shapes == [(100, 150), (150, 100), (200, 100)]
    app.choose(fitting.way, "within")
    fitting.box_width.setValue(999)
    fitting.box_height.setValue(400)
    app.do("command")
    assert (app.studio.planned.shape, "--within 999x400 --never-reduce" in qapp.clipboard().text()) == (
        (400, 200),
        True,
    )


def test_a_batch_ends_with_a_table_that_has_the_failures_first(app, folder):
    batch = app.window.open_batch([folder])
    app.choose(batch.size_choice.way, "long")
    batch.size_choice.long_side.setValue(180)
    app.settle()
    batch.start.click()
    app.settle()
    rows = [[batch.table.item(row, column).text() for column in (0, 1)] for row in range(4)]
    assert rows[:2] == [["3.png", "Failed"], ["1_180px.png", "90 × 60 → 180 × 120"]]
    assert (batch.show_folder.isVisible(), Image.open(folder / "enlarged/10_180px.png").size) == (True, (90, 180))

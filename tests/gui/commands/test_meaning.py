"""What a file means goes through the window as it does through the command."""

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image

from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.gui.model.screen_pixels import pixels_of

SCALE, TIE, MATRIX, NODATA = 33550, 33922, 34264, 42113


def tags_of(path):
    with tifffile.TiffFile(path) as tiff:
        return {tag.code: tag.value for tag in tiff.pages.first.tags}


@pytest.fixture
def heights(app, tmp_path):
    heights = np.tile(np.linspace(100, 200, 600, dtype=np.float32), (600, 1))
    heights[:, :50] = np.nan
    tags = [(SCALE, "d", 3, (10, 10, 0)), (TIE, "d", 6, (0, 0, 0, 7000, 9000, 0)), (NODATA, "s", 0, "nan")]
    tifffile.imwrite(tmp_path / "map.tif", heights, extratags=[*tags, (65000, "s", 0, "private")])
    app.use("linear")
    app.open(tmp_path / "map.tif")
    return heights


def test_a_map_with_gaps_is_shown_and_saved_in_its_place(app, heights, tmp_path):
    assert app.notices[-1] == ("warning", "map.tif: a saved result will lack the tag 65000")
    assert pixels_of(app.studio.display.image(heights))[0, [0, -1]].tolist() == [0, 255]
    app.do("save", tmp_path / "whole.tif")
    assert "left out: the tag 65000" in app.notices[-1][1]
    assert np.isnan(tifffile.imread(tmp_path / "whole.tif")).sum() == 1200 * 100
    assert tags_of(tmp_path / "whole.tif")[NODATA] == "nan"

    app.do("actual")
    visible = app.comparison.view.visible
    app.do("visible", tmp_path / "part.tif")
    assert min(visible.left, visible.top) > 0
    assert tags_of(tmp_path / "part.tif")[TIE][3:5] == (7000 + 5 * visible.left, 9000 - 5 * visible.top)


def test_a_rotated_or_a_restored_map_stays_in_its_place(app, tmp_path):
    tags = [(SCALE, "d", 3, (10, 10, 0)), (TIE, "d", 6, (0, 0, 0, 7000, 9000, 0))]
    tifffile.imwrite(tmp_path / "map.tif", np.zeros((40, 40), np.uint8), extratags=tags)
    app.use("linear")
    app.open(tmp_path / "map.tif")
    app.do("reference")
    app.do("save", tmp_path / "restored.tif")
    assert tags_of(tmp_path / "restored.tif")[SCALE] == (10, 10, 0)
    app.do("reference")
    app.studio.edit(target=Target(1.0), turn=90.0)
    app.do("save", tmp_path / "rotated.tif")
    # Its first pixel is now the one from the north-east.
    matrix = np.reshape(tags_of(tmp_path / "rotated.tif")[MATRIX], (4, 4))
    np.testing.assert_allclose(matrix[:2, [0, 1, 3]], [(0, -10, 7400), (-10, 0, 9000)], atol=1e-9)


def test_a_heic_is_offered_for_saving_as_jpeg(app, tmp_path):
    pillow_heif.from_pillow(Image.new("RGB", (32, 32), "teal")).save(tmp_path / "phone.heic")
    app.use("linear")
    app.open(tmp_path / "phone.heic")
    app.open_sheet()
    app.press("Return")
    app.settle()
    assert Image.open(tmp_path / "phone_x2.jpg").format == "JPEG"

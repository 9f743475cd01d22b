import numpy as np
import pytest

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.export.enlarging import Export, enlarge_to_file
from zoomstudio.files.export.forecast import Forecast, in_words
from zoomstudio.files.picture.picture import Picture

RECIPE = Recipe("cubic")


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".bmp"])
def test_the_size_and_the_warning_are_those_of_the_real_file(tmp_path, suffix):
    pixels = photograph("coffee").astype(np.uint16) * 257
    picture, path, forecast = Picture([pixels]), tmp_path / f"out{suffix}", Forecast(RECIPE.job(pixels).run())
    foretold = enlarge_to_file(picture, path, Export(RECIPE), write=forecast.write)
    assert list(tmp_path.iterdir()) == []
    assert foretold.warning == enlarge_to_file(picture, path, Export(RECIPE)).warning
    assert bool(foretold.warning) == (suffix in (".jpg", ".bmp"))
    assert forecast.bytes == pytest.approx(path.stat().st_size, rel=0.25)


def test_what_saving_would_refuse_is_refused(tmp_path):
    export = Export(Recipe("cubic", target=Target(width=20_000, height=2)))
    with pytest.raises(ZoomError, match="WebP holds at most 16,383"):
        enlarge_to_file(Picture([np.zeros((4, 4), np.uint8)]), tmp_path / "a.webp", export, write=Forecast(None).write)


def test_sizes_in_words():
    assert list(map(in_words, (740, 12_345, 996_000, 2_560_000_000))) == ["0.74 kB", "12 kB", "1 MB", "2.6 GB"]
